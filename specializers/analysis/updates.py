"""Recognizing what one pass of a loop over the inbox does to one variable."""

from dataclasses import replace
from typing import Literal, get_args

from specializers.analysis.logic import (
    FALSE,
    TRUE,
    as_choice,
    assume,
    either,
    negate,
    plain,
    select,
    transform,
)
from specializers.analysis.variables import made_of, mentions
from specializers.ir import nodes as ir
from specializers.ir.operators import ELEMENTWISE
from specializers.ir.walk import walk
from specializers.threads.frozen import frozen
from specializers.valuetypes import BOOL, FLOAT, NUMBER, U64

_COMBINING: dict[str, ir.FoldOp] = {op: op for op in get_args(ir.FoldOp) if op in ELEMENTWISE}


@frozen
class Contest:
    """The term replaces the variable if `comparison(better, worse)` says so.

    With `by_default` the term is put on the worse side and wins unless the comparison holds, so
    that a NaN gets in.
    """

    comparison: str
    by_default: bool

    def won(self, op: str, term: ir.Expr, holder: ir.Expr) -> ir.Expr:
        sides = (term, holder) if (op == "min") != self.by_default else (holder, term)
        test = ir.Op(BOOL, self.comparison, sides)
        return negate(test) if self.by_default else test


@frozen
class Update:
    """Messages that pass `wanted` bring their `term` into the variable by `op`."""

    op: ir.FoldOp | Literal["keep", "assign"]
    term: ir.Expr
    wanted: ir.Expr = TRUE
    contest: Contest | None = None


def recognize(variable: ir.Expr, value: ir.Expr) -> Update | None:
    """The update that takes `variable` to `value`, if it is one of the kinds that fold."""
    value = transform(value, _spell_out_tests)
    if variable.type == BOOL:
        return _of_flag(variable, value)
    return _filtered(variable, value)


def _spell_out_tests(node: ir.Expr) -> ir.Expr:
    if isinstance(node, ir.Select):
        return _choose(node.test, node.then, node.otherwise)
    if node.type == BOOL and as_choice(node):
        return _choose(node, TRUE, FALSE)
    return node


def _choose(test: ir.Expr, then: ir.Expr, otherwise: ir.Expr) -> ir.Expr:
    if choice := as_choice(test):
        first, yes, no = choice
        return _choose(first, _choose(yes, then, otherwise), _choose(no, then, otherwise))
    return select(test, then, otherwise)


def _filtered(variable: ir.Expr, value: ir.Expr) -> Update | None:
    if update := _unfiltered(variable, value):
        return update
    choices = (node for node in walk(value) if isinstance(node, ir.Select))
    tests = (node.test for node in choices if mentions(node, variable))
    test = next((test for test in tests if made_of(test, ir.Message)), None)
    if test is None:
        return None
    yes, no = (_filtered(variable, _settle(value, test, outcome)) for outcome in (True, False))
    if yes is None or no is None:
        return None
    wanted = select(test, yes.wanted, no.wanted)
    if "keep" in (yes.op, no.op):
        return replace(no if yes.op == "keep" else yes, wanted=wanted)
    if (yes.op, yes.contest, yes.term.type) != (no.op, no.contest, no.term.type):
        return None
    return replace(yes, term=select(test, yes.term, no.term), wanted=wanted)


def _settle(value: ir.Expr, test: ir.Expr, outcome: bool) -> ir.Expr:
    return transform(assume(value, test, outcome), _spell_out_tests)


def _unfiltered(variable: ir.Expr, value: ir.Expr) -> Update | None:
    if value == variable:
        return Update("keep", variable, FALSE)
    if not mentions(value, variable):
        return Update("assign", value)
    match plain(value):
        case ir.Op(op="min" | "max" as op, args=(first, second)) if variable in (first, second):
            term = plain(second if first == variable else first)
            return _contest(variable, op, term, Contest("lt", by_default=first != variable))
        case ir.Select(test=ir.Op(op="lt" | "le" as comparison, args=sides)) as choice:
            by_default = choice.then == variable
            term, kept = (
                (choice.otherwise, choice.then) if by_default else (choice.then, choice.otherwise)
            )
            contest = Contest(comparison, by_default)
            if kept == variable and tuple(map(plain, sides)) == (plain(term), variable):
                return _contest(variable, "max" if by_default else "min", plain(term), contest)
            if kept == variable and tuple(map(plain, sides)) == (variable, plain(term)):
                return _contest(variable, "min" if by_default else "max", plain(term), contest)
        case ir.Op(op=name, args=(_, _)) as step if name in ("add", "sub", *_COMBINING):
            return _accumulation(variable, step)
    return None


def _contest(variable: ir.Expr, op: str, term: ir.Expr, contest: Contest) -> Update | None:
    if mentions(term, variable):
        return None
    return Update("min" if op == "min" else "max", term, contest=contest)


def _accumulation(variable: ir.Expr, step: ir.Op) -> Update | None:
    carried, term = step.args
    if step.op != "sub" and mentions(term, variable):
        carried, term = term, carried
    term = plain(term)
    if mentions(term, variable) or step.type not in (term.type, NUMBER):
        return None
    if step.op == "sub":
        zero = ir.Const(U64, 0)
        term = (
            ir.Op(U64, "sub", (zero, term))
            if term.type == U64
            else ir.Op(term.type, "neg", (term,))
        )
    op = _COMBINING.get(step.op, "sum")
    if carried == variable or (variable.type == NUMBER and carried == ir.Convert(FLOAT, variable)):
        return Update(op, term)
    earlier = _unfiltered(variable, carried)
    if earlier is None or (earlier.op, earlier.term.type) != (op, term.type):
        return None
    return Update(op, ir.Op(term.type, _COMBINING.get(op, "add"), (earlier.term, term)))


def _of_flag(flag: ir.Expr, value: ir.Expr) -> Update | None:
    """A flag has two values, so its update is known by what it does to each."""
    if_set, if_clear = (_settle(value, flag, outcome) for outcome in (True, False))
    if (if_set, if_clear) == (TRUE, FALSE):
        return Update("keep", flag, FALSE)
    if _always(if_set):
        return Update("assign", TRUE, if_clear)
    if _always(negate(if_clear)):
        return Update("assign", FALSE, negate(if_set))
    if if_set == negate(if_clear):
        return Update("xor", if_clear)
    return Update("assign", if_set) if if_set == if_clear else None


def _always(test: ir.Expr) -> bool:
    return either(test, FALSE) == TRUE
