"""The barrier between ranks: who is busy, the next alarm, and the totals."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from specializers.cluster.world import World
from specializers.execution.records import MIN, SUM
from specializers.execution.workspace import Workspace

_COUNTS = ("active", "sent", "stayed", "idlers")
_FRESH = ("added", "fresh_integer", "fresh_carry")


class Joined(NamedTuple):
    outgoing: NDArray[Any]
    """For each route, the senders and the edges of all ranks."""
    now: float
    """Rank 0's clock, by which all can take the same decision."""


def join(world: World, workspace: Workspace, now: float) -> Joined:
    """Replace this rank's account of the superstep just computed with that of all ranks."""
    control, totals = workspace.control[0], workspace.members["totals"]
    sections = [
        np.array([control[name] for name in (*_COUNTS, "alarm")]),
        workspace.outgoing.view(np.int64),
        *(totals[name] for name in _FRESH),
        np.append(totals["fresh_real"], now).view(np.int64),
    ]
    table = np.array(world.share("ending a superstep", np.concatenate(sections)))
    cuts = np.cumsum([len(section) for section in sections[:-1]])
    counts, outgoing, added, integers, carries, bits = np.split(table, cuts, axis=1)
    reals = bits.view(np.float64)
    for name, count in zip(_COUNTS, counts.sum(axis=0).tolist(), strict=False):
        control[name] = count
    control["alarm"] = counts[:, -1].min()
    control["busy"] = bool(control["sent"] or control["stayed"])
    for index, total in enumerate(totals):
        total["added"] = added[:, index].any()
        _reduce(total, *(column[:, index].tolist() for column in (integers, carries, reals)))
    return Joined(outgoing.sum(axis=0).view(workspace.outgoing.dtype), float(reals[0, -1]))


def _reduce(total: Any, integers: list[int], carries: list[int], reals: list[float]) -> None:
    if total["op"] == SUM:
        carry, low = divmod(sum(integers) + (sum(carries) << 64) + 2**63, 2**64)
        total["fresh_integer"], total["fresh_carry"] = low - 2**63, carry
        total["fresh_real"] = sum(reals)
    else:
        best = min if total["op"] == MIN else max
        total["fresh_integer"], total["fresh_real"] = best(integers), best(reals)
