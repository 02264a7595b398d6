"""The kernels of sampled union-find: Afforest, by Sutton, Ben-Nun and Barak (2018).

Two edges of each vertex are nearly always enough to form the giant component, whose other edges
then need no look. In `s.parents` a parent is never greater than its child, so a root is the least
vertex of its tree. A chunk is `s.chunk_size` vertices.
"""

from typing import Any

from specializers.compiling.frame import Array, Record, frame, record
from specializers.layout.frames import Rows, Weight
from specializers.runtime.intrinsics import (
    atomic_add,
    compare_and_swap,
    peek,
    poke,
    prefetch,
    trailing_zeros,
    without_lowest,
)
from specializers.shortcuts.frames import Value

AHEAD = 32
EXAMINED, MISMATCHES, DESCENTS, EDGES_IN_PART = range(4)
"""Words of `s.tally`."""
SAMPLES = 256
CHECK, HOOK_FIRST, FLATTEN, LINK_SECOND, FIND_GIANT = range(5)
LINK_REST, MARK_GIANT, LINK_ONE_WAY, GATHER_LABELS, SPREAD_LABELS = range(5, 10)


@record()
class State(Record):
    step: int
    giant: int


@frame
class Checking:
    """What superstep 0 left on one channel."""

    senders: Array[int]
    runs: Array[tuple[int, int]]
    outbox: Array[Value]


@frame
class Forest(Rows):
    state: State
    tally: Array[int]
    num_vertices: int
    chunk_size: int
    labels: Array[Value]
    sign: int
    parents: Array[int]
    seconds: Array[int]
    """Each vertex's second neighbour."""
    members: Array[int]
    """A bit for each vertex of the giant."""


class _Checked(Forest, Checking):
    pass


def afforest(s: _Checked, thread: int, chunk: int) -> None:
    """One kernel for all the steps, since binding one takes longer than a step on a small graph."""
    step = s.state.step
    if step == CHECK:
        count_descents(s, chunk)
        count_mismatches(s, chunk)
    elif step == HOOK_FIRST:
        hook_first(s, chunk)
    elif step == FLATTEN:
        flatten(s, chunk)
    elif step == LINK_SECOND:
        link_second(s, chunk)
    elif step == FIND_GIANT:
        find_giant(s)
    elif step == LINK_REST:
        link_rest(s, chunk)
    elif step == MARK_GIANT:
        mark_giant(s, chunk)
    elif step == LINK_ONE_WAY:
        link_one_way(s, chunk)
    elif step == GATHER_LABELS:
        gather_labels(s, chunk)
    else:
        spread_labels(s, chunk)


def vertices(s: Forest, chunk: int) -> range:
    return range(chunk * s.chunk_size, min((chunk + 1) * s.chunk_size, s.num_vertices))


def passes(s: Forest, value: Value, u: int, v: int, weights: Array[Weight], e: int) -> Any:
    """Generated: whether labels go along this edge, which depends on its weights alone."""


def takes(s: Forest, value: Value, v: int) -> Any:
    """Generated: whether the vertex takes part, whatever the value."""


def across(s: Forest, v: int, e: int) -> Any:
    """The other end of an edge; or `v` again, if it is masked or an end takes no part."""
    linked = passes(s, 0, v, v, s.weights, e) & takes(s, 0, v) & takes(s, 0, s.targets[e])
    return v + ((s.targets[e] - v) & -int(linked))


def root(s: Forest, v: int) -> Any:
    """Halves the path on the way. Any ancestor is a valid parent, so that needs no atomic."""
    parent = peek(s.parents, v)
    above = peek(s.parents, parent)
    while parent != above:
        poke(s.parents, v, above)
        v = above
        parent = peek(s.parents, v)
        above = peek(s.parents, parent)
    return parent


def top(s: Forest, v: int) -> Any:
    """The root, with no store. The first steps take no branch, since most paths are that short."""
    parent = peek(s.parents, peek(s.parents, v))
    above = peek(s.parents, parent)
    while parent != above:
        parent, above = above, peek(s.parents, above)
    return parent


def link(s: Forest, u: int, v: int) -> None:
    while True:
        u, v = root(s, u), root(s, v)
        if u == v or compare_and_swap(s.parents, max(u, v), max(u, v), min(u, v)):
            return


def hook_first(s: Forest, chunk: int) -> None:
    """Hang each vertex under its first neighbour, and note the second while it is in the cache."""
    last = len(s.targets) - 1
    for v in vertices(s, chunk):
        prefetch(s.targets, s.offsets[min(v + AHEAD, s.num_vertices)])
        start, stop = s.offsets[v], s.offsets[v + 1]
        # Arithmetic, not branches: a vertex without edges is its own neighbour.
        present = (start - stop) >> 63
        first = v + ((across(s, v, min(start, last)) - v) & present)
        second = v + ((across(s, v, max(min(start + (first <= v), stop - 1), 0)) - v) & present)
        s.parents[v], s.seconds[v] = min(v, first), second
    # Long chains would cost the next pass a walk across the whole graph.
    for v in vertices(s, chunk):
        s.parents[v] = s.parents[s.parents[v] if s.parents[v] >= chunk * s.chunk_size else v]


def flatten(s: Forest, chunk: int) -> None:
    for v in vertices(s, chunk):
        prefetch(s.parents, peek(s.parents, min(v + AHEAD, s.num_vertices - 1)))
        poke(s.parents, v, top(s, v))


def link_second(s: Forest, chunk: int) -> None:
    for v in vertices(s, chunk):
        prefetch(s.parents, s.seconds[min(v + AHEAD, s.num_vertices - 1)])
        ours, theirs = peek(s.parents, v), peek(s.parents, s.seconds[v])
        if peek(s.parents, ours) != peek(s.parents, theirs):
            link(s, ours, theirs)


def find_giant(s: Forest) -> None:
    """By a majority vote among the trees of a sample. Any tree would be correct."""
    votes = 0
    for v in range(0, s.num_vertices, s.num_vertices // SAMPLES + 1):
        if s.offsets[v] < s.offsets[v + 1]:
            tree = root(s, v)
            s.state.giant = s.state.giant if votes else tree
            votes += 1 if tree == s.state.giant else -1


def link_rest(s: Forest, chunk: int) -> None:
    """Link every edge of each vertex outside the tree of `s.state.giant`."""
    examined, giant = 0, root(s, s.state.giant)
    stop = min((chunk + 1) * s.chunk_size, s.num_vertices)
    for first in range(chunk * s.chunk_size, stop, 64):
        outside = 0
        for v in range(first, min(first + 64, stop)):
            apart = peek(s.parents, peek(s.parents, v)) != giant
            outside |= int(apart & (s.offsets[v] < s.offsets[v + 1])) << (v - first)
        while outside:
            v = first + trailing_zeros(outside)
            outside = without_lowest(outside)
            giant = root(s, giant)
            if root(s, v) != giant:
                examined += s.offsets[v + 1] - s.offsets[v]
                for e in range(s.offsets[v], s.offsets[v + 1]):
                    link(s, v, across(s, v, e))
    atomic_add(s.tally, EXAMINED, examined)


def mark_giant(s: Forest, chunk: int) -> None:
    """The trees are flat. Chunks may share a byte, and then only lose some skipping."""
    for v in vertices(s, chunk):
        inside = int(s.parents[v] == s.parents[s.state.giant])
        poke(s.members, v >> 3, peek(s.members, v >> 3) | inside << (v & 7))


def is_member(s: Forest, v: int) -> Any:
    return s.members[v >> 3] >> (v & 7) & 1


def link_one_way(s: Forest, chunk: int) -> None:
    """Without in-edges, an edge is skipped only if both its ends are `s.members` of the giant."""
    examined = 0
    for v in vertices(s, chunk):
        inside = is_member(s, v)
        examined += s.offsets[v + 1] - s.offsets[v]
        for e in range(s.offsets[v], s.offsets[v + 1]):
            if not inside & is_member(s, s.targets[e]):
                u = across(s, v, e)
                link(s, v, u)
                inside |= is_member(s, u)
                poke(s.members, u >> 3, peek(s.members, u >> 3) | inside << (u & 7))
    atomic_add(s.tally, EXAMINED, examined)


def count_mismatches(s: _Checked, chunk: int) -> None:
    """How many senders in a share of `s.runs` sent something other than their label."""
    mismatches, chunks = 0, (s.num_vertices - 1) // s.chunk_size + 1
    for run in range(len(s.runs) * chunk // chunks, len(s.runs) * (chunk + 1) // chunks):
        for at in range(s.runs[run][0], s.runs[run][1]):
            v = s.senders[at]
            mismatches += s.labels[v] != (s.outbox[v] if len(s.outbox) else v)
    atomic_add(s.tally, MISMATCHES, mismatches)


def count_part(s: _Checked, thread: int, chunk: int) -> None:
    """The edges of those who take part, and whether anybody else is among the senders."""
    edges = 0
    for v in range(s.num_vertices):
        edges += (s.offsets[v + 1] - s.offsets[v]) * int(takes(s, 0, v))
    s.tally[EDGES_IN_PART] = edges
    for run in range(len(s.runs)):
        for at in range(s.runs[run][0], s.runs[run][1]):
            s.tally[MISMATCHES] += not takes(s, 0, s.senders[at])


def count_descents(s: Forest, chunk: int) -> None:
    """How many labels are NaN, or less than the one before."""
    descents = 0
    for v in range(max(chunk * s.chunk_size, 1), min((chunk + 1) * s.chunk_size, s.num_vertices)):
        descents += not s.labels[v - 1] <= s.labels[v]
    atomic_add(s.tally, DESCENTS, descents)


def gather_labels(s: Forest, chunk: int) -> None:
    """Bring the best label of each tree to its root."""
    for v in vertices(s, chunk):
        label, first = peek(s.labels, v), root(s, v)
        held = peek(s.labels, first)
        while label < held if s.sign > 0 else label > held:
            compare_and_swap(s.labels, first, held, label)
            held = peek(s.labels, first)


def spread_labels(s: Forest, chunk: int) -> None:
    for v in vertices(s, chunk):
        poke(s.labels, v, peek(s.labels, root(s, peek(s.parents, v))))
