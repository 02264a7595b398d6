"""Making a vector of anything that has its elements, by the rules of a store."""

from functools import partial

import numpy as np

from specializers.frontend.arrays.grids import Grid, vector_of
from specializers.frontend.arrays.operands import is_array, with_grids
from specializers.frontend.arrays.sizes import as_expr, is_equal
from specializers.frontend.containers.iteration import each_counted
from specializers.frontend.containers.sequences import written_out
from specializers.frontend.context import Context
from specializers.frontend.model import build
from specializers.frontend.model.build import ZERO, const, op
from specializers.frontend.model.values import Maybe, Value
from specializers.frontend.scalars.coercions import expression, store
from specializers.frontend.scalars.comparisons import compare
from specializers.ir.formulas import OUT, formula, table, term
from specializers.ir.nodes import Expr
from specializers.valuetypes import ArrayType, VectorType, dtype_of


def as_vector(ctx: Context, source: Value, kind: VectorType) -> Expr:
    if isinstance(source, Maybe):
        return expression(ctx.cases(source, lambda case: as_vector(ctx, case, kind)))
    if is_array(source):
        return expression(with_grids(ctx, [source], partial(_of_array, ctx, kind)))
    text = f"a {kind} takes {kind.length} numbers"
    if (items := written_out(source)) is not None:
        stored = [store(ctx, item, kind.element, "a vector") for item in items]
        ctx.require(const(len(items) == kind.length), ValueError, text)
        return op("vector", kind, *stored)
    vector = ctx.variable("vector")
    ctx.bind(vector, build.zero(kind))

    def put(index: Expr, item: Value) -> None:
        number = ctx.settle(store(ctx, item, kind.element, "a vector"))
        ctx.require(compare(ctx, "lt", index, const(kind.length)), ValueError, text)
        work = term("put", OUT, index, expression(number))
        ctx.bind(vector, formula(kind, work, base=expression(ctx.read(vector))))

    count = each_counted(ctx, source, ZERO, put)
    ctx.require(compare(ctx, "eq", count, const(kind.length)), ValueError, text)
    return expression(ctx.take(vector))


def _of_array(ctx: Context, kind: VectorType, grid: Grid) -> Value:
    if grid.ndim != 1:
        ctx.fail(TypeError, f"a {kind} cannot take an array of {grid.ndim} dimensions")
    dtype, (size,) = dtype_of(kind).base, grid.shape
    if grid.dtype.kind == "f" and dtype.kind != "f":
        text = f"a {kind} cannot take floats; convert them with .astype(int)"
        ctx.require(is_equal(ctx, size, 0), TypeError, text)
    text = f"a {kind} has {kind.length} elements, not {{}}"
    ctx.require(is_equal(ctx, size, kind.length), ValueError, text, as_expr(size))
    if dtype.kind == "f" or np.can_cast(grid.dtype, dtype):
        return vector_of(
            grid, ArrayType(dtype.name, (kind.length,)), partial(grid.item, dtype=dtype)
        )
    fitted = table(kind.length, lambda i: term("fitted", grid.item([i]), dtype.name))
    return formula(kind, fitted, OverflowError)
