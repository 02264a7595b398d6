"""Lengths, truth and indexing."""

import dataclasses
import operator
from collections.abc import Sequence
from contextlib import suppress

from specializers.frontend.containers.kinds import KINDS, characters
from specializers.frontend.context import Context
from specializers.frontend.edges.places import count_common, nth_edge
from specializers.frontend.model import build
from specializers.frontend.model.arrays import Packed, Stored, is_number
from specializers.frontend.model.boxes import is_box
from specializers.frontend.model.build import FALSE, HAS_MAIL, ONE, TRUE, ZERO, const, op
from specializers.frontend.model.callables import Closure
from specializers.frontend.model.classes import defines
from specializers.frontend.model.forms import forms_of, types_of
from specializers.frontend.model.symbols import as_symbol, looked_up, members_of, number_in
from specializers.frontend.model.values import (
    INBOX,
    NONE,
    UNBOUND,
    AnyEdge,
    Array,
    Common,
    Container,
    Edges,
    Items,
    Maybe,
    Mixed,
    Range,
    Record,
    Static,
    Symbol,
    Text,
    Total,
    Value,
    is_vector,
    tuple_items,
)
from specializers.frontend.outputs.totals import at_key
from specializers.frontend.outside.captures import entry_of, item_of, spelling_of
from specializers.frontend.records.instances import as_collection
from specializers.frontend.records.operators import truth_of
from specializers.frontend.records.strings import are_constants, is_string, worked_out
from specializers.frontend.scalars.arithmetic import binary
from specializers.frontend.scalars.coercions import (
    as_int,
    expression,
    is_scalar,
    literal_value,
    number_truth,
    scalar,
)
from specializers.frontend.scalars.comparisons import choose, compare, packed
from specializers.ir import nodes as ir
from specializers.ir.nodes import Expr, Side
from specializers.valuetypes import BOOL, FLOAT, INT, VectorType, read_type


def calculate(ctx: Context, name: str, left: Expr, right: Expr) -> Expr:
    """An operation on two INTs."""
    if name in ("min", "max"):
        return expression(choose(ctx, name, left, right))
    if (name, right) in (("add", ZERO), ("sub", ZERO), ("mul", ONE), ("floordiv", ONE)):
        return left
    return expression(binary(ctx, name, left, right))


def degree(side: Side) -> Expr:
    return ir.Property(INT, "out_degree" if side == "out" else "in_degree")


def written_out(value: Value) -> tuple[Value, ...] | None:
    """The items of a tuple, or of a list display."""
    return value.items if isinstance(value, Items) else tuple_items(value)


def is_indexable(value: Value) -> bool:
    indexable = isinstance(value, Array | Range | Packed | Stored)
    indexable |= isinstance(value, Container) and value.kind.is_row
    return indexable or is_vector(value) or written_out(value) is not None


def has_mail(ctx: Context) -> Expr:
    return ctx.decide(HAS_MAIL) if ctx.message.stored else FALSE


def length(ctx: Context, value: Value) -> Expr:
    if (items := written_out(value)) is not None:
        ctx.settle(value)
        return const(len(items))
    if own := as_collection(ctx, value, "__len__"):
        return as_int(ctx, own, "as an index")
    match value:
        case Maybe():
            return expression(ctx.cases(value, lambda case: length(ctx, case)))
        case Expr(type=VectorType(length=count)):
            ctx.settle(value)
            return const(count)
        case Edges(sides=sides):
            degrees = [degree(side) for side in sides]
            return degrees[0] if len(degrees) == 1 else op("add", INT, *degrees)
        case Common():
            return count_common(ctx, value)
        case Array():
            return ir.Extent(INT, value.name, len(value.indices))
        case Container() if not is_box(value):
            value.survey()
            return build.look("length_of", value.handle)
        case Packed() | Stored():
            return ctx.numpy.length(value)
        case Range() if (value.start, value.step) == (ZERO, ONE):
            return calculate(ctx, "max", value.stop, ZERO)
        case Range(start=start, stop=stop, step=step):
            steps = calculate(ctx, "floordiv", calculate(ctx, "sub", start, stop), step)
            return calculate(ctx, "max", calculate(ctx, "sub", ZERO, steps), ZERO)
    if members := members_of(value):
        return const(len(members))
    if (symbol := as_symbol(value)) and issubclass(symbol.maker, str):
        return looked_up(symbol.code, list(map(len, symbol.options)))
    if isinstance(value, Text):
        return length(ctx, characters(ctx, value))
    if value is INBOX:
        return build.select(has_mail(ctx), build.MAIL_COUNT.then, ZERO)
    ctx.reject(value, "in len()")


def truth(ctx: Context, value: Value) -> Expr:
    if isinstance(value, Maybe):
        return expression(ctx.cases(value, lambda case: truth(ctx, case)))
    if value is INBOX:
        return has_mail(ctx)
    if value is NONE:
        return FALSE
    if isinstance(value, Packed | Stored | Array):
        return ctx.numpy.truth(value)
    if is_vector(value):
        return number_truth(length(ctx, value))
    if isinstance(value, Record | Symbol) or is_box(value):
        return truth_of(ctx, value)
    if isinstance(value, Text) and not value.values:
        return const(bool(value.template))
    if isinstance(value, Closure | AnyEdge) or (
        isinstance(value, Static) and _is_always_true(value)
    ):
        return TRUE
    if (
        isinstance(value, Edges | Common | Range | Container | Text)
        or written_out(value) is not None
    ):
        return number_truth(length(ctx, value))
    return number_truth(scalar(ctx, value, "as a condition"))


def _is_always_true(value: Static) -> bool:
    return not any(defines(type(value.value), name) for name in ("__bool__", "__len__"))


def element(ctx: Context, sequence: Value, index: Expr) -> Value:
    """The item at an index that is known to be in range, or that the IR checks by itself."""
    match sequence:
        case Array(name=name, ndim=ndim, element=kind):
            indices = (*sequence.indices, index)
            if len(indices) < ndim:
                return dataclasses.replace(sequence, indices=indices)
            return ir.Element(kind, name, indices)
        case Container():
            return sequence.kind.element(ctx, sequence, index)
        case Packed() | Stored():
            return ctx.numpy.element(sequence, index)
        case Range(start=start, step=step):
            return _along(ctx, start, step, index)
        case Expr(type=VectorType(element=kind, length=count)):
            if isinstance(index, ir.Const):
                index = _checked(ctx, index, const(count))
            return op("item", read_type(kind), sequence, index)
    return _tuple_item(ctx, sequence, index)


def _along(ctx: Context, start: Expr, step: Expr, index: Expr) -> Expr:
    return calculate(ctx, "add", start, calculate(ctx, "mul", index, step))


def _checked(ctx: Context, index: Expr, count: Expr) -> Expr:
    """The index counted from the start, or IndexError."""
    index = ctx.pin_leaf(index)
    below = FALSE if build.is_count(index) else compare(ctx, "lt", index, ZERO)
    place = ctx.pin_leaf(build.select(below, calculate(ctx, "add", index, count), index))
    started = TRUE if below == FALSE else compare(ctx, "ge", place, ZERO)
    inside = build.both(started, compare(ctx, "lt", place, count))
    ctx.require(inside, IndexError, "index {} is out of range for length {}", index, count)
    return place


def _tuple_item(ctx: Context, sequence: Value, index: Expr) -> Value:
    items = written_out(sequence) or ()
    if not isinstance(index, ir.Const) and all(map(is_scalar, items)):
        whole = packed(sequence) or packed(Items(items))
        if whole and len(kinds := {item.type for item in build.unpack(whole)}) == 1:
            return op("item", kinds.pop(), whole, index)
    place = _checked(ctx, index, const(len(items)))

    def between(low: int, high: int) -> Value:
        if high - low == 1:
            return items[low]
        middle = (low + high) // 2
        earlier = compare(ctx, "lt", place, const(middle))
        return ctx.branch(earlier, lambda: between(low, middle), lambda: between(middle, high))

    return between(0, len(items)) if items else ctx.fail(IndexError, "tuple index out of range")


def subscript(ctx: Context, sequence: Value, index: Value) -> Value:
    if isinstance(sequence, Maybe):
        return ctx.cases(sequence, lambda case: subscript(ctx, case, index))
    if own := as_collection(ctx, sequence, "__getitem__", index):
        return own
    if isinstance(sequence, Container):
        return sequence.kind.subscript(ctx, sequence, index)
    if isinstance(sequence, Packed | Stored) or (
        ctx.numpy.is_array(sequence) and not is_plain_index(sequence, index)
    ):
        return ctx.numpy.subscript(sequence, index)
    if isinstance(sequence, Edges):
        place = _checked(ctx, as_int(ctx, index, "as an index"), length(ctx, sequence))
        return nth_edge(ctx, sequence, place)
    if isinstance(sequence, Total):
        return at_key(ctx, sequence, index)
    if sequence is INBOX:
        ctx.refuse("the inbox has no order to index by; use inbox.pick() or sorted(inbox)[...]")
    if is_string(sequence) and are_constants(index):
        return worked_out(ctx, operator.getitem, sequence, index)
    if is_string(sequence):
        return subscript(ctx, worked_out(ctx, tuple, sequence), index)
    if isinstance(sequence, Text):
        return subscript(ctx, characters(ctx, sequence), index)
    if isinstance(sequence, Static) and members_of(sequence):
        return worked_out(ctx, sequence.value.__getitem__, index)
    if isinstance(sequence, Static) and (kind := _vector_class(ctx, sequence, index)):
        return kind
    if isinstance(sequence, Static):
        return _item_from_outside(ctx, sequence, index)
    if not is_indexable(sequence):
        ctx.reject(sequence, "with an index")
    if isinstance(sequence, Array) and (indices := tuple_items(index)):
        return _array_item(ctx, sequence, indices)
    if isinstance(sequence, Array):
        return _array_item(ctx, sequence, [index])
    place = as_int(ctx, index, "as an index")
    if isinstance(sequence, Range):
        place = _checked(ctx, place, length(ctx, sequence))
    return element(ctx, sequence, place)


def _item_from_outside(ctx: Context, table: Static, key: Value) -> Value:
    """Of a dict of arrays, functions or the like, by a key that is written out."""
    if isinstance(table.value, type) and issubclass(table.value, tuple(KINDS)):
        return table  # As in `dict[int, float]()`.
    if type(table.value) is dict and isinstance(key, Symbol) and len(key.options) > 1:
        return ctx.cases(key, lambda case: _item_from_outside(ctx, table, case))
    known = symbol.options[0] if (symbol := as_symbol(key)) else literal_value(key)
    if type(table.value) is not dict or known is None:
        ctx.refuse(
            f"{table.describe()} from outside the program can be indexed in compiled code only if "
            "it holds numbers, strings, and tuples, records or containers of them; use an array"
        )
    found = ctx.captures.read(entry_of, table.read, known, str(known))
    if found is UNBOUND:
        ctx.fail(KeyError, Text.of(str(known)).template)
    return found


def _vector_class(ctx: Context, generic: Static, index: Value) -> Value | None:
    """`Vector[f32, 4]`, written inside a program."""
    kind, count = items if len(items := tuple_items(index) or ()) == 2 else (NONE, NONE)
    size: object = literal_value(count)
    if isinstance(count, ir.Capture):
        place = ctx.captures.places[count.name]
        size = ctx.captures.found[place]
        ctx.captures.read(spelling_of, place, None, "length")
    if not isinstance(generic.value, type) or not isinstance(kind, Static):
        return None
    with suppress(TypeError):
        if isinstance(
            ctx.spec.type_of_class(item_of(generic.value, (kind.value, size))), VectorType
        ):
            return ctx.captures.read(item_of, generic.read, (kind.value, size), "Vector")
    return None


def is_plain_index(array: Value, index: Value) -> bool:
    """Whether it is a number, or for an array from outside a number for each of its first axes."""
    indices = (isinstance(array, Array) and tuple_items(index)) or (index,)
    return all(
        is_number(number_in(form))
        for each in indices
        for _, form in forms_of(each)
        if form is not NONE or each is NONE
    )


def array_index(ctx: Context, index: Value) -> Expr:
    index = number_in(index)
    kinds = types_of(index) if isinstance(index, Expr | Mixed) else set()
    if BOOL in kinds or index is NONE:
        ctx.refuse("NumPy reads a bool or None as a new axis, not as an index; use int()")
    if kinds == {FLOAT}:
        ctx.want_int()
        ctx.fail(IndexError, "an array's index must be an integer, not a float")
    return as_int(ctx, index, "as an index")


def _array_item(ctx: Context, array: Array, indices: Sequence[Value]) -> Value:
    remaining = array.ndim - len(array.indices)
    if len(indices) > remaining:
        ctx.fail(IndexError, f"too many indices for an array of {remaining} dimensions")
    found: Value = array
    for index in indices:
        place = array_index(ctx, index)
        if len(indices) < remaining:
            place = _checked(ctx, place, length(ctx, found))
        found = element(ctx, found, place)
    return found
