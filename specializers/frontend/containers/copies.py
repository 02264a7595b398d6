"""`copy.copy`, `copy.deepcopy`, and the copies that a turn makes of mail which it may change."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from specializers.frontend.containers import deques, dicts, entries, lists
from specializers.frontend.containers.columns import map_parts
from specializers.frontend.containers.flavours import by_flavour
from specializers.frontend.containers.iteration import each
from specializers.frontend.containers.kinds import Handler, said_again
from specializers.frontend.context import Context
from specializers.frontend.library import for_lists
from specializers.frontend.model.leaves import parts
from specializers.frontend.model.values import INBOX, Container, Items, Maybe, Shape, Value, is_list


class OwnMail(lists.List):
    def __str__(self) -> str:
        return "the inbox"

    def methods(self, owner: Any) -> Mapping[str, Handler]:
        return said_again(owner, for_lists.pick, for_lists.count)


_OWN_MAIL = OwnMail()


def own_mail(ctx: Context) -> Value:
    mail = entries.new(ctx, _OWN_MAIL)
    each(ctx, INBOX, lambda message: mail.kind.add(ctx, mail, deepcopy(ctx, message)))
    return mail


def copy(ctx: Context, value: Value, /) -> Value:
    if isinstance(value, Maybe):
        return ctx.cases(value, partial(copy, ctx))
    if isinstance(value, Items) and value.is_list:
        return Items(value.items, is_list=True)
    return _copied(ctx, value, lambda item: item) if isinstance(value, Container) else value


def deepcopy(ctx: Context, value: Value, /) -> Value:
    if not any(isinstance(part, Container) or is_list(part) for part in parts(value)):
        return value
    if isinstance(value, Maybe):
        return ctx.cases(value, partial(deepcopy, ctx))
    if isinstance(value, Container) or is_list(value):
        return _copied(ctx, entries.built(ctx, value), partial(deepcopy, ctx))
    assert isinstance(value, Shape)
    return map_parts(lambda _, part: deepcopy(ctx, part), value)


def _copied(ctx: Context, owner: Container, change: Callable[[Value], Value]) -> Value:
    if owner.kind.is_view:
        ctx.reject(owner, "in a copy")
    owner = entries.held(ctx, owner)
    source = (
        Container(owner.handle, owner.families, dicts.PAIRS)
        if owner.kind is dicts.DICT
        else owner.kind.contents(ctx, owner)
    )

    def filled(flavour: int) -> Value:
        if owner.kind is deques.DEQUE:
            made = deques.deque_(ctx, maxlen=owner.kind.attributes(ctx, owner)["maxlen"])
        else:
            made = entries.new(ctx, owner.kind, flavour=flavour)
        each(ctx, source, lambda item: owner.kind.add(ctx, made, change(item)))
        return made

    return by_flavour(ctx, owner, filled)
