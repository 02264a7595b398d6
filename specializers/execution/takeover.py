"""Handing a run over to a shortcut, where superstep 0 leaves it in a state that one can finish."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from specializers.analysis import relaxation
from specializers.compiling import prices
from specializers.execution import grain
from specializers.execution.alarms import NEVER
from specializers.execution.program import Program
from specializers.execution.stepper import PATIENCE
from specializers.execution.workspace import Workspace
from specializers.interface import Finding, Request, ScheduleError
from specializers.ir.facts import Facts
from specializers.ir.nodes import EdgeProperty
from specializers.ir.walk import contains
from specializers.layout.topology import Topology
from specializers.planning.schedule import Schedule
from specializers.shortcuts.handover import Handover, Sent, Shortcut

_SAVED_PER_EDGE, _SAVED_PER_VERTEX = 20.0, 100.0
"""Nanoseconds, if the supersteps would go over each several times."""
_SAVED_BY_LEVELS = 1 / 8
"""The share of that where they redo nothing, but only wake vertices in vain."""
_MANY_TURNS = 4
_WAITING = "superstep 0 left wake-ups or unicasts"
_STEPWISE = "a low max_steps, steps() and checkpoints need the supersteps as they are written"
_CHUNK = np.dtype((np.int64, 3))


def wanted_shortcut(
    facts: Facts, topology: Topology, request: Request, schedule: Schedule
) -> str | None:
    """The name of a shortcut to insist on, "auto" for any that applies, or None."""
    if schedule.shortcut:
        from specializers.shortcuts.choose import check_shortcut

        check_shortcut(facts, schedule.shortcut)
    obstacle = None
    if _is_stepwise(topology, request):
        obstacle = _STEPWISE
    elif schedule.reorder not in (None, "none"):
        obstacle = "it works on the graph in its own order"
    if schedule.shortcut is None:
        pinned = schedule.sparse or schedule.dense
        return "auto" if facts.relaxation and not obstacle and not pinned else None
    if schedule.shortcut == "none":
        return None
    if obstacle:
        raise ScheduleError(f"this run cannot go by {schedule.shortcut}: {obstacle}")
    return schedule.shortcut


class Prospect:
    """Whether a shortcut would repay its setting up and its compiling, for a run and as it goes."""

    def __init__(self, workspace: Workspace, request: Request) -> None:
        self._program = program = workspace.program
        self._account = account = program.memo(Prospect, lambda: _Account(program))
        self._spent = 0.0
        out, claim = workspace.topology.out, program.facts.relaxation
        assert claim
        one_start = request.starters is not None and len(request.starters) == 1
        self._expected = out.num_entries * _SAVED_PER_EDGE + out.num_vertices * _SAVED_PER_VERTEX
        slight = self._expected * _SAVED_BY_LEVELS < grain.SHORTCUT_NANOSECONDS
        self._is_needless = one_start and account.by_levels and (slight or bool(claim.companions))
        self.patience = PATIENCE
        """The nanoseconds of supersteps after which it is worth asking again."""

    @property
    def reason(self) -> str:
        if self._is_needless:
            return "No shortcut: with one start and no weights, the supersteps redo nothing."
        return "No shortcut: the supersteps were over before one would have repaid its cost."

    def note(self, seconds: float) -> None:
        self._spent += seconds * 1e9
        self._account.spent += seconds * 1e9

    def repays(self) -> bool:
        if self._is_needless:
            return False
        setting_up = grain.SHORTCUT_NANOSECONDS * self._account.kind.setting_up
        lacking = setting_up - max(self._expected, self._spent)
        if lacking <= 0 and not self._account.at_hand:
            saved = self._expected + self._account.spent
            lacking = prices.price(prices.SECONDS_TO_ASK) - saved
            if lacking <= 0:
                kernels = self._account.kind.kernels(self._program)
                lacking = prices.price(sum(each.seconds_to_load() for each in kernels)) - saved
            self._account.at_hand = lacking <= 0
        self.patience = int(min(PATIENCE, lacking)) if lacking > 0 else PATIENCE
        return lacking <= 0


class _Account:
    """What stays with the program."""

    def __init__(self, program: Program) -> None:
        from specializers.shortcuts.choose import likely_shortcut

        assert program.facts.relaxation
        self.kind = likely_shortcut(program)
        self.by_levels = not contains(program.facts.relaxation.step, EdgeProperty)
        self.spent = 0.0
        """The nanoseconds of all its runs that went without."""
        self.at_hand = False


def take_over(
    workspace: Workspace, captured: Mapping[str, Any], schedule: Schedule, word: str
) -> Shortcut | str:
    """Or why not. Call this when superstep 0 has computed, and no message is delivered."""
    from specializers.shortcuts.choose import find_shortcut
    from specializers.shortcuts.intervals import Declined

    if is_waiting(workspace):
        if word == "auto":
            return _WAITING
        raise ScheduleError(f"this run cannot go by {word}: {_WAITING}")
    try:
        return find_shortcut(handover_of(workspace, captured, schedule), word) or ""
    except Declined as reason:
        return str(reason)


def redone_work(workspace: Workspace, request: Request, declined: str) -> Finding | None:
    """For a run that nearly is a relaxation, and in which the vertices ran again and again."""
    facts, turns = workspace.facts, workspace.trace[0]["f1"].sum()
    if turns < _MANY_TURNS * max(1, workspace.num_vertices):
        return None
    each = turns / workspace.num_vertices
    name = f"a vertex ran {each:,.0f} times on average, and the best values could not go first"
    if not facts.relaxation:
        finding = next(found for found in facts.findings if found.name == relaxation.NAME)
        return finding._replace(name=name) if finding.span else None
    reason = declined or (_STEPWISE if _is_stepwise(workspace.topology, request) else "")
    return Finding(name, False, reason) if reason else None


def _is_stepwise(topology: Topology, request: Request) -> bool:
    """Where no edge improves a value, it is taken only at the end of a path without repeats."""
    binding = request.max_steps is not None and request.max_steps <= topology.all_vertices + 2
    return binding or request.observed


def is_waiting(workspace: Workspace) -> bool:
    """Whether anything is pending but what superstep 0 sent on channels."""
    control, channels = workspace.control, len(workspace.facts.channels)
    waiting = control.stayed or control.idlers or control.alarm != NEVER
    waiting = waiting or (workspace.program.asks_for_phases and workspace.phases.min() < NEVER)
    return bool(waiting or workspace.loads[channels].edges or control.closed)


def handover_of(workspace: Workspace, captured: Mapping[str, Any], schedule: Schedule) -> Handover:
    return Handover(
        workspace.program,
        workspace.topology,
        workspace.fields,
        captured,
        [_sent(workspace, source) for source in range(len(workspace.facts.channels))],
        workspace.workers,
        schedule.bucket_width,
    )


def _sent(workspace: Workspace, source: int) -> Sent:
    chunks = workspace.chunks.copy(source, _CHUNK)
    runs = chunks[:, :2].compress(chunks[:, 2] == 0, axis=0)
    senders, outbox = workspace.channel_senders[source], workspace.outboxes[source]
    return Sent(senders, runs, workspace.loads[source].edges, outbox)
