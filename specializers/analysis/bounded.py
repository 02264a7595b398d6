"""Tests of a value that any better value passes too, such as `best + e.weight <= limit`."""

from collections.abc import Iterator

from specializers.analysis.chains import links
from specializers.analysis.hazards import Hazards
from specializers.analysis.logic import as_choice, plain
from specializers.analysis.paths import Unproved
from specializers.analysis.variables import mentions, operands
from specializers.ir import nodes as ir

_MOST_QUESTIONS = 8
_ADVICE = "Test the value only against a bound that a better value meets too."


def questions(test: ir.Expr) -> list[ir.Expr]:
    """The plain tests that it is made of."""
    if choice := as_choice(test):
        return list(dict.fromkeys(each for part in choice for each in questions(part)))
    return [] if isinstance(test, ir.Const) else [test]


def compared(test: ir.Expr, value: ir.Expr) -> Iterator[ir.Expr]:
    """What it makes of `value`, to compare with something else."""
    for question in questions(test):
        yield from (plain(side) for side in operands(question) if mentions(side, value))


def check_monotone(
    test: ir.Expr, value: ir.Expr, step: ir.Expr, least_is_best: bool, hazards: Hazards
) -> None:
    """Raise Unproved unless a better `value` passes too, given that `step` is monotone."""
    asked = questions(test)
    if len(asked) > _MOST_QUESTIONS:
        raise Unproved("there are too many tests to follow", test.span)
    scalings = {link for link, _ in links(step, value)}
    for at, question in enumerate(asked):
        sides = [mentions(side, value) for side in operands(question)]
        if not mentions(question, value):
            _check_safe(question, hazards)
            continue
        failure = Unproved("a better value may fail this test", question.span, _ADVICE)
        if getattr(question, "op", "") not in ("lt", "le") or sum(sides) != 1:
            raise failure
        _check_safe(operands(question)[sides[0]], hazards)
        for link, _ in links(plain(operands(question)[sides[1]]), value):
            if getattr(link, "op", "") in ("mul", "truediv") and link not in scalings:
                raise failure
        better = sides[0] == least_is_best
        for bits in range(1 << len(asked)):
            answers = {each: bool(bits >> index & 1) for index, each in enumerate(asked)}
            if _outcome(test, answers) and not _outcome(test, answers | {asked[at]: better}):
                raise failure


def _check_safe(value: ir.Expr, hazards: Hazards) -> None:
    for node in hazards.found_in(value):
        raise Unproved("this could raise for a value that is skipped", node.span)


def _outcome(test: ir.Expr, answers: dict[ir.Expr, bool]) -> bool:
    if choice := as_choice(test):
        first, then, otherwise = choice
        return _outcome(then if _outcome(first, answers) else otherwise, answers)
    return bool(test.value) if isinstance(test, ir.Const) else answers[test]
