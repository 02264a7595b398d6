"""The members of an enum and constant strings: their attributes, and finding one."""

from collections.abc import Sequence
from enum import Enum
from typing import Any

from specializers.frontend.context import Context
from specializers.frontend.model.symbols import constant, looked_up
from specializers.frontend.model.values import Symbol, Value
from specializers.frontend.outside.captures import FUNCTION, held_by_member
from specializers.frontend.scalars.comparisons import compare


def member_attribute_of(ctx: Context, owner: Symbol, name: str) -> Value | None:
    """What each member holds for itself, such as its `name` and `value`."""
    own = f"_{name}_" if name in ("name", "value") else name
    if owner.maker is str or not all(own in vars(member) for member in owner.options):
        return None
    values = [vars(member)[own] for member in owner.options]
    if name == "value" and all(type(value) is int and abs(value) < 2**62 for value in values):
        return looked_up(owner.code, values)

    def read(case: Value) -> Value:
        assert isinstance(case, Symbol)
        key = (case.maker, case.options[0].name, own)
        return ctx.captures.read(held_by_member, FUNCTION, key, name)

    return ctx.cases(owner, read)


def member_with_value(ctx: Context, kind: type[Enum], value: Value, /) -> Value:
    """`Colour(2)`."""
    if isinstance(value, Symbol) and value.maker is kind:
        return value
    if "_missing_" in vars(kind):
        ctx.refuse(f"{kind.__name__}._missing_ does not compile; compare with each member's value")
    return _found(ctx, ctx.pin(value), list(kind), "value", ValueError)


def _found(
    ctx: Context, wanted: Value, members: Sequence[Any], name: str, error: type[Exception]
) -> Value:
    if not members:
        ctx.fail(error, f"no member of the enum has this {name}")
    member = constant(members[0])
    assert isinstance(member, Symbol)
    own = member_attribute_of(ctx, member, name)
    assert own
    return ctx.branch(
        compare(ctx, "eq", own, wanted),
        lambda: member,
        lambda: _found(ctx, wanted, members[1:], name, error),
    )
