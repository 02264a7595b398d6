"""`hash`, as CPython works it out for ints, and for tuples and frozensets of them."""

from functools import reduce

from specializers.frontend.containers.iteration import each
from specializers.frontend.containers.sequences import length
from specializers.frontend.context import Context
from specializers.frontend.model import build
from specializers.frontend.model.build import const, convert, op
from specializers.frontend.model.classes import maker_of, own_method
from specializers.frontend.model.values import Maybe, Mixed, Value, class_of, describe
from specializers.frontend.scalars.arithmetic import wrap
from specializers.frontend.scalars.coercions import expression
from specializers.ir.nodes import Const, Expr
from specializers.valuetypes import BOOL, INT, U64

_MODULUS = 2**61 - 1
_XX1, _XX2, _XX5 = 11400714785074694791, 14029467366897019727, 2870177450012600261


def hash_(ctx: Context, value: Value, /) -> Value:
    if isinstance(value, Maybe | Mixed):
        return ctx.cases(value, lambda case: hash_(ctx, case))
    if isinstance(value, Expr) and value.type in (BOOL, INT):
        number = ctx.pin_leaf(convert(value, INT))
        is_negative = op("lt", BOOL, number, build.ZERO)
        rest = build.select(
            is_negative, *(op("mod", INT, number, const(m)) for m in (-_MODULUS, _MODULUS))
        )
        return _unless_minus_one(ctx, rest, -2)
    if class_of(value) not in (tuple, frozenset) or own_method(maker_of(value), "__hash__"):
        ctx.refuse(f"hash() of {describe(value)} does not compile; hash ints, or tuples of them")
    value, is_tuple = ctx.pin(value), class_of(value) is tuple
    so_far = ctx.variable("hashed")
    ctx.bind(so_far, Const(U64, _XX5 if is_tuple else 0))

    def add(item: Value) -> None:
        lane, before = (
            ctx.pin_leaf(wrap(expression(hash_(ctx, item)))),
            expression(ctx.read(so_far)),
        )
        if is_tuple:
            total = ctx.pin_leaf(_word("add", before, _word("mul", lane, _XX2)))
            after = _word("mul", _word("or", _shifted(total, 31), _shifted(total, -33)), _XX1)
        else:
            after = _word(
                "xor",
                before,
                _word("mul", _word("xor", lane, 89869747, _shifted(lane, 16)), 3644798167),
            )
        ctx.bind(so_far, after)

    each(ctx, value, add)
    hashed, count = expression(ctx.take(so_far)), wrap(length(ctx, value))
    if is_tuple:
        return _signed(ctx, _word("add", hashed, _word("xor", count, _XX5 ^ 3527539)), 1546275796)
    hashed = ctx.pin_leaf(_word("xor", hashed, _word("mul", _word("add", count, 1), 1927868237)))
    hashed = _word("xor", hashed, _shifted(hashed, -11), _shifted(hashed, -25))
    return _signed(ctx, _word("add", _word("mul", hashed, 69069), 907133923), 590923713)


def _word(name: str, *operands: Expr | int) -> Expr:
    words = (Const(U64, each) if isinstance(each, int) else each for each in operands)
    return reduce(lambda first, second: op(name, U64, first, second), words)


def _shifted(word: Expr, leftwards: int) -> Expr:
    return op("lshift" if leftwards > 0 else "rshift", U64, word, const(abs(leftwards)))


def _signed(ctx: Context, word: Expr, instead: int) -> Expr:
    word = ctx.pin_leaf(word)
    low, high = (
        op("to_int", INT, half) for half in (_word("and", word, 2**63 - 1), _shifted(word, -63))
    )
    return _unless_minus_one(
        ctx, op("add", INT, low, op("mul", INT, high, const(-(2**63)))), instead
    )


def _unless_minus_one(ctx: Context, hashed: Expr, instead: int) -> Expr:
    hashed = ctx.pin_leaf(hashed)
    return build.select(op("eq", BOOL, hashed, const(-1)), const(instead), hashed)
