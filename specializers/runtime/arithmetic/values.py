"""LLVM values with Python's operators, so that an intrinsic reads like the formula it emits."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir

from specializers.compiling.lowering import WORD, call, datatypes, types
from specializers.threads.frozen import frozen

BIT, DOUBLE, WIDE = ir.IntType(1), ir.DoubleType(), ir.IntType(128)
LEAST = -(2**63)


def _binary(signed: str, unsigned: str = "", real: str = "") -> Callable[["Value", Any], "Value"]:
    def apply(self: "Value", other: Any) -> "Value":
        name = real if self.is_real else signed if self.signed else unsigned or signed
        return self.like(getattr(self.builder, name)(self.llvm, self.like(other).llvm))

    return apply


def _comparison(symbol: str) -> Callable[["Value", Any], "Value"]:
    def compare(self: "Value", other: Any) -> "Value":
        builder = self.builder
        if self.is_real:
            emit = builder.fcmp_unordered if symbol == "!=" else builder.fcmp_ordered
        else:
            emit = builder.icmp_signed if self.signed else builder.icmp_unsigned
        return Value(builder, emit(symbol, self.llvm, self.like(other).llvm), signed=False)

    return compare


class Value:
    """A machine number: integers wrap, and `//` and `%` truncate."""

    def __init__(self, builder: Any, llvm: Any, signed: bool = True) -> None:
        self.builder = builder
        self.llvm = llvm
        self.signed = signed
        self.is_real = not isinstance(llvm.type, ir.IntType)

    __add__ = _binary("add", real="fadd")
    __sub__ = _binary("sub", real="fsub")
    __mul__ = _binary("mul", real="fmul")
    __truediv__ = _binary("", real="fdiv")
    __floordiv__ = _binary("sdiv", "udiv")
    __mod__ = _binary("srem", "urem")
    __and__, __or__, __xor__ = _binary("and_"), _binary("or_"), _binary("xor")
    __lshift__, __rshift__ = _binary("shl"), _binary("ashr", "lshr")
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))
    equals, differs = _comparison("=="), _comparison("!=")

    def __neg__(self) -> "Value":
        return self.like((self.builder.fneg if self.is_real else self.builder.neg)(self.llvm))

    def __invert__(self) -> "Value":
        return self.like(self.builder.not_(self.llvm))

    def __abs__(self) -> "Value":
        """Of an integer, as an unsigned one."""
        if self.is_real:
            return self.apply("llvm.fabs.f64")
        return (self < 0).select(-self, self).unsigned()

    def like(self, other: Any) -> "Value":
        """A constant or an LLVM value, as a Value of this kind."""
        if isinstance(other, Value):
            return other
        if isinstance(other, int | float):
            other = self.llvm.type(float(other) if self.is_real else int(other))
        return Value(self.builder, other, self.signed)

    def select(self, then: "Value", otherwise: Any) -> "Value":
        return then.like(self.builder.select(self.llvm, then.llvm, then.like(otherwise).llvm))

    def apply(self, function: str, *others: Any) -> "Value":
        """Call an LLVM intrinsic that returns the type of its first argument."""
        arguments = [self.llvm, *(self.like(other).llvm for other in others)]
        return self.like(call(self.builder, function, self.llvm.type, arguments))

    def unsigned(self) -> "Value":
        return Value(self.builder, self.llvm, signed=False)

    def integer(self, kind: Any = WORD) -> "Value":
        """As a signed integer. A float is truncated, and must be in range."""
        builder = self.builder
        if self.is_real:
            return Value(builder, builder.fptosi(self.llvm, kind))
        if kind.width < self.llvm.type.width:
            return Value(builder, builder.trunc(self.llvm, kind))
        return Value(builder, (builder.sext if self.signed else builder.zext)(self.llvm, kind))

    def real(self) -> "Value":
        builder = self.builder
        emit = builder.fpext if self.is_real else builder.sitofp if self.signed else builder.uitofp
        return Value(builder, emit(self.llvm, DOUBLE))

    def single(self) -> "Value":
        return Value(self.builder, self.builder.fptrunc(self.real().llvm, ir.FloatType()))

    def bits(self) -> "Value":
        """The word that stands for this value in a failure's record."""
        if self.is_real:
            return Value(self.builder, self.builder.bitcast(self.real().llvm, WORD))
        return self.integer()

    def is_nan(self) -> "Value":
        return self.differs(self)

    def is_finite(self) -> "Value":
        return abs(self) < float("inf")

    def is_infinite(self) -> "Value":
        return abs(self).equals(float("inf"))


@frozen
class Either:
    """An int or a float. `real` always holds `float(x)`; LLVM drops what goes unread."""

    is_int: Value
    integer: Value
    real: Value

    @staticmethod
    def of(value: "Value | Either") -> "Either":
        if isinstance(value, Either):
            return value
        is_int = Value(value.builder, BIT(not value.is_real), signed=False)
        integer = Value(value.builder, WORD(0)) if value.is_real else value.integer()
        return Either(is_int, integer, value.real())


def unpack(builder: Any, kind: Any, llvm: Any) -> Any:
    """A Numba value as a Value, an Either or a tuple of these."""
    if isinstance(kind, types.BaseTuple | datatypes.EitherType):
        kinds = datatypes.EITHER_PARTS.values() if kind == datatypes.EITHER else kind
        parts = [unpack(builder, k, builder.extract_value(llvm, at)) for at, k in enumerate(kinds)]
        return Either(*parts) if kind == datatypes.EITHER else tuple(parts)
    return Value(builder, llvm, signed=getattr(kind, "signed", kind != types.boolean))


def pack(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(value, Value):
        return value.llvm
    packed = context.get_value_type(kind)(ir.Undefined)
    kinds = datatypes.EITHER_PARTS.values() if kind == datatypes.EITHER else kind
    for at, (part_kind, part) in enumerate(zip(kinds, _parts(value), strict=True)):
        packed = builder.insert_value(packed, pack(context, builder, part_kind, part), at)
    return packed


def _parts(value: Either | tuple[Any, ...]) -> tuple[Any, ...]:
    return (value.is_int, value.integer, value.real) if isinstance(value, Either) else value


def zip_values(combine: Callable[..., Value], *values: Any) -> Any:
    """Combine values of one shape, leaf by leaf."""
    if isinstance(values[0], Value):
        return combine(*values)
    parts = [zip_values(combine, *part) for part in zip(*map(_parts, values), strict=True)]
    return Either(*parts) if isinstance(values[0], Either) else tuple(parts)


def branch(
    test: Value, then: Callable[[], Any], otherwise: Callable[[], Any], likely: bool | None = None
) -> Any:
    """Evaluate one side only."""
    builder = test.builder
    sides = []
    with builder.if_else(test.llvm, likely) as arms:
        for arm, evaluate in zip(arms, (then, otherwise), strict=True):
            with arm:
                sides.append((evaluate(), builder.block))

    def join(*values: Value) -> Value:
        joined = builder.phi(values[0].llvm.type)
        for value, (_, block) in zip(values, sides, strict=True):
            joined.add_incoming(value.llvm, block)
        return values[0].like(joined)

    return zip_values(join, *(value for value, _ in sides))


def repeat(
    state: tuple[Value, ...], test: Callable[..., Value], step: Callable[..., tuple[Value, ...]]
) -> tuple[Value, ...]:
    """`while test(*state): state = step(*state)`."""
    builder = state[0].builder
    before = builder.block
    head, body, after = (builder.append_basic_block() for _ in range(3))
    builder.branch(head)
    builder.position_at_end(head)
    current = tuple(value.like(builder.phi(value.llvm.type)) for value in state)
    builder.cbranch(test(*current).llvm, body, after)
    builder.position_at_end(body)
    for joined, first, later in zip(current, state, step(*current), strict=True):
        joined.llvm.add_incoming(first.llvm, before)
        joined.llvm.add_incoming(later.llvm, builder.block)
    builder.branch(head)
    builder.position_at_end(after)
    return current
