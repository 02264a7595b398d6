"""Building Fold expressions whose terms the runtime can compute as it delivers."""

from math import inf, nan

from specializers.analysis.hazards import LIMITS, Hazards
from specializers.analysis.logic import HAS_MAIL, TRUE, as_choice, either, negate, plain, select
from specializers.analysis.paths import Unproved
from specializers.analysis.variables import made_of
from specializers.ir import nodes as ir
from specializers.ir.formulas import TooWide, formula, table
from specializers.ir.walk import contains, walk
from specializers.valuetypes import BOOL, FLOAT, INT, NUMBER, U64, TupleType, Type, VectorType

ADVICE = (
    "Reduce the inbox with sum, min, max, len or pick(), over terms that depend on the message "
    "alone, and bring in the vertex's own values afterwards."
)


def check_fold(fold: ir.Fold, hazards: Hazards) -> None:
    """Raise Unproved unless the fold can be done before the receiver runs."""
    span = next((node.span for node in walk(fold) if node.span), None)
    if not made_of(fold.term, ir.Message):
        raise Unproved(
            "what is taken from a message depends on more than the message", span, ADVICE
        )
    check_harmless(fold.term, hazards)
    if fold.type == NUMBER or (fold.op in ("min", "max") and not _ordered(fold.type)):
        advice = "Give every term the same plain type: write 0.0 for 0 among floats."
        raise Unproved(f"terms of type {fold.type} cannot be combined on the way", span, advice)


def check_harmless(value: ir.Expr, hazards: Hazards) -> None:
    for node in hazards.found_in(value):
        if hazards.of(node) is not TooWide and not _is_square(node):
            advice = "Compute it before sending, or after the inbox is reduced."
            raise Unproved("this could raise for one message among many", node.span, advice)


def fold_of(op: ir.FoldOp, term: ir.Expr, wanted: ir.Expr, nan_wins: bool = False) -> ir.Fold:
    """The fold over the messages that are `wanted`, of which there is one at least."""
    nan_wins = nan_wins and holds_floats(term.type)
    if nan_wins and term.type != FLOAT:
        advice = "Replace the best only if the new one is strictly better."
        raise Unproved("a NaN in a tuple would make the order matter", term.span, advice)
    if wanted != TRUE:
        term = select(wanted, term, _neutral(op, term.type, nan_wins))
    return ir.Fold(term.type, op, term, nan_wins, span=term.span)


def some_message(wanted: ir.Expr) -> ir.Expr:
    """Whether any message of an inbox that is not empty passes the test."""
    if not contains(wanted, ir.Message):
        return wanted
    if made_of(wanted, ir.Message):
        return ir.Fold(BOOL, "or", wanted, span=wanted.span)
    test, yes, no = as_choice(wanted) or (wanted, TRUE, negate(TRUE))
    if nested := as_choice(test):
        inner, if_yes, if_no = nested
        return some_message(select(inner, select(if_yes, yes, no), select(if_no, yes, no)))
    if not contains(test, ir.Message):
        return select(test, some_message(yes), some_message(no))
    if TRUE in (yes, no):
        return either(_some_compare(test, yes == TRUE), some_message(no if yes == TRUE else yes))
    return ir.Fold(BOOL, "or", wanted, span=test.span)


def _some_compare(test: ir.Expr, outcome: bool) -> ir.Expr:
    """Some message is below a bound just if the least one is."""
    if isinstance(test, ir.Op) and test.op in ("lt", "le") and not made_of(test, ir.Message):
        left, right = map(plain, test.args)
        if {left.type, right.type} <= {INT, FLOAT, U64, NUMBER}:
            if not contains(right, ir.Message):
                left = fold_of("min" if outcome else "max", left, TRUE, not outcome)
            elif not contains(left, ir.Message):
                right = fold_of("max" if outcome else "min", right, TRUE, not outcome)
            if isinstance(left, ir.Fold) or isinstance(right, ir.Fold):
                extreme = ir.Op(BOOL, test.op, (left, right), span=test.span)
                return extreme if outcome else negate(extreme)
    return ir.Fold(BOOL, "or", test if outcome else negate(test), span=test.span)


def with_mail(body: ir.Body, loop: ir.Stmt) -> ir.Body:
    return (ir.If(HAS_MAIL, body, span=loop.span),) if body else ()


def holds_floats(of_type: Type) -> bool:
    if isinstance(of_type, TupleType):
        return any(map(holds_floats, of_type.items))
    return of_type not in LIMITS


def _ordered(of_type: Type) -> bool:
    if isinstance(of_type, TupleType):
        return all(map(_ordered, of_type.items))
    return of_type != NUMBER and not isinstance(of_type, VectorType)


def _is_square(node: ir.Expr) -> bool:
    """Which can only overflow."""
    if not isinstance(node, ir.Op) or node.op != "pow":
        return False
    exponent = node.args[1].value if isinstance(node.args[1], ir.Convert) else node.args[1]
    return isinstance(exponent, ir.Const) and exponent.value == 2


def _neutral(op: ir.FoldOp, of_type: Type, nan_wins: bool) -> ir.Expr:
    if isinstance(of_type, VectorType):
        low, high = LIMITS.get(of_type.element, (-inf, inf))
        item = {"minimum": high, "maximum": low, "and": -1}.get(op, 0)
        return formula(of_type, table(of_type.length, lambda _: -1 if item == 2**64 - 1 else item))
    if isinstance(of_type, TupleType):
        return ir.Op(of_type, "tuple", tuple(_neutral(op, item, False) for item in of_type.items))
    if of_type not in LIMITS:
        worst = (inf if op == "min" else -inf) if nan_wins else nan
        return ir.Const(of_type, -0.0 if op == "sum" else worst)
    low, high = LIMITS[of_type]
    value = {"min": high, "max": low, "and": -1 if of_type == INT else high}.get(op, 0)
    return ir.Const(of_type, bool(value) if of_type == BOOL else value)
