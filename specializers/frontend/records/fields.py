"""A vertex's fields. The kernel has one for each leaf, so the facts see only numbers."""

from collections.abc import Mapping

from specializers.frontend.context import Context
from specializers.frontend.model import build
from specializers.frontend.model.values import Value
from specializers.frontend.records.layouts import IS_SET, assembled, leaves_of
from specializers.frontend.records.packing import Place, flattened
from specializers.ir import nodes as ir
from specializers.valuetypes import I32, Type, read_type


def kernel_fields(fields: Mapping[str, Type]) -> dict[str, Type]:
    return {
        name + leaf.path: leaf.stored for name, kind in fields.items() for leaf in leaves_of(kind)
    }


def get_field(ctx: Context, name: str) -> Value:
    kind = ctx.spec.fields[name]
    found = (ir.Field(read_type(leaf.stored), name + leaf.path) for leaf in leaves_of(kind))
    ctx.flags.add(f".{name}{IS_SET}")
    return ctx.narrow(ctx.adopted(assembled(kind, found, ctx.message.texts), "field"))


def set_field(ctx: Context, name: str, value: Value) -> None:
    kind = ctx.spec.fields[name]
    names = [name + leaf.path for leaf in leaves_of(kind)]
    stored = flattened(ctx, value, kind, Place(f"the field {name}"))
    ctx.flags.add(f".{name}{IS_SET}")
    for at, leaf in enumerate(stored if len(stored) > 1 else ()):
        # No leaf is written until all are known, and none can fail.
        overwritten = not build.names_in(leaf).isdisjoint(f".{each}" for each in names[:at])
        if overwritten or (build.can_raise(leaf) and not _is_constant(leaf)):
            stored[at] = ctx.pin_leaf(leaf)
    for each, leaf in zip(names, stored, strict=True):
        ctx.emit(ir.SetField(each, leaf))


def _is_constant(leaf: ir.Expr) -> bool:
    return isinstance(leaf, ir.Convert) and leaf.type is I32 and build.is_small(leaf.value)
