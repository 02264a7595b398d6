"""The barrier between ranks: who is busy, the next alarm, and the totals."""

from typing import NamedTuple

import numpy as np

from specializers.cluster.world import World
from specializers.compiling.frame import table_of
from specializers.execution.alarms import NEVER
from specializers.execution.records import MIN, SUM, Total
from specializers.execution.workspace import Workspace

_COUNTS = ("active", "sent", "stayed", "idlers")
_FRESH = ("added", "fresh_integer", "fresh_carry")


class Joined(NamedTuple):
    senders: list[int]
    edges: list[int]
    """For each route, those of all ranks."""
    now: float
    """Rank 0's clock, by which all can take the same decision."""


def join(world: World, workspace: Workspace, now: float) -> Joined:
    """Replace this rank's account of the superstep just computed with that of all ranks."""
    control, totals, loads = (
        workspace.control,
        table_of(workspace.totals),
        table_of(workspace.loads),
    )
    tables = workspace.outputs.tables if workspace.outputs else None
    fresh = tables.take_fresh() if tables else []
    sections = [
        np.array([len(entries) for entries in fresh], np.int64),
        np.array([getattr(control, name) for name in _COUNTS]),
        np.array([control.alarm, control.awaited or NEVER]),
        loads["senders"],
        loads["edges"],
        *(totals[name] for name in _FRESH),
        np.append(totals["fresh_real"], now).view(np.int64),
    ]
    table = np.array(world.share("ending a superstep", np.concatenate(sections)))
    cuts = np.cumsum([len(section) for section in sections[:-1]])
    keys, counts, times, senders, edges, added, integers, carries, bits = np.split(table, cuts, 1)
    for at, entries in enumerate(fresh):
        if tables and keys[:, at].any():
            for theirs in world.share("combining keyed totals", entries):
                tables.add(at, theirs)  # In the order of ranks, so that all get the same bits.
    reals = bits.view(np.float64)
    for name, count in zip(_COUNTS, counts.sum(axis=0).tolist(), strict=True):
        setattr(control, name, count)
    control.alarm, awaited = times.min(axis=0).tolist()
    control.awaited = 0 if awaited == NEVER else awaited
    control.busy = bool(control.sent or control.stayed)
    for index in range(len(totals)):
        total = workspace.totals[index]
        total.added = bool(added[:, index].any())
        _reduce(total, *(column[:, index].tolist() for column in (integers, carries, reals)))
    return Joined(senders.sum(axis=0).tolist(), edges.sum(axis=0).tolist(), float(reals[0, -1]))


def _reduce(total: Total, integers: list[int], carries: list[int], reals: list[float]) -> None:
    if total.op == SUM:
        carry, low = divmod(sum(integers) + (sum(carries) << 64) + 2**63, 2**64)
        total.fresh_integer, total.fresh_carry = low - 2**63, carry
        total.fresh_real = sum(reals)
    else:
        best = min if total.op == MIN else max
        total.fresh_integer, total.fresh_real = best(integers), best(reals)
