"""Bins: propagation blocking (Beamer, Asanovic and Patterson).

Messages are appended to bins of neighbouring receivers, then one thread drains each bin, so all
memory traffic streams and no update is atomic. It works for any send. Where every edge is used
superstep after superstep, the receivers are written once, as a layout, and only values travel.
"""

import numpy as np

from specializers.compiling.frame import Array, Lists, frame
from specializers.compiling.module import Template
from specializers.delivery.base import ALWAYS, Delivery
from specializers.delivery.cells import Celled, Cells, bin_shift
from specializers.delivery.costs import walking
from specializers.delivery.hooks import carried, packet_of
from specializers.delivery.mailboxes import hand_over
from specializers.delivery.route import Stage
from specializers.delivery.steps import ROUND, SENT, Step
from specializers.delivery.walks import handle_all
from specializers.execution.frames import Delivering, Message
from specializers.execution.grain import ROUND_MESSAGES
from specializers.execution.loads import Load
from specializers.layout.frames import Rows
from specializers.machine.resources import require_memory
from specializers.runtime.buffers import append, resize
from specializers.runtime.intrinsics import prefetch
from specializers.threads.lazy import cached_property

_BYTES_PER_BIN = 256  # Its header, and the least that it grows to.
_AHEAD = 24
"""Prefetching each bin's tail measured faster than write-combining with non-temporal stores."""
_SUPERSTEPS_UNTIL_LAYOUT = 2
KEEPS = False
"""Whether the messages are only counted, and stay in their bins to be placed."""


@frame
class Binning(Delivering):
    bins: Lists[tuple[int, Message]]
    """Each thread has `bin_count` of them."""
    bin_count: int
    bin_shift: int


@frame
class Cursors:
    cursors: Array[int]
    cursor_stride: int


class Writing(Celled, Rows, Cursors):
    pass


def put_in_bin(s: Binning, thread: int, v: int, message: Message) -> None:
    unicasts = s.bins[thread * s.bin_count + (v >> s.bin_shift)]
    prefetch(unicasts, len(unicasts) + _AHEAD)
    append(unicasts, (v, message))


def drain_bin(s: Binning, thread: int, chunk: int) -> None:
    for index in range(chunk, len(s.bins), s.bin_count):
        handle_all(s, thread, s.bins[index], 0, len(s.bins[index]))
        if not KEEPS:
            resize(s.bins[index], 0)


def foresee_nothing(s: Delivering, thread: int, v: int) -> None:
    return None


def write_values(s: Writing, thread: int, chunk: int) -> None:
    """The deterministic form: one partition's messages, in the order that the layout foresaw."""
    cursors = thread * s.cursor_stride
    for index in range(s.bin_count):
        s.cursors[cursors + index] = s.packet_starts[chunk * s.bin_count + index]
    first = chunk << s.partition_shift
    last = len(s.targets) - 1
    following = s.targets[min(s.offsets[first], last)]
    for u in range(first, min(first + (1 << s.partition_shift), s.num_vertices)):
        packet = packet_of(s, u)
        for e in range(s.offsets[u], s.offsets[u + 1]):
            v, following = following, s.targets[min(e + 1, last)]
            cursor = cursors + (v >> s.bin_shift)
            at = s.cursors[cursor]
            s.cursors[cursor] = at + 1
            prefetch(s.packets, at + _AHEAD)
            s.packets[at] = carried(s, packet, v, e)


def as_written(s: Delivering, packet: Message, v: int, e: int) -> Message:
    return packet


def bins_cost(load: Load) -> float:
    fresh = 0 if load.has_bins else min(load.edges, ROUND_MESSAGES)
    lines = min(load.edges, load.num_vertices * load.slot_bytes / 64)
    written = load.edges * (2 + load.unicast_bytes) + fresh * load.unicast_bytes * 0.4
    return walking(load) + written + lines * 5


class Bins(Delivery):
    """Its special form is for when everyone sent, and after a few such supersteps has a layout."""

    name = "bins"
    summary = "messages are sorted into bins that fit the cache, then drained"

    _has_waited = _laid_out = False

    def settings(self) -> dict[str, int]:
        return {"bin_width": 1 << bin_shift(self.route)}

    def kernel(self, stage: Stage, special: bool, **names: object) -> Template:
        return self.route.walking(stage, put_in_bin, foresee=foresee_nothing, **names)

    def prepare(self, special: bool) -> int:
        if special:
            need = self._cells.need(1)
            fits = need is None or need.size <= self.route.spare_memory()
            self._laid_out = fits and (self._has_waited or self._cells.built)
            self._has_waited = True
        return super().prepare(special)

    def lasts(self, special: bool) -> int:
        return _SUPERSTEPS_UNTIL_LAYOUT if special and not self._laid_out else ALWAYS

    def steps(self, stage: Stage, special: bool) -> list[Step]:
        if not (special and self._laid_out):
            return self.appending(stage, self.kernel(self.route.stages[0], special))
        route, cells = self.route, self._cells
        draining = cells.drain(cells.draining(stage, True, carried=as_written), cells.modes())
        if stage is Stage.PLACE:
            return [draining]
        stride = cells.shape.bins(route.num_vertices) + 16
        cursors = Cursors(cursors=np.empty(stride * route.threads, np.int64), cursor_stride=stride)
        frames = (Rows(route.forward), cells.members, cursors)
        writing = route.bind(route.template(write_values, stage), *frames)
        return [Step(writing, cells.partitions), draining]

    def appending(self, stage: Stage, kernel: Template, *frames: object) -> list[Step]:
        """Folded messages go in rounds, to bound the memory; real inboxes are binned just once."""
        route, bins = self.route, self._bins
        drain = route.template(drain_bin, stage, handle=hand_over, KEEPS=stage is Stage.COUNT)
        draining = Step(route.bind(drain, bins), bins.bin_count)
        if stage is Stage.PLACE:
            return [draining]
        binning = route.bind_walk(kernel, bins, *frames)
        return [Step(binning, ROUND if stage is Stage.FOLD else SENT), draining]

    @cached_property
    def _bins(self) -> Binning:
        route, shift = self.route, bin_shift(self.route)
        count = (route.num_vertices >> shift) + 1
        size = count * route.threads * _BYTES_PER_BIN
        require_memory(size, f"bin_width={1 << shift}", "wider bins take less")
        bins = route.workspace.add_buffers(route.program.unicast_dtype, count * route.threads)
        route.load.has_bins = True
        return Binning(bins=bins, bin_count=count, bin_shift=shift)

    @cached_property
    def _cells(self) -> Cells:
        return Cells(self.route, self.route.program.message_dtype, shared=False)
