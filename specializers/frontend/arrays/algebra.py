"""Products of matrices, and linear systems."""

import re
from functools import partial, reduce

import numpy as np

from specializers.frontend.arrays.grids import Grid, Indices, loops, make, tabulate
from specializers.frontend.arrays.operands import stretched, with_grids
from specializers.frontend.arrays.sizes import (
    Size,
    arithmetic,
    as_expr,
    broadcast_size,
    is_equal,
    same_size,
)
from specializers.frontend.arrays.ufuncs import function_of, loop_for, on_grids
from specializers.frontend.context import Context
from specializers.frontend.model.values import Text, Value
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


def einsum(ctx: Context, subscripts: Value, /, *operands: Value) -> Value:
    text = subscripts.template.replace(" ", "") if isinstance(subscripts, Text) else "?"
    if not re.fullmatch(r"[a-zA-Z,]+(->[a-zA-Z]*)?", text):
        ctx.refuse("einsum() compiles with a letter written out for each axis, as in 'ij,j->i'")
    given, arrow, kept = text.partition("->")
    names, letters = given.split(","), dict.fromkeys(given.replace(",", ""))
    kept = kept if arrow else "".join(sorted(c for c in letters if given.count(c) == 1))

    def contract(*grids: Grid) -> Value:
        fits = list(map(len, names)) == [grid.ndim for grid in grids]
        if not fits or len(letters.keys() & kept) != len(kept):
            ctx.fail(ValueError, "einsum: the subscripts do not fit the operands")
        sizes: dict[str, Size] = {}
        for name, grid in zip(names, grids, strict=True):
            for letter, size in zip(name, grid.shape, strict=True):
                sizes[letter] = broadcast_size(ctx, sizes.get(letter, size), size)
        full = [
            stretched(g, tuple(map(sizes.__getitem__, n)))
            for g, n in zip(grids, names, strict=True)
        ]
        dtype = np.result_type(*(grid.dtype for grid in grids))
        add = "bitwise_or" if dtype.kind == "b" else "add_in_any_order"

        def item(at: dict[str, Part]) -> Part:
            for letter in (letter for letter in letters if letter not in at):
                zero = term("cast", 0, dtype.name)
                return loop("reduce", sizes[letter], add, zero, body=partial(inner, at, letter))
            factors = (g.item([at[c] for c in n], dtype) for g, n in zip(full, names, strict=True))
            return reduce(partial(term, function_of("multiply", dtype)), factors)

        def inner(at: dict[str, Part], letter: str, index: Part) -> Part:
            return item({**at, letter: index})

        shape = [sizes[letter] for letter in kept]
        return tabulate(ctx, dtype, shape, lambda at: item(dict(zip(kept, at, strict=True))))

    return with_grids(ctx, operands, contract)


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
