"""Between a compiled run's own arrays and its `Snapshot`."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.columns import Column
from specializers.delivery.hooks import carried, packet_of
from specializers.delivery.push import Push
from specializers.delivery.route import Route, Stage
from specializers.delivery.unicasts import Spelling, load_unicasts, spell_out
from specializers.execution import loop
from specializers.execution.alarms import NEVER, WHOLE_LIST, place_in_ring
from specializers.execution.phases import bounds
from specializers.execution.records import AWAKE, IDLE, Total
from specializers.execution.stepper import Stepper
from specializers.execution.workspace import Workspace
from specializers.ir.nodes import EdgeProperty
from specializers.ir.walk import contains
from specializers.planning.schedule import Schedule
from specializers.runtime.buffers import append
from specializers.snapshot import Mail, Snapshot
from specializers.valuetypes import INT


def write_broadcasts(s: Spelling, thread: int, chunk: int) -> None:
    """Each sender once, with the message that all its edges carry alike."""
    first, last, skip = s.chunks[s.source][s.load.first_chunk + chunk]
    for i in range(first, first if skip else last):
        u = s.senders[i]
        append(s.written[thread], (u, carried(s, packet_of(s, u), u, 0)))


def note_mail(stepper: Stepper, note: Callable[[Mail], None]) -> None:
    """Call this when a superstep has computed, and none of its messages is delivered."""
    for planner in stepper.planners:
        route, channel = planner.route, planner.route.channel
        alike = channel and not (channel.is_masked or contains(channel.message, EdgeProperty))
        side = channel.side if channel and alike else None
        for batch in spell_out(route, write_broadcasts if side else None):
            note(Mail(side or "to", route.workspace.to_user_ids(batch["f0"]), batch["f1"]))


def snapshot_of(workspace: Workspace, trace: NDArray[Any]) -> Snapshot:
    control, flags = workspace.control, workspace.flags
    due = [(control.number, np.flatnonzero(flags & AWAKE))]
    singles = []
    for thread in range(workspace.threads):
        heap = workspace.alarm_heaps[thread]
        listed = heap["f1"] == WHOLE_LIST
        singles.append(np.column_stack((heap["f0"][~listed], heap["f1"][~listed])))
        for number in heap["f0"][listed].tolist():
            due.append((number, workspace.alarm_lists[place_in_ring(workspace, thread, number)]))
    lists = [np.column_stack((np.full(len(ids), number), ids)) for number, ids in due]
    alarms = np.concatenate((*lists, *singles), dtype=np.int64)
    alarms[:, 1] = workspace.to_user_ids(alarms[:, 1])
    asking = np.flatnonzero(workspace.phases[: workspace.num_vertices] != NEVER)
    phases = np.empty((len(asking), 2), np.int64)
    phases[:, 0], phases[:, 1] = workspace.phases[asking] + 1, workspace.to_user_ids(asking)
    totals = {
        name: (getattr(total, kind), getattr(total, f"last_{kind}"))
        for name, total, kind in _totals(workspace)
    }
    finished = control.stage == loop.FINISHED
    idlers = workspace.to_user_ids(np.flatnonzero(flags & IDLE))
    tables = workspace.outputs.tables_now() if workspace.outputs else {}
    clock = control.number, control.phase, finished
    return Snapshot(*clock, totals, trace, alarms, idlers, phases, tables)


def restore(stepper: Stepper, snapshot: Snapshot, unicasts: Iterable[Mail]) -> None:
    workspace, control = stepper.workspace, stepper.control
    workspace.flags[:] = 0
    workspace.frontiers.clear()
    if workspace.program.slots.empty is not None:
        workspace.slots[:] = workspace.program.slots.empty
    control.number = control.following = snapshot.upcoming
    control.phase = snapshot.phase
    control.until, control.unlisted = snapshot.supersteps, True
    for name, total, kind in _totals(workspace):
        for member, value in zip((kind, f"last_{kind}"), snapshot.totals[name], strict=True):
            setattr(total, member, value)
    if workspace.outputs:
        workspace.outputs.restore(snapshot.tables)
    workspace.trace[0] = snapshot.trace.view(workspace.trace.dtype)
    alarms = _as_heap(workspace, snapshot.alarms)
    due = alarms["f0"] == snapshot.upcoming
    workspace.flags[alarms["f1"][due]] = AWAKE
    workspace.alarm_heaps[0] = alarms[~due]
    if len(snapshot.phases):
        workspace.phases[workspace.to_positions(np.asarray(snapshot.phases[:, 1], np.int32))] = (
            snapshot.phases[:, 0] - 1
        )
        workspace.phases[bounds(workspace) :] = 0  # Lower bounds, which the loop will raise.
    workspace.idlers[0] = idlers = workspace.to_positions(snapshot.idlers)
    workspace.flags[idlers] |= IDLE
    _post(stepper, unicasts)
    control.stage = loop.FINISHED if snapshot.finished else loop.COMPUTE


def as_array(workspace: Workspace, mail: Mail) -> NDArray[Any]:
    assert not isinstance(mail.values, Column)
    return workspace.as_messages(mail.values)


def _as_heap(workspace: Workspace, requests: NDArray[np.int64]) -> NDArray[Any]:
    """Sorted entries are a heap."""
    numbers, vertices = requests[np.argsort(requests[:, 0])].T
    heap = np.empty(len(requests), workspace.alarm_heaps.dtype)
    heap["f0"], heap["f1"] = numbers, workspace.to_positions(vertices)
    return heap


def _post(stepper: Stepper, unicasts: Iterable[Mail]) -> None:
    workspace = stepper.workspace
    route = Route(workspace, len(workspace.facts.channels), Schedule())
    batches: Any = (
        (workspace.to_positions(mail.vertices), as_array(workspace, mail))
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
        stepper.make_room(route.load.edges)
        Push(route).deliver(Stage.PLACE)
    workspace.add_unicasts()
    workspace.unicasts.clear()


def _totals(workspace: Workspace) -> list[tuple[str, Total, str]]:
    return [
        (name, workspace.totals[index], "integer" if spec.type == INT else "real")
        for index, (name, spec) in enumerate(workspace.facts.kernel.totals.items())
        if not spec.is_table
    ]
