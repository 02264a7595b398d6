"""Messages as plain (receiver, value) pairs, for when they leave a run or join it from outside."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.frame import Frame
from specializers.delivery.route import Route, Stage
from specializers.execution import grain
from specializers.runtime.buffers import Buffers, append


def write_down(s: Frame, thread: int, v: int, message: Any) -> None:
    append(s.written[thread], (v, message))


def spell_out(route: Route, kernel: Any = None) -> Iterator[NDArray[Any]]:
    """What the route is about to deliver, in batches; or what `kernel` writes for each chunk."""
    written = Buffers(route.workspace.unicasts.dtype, route.threads)
    per_round = grain.ROUND_MESSAGES // grain.CHUNK_EDGES
    for first in range(0, route.chunks, per_round):
        members = {"written": written, "first_chunk": first}
        if kernel:
            call = route.bind(kernel, Stage.COUNT, members)
        else:
            call = route.walk(Stage.COUNT, write_down, members)
        written.clear()
        route.team.run(call, min(per_round, route.chunks - first))
        written.check()
        yield np.concatenate(
            [written[thread] for thread in range(route.threads)], dtype=written.dtype
        )


def load_unicasts(route: Route, receivers: NDArray[Any], values: NDArray[Any]) -> None:
    """Make these all the unicasts that the superstep has sent; `route` is that of the unicasts."""
    workspace, count = route.workspace, len(receivers)
    workspace.unicasts.clear()
    workspace.unicasts.reserve(0, count)
    unicasts = workspace.unicasts[0]
    unicasts["f0"], unicasts["f1"] = receivers, values
    starts = np.arange(0, count, grain.CHUNK_EDGES)
    chunks = np.zeros(len(starts), workspace.chunks.dtype)
    chunks["f0"], chunks["f1"] = starts, np.minimum(starts + grain.CHUNK_EDGES, count)
    workspace.chunks[route.source] = chunks
    workspace.outgoing[route.source]["edges"] = count
    route.refresh()
