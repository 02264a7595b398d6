"""The container that gives a record an identity; see `model/boxes.py`."""

import dataclasses
from functools import lru_cache

from specializers.frontend.containers import entries
from specializers.frontend.containers.kinds import KINDS, Kind, Visit
from specializers.frontend.containers.lists import entry_for
from specializers.frontend.context import Context
from specializers.frontend.model.boxes import Box, box_for
from specializers.frontend.model.build import ZERO
from specializers.frontend.model.values import Container, Items, Record, Value
from specializers.ir.nodes import Expr


class BoxKind(Kind):
    def __init__(self, holds: type) -> None:
        self.maker = box_for(holds)

    def holding(self, record: type) -> Kind:
        return box_kind(record)

    def add(self, ctx: Context, made: Container, item: Value) -> None:
        entries.change(ctx, made, "append_entry", entry_for(ctx, made, item))

    def contents(self, ctx: Context, owner: Container) -> Value:
        return Items((ctx.pin(self.element(ctx, owner, ZERO)),))

    def element(self, ctx: Context, owner: Container, position: Expr) -> Value:
        return entries.read(ctx, entries.held(ctx, owner), ZERO)

    def set_attribute(self, ctx: Context, owner: Container, name: str, value: Value) -> None:
        owner, value = entries.held(ctx, owner), ctx.pin(value)

        def write(record: Value) -> None:
            if not isinstance(record, Record) or name not in record.names:
                ctx.refuse(f"{self} has no attribute {name} when it is made; give it one then")
            items = [
                value if each == name else item
                for each, item in zip(record.names, record.items, strict=True)
            ]
            entry = entry_for(ctx, owner, dataclasses.replace(record, items=tuple(items)))
            entries.changing(ctx, owner)
            width = entries.layout_of(ctx, owner).width
            entries.change(ctx, owner, "write_entry", ZERO, width, ZERO, entry)

        ctx.each_form(self.element(ctx, owner, ZERO), write)

    def each(self, ctx: Context, owner: Container, visit: Visit, backwards: bool = False) -> None:
        ctx.reject(owner, "in a loop")


@lru_cache(maxsize=1024)
def box_kind(holds: type) -> BoxKind:
    return BoxKind(holds)


KINDS[Box] = box_kind(object)


def in_a_box(ctx: Context, record: Value) -> Value:
    """A record that has just been made, in a box if its class needs one."""
    if not isinstance(record, Record) or record.maker not in ctx.message.boxed:
        return record
    kind, record = box_kind(record.maker), ctx.pin(record)
    made = entries.new(ctx, kind)
    made.kind.add(ctx, made, record)
    return made
