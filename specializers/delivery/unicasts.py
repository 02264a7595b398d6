"""Messages as plain (receiver, value) pairs, for when they leave a run or join it from outside."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.frame import Lists, frame
from specializers.delivery.route import Kernel, Route, Stage
from specializers.execution import grain
from specializers.execution.frames import Delivering, Message
from specializers.runtime.buffers import Buffers, append


@frame
class Spelling(Delivering):
    written: Lists[tuple[int, Message]]


def write_down(s: Spelling, thread: int, v: int, message: Message) -> None:
    append(s.written[thread], (v, message))


def spell_out(route: Route, kernel: Kernel | None = None) -> Iterator[NDArray[Any]]:
    """What the route is about to deliver, in batches; or what `kernel` writes for each chunk."""
    if not (chunks := route.num_chunks):
        return
    written = Buffers(route.program.unicast_dtype, route.threads)
    own = route.template(kernel, Stage.COUNT) if kernel else route.walking(Stage.COUNT, write_down)
    call = route.bind_walk(own, Spelling(written=written))
    per_round = grain.ROUND_MESSAGES // grain.CHUNK_EDGES
    for first in range(0, chunks, per_round):
        written.clear()
        route.load.first_chunk = first
        route.workspace.workers.run(call, min(per_round, chunks - first))
        route.load.first_chunk = 0
        written.check()
        parts = [written[thread] for thread in range(route.threads)]
        yield np.concatenate(parts, dtype=written.dtype)


def load_unicasts(route: Route, receivers: NDArray[Any], values: NDArray[Any]) -> None:
    """Make these all the unicasts that the superstep has sent; `route` is that of the unicasts."""
    workspace, count = route.workspace, len(receivers)
    workspace.add_unicasts()
    workspace.unicasts.clear()
    workspace.unicasts.reserve(0, count)
    unicasts = workspace.unicasts[0]
    unicasts["f0"], unicasts["f1"] = receivers, values
    starts = np.arange(0, count, grain.CHUNK_EDGES)
    chunks = np.zeros(len(starts), workspace.chunks.dtype)
    chunks["f0"], chunks["f1"] = starts, np.minimum(starts + grain.CHUNK_EDGES, count)
    workspace.chunks[route.source] = chunks
    route.load.edges = count
