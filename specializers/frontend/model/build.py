"""Making IR expressions in their simplest form, and asking what they may do."""

from specializers.ir import nodes as ir
from specializers.ir.containers import CONTENTS
from specializers.ir.formulas import Formula, TooWide
from specializers.ir.nodes import Const, Expr, Op
from specializers.ir.operators import CHOICES, COMPARISONS, ELEMENTWISE, MATH_TO_BOOL
from specializers.ir.walk import walk
from specializers.valuetypes import BOOL, FLOAT, I32, INT, NUMBER, U64, TupleType, Type, VectorType

INT_RANGE = range(-(2**63), 2**63)
U64_RANGE = range(2**64)

TRUE, FALSE = Const(BOOL, True), Const(BOOL, False)
ZERO, ONE = Const(INT, 0), Const(INT, 1)
HAS_MAIL = ir.Property(BOOL, "has_mail")
MAIL_COUNT = ir.Select(INT, HAS_MAIL, ir.Fold(INT, "sum", ONE), ZERO)

_HARMLESS = {
    *(*COMPARISONS, *CHOICES, *MATH_TO_BOOL, *ELEMENTWISE),
    *("add", "sub", "mul", "neg", "abs", "and", "or", "xor", "invert", "bit_count", "bit_length"),
    *(
        "attempt",
        "wide",
        "not",
        "truth",
        "is_float",
        "to_float",
        "tuple",
        "vector",
        "dot",
        "fabs",
        "copysign",
        "gcd",
    ),
}


def const(value: bool | int | float) -> Const:
    return Const({bool: BOOL, int: INT, float: FLOAT}[type(value)], value)


def op(name: str, result: Type, *args: Expr) -> Op:
    return Op(result, name, args)


def look(name: str, *args: Expr) -> Expr:
    return ir.Look(INT, name, args)


def zero(kind: Type) -> Expr:
    if isinstance(kind, TupleType):
        return pack(*map(zero, kind.items))
    if isinstance(kind, VectorType):
        return op("vector", kind)
    return FALSE if kind is BOOL else convert(ZERO, kind)


def pack(*items: Expr) -> Expr:
    return op("tuple", TupleType(tuple(part.type for part in items)), *items)


def unpack(value: Expr) -> tuple[Expr, ...]:
    """The items of a tuple."""
    assert isinstance(value.type, TupleType)
    if isinstance(value, Op) and value.op == "tuple":
        return value.args
    return tuple(op("item", kind, value, const(at)) for at, kind in enumerate(value.type.items))


def negate(test: Expr) -> Expr:
    if isinstance(test, Const):
        return const(not test.value)
    if isinstance(test, Op) and test.op == "not":
        return test.args[0]
    return op("not", BOOL, test)


def select(test: Expr, then: Expr, otherwise: Expr) -> Expr:
    if isinstance(test, Const):
        return then if test.value else otherwise
    if then == otherwise and not can_raise(test):
        return then
    if (then, otherwise) in ((TRUE, FALSE), (FALSE, TRUE)):
        return test if then == TRUE else negate(test)
    if isinstance(test, Op) and test.op in ("lt", "gt") and test.args == (then, otherwise):
        return op("min" if test.op == "lt" else "max", then.type, otherwise, then)
    return ir.Select(then.type, test, then, otherwise)


def both(first: Expr, second: Expr) -> Expr:
    return select(first, second, FALSE)


def either(first: Expr, second: Expr) -> Expr:
    return select(first, TRUE, second)


def convert(value: Expr, kind: Type, exact: bool = False) -> Expr:
    if value.type == kind:
        return value
    if isinstance(value, Const):
        if kind is FLOAT and (not exact or float(value.value) == value.value):
            return Const(FLOAT, float(value.value))
        if (kind is INT and value.type is BOOL) or (kind is U64 and value.value >= 0):
            return Const(kind, int(value.value))
    if value.type is NUMBER and kind is FLOAT and (pushed := _as_float(value, exact)):
        return pushed
    if value.type is BOOL and kind is not INT:
        return convert(convert(value, INT), kind)
    return ir.Convert(kind, value, exact and not is_small(value))


def _as_float(number: Expr, exact: bool) -> Expr | None:
    """A NUMBER that is only chosen among others can be a FLOAT all along."""
    match number:
        case ir.Convert():
            return convert(number.value, FLOAT, exact)
        case ir.Select(test=test, then=then, otherwise=otherwise):
            return select(test, convert(then, FLOAT, exact), convert(otherwise, FLOAT, exact))
        case Op(op="min" | "max") if not exact:
            return op(number.op, FLOAT, *(convert(arg, FLOAT) for arg in number.args))
    return None


def is_fixed(value: Expr) -> bool:
    """Whether it costs nothing and is the same throughout a vertex's turn."""
    return isinstance(
        value, Const | ir.Capture | ir.Property | ir.Extent | ir.Address | ir.TotalValue
    )


def is_simple(value: Expr) -> bool:
    """Whether reading it twice costs no more than keeping it."""
    return is_fixed(value) or isinstance(value, ir.Local | ir.Field)


def is_small(value: Expr) -> bool:
    """Whether it is an INT that is known to be exact as a FLOAT, with room to spare."""
    if isinstance(value, ir.Select):
        return is_small(value.then) and is_small(value.otherwise)
    if isinstance(value, Const):
        return value.type is INT and abs(value.value) < 2**50
    return is_count(value)


def is_count(value: Expr) -> bool:
    """Whether it is an INT that counts or numbers things, and so is neither negative nor vast."""
    if isinstance(value, Const):
        return is_small(value) and value.value >= 0
    if isinstance(value, ir.EdgeProperty):
        return value.name in ("neighbor", "common_count")
    counts = isinstance(value, ir.Property | ir.Extent)
    counts |= isinstance(value, ir.Look) and value.op == "length_of"
    return value.type is INT and (counts or value in (MAIL_COUNT, MAIL_COUNT.then))


def can_raise(value: Expr) -> bool:
    """Whether Python could raise here. Leaving 64 bits does not count, as Python would go on."""
    return any(map(_raises, walk(value)))


def _raises(node: ir.Node) -> bool:
    if isinstance(node, ir.Convert):
        return node.type not in (FLOAT, NUMBER) and node.value.type is not BOOL
    if not isinstance(node, Op):
        return isinstance(node, ir.Element)
    if isinstance(node, Formula):
        return node.raises not in (None, TooWide)
    if isinstance(node.type, VectorType) and node.op in ("add", "sub", "mul", "neg"):
        return node.type.element in (INT, I32)
    last = node.args[-1] if node.args else None
    if node.op in ("truediv", "floordiv", "mod", "lshift", "rshift"):
        return not (isinstance(last, Const) and last.value > 0)
    if node.op == "item":
        return not isinstance(last, Const)
    if node.op in ("to_int", "to_u64"):
        return node.args[0].type in (FLOAT, NUMBER)
    return node.op not in _HARMLESS


def names_in(value: Expr) -> set[str]:
    """The locals and edges that it reads, the fields, each after a dot, and CONTENTS."""
    names = set()
    for node in walk(value):
        if isinstance(node, ir.Local):
            names.add(node.name)
        elif isinstance(node, ir.Look):
            names.add(CONTENTS)
        elif isinstance(node, ir.Field):
            names.add(f".{node.name}")
        elif isinstance(node, ir.EdgeProperty):
            names.add(node.edge)
    return names
