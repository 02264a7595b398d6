"""Containers that have a type: those in fields and messages, and those from outside."""

from collections import deque
from collections.abc import Sequence

from specializers.containers.headers import COUNTER, HANDLE, PLAIN
from specializers.frontend.containers.columns import Column, Leaf, leaf_of, map_parts
from specializers.frontend.containers.kinds import KINDS, Kind
from specializers.frontend.context import Context
from specializers.frontend.model import build
from specializers.frontend.model.boxes import Box, held_class
from specializers.frontend.model.families import Family, Home
from specializers.frontend.model.leaves import parts
from specializers.frontend.model.values import Container, Handle, Shape, Value
from specializers.frontend.outside.captures import FUNCTION, itself
from specializers.frontend.records.inference import NEVER, joined, type_of
from specializers.frontend.records.layouts import assembled, leaves_of
from specializers.frontend.records.packing import Place, flattened
from specializers.ir.nodes import Expr
from specializers.valuetypes import INT, ContainerType, DictType, Type, read_type, widened


class Declared(Column):
    """Holds the leaves of a type, as they read."""

    def __init__(self, ctx: Context, kind: Type, family: Family) -> None:
        assert family.declared
        self._type, (self._whole, self._home) = kind, family.declared
        self.leaves = [
            Leaf(INT, HANDLE)
            if isinstance(leaf.type, ContainerType)
            else leaf_of(read_type(leaf.type))
            for leaf in leaves_of(kind)
        ]
        zeros = [build.zero(leaf.type) for leaf in self.leaves]
        self.shape = None if kind == NEVER else self.decode(ctx, zeros)

    def encode(self, ctx: Context, value: Value, only_looks: bool = False) -> list[Expr]:
        kind, place = self._type, Place(f"a {self._whole}", home=self._home)
        if only_looks:
            kind, place = widened(kind), Place(place.words, home="draft")
        elif self._home in ("message", "outside"):
            self._require_room(ctx, value)
        stored = flattened(ctx, value, kind, place)
        return [
            build.convert(word, leaf.type) for word, leaf in zip(stored, self.leaves, strict=True)
        ]

    def decode(self, ctx: Context, stored: Sequence[Expr]) -> Value:
        return adopted(ctx, assembled(self._type, iter(stored), ctx.message.texts), self._home)

    def _require_room(self, ctx: Context, value: Value) -> None:
        """The program's own container has met one whose type it need not keep to."""
        kind, own = widened(self._type), type_of(value)
        if own is None or joined((kind, own)) != joined((kind,)):
            if self._home == "message":
                ctx.census.copy_mail()
            ctx.refuse(
                f"this is used in place of a {self._whole} from outside the program, and holds "
                "other items; give them one type"
            )


def kind_for(kind: ContainerType) -> Kind:
    if held := held_class(kind.maker):
        return KINDS[Box].holding(held)
    return KINDS[dict if isinstance(kind, DictType) else kind.maker]


def flavour_for_type(ctx: Context, kind: ContainerType) -> int:
    if isinstance(kind, DictType) and kind.factory:
        factory = ctx.captures.read(itself, FUNCTION, kind.factory, "factory")
        return ctx.census.flavour_for(kind.factory, factory)
    return COUNTER if isinstance(kind, DictType) and kind.maker is not dict else PLAIN


def family_of(ctx: Context, kind: ContainerType, home: Home) -> Family:
    """All containers of one type in one home are a family."""
    family = ctx.census.family_at((home, kind))
    if not family.declared:
        family.declared = kind, home
        family.traits.add(home)
        family.flavours.add(flavour_for_type(ctx, kind))
        if kind.maker is deque and getattr(kind, "maxlen", None) is not None:
            family.traits.add("bounded")
    return family


def adopted(ctx: Context, value: Value, home: Home) -> Value:
    """With a container for each handle in it."""
    if isinstance(value, Handle):
        family = family_of(ctx, value.type, home)
        return Container(value.handle, frozenset({family}), kind_for(value.type))
    if isinstance(value, Shape) and any(isinstance(part, Handle) for part in parts(value)):
        return map_parts(lambda _, part: adopted(ctx, part, home), value)
    return value
