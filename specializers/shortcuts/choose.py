"""Whether a shortcut takes over a run, and which."""

from specializers.analysis import relaxation
from specializers.execution.program import Program
from specializers.interface import ScheduleError
from specializers.ir.facts import Facts
from specializers.shortcuts.handover import Handover, Shortcut
from specializers.shortcuts.intervals import Declined
from specializers.shortcuts.premises import Premises
from specializers.shortcuts.priority import Priority
from specializers.shortcuts.replay import Replay
from specializers.shortcuts.union_find import UnionFind

# Best first, each with the facts that it needs.
_SHORTCUTS: dict[str, tuple[type[UnionFind | Priority], tuple[str, ...]]] = {
    UnionFind.name: (UnionFind, (relaxation.NAME, relaxation.PASSES_ON)),
    Priority.name: (Priority, (relaxation.NAME,)),
}


def check_shortcut(facts: Facts, word: str | None) -> None:
    """Raise ScheduleError if the word insists on a shortcut that the program rules out."""
    if word in _SHORTCUTS and (missing := _unproved(facts, word)):
        raise ScheduleError(f"this program cannot run by {word}: {missing}")


def likely_shortcut(program: Program) -> type[UnionFind | Priority]:
    """The best that the program's facts allow."""
    return _SHORTCUTS[_proved(program)[0]][0]


def find_shortcut(handover: Handover, word: str) -> Shortcut | None:
    """The one of this name, or with "auto" any, that can finish the run. Only its `run` acts.

    Raises Declined if the values that the run has rule all out.
    """
    facts = handover.program.facts
    if facts.relaxation is None or not any(sent.edges for sent in handover.sent):
        return None
    premises, last = Premises(facts, facts.relaxation, handover), ""
    for name, (shortcut, _) in _SHORTCUTS.items():
        if word in ("auto", name) and name in _proved(handover.program):
            try:
                premises.check_ceiling()
                return (Replay if facts.relaxation.companions else shortcut)(premises)
            except Declined as reason:
                if word == name:
                    raise ScheduleError(f"this run cannot go by {name}: {reason}") from None
                last = str(reason)
    raise Declined(last)


def _proved(program: Program) -> list[str]:
    facts = program.facts
    return program.memo(_proved, lambda: [at for at in _SHORTCUTS if not _unproved(facts, at)])


def _unproved(facts: Facts, name: str) -> str:
    for finding in facts.findings:
        if finding.name in _SHORTCUTS[name][1] and not finding.holds:
            return f"{finding.reason}\n{finding.span.render()}" if finding.span else finding.reason
    return ""
