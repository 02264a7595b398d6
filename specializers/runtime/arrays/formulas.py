"""The intrinsic that does all work on vectors and arrays; `ir/formulas.py` makes its text.

    formula("float64[8]", "each(8, lambda i: put(out, i, add(x0[i], x1)))", vector, number)

The text is evaluated once, while the kernel is compiled, by functions that emit what they name.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from specializers.compiling.lowering import WORD, cgutils, datatypes, intrinsic, types
from specializers.runtime.arithmetic.checks import Checks, checks_from
from specializers.runtime.arithmetic.values import BIT, DOUBLE, Value, repeat, unpack
from specializers.runtime.arrays.elements import Elements, machine_type, narrowed, widened
from specializers.runtime.arrays.rows import place_of
from specializers.runtime.arrays.wide import Wide
from specializers.threads.frozen import frozen


def _value(builder: Any, part: Any) -> Any:
    """Numbers that are written out become Values."""
    if not isinstance(part, int | float):
        return part
    kind = {bool: BIT, int: WORD, float: DOUBLE}[type(part)]
    return Value(builder, kind(int(part) if kind is BIT else part), signed=kind is not BIT)


@frozen
class _Memory:
    builder: Any
    start: Any
    dtype: np.dtype[Any]

    def __getitem__(self, index: Any) -> Value:
        return widened(self.builder, self.builder.load(self._pointer(index)), self.dtype)

    def __setitem__(self, index: Any, item: Value) -> None:
        self.builder.store(narrowed(item, self.dtype), self._pointer(index))

    def _pointer(self, index: Any) -> Any:
        start = self.builder.bitcast(self.start, machine_type(self.dtype).as_pointer())
        return self.builder.gep(start, [_value(self.builder, index).llvm], inbounds=True)


class _Functions(Elements, Wide):
    def memory(self, address: Value, dtype: str, *marks: Value) -> _Memory:
        start = address.builder.inttoptr(address.llvm, WORD.as_pointer())
        return _Memory(address.builder, start, np.dtype(dtype))

    def put(self, array: _Memory, index: Value, item: Value) -> None:
        array[index] = item

    def then(self, *steps: Any) -> Any:
        return steps[-1]

    def each(self, count: Value, body: Callable[[Value], object]) -> None:
        repeat((count.like(0),), lambda i: i < count, lambda i: (body(i), i + 1)[1:])

    def reduce(self, count: Value, op: str, start: Value, item: Callable[[Value], Any]) -> Value:
        def step(i: Value, so_far: Value) -> tuple[Value, Value]:
            return i + 1, getattr(self, op)(so_far, _value(i.builder, item(i)))

        return repeat((count.like(0), start), lambda i, _: i < count, step)[1]

    def position(self, count: Value, beats: str, item: Callable[[Value], Value]) -> Value:
        """Of the first NaN, or else the first item that no other `beats`. There is an item."""

        def step(i: Value, place: Value, best: Value) -> tuple[Value, ...]:
            rival = item(i)
            wins = (getattr(self, beats)(rival, best) | rival.is_nan()) & ~best.is_nan()
            return i + 1, wins.select(i, place), wins.select(rival, best)

        zero = count.like(0)
        return repeat((zero + 1, zero, item(zero)), lambda i, *_: i < count, step)[1]

    def compress(self, count: Value, places: _Memory, test: Callable[[Value], Value]) -> None:
        """List the indices that pass the test."""

        def step(i: Value, found: Value) -> tuple[Value, Value]:
            places[found] = i
            return i + 1, found + test(i).integer()

        repeat((count.like(0), count.like(0)), lambda i, _: i < count, step)

    def eliminate(self, table: _Memory, rows: Value, columns: Value) -> None:
        """Turn [A | B] into [U | inverse(A) B], by Gauss's method with partial pivoting.

        The product of the diagonal of U is the determinant, and it has a zero if A is singular.
        """

        def between(start: Value, stop: Value, body: Callable[[Value], object]) -> None:
            self.each(stop - start, lambda at: body(start + at))

        def take(row: Value, other: Value, factor: Value, first: Value) -> None:
            def change(j: Value) -> None:
                table[row * columns + j] -= factor * table[other * columns + j]

            between(first, columns, change)

        def forwards(k: Value) -> None:
            best = k + self.position(
                rows - k, "greater", lambda i: abs(table[(k + i) * columns + k])
            )

            def swap(j: Value) -> None:
                ours, theirs = table[k * columns + j], table[best * columns + j]
                table[best * columns + j], table[k * columns + j] = -ours, theirs

            between(k, columns, swap)
            pivot = table[k * columns + k]
            scale = pivot.differs(0).select(pivot.like(1) / pivot, 0)
            between(k + 1, rows, lambda i: take(i, k, table[i * columns + k] * scale, k + 1))

        def backwards(done: Value) -> None:
            k = rows - done - 1

            def divide(j: Value) -> None:
                table[k * columns + j] /= table[k * columns + k]

            between(rows, columns, divide)
            self.each(k, lambda i: take(i, k, table[i * columns + k], rows))

        self.each(rows, forwards)
        self.each(rows, backwards)


class _Names(dict[str, Any]):
    def __init__(self, checks: Checks, known: dict[str, Any]) -> None:
        super().__init__(known, inf=math.inf, nan=math.nan, __builtins__={})
        self._builder, self._functions = checks.builder, _Functions(checks)

    def __missing__(self, name: str) -> Any:
        function = getattr(self._functions, name)
        return lambda *parts: function(*(_value(self._builder, part) for part in parts))


def _type_named(text: str) -> Any:
    dtype, _, length = text.rstrip("]").partition("[")
    return datatypes.item_type(np.dtype((dtype, (int(length),))) if length else np.dtype(dtype))


def _items(builder: Any, start: Any, vector: Any) -> _Memory:
    dtype = vector.element if isinstance(vector, datatypes.Row) else np.dtype(vector.dtype.name)
    return _Memory(builder, start, dtype)


def _operand(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, datatypes.View):
        return _items(builder, kind.extent(builder, value)[0], kind.dtype)
    if isinstance(kind, datatypes.Row):
        return _items(builder, place_of(builder, value), kind)
    if isinstance(kind, types.UniTuple):
        room = cgutils.alloca_once(builder, context.get_data_type(kind))
        context.pack_value(builder, kind, value, room)
        return _items(builder, room, kind)
    number = unpack(builder, kind, value)
    return number if kind == types.boolean else widened(builder, value, np.dtype(kind.name))


@intrinsic
def formula(typing: Any, result: Any, text: Any, *given: Any) -> Any:
    """With "" for the result, `out` is the first operand, which `own_vector` has made."""
    if not isinstance(result, types.StringLiteral) or not isinstance(text, types.StringLiteral):
        return None
    kinds = tuple(map(types.unliteral, given))
    count = next(
        (at for at, kind in enumerate(kinds) if isinstance(kind, datatypes.Words)), len(kinds)
    )
    returns = _type_named(result.literal_value) if result.literal_value else types.none

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = [builder.extract_value(args[2], at) for at in range(len(kinds))]
        checks = checks_from(builder, *(Value(builder, value) for value in values[count:]))
        known = {f"x{at}": _operand(context, builder, kinds[at], values[at]) for at in range(count)}
        if isinstance(returns, datatypes.Row | types.UniTuple):
            room = cgutils.alloca_once(builder, context.get_data_type(returns))
            known["out"] = _items(builder, room, returns)
        elif returns == types.none:
            known["out"] = known["x0"]
        outcome = eval(text.literal_value, _Names(checks, known))
        if isinstance(returns, datatypes.Row | types.UniTuple):
            return context.unpack_value(builder, returns, room)
        if returns == types.none:
            return context.get_dummy_value()
        if returns == types.boolean:
            return outcome.differs(0).llvm
        return narrowed(outcome, np.dtype(returns.name))

    return returns(result, text, types.StarArgTuple(kinds)), emit


@intrinsic
def own_vector(typing: Any, kind: Any) -> Any:
    """A view of one vector on the stack. Numba would copy a variable wherever paths meet."""
    if not isinstance(kind, types.StringLiteral):
        return None
    view = datatypes.View(_type_named(kind.literal_value))

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        room = cgutils.alloca_once(builder, context.get_data_type(view.dtype))
        made = context.get_value_type(view)([None, 1])
        return builder.insert_value(made, builder.bitcast(room, made.type.elements[0]), 0)

    return view(kind), emit


@intrinsic
def address_of_items(typing: Any, view: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ptrtoint(view.extent(builder, args[0])[0], WORD)

    return types.int64(view), emit
