"""What the rest of the frontend asks about vectors, arrays and NumPy's scalars, as `ctx.numpy`."""

import ast
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from specializers.frontend.arrays import (
    changes,
    functions,
    indexing,
    making,
    operators,
    reductions,
    vectors,
)
from specializers.frontend.arrays.grids import as_message, scalar_of
from specializers.frontend.arrays.operands import grid_of, is_array, with_grids
from specializers.frontend.arrays.sizes import as_expr, is_equal, product
from specializers.frontend.arrays.ufuncs import apply
from specializers.frontend.containers.columns import map_parts
from specializers.frontend.containers.sequences import truth
from specializers.frontend.context import Context
from specializers.frontend.model.arrays import ArrayOr, NumPyNumber, Packed, Stored, is_numpy
from specializers.frontend.model.build import const
from specializers.frontend.model.callables import Bound, Method
from specializers.frontend.model.forms import forms_of
from specializers.frontend.model.leaves import parts
from specializers.frontend.model.values import (
    NONE,
    Array,
    Items,
    Maybe,
    Mixed,
    Record,
    Static,
    Value,
    is_vector,
)
from specializers.frontend.outside.captures import FUNCTION, itself
from specializers.ir.formulas import formula
from specializers.ir.nodes import Expr
from specializers.valuetypes import BOOL


class NumPy:
    def __init__(self, ctx: Context) -> None:
        self._ctx = ctx
        self.in_use: list[Value] = []
        """Values that a statement still has to read, though no variable holds them."""
        self.operate = partial(operators.operate, ctx)
        self.unary = partial(operators.unary, ctx)
        self.subscript = partial(indexing.subscript, ctx)
        self.element = partial(indexing.element, ctx)
        self.set_item = partial(changes.set_item, ctx)
        self.update = partial(changes.update, ctx)
        self.as_vector = partial(vectors.as_vector, ctx)
        self.sum_of_inbox = partial(reductions.sum_of_inbox, ctx)

    handler_for = staticmethod(functions.handler_for)
    reads_whole = staticmethod(functions.reads_whole)
    is_array = staticmethod(is_array)

    @staticmethod
    def takes(*operands: Value) -> bool:
        """Whether an operator on these is for `operate`."""
        return any(map(_is_ours, operands)) and not any(isinstance(x, Record) for x in operands)

    def test(self, name: str, left: Value, right: Value) -> Expr:
        """The truth of a comparison."""
        return truth(self._ctx, self.operate(name, left, right))

    def constant(self, value: object) -> Value:
        return self._ctx.captures.read(itself, FUNCTION, value, "numpy")

    @contextmanager
    def using(self, value: Value) -> Iterator[None]:
        self.in_use.append(value)
        try:
            yield
        finally:
            self.in_use.pop()

    def assign(self, target: ast.Subscript, value: Value) -> bool:
        return changes.assign(self._ctx, target, value)

    def augment(self, operator: str, target: ast.expr, operand: ast.expr) -> bool:
        return changes.augment(self._ctx, operator, target, operand)

    def length(self, array: Packed | Stored) -> Expr:
        self._ctx.settle(array)
        return array.shape[0] if isinstance(array, Stored) else const(array.kind.shape[0])

    def truth(self, array: Value) -> Expr:
        ctx, grid = self._ctx, grid_of(self._ctx, array)
        text = "The truth value of an array of {} items is ambiguous. Use a.any() or a.all()"
        size = product(ctx, grid.shape)
        ctx.require(is_equal(ctx, size, 1), ValueError, text, as_expr(size))
        return formula(BOOL, grid.item([0] * grid.ndim, np.dtype(bool)))

    def contains(self, array: Value, item: Value) -> Expr:
        equal = apply(self._ctx, np.equal, array, item)
        return truth(self._ctx, reductions.reduce(self._ctx, np.logical_or, NONE, equal))

    def to_send(self, message: Value) -> Value:
        """With each array of a known shape as a value."""
        if isinstance(message, Maybe) and any(
            isinstance(p, Array | Stored) for p in parts(message)
        ):
            return self._ctx.cases(message, self.to_send)
        if isinstance(message, Packed | Stored | Array):
            return as_message(self._ctx, grid_of(self._ctx, message))
        if isinstance(message, Items | Record | Maybe):
            return map_parts(lambda _, part: self.to_send(part), message)
        return message

    def attribute(self, owner: Value, name: str) -> Value | None:
        ctx = self._ctx
        if isinstance(owner, ArrayOr) and is_vector(owner.absent) and name not in ("fill", "sort"):
            owner = owner.value
        forms = [form for _, form in forms_of(owner)]
        if not all(is_array(form) or isinstance(form, NumPyNumber) for form in forms):
            return None
        if isinstance(owner, Maybe) and not functions.method_named(name):
            return None
        if name == "T" and not isinstance(owner, Maybe):
            return making.transpose(ctx, owner)
        if name == "item":
            return Method(owner, name)
        if name == "dtype":
            return with_grids(ctx, [owner], lambda grid: self.constant(grid.dtype))
        if name in ("shape", "ndim", "size"):
            if isinstance(owner, Array):
                return None
            shape = () if isinstance(owner, NumPyNumber) else grid_of(ctx, owner).shape
            if name == "shape":
                return Items(tuple(map(as_expr, shape)))
            return as_expr(len(shape) if name == "ndim" else product(ctx, shape))
        if function := functions.method_named(name):
            method = self.constant(function)
            assert isinstance(method, Static)
            return Bound(method, owner)
        return None

    @staticmethod
    def item(ctx: Context, owner: Value, /) -> Value:
        """The one item, as a Python number."""
        if isinstance(owner, NumPyNumber):
            return owner.value
        grid = grid_of(ctx, owner)
        text = "can only convert an array of size 1 to a Python scalar"
        ctx.require(is_equal(ctx, product(ctx, grid.shape), 1), ValueError, text)
        return scalar_of(grid.dtype, grid.item([0] * grid.ndim))


def _is_ours(operand: Value) -> bool:
    is_dtype = isinstance(operand, Static) and isinstance(operand.value, np.dtype)
    inner = operand.wide if isinstance(operand, Mixed) else operand
    return is_numpy(operand) or is_array(inner) or is_dtype
