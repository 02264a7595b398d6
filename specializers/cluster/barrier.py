"""The barrier between ranks: who is busy, the next alarm, and the totals."""

import struct
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from specializers.cluster.world import World
from specializers.execution.alarms import NEVER
from specializers.execution.records import MIN, SUM, Total
from specializers.execution.workspace import Workspace

TOPIC = "ending a superstep"


class Joined(NamedTuple):
    senders: list[int]
    edges: list[int]
    """For each route, those of all ranks."""
    now: int
    """Rank 0's clock in nanoseconds, by which all can take the same decision."""


def join(world: World, workspace: Workspace, now: int) -> Joined:
    """Replace this rank's account of the superstep just computed with that of all ranks.

    `streaks.py` writes and reads the same words.
    """
    control, loads, totals = workspace.control, workspace.loads, workspace.totals
    tables = workspace.outputs.tables if workspace.outputs else None
    fresh = tables.take_fresh() if tables else []
    words = [control.active, control.sent, control.stayed, control.idlers, control.alarm]
    words += [control.awaited or NEVER, now, *map(len, fresh)]
    for source in range(len(loads)):
        words += loads[source].senders, loads[source].edges
    for total in (totals[index] for index in range(len(totals))):
        words += total.added, total.fresh_integer, total.fresh_carry, _bits(total.fresh_real)
    everyones = world.share(TOPIC, np.array(words, np.int64))
    columns = zip(*(theirs.tolist() for theirs in everyones), strict=True)
    control.active, control.sent, control.stayed, control.idlers = map(sum, islice(columns, 4))
    control.alarm, awaited = map(min, islice(columns, 2))
    control.awaited = 0 if awaited == NEVER else awaited
    control.busy = bool(control.sent or control.stayed)
    now = next(columns)[0]
    for at, entries in enumerate(fresh):
        if any(next(columns)) and tables:
            for theirs in world.share("combining keyed totals", entries):
                tables.add(at, theirs)  # In the order of ranks, so that all get the same bits.
    sums = list(map(sum, islice(columns, 2 * len(loads))))
    for index in range(len(totals)):
        added, integers, carries, reals = islice(columns, 4)
        totals[index].added = any(added)
        _reduce(totals[index], integers, carries, list(map(_real, reals)))
    return Joined(sums[::2], sums[1::2], now)


def _bits(real: float) -> int:
    return int(struct.unpack("q", struct.pack("d", real))[0])


def _real(bits: int) -> float:
    return float(struct.unpack("d", struct.pack("q", bits))[0])


def _reduce(
    total: Total, integers: Sequence[int], carries: Sequence[int], reals: list[float]
) -> None:
    if total.op == SUM:
        carry, low = divmod(sum(integers) + (sum(carries) << 64) + 2**63, 2**64)
        total.fresh_integer, total.fresh_carry = low - 2**63, carry
        total.fresh_real = sum(reals)
    else:
        best = min if total.op == MIN else max
        total.fresh_integer, total.fresh_real = best(integers), best(reals)
