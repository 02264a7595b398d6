"""Using a value as a test, an integer or a float, and converting it as a store does."""

from specializers.frontend.context import Context
from specializers.frontend.model import build
from specializers.frontend.model.arrays import ArrayOr
from specializers.frontend.model.build import FALSE, TRUE, convert, op
from specializers.frontend.model.classes import sort_of
from specializers.frontend.model.joins import as_number
from specializers.frontend.model.symbols import number_in
from specializers.frontend.model.values import (
    Huge,
    Maybe,
    Mixed,
    Static,
    Value,
    describe,
    is_vector,
    tuple_items,
)
from specializers.ir.formulas import formula, term
from specializers.ir.nodes import Const, Expr
from specializers.valuetypes import (
    BOOL,
    F32,
    FLOAT,
    INT,
    NUMBER,
    U64,
    Scalar,
    TupleType,
    Type,
    VectorType,
)


def expression(value: Value) -> Expr:
    """For a result that is known to be a plain one."""
    assert isinstance(value, Expr), value
    return value


def is_scalar(value: Value) -> bool:
    return isinstance(value, Expr) and isinstance(value.type, Scalar)


def literal(number: bool | int | float) -> Value:
    if type(number) is int and number not in build.INT_RANGE:
        return Huge(Const(U64, number % 2**64), number)
    return build.const(number)


def literal_value(value: Value) -> bool | int | float | None:
    """The Python number that a value is, if that is known now."""
    if isinstance(value, Huge):
        return value.literal
    return value.value if isinstance(value, Const) and value.type is not U64 else None


def fits_u64(value: Huge) -> bool:
    return value.literal is None or value.literal in build.U64_RANGE


def scalar(ctx: Context, value: Value, role: str) -> Expr:
    """A scalar that equals the value, for a use that does not depend on its type."""
    if isinstance(value, Maybe):
        value = ctx.cases(value, lambda case: scalar(ctx, case, role))
    if isinstance(value, Maybe):
        ctx.refuse("this is a u64 on one path and another number on the next; use int() on the u64")
    value = number_in(value)
    if isinstance(value, Huge) and fits_u64(value):
        return value.bits
    if isinstance(value, Mixed) and not is_vector(value.wide):
        return value.wide
    return expression(value) if is_scalar(value) else ctx.reject(value, role)


def as_int(ctx: Context, value: Value, role: str) -> Expr:
    """An INT, where Python wants an index."""
    if isinstance(value, Maybe):
        return expression(ctx.cases(value, lambda case: as_int(ctx, case, role)))
    if isinstance(value := number_in(value), Mixed) and value.wide.type is FLOAT:
        value = as_number(value)
    number = scalar(ctx, value, role)
    if number.type in (FLOAT, NUMBER):
        ctx.want_int()
    if number.type is FLOAT:
        ctx.settle(number)
        ctx.fail(TypeError, f"a float cannot be used {role}")
    return op("to_int", INT, number) if number.type is U64 else convert(number, INT)


def as_float(ctx: Context, value: Value, role: str) -> Expr:
    if isinstance(value, Huge) and value.literal is not None and value.literal.bit_length() < 1000:
        return build.const(float(value.literal))
    number = scalar(ctx, value, role)
    return op("to_float", FLOAT, number) if number.type is U64 else convert(number, FLOAT)


def number_truth(value: Expr) -> Expr:
    if isinstance(value, Const):
        return TRUE if value.value else FALSE
    if value == build.MAIL_COUNT:
        return build.HAS_MAIL
    return value if value.type is BOOL else op("truth", BOOL, value)


def store(ctx: Context, value: Value, kind: Type, place: str, exact: bool = False) -> Expr:
    """The value as the declared type of a field, total or message."""
    value = number_in(value)
    if isinstance(value, ArrayOr) and isinstance(kind, VectorType) and is_vector(value.absent):
        value = value.value
    if isinstance(value, Maybe) or (isinstance(value, Mixed) and not _takes_both(value, kind)):
        return expression(ctx.cases(value, lambda case: store(ctx, case, kind, place, exact)))
    if isinstance(value, Static):
        ctx.reject(value, f"in {place}")
    if isinstance(kind, TupleType):
        return _store_tuple(ctx, value, kind, place, exact)
    if isinstance(kind, VectorType):
        if isinstance(value, Expr) and value.type == kind:
            return value
        if sort_of(value) in (list, tuple) or ctx.numpy.is_array(value):
            return ctx.numpy.as_vector(value, kind)
        if sort_of(value) is None:
            ctx.refuse(f"{place} holds a {kind}, not {describe(value)}; store list(...) of it")
    elif isinstance(value, Huge) and kind not in (BOOL, FLOAT, F32):
        if kind is U64 and fits_u64(value):
            return value.bits
        if fits_u64(value):
            return convert(formula(INT, term("fitted", value.bits, "int64"), OverflowError), kind)
        ctx.fail(OverflowError, f"the integer does not fit in {place}, which holds {kind}")
    elif (isinstance(value, Huge | Mixed) or is_scalar(value)) and (
        stored := _store_number(ctx, value, kind, place, exact)
    ):
        return stored
    ctx.settle(value)
    ctx.fail(TypeError, f"{place} holds {kind}, and cannot take {describe(value)}")


def _takes_both(value: Mixed, kind: Type) -> bool:
    """Whether storing the wide form gives what storing the narrow one would."""
    if value.wide.type is FLOAT:
        return kind in (FLOAT, F32)
    return kind is not BOOL and not is_vector(value.wide)


def _store_number(ctx: Context, value: Value, kind: Type, place: str, exact: bool) -> Expr | None:
    if kind in (FLOAT, F32):
        if exact and isinstance(value, Expr):
            return convert(value, kind, exact)
        return convert(as_float(ctx, value, f"in {place}"), kind)
    number = scalar(ctx, value, f"in {place}")
    if number.type is kind:
        return number
    if number.type in (FLOAT, NUMBER):
        ctx.want_int()
    if kind is BOOL or number.type is FLOAT:
        return None
    return convert(as_int(ctx, number, f"in {place}"), kind)


def _store_tuple(ctx: Context, value: Value, kind: TupleType, place: str, exact: bool) -> Expr:
    if isinstance(value, Expr) and value.type == kind:
        return value
    items = tuple_items(value)
    if items is None and sort_of(value) is None:
        ctx.refuse(f"{place} holds a {kind}, not {describe(value)}")
    if items is None or len(items) != len(kind.items):
        ctx.settle(value)
        ctx.fail(TypeError, f"{place} holds a {kind}, not {describe(value)}")
    pairs = zip(items, kind.items, strict=True)
    return build.pack(*(store(ctx, item, part, place, exact) for item, part in pairs))
