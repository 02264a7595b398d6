"""Products of matrices, and linear systems."""

from functools import partial

import numpy as np

from specializers.frontend.arrays.grids import Grid, Indices, loops, make, tabulate
from specializers.frontend.arrays.operands import with_grids
from specializers.frontend.arrays.sizes import arithmetic, as_expr, is_equal, same_size
from specializers.frontend.arrays.ufuncs import function_of, loop_for, on_grids
from specializers.frontend.context import Context
from specializers.frontend.model.values import Value
from specializers.ir.formulas import Part, loop, plus, term


def matmul(ctx: Context, left: Value, right: Value, /) -> Value:
    return with_grids(ctx, [left, right], partial(_product, ctx))


def dot(ctx: Context, a: Value, b: Value) -> Value:
    def multiply(*grids: Grid) -> Value:
        scales = not all(grid.shape for grid in grids)
        return on_grids(ctx, np.multiply, *grids) if scales else _product(ctx, *grids)

    return with_grids(ctx, [a, b], multiply)


def _product(ctx: Context, left: Grid, right: Grid) -> Value:
    if not left.shape or not right.shape:
        ctx.fail(ValueError, "matmul: an operand does not have enough dimensions")
    if max(left.ndim, right.ndim) > 2:
        ctx.refuse("@ compiles for vectors and matrices; loop over the first axis")
    dtype = loop_for(ctx, np.multiply, [left, right])[-1]
    inner = same_size(ctx, left.shape[-1], right.shape[0], "matmul")
    add = "bitwise_or" if dtype.kind == "b" else "add_in_any_order"

    def item(indices: Indices) -> Part:
        row, column = indices[: left.ndim - 1], indices[left.ndim - 1 :]

        def product(k: Part) -> Part:
            factors = left.item([*row, k], dtype), right.item([k, *column], dtype)
            return term(function_of("multiply", dtype), *factors)

        return loop("reduce", inner, add, term("cast", 0, dtype.name), body=product)

    return tabulate(ctx, dtype, (*left.shape[:-1], *right.shape[1:]), item)


def eliminated(ctx: Context, a: Value, b: Value) -> Value:
    """`[U | inverse(a) @ b]` in float64, where the diagonal of U multiplies to the determinant."""

    def eliminate(square: Grid, sides: Grid) -> Value:
        if square.ndim > 2 or sides.ndim != 2:
            ctx.refuse("np.linalg compiles for one matrix at a time; loop over the first axis")
        text = "Last 2 dimensions of the array must be square"
        is_square = is_equal(ctx, *square.shape) if square.ndim == 2 else as_expr(0)
        ctx.require(is_square, np.linalg.LinAlgError, text)
        rows, real = same_size(ctx, square.shape[0], sides.shape[0], "solve"), np.dtype(float)
        columns = arithmetic(ctx, "add", rows, sides.shape[1])

        def fill(out: Grid) -> Part:
            return term(
                "then",
                loops(square.shape, lambda i: out.put(i, square.item(i, real))),
                loops(
                    sides.shape, lambda i: out.put([i[0], plus(i[1], rows)], sides.item(i, real))
                ),
                term("eliminate", out.source, rows, columns),
            )

        return make(ctx, real, (rows, columns), fill)

    return with_grids(ctx, [a, b], eliminate)
