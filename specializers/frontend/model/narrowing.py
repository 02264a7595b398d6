"""What follows from the tests of flags that a path has passed."""

from collections.abc import Set
from itertools import product

from specializers.frontend.model.build import names_in
from specializers.ir import nodes as ir
from specializers.ir.nodes import Expr
from specializers.ir.walk import walk

_MOST_FLAGS = 8


def flags_in(test: Expr, flags: Set[str]) -> set[Expr]:
    """Those that a test is made of, or none if it looks at anything else."""
    found: set[Expr] = set()
    for node in walk(test):
        if isinstance(node, ir.Local | ir.Field) and names_in(node) <= flags:
            found.add(node)
        elif not isinstance(node, ir.Select | ir.Const) and getattr(node, "op", "") != "not":
            return set()
    return found


def outcome_of(test: Expr, known: Set[Expr], flags: Set[str]) -> bool | None:
    """The one that the test has wherever all that is known holds, if there is one."""
    if not known or not (asked := flags_in(test, flags)):
        return None
    used = {each: flags_in(each, flags) for each in known}
    for _ in range(2):
        asked = asked.union(*(own for own in used.values() if own & asked))
    premises = [each for each, own in used.items() if own and own <= asked]
    if not premises or len(asked) > _MOST_FLAGS:
        return None
    worlds = (
        dict(zip(asked, row, strict=True)) for row in product((False, True), repeat=len(asked))
    )
    outcomes = {_holds(test, w) for w in worlds if all(_holds(each, w) for each in premises)}
    return outcomes.pop() if len(outcomes) == 1 else None


def _holds(test: Expr, world: dict[Expr, bool]) -> bool:
    match test:
        case ir.Select():
            return _holds(test.then if _holds(test.test, world) else test.otherwise, world)
        case ir.Op():
            return not _holds(test.args[0], world)
    return bool(test.value) if isinstance(test, ir.Const) else world[test]
