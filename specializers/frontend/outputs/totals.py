"""`step.total.add(x)` and `step.total.value`, with or without a key."""

from specializers.frontend.context import Context
from specializers.frontend.model.build import ZERO
from specializers.frontend.model.values import NONE, Total, Value
from specializers.frontend.scalars.coercions import store
from specializers.ir import nodes as ir
from specializers.ir.nodes import Expr
from specializers.valuetypes import INT


def at_key(ctx: Context, total: Total, key: Value) -> Value:
    if total.key is not NONE or not ctx.spec.totals[total.name].keyed:
        ctx.fail(TypeError, f"the total {total.name!r} takes no key here; see keyed=True")
    return Total(total.name, store(ctx, key, INT, f"a key of the total {total.name}"))


def value_of(ctx: Context, total: Total) -> Expr:
    spec = ctx.spec.totals[total.name]
    if spec.is_table:
        return ir.TableValue(spec.type, total.name, _key(ctx, total))
    return ir.TotalValue(spec.type, total.name)


def add(ctx: Context, total: Total, /, value: Value) -> Value:
    name, spec = total.name, ctx.spec.totals[total.name]
    key = ctx.pin_leaf(_key(ctx, total))
    added = store(ctx, value, spec.type, f"the total {name}")
    ctx.emit(ir.AddToTable(name, key, added) if spec.is_table else ir.AddTotal(name, added))
    return NONE


def _key(ctx: Context, total: Total) -> Expr:
    if isinstance(total.key, Expr):
        return total.key
    if ctx.spec.totals[total.name].keyed:
        ctx.fail(TypeError, f"the total {total.name!r} needs a key: step.{total.name}[key]")
    return ZERO
