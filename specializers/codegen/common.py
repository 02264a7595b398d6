"""Common neighbours: mark this vertex's in a bit set private to the thread, and scan the other's.

The two kernels serve every program. They are asked about an edge of the vertex in `s.asking`, and
leave their answer beside it. Marks stay until the thread's next vertex needs the bit set.

A long row is packed, when first scanned, into the 64-bit words of the set that it touches. On a
skewed graph sorted by degree, those are several times fewer than its entries.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.codegen.short_rows import SHORT, are_short, count_short
from specializers.compiling.frame import NO_KERNEL, Array, Members, frame
from specializers.compiling.module import Template
from specializers.execution.frames import Computing
from specializers.layout.adjacency import Adjacency
from specializers.layout.frames import Rows
from specializers.layout.topology import Topology
from specializers.runtime.arithmetic.turns import translate
from specializers.runtime.intrinsics import (
    atomic_load,
    atomic_store,
    count_ones,
    invoke,
    peek,
    prefetch,
    trailing_zeros,
    without_lowest,
)
from specializers.threads.frozen import frozen
from specializers.threads.team import LINE

VERTEX, ANSWER, MARKED = range(3)
"""A thread's words in `s.asking`."""
ROWS_AHEAD = 6
LONG_ROW = 48
SEARCH_COST = 64
"""Of finding one id in a long row, in entries scanned."""


@frame
class Packed:
    """What is kept with the graph."""

    packed_sizes: NDArray[np.int32]
    packed_places: NDArray[np.int32]
    packed_words: NDArray[np.int64]
    parallel_edges: int
    longest_row: int

    @property
    def nbytes(self) -> int:
        return self.packed_sizes.nbytes + self.packed_places.nbytes + self.packed_words.nbytes


@frame
class Marks:
    user_ids: Array[int]
    renamed: int
    marks: Array[int]
    set_words: int
    asking: Array[int]


@frame
class Side:
    ends: Array[int]
    hits: Array[int]
    lister: tuple[int, int]


class Asking(Rows, Packed, Marks, Side):
    pass


class Placing(Computing):
    places: Array[int]


def count_common(s: Asking, thread: int, edge: int) -> None:
    v, other = s.asking[thread * LINE + VERTEX], s.ends[edge]
    start, stop = s.offsets[other], s.offsets[other + 1]
    if edge + 2 * ROWS_AHEAD < len(s.ends):
        far, near = s.ends[edge + 2 * ROWS_AHEAD], s.ends[edge + ROWS_AHEAD]
        prefetch(s.offsets, far)
        ahead = s.offsets[near]
        if s.offsets[near + 1] - ahead >= LONG_ROW and peek(s.packed_sizes, near) > 0:
            for line in range(3):
                prefetch(s.packed_places, (ahead >> 1) + 16 * line)
                prefetch(s.packed_words, (ahead >> 1) + 16 * line)
                prefetch(s.packed_words, (ahead >> 1) + 16 * line + 8)
        else:
            prefetch(s.targets, ahead)
            prefetch(s.targets, s.offsets[near + 1] - 1)
    size = 0
    if stop - start >= LONG_ROW:
        size = atomic_load(s.packed_sizes, other) or pack_row(s, thread, other)
    cost = size if size > 0 else stop - start
    if cost > SEARCH_COST * (s.offsets[v + 1] - s.offsets[v]) or (size <= 0 and s.parallel_edges):
        invoke(s.lister, thread, edge)
        return
    base, count = mark_neighbors(s, thread, v), 0
    if size > 0:
        for at in range(start >> 1, (start >> 1) + size):
            count += count_ones(peek(s.marks, base + s.packed_places[at]) & s.packed_words[at])
    else:
        for at in range(start, stop):
            count += is_marked(s, base, s.targets[at])
    s.asking[thread * LINE + ANSWER] = count


def list_common(s: Asking, thread: int, edge: int) -> None:
    """Note in `s.hits` how far into the other end's row each first edge to a common one lies."""
    v, other = s.asking[thread * LINE + VERTEX], s.ends[edge]
    start, stop = s.offsets[other], s.offsets[other + 1]
    if edge + 2 * ROWS_AHEAD < len(s.ends):
        prefetch(s.offsets, s.ends[edge + 2 * ROWS_AHEAD])
        prefetch(s.targets, s.offsets[s.ends[edge + ROWS_AHEAD]])
        prefetch(s.targets, s.offsets[s.ends[edge + ROWS_AHEAD]] + 16)
    first = out = thread * s.longest_row
    if stop - start > SEARCH_COST * (s.offsets[v + 1] - s.offsets[v]):
        low = start
        for at in range(s.offsets[v], s.offsets[v + 1]):
            wanted, high = translate(s.user_ids, s.renamed, s.targets[at]), stop
            while low < high:
                middle = low + high >> 1
                if translate(s.user_ids, s.renamed, s.targets[middle]) < wanted:
                    low = middle + 1
                else:
                    high = middle
            is_new = at == s.offsets[v] or s.targets[at - 1] != s.targets[at]
            if is_new and low < stop and s.targets[low] == s.targets[at]:
                s.hits[out] = low - start
                out += 1
    else:
        base = mark_neighbors(s, thread, v)
        for block in range(start, stop, 64):
            found = 0
            for bit in range(min(64, stop - block)):
                found |= is_marked(s, base, s.targets[block + bit]) << bit
            while found:
                at, found = block + trailing_zeros(found), without_lowest(found)
                if not s.parallel_edges or at == start or s.targets[at - 1] != s.targets[at]:
                    s.hits[out] = at - start
                    out += 1
    s.asking[thread * LINE + ANSWER] = out - first


def is_marked(s: Asking, base: int, u: int) -> Any:
    """`peek` keeps LLVM from turning a scan into vector code, which is slower for such loads."""
    return peek(s.marks, base + (u >> 6)) >> (u & 63) & 1


def mark_neighbors(s: Asking, thread: int, v: int) -> int:
    """Return where the thread's bit set starts."""
    base: int = 2 * thread * s.set_words
    previous = s.asking[thread * LINE + MARKED]
    if previous != v:
        if previous >= 0:
            for at in range(s.offsets[previous], s.offsets[previous + 1]):
                s.marks[base + (s.targets[at] >> 6)] = 0
        for at in range(s.offsets[v], s.offsets[v + 1]):
            s.marks[base + (s.targets[at] >> 6)] |= 1 << (s.targets[at] & 63)
        s.asking[thread * LINE + MARKED] = v
    return base


def pack_row(s: Asking, thread: int, u: int) -> int:
    """Return the number of words, or -1 if they are over half as many as the entries.

    Threads that pack the same row write the same values.
    """
    spare = (2 * thread + 1) * s.set_words
    start, stop = s.offsets[u], s.offsets[u + 1]
    for at in range(start, stop):
        s.marks[spare + (s.targets[at] >> 6)] |= 1 << (s.targets[at] & 63)
    size, room = 0, stop - start >> 1
    for at in range(start, stop):
        place = s.targets[at] >> 6
        word = s.marks[spare + place]
        if word:
            s.marks[spare + place] = 0
            if size < room:
                s.packed_places[(start >> 1) + size] = place
                s.packed_words[(start >> 1) + size] = word
            size += 1
    size = size if size <= room else -1
    atomic_store(s.packed_sizes, u, size)
    return size


def note_places(s: Placing, thread: int, v: int) -> None:
    """For each neighbour, how far into this vertex's row the first edge to it lies."""
    start = s.out_offsets[v]
    for at in range(s.out_offsets[v + 1] - 1, start - 1, -1):
        s.places[thread * s.num_vertices + s.out_targets[at]] = at - start


COMMON_NAMES = {
    "are_short": are_short,
    "count_short": count_short,
    "note_places": note_places,
    "LINE": LINE,
    "VERTEX": VERTEX,
    "ANSWER": ANSWER,
}
COUNT, LIST = Template(count_common), Template(list_common)


def _survey(edges: Adjacency) -> Packed:
    longest, has_repeats = edges.row_facts
    room = len(edges.targets) // 2 if longest >= LONG_ROW else 0
    return Packed(
        packed_sizes=np.zeros(edges.num_vertices if room else 0, np.int32),
        packed_places=np.empty(room, np.int32),
        packed_words=np.empty(room, np.int64),
        parallel_edges=int(has_repeats),
        longest_row=longest,
    )


@frozen
class Question:
    """A place in a program that asks about the edges of one side."""

    side: str
    lists: bool


def common_members(
    questions: Sequence[Question],
    topology: Topology,
    user_ids: Array[int],
    threads: int,
    rows_of: Topology,
) -> dict[str, Any]:
    """The kernel `ask0` and the array `hits0` for the first question, and so on.

    The out-edges are those of `rows_of`, which on a cluster has some of other ranks' too.
    """
    edges = rows_of.out
    packed = rows_of.layout("packed rows", lambda: _survey(edges))
    set_words = topology.num_vertices // 64 + LINE
    marks = Marks(
        user_ids=user_ids,
        renamed=len(user_ids) > 0,
        marks=np.zeros(2 * threads * set_words, np.int64),
        set_words=set_words,
        asking=np.full(threads * LINE, -1, np.int64),
    )
    members: dict[str, object] = {
        "asking": marks.asking,
        "longest_row": packed.longest_row,
        "short_rows_end": 0 if packed.parallel_edges else len(edges.targets) - SHORT,
        "places": np.empty(threads * topology.num_vertices, np.int32),
    }
    shared = Members(Rows(edges), packed, marks)
    for index, question in enumerate(questions):
        ends = edges if question.side == "out" else topology.in_edges(threads)
        hits = np.empty(threads * packed.longest_row, np.int32)
        side = Side(ends=ends.targets, hits=hits, lister=NO_KERNEL)
        ask = side.lister = LIST.bind(side, shared).handle
        if not question.lists:
            ask = COUNT.bind(side, shared).handle
        members |= {f"ask{index}": ask, f"hits{index}": hits}
    return members
