"""Between a compiled run's own arrays and its `Snapshot`."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.frame import Frame
from specializers.delivery.hooks import carried, packet_of
from specializers.delivery.push import Push
from specializers.delivery.route import Route, Stage
from specializers.delivery.unicasts import load_unicasts, spell_out
from specializers.execution import loop
from specializers.execution.alarms import RING, WHOLE_LIST
from specializers.execution.records import AWAKE, IDLE
from specializers.execution.stepper import Stepper
from specializers.execution.workspace import Workspace
from specializers.ir.nodes import EdgeProperty
from specializers.ir.walk import contains
from specializers.planning.schedule import Schedule
from specializers.runtime.buffers import append
from specializers.snapshot import Mail, Snapshot
from specializers.valuetypes import INT


def write_broadcasts(s: Frame, thread: int, chunk: int) -> None:
    """Each sender once, with the message that all its edges carry alike."""
    first, last, skip = s.chunks[s.source][s.first_chunk + chunk]
    for i in range(first, first if skip else last):
        u = s.senders[i]
        append(s.written[thread], (u, carried(s, packet_of(s, u), u, 0)))


def note_mail(stepper: Stepper, note: Callable[[Mail], None]) -> None:
    """Call this when a superstep has computed, and none of its messages is delivered."""
    for planner in stepper.planners:
        route, channel = planner.route, planner.route.channel
        route.refresh()
        side = channel.side if channel and not contains(channel.message, EdgeProperty) else None
        for batch in spell_out(route, write_broadcasts if side else None):
            note(Mail(side or "to", _user_ids(route.workspace, batch["f0"]), batch["f1"]))


def snapshot_of(workspace: Workspace, trace: NDArray[Any]) -> Snapshot:
    control, members = workspace.control[0], workspace.members
    upcoming, flags = int(control["number"]), members["flags"]
    sleepers = [(upcoming, np.flatnonzero(flags & AWAKE))]
    singles = []
    for thread in range(workspace.team.threads):
        heap = members["alarm_heaps"][thread]
        listed = heap["f1"] == WHOLE_LIST
        singles.append(np.column_stack((heap["f0"][~listed], heap["f1"][~listed])))
        for number in heap["f0"][listed].tolist():
            sleepers.append((number, members["alarm_lists"][thread * RING + number % RING]))
    lists = [np.column_stack((np.full(len(ids), number), ids)) for number, ids in sleepers]
    alarms = np.concatenate((*lists, *singles), dtype=np.int64)
    alarms[:, 1] = _user_ids(workspace, alarms[:, 1])
    totals = {
        name: (total[kind].item(), total[f"last_{kind}"].item())
        for name, total, kind in _totals(workspace)
    }
    finished = bool(control["stage"] == loop.FINISHED)
    idlers = _user_ids(workspace, np.flatnonzero(flags & IDLE))
    return Snapshot(upcoming, int(control["phase"]), finished, totals, trace, alarms, idlers)


def restore(stepper: Stepper, snapshot: Snapshot, unicasts: Iterable[Mail]) -> None:
    workspace, control, members = stepper.workspace, stepper.control, stepper.workspace.members
    members["flags"][:] = 0
    members["queues"].clear()
    if workspace.slots.empty is not None:
        members["slots"][:] = workspace.slots.empty
    control["number"] = control["following"] = snapshot.upcoming
    control["phase"] = snapshot.phase
    control["until"], control["unlisted"] = snapshot.supersteps, True
    for name, total, kind in _totals(workspace):
        total[kind], total[f"last_{kind}"] = snapshot.totals[name]
    members["trace"][0] = snapshot.trace.view(members["trace"].dtype)
    numbers, sleepers = snapshot.alarms[np.argsort(snapshot.alarms[:, 0])].T
    sleepers, due = workspace.positions(sleepers), numbers == snapshot.upcoming
    members["flags"][sleepers[due]] = AWAKE
    heap = np.empty(np.count_nonzero(~due), members["alarm_heaps"].dtype)
    heap["f0"], heap["f1"] = numbers[~due], sleepers[~due]
    members["alarm_heaps"][0] = heap
    members["idlers"][0] = idlers = workspace.positions(snapshot.idlers)
    members["flags"][idlers] |= IDLE
    _post(stepper, unicasts)
    control["stage"] = loop.FINISHED if snapshot.finished else loop.COMPUTE


def as_array(workspace: Workspace, mail: Mail) -> NDArray[Any]:
    return workspace.as_messages(mail.values) if isinstance(mail.values, list) else mail.values


def _post(stepper: Stepper, unicasts: Iterable[Mail]) -> None:
    workspace = stepper.workspace
    route = Route(workspace, len(workspace.facts.channels), Schedule())
    batches: Any = (
        (workspace.positions(mail.vertices), as_array(workspace, mail))
        for mail in unicasts
        if len(mail.vertices)
    )
    if workspace.facts.folds is not None:
        for batch in batches:
            load_unicasts(route, *batch)
            Push(route).deliver(Stage.FOLD)
    elif batches := list(batches):
        load_unicasts(route, *map(np.concatenate, zip(*batches, strict=True)))
        Push(route).deliver(Stage.COUNT)
        stepper.make_room(route.edges)
        Push(route).deliver(Stage.PLACE)
    workspace.unicasts.clear()


def _totals(workspace: Workspace) -> list[tuple[str, Any, str]]:
    specs, records = workspace.facts.kernel.totals, workspace.members["totals"]
    return [
        (name, total, "integer" if spec.type == INT else "real")
        for (name, spec), total in zip(specs.items(), records, strict=True)
    ]


def _user_ids(workspace: Workspace, positions: NDArray[Any]) -> NDArray[np.int32]:
    ids = workspace.reordered.user_ids[positions] if workspace.reordered else positions
    return ids.astype(np.int32)
