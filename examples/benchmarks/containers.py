"""A Counter against the interpreter and a hand-written tally, and what lists cost as messages.

python examples/benchmarks/containers.py glosses.txt.xz
"""

import argparse
import statistics
import time
import tracemalloc
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numba
import numpy as np

import gbsp
from specializers.machine.account import allocations

THREADS, TRIALS, ROUNDS = 2, 9, 8
SHORT, LONG = 4, 16


class Member(gbsp.Vertex):
    label: int = 0


@gbsp.program
def propagate(v: Member, inbox: Any, step: gbsp.Step, rounds: int) -> None:
    votes: Any = Counter()
    for label, weight in inbox:
        votes[label] += weight
    v.label = max(votes, key=lambda c: (votes[c], -c), default=v.id)
    if step.number < rounds:
        for e in v.out_edges:
            e.send((v.label, e.weight))


@numba.njit(nogil=True)  # type: ignore[untyped-decorator]
def tally_by_hand(
    rows: Any, labels: Any, following: Any, votes: Any, met: Any, start: int, stop: int
) -> None:
    offsets, sources, weights = rows
    for v in range(start, stop):
        count = 0
        for e in range(np.uint64(offsets[v]), np.uint64(offsets[v + 1])):
            label = np.uint32(labels[np.uint32(sources[e])])
            if votes[label] == 0:
                met[count] = label
                count += 1
            votes[label] += weights[e]
        best, most = v, 0.0
        for label in met[:count]:
            if votes[label] > most or (votes[label] == most and label < best):
                best, most = label, votes[label]
            votes[label] = 0
        following[v] = best


def propagate_by_hand(matrix: Any, pool: ThreadPoolExecutor, rounds: int) -> Any:
    n, rows = matrix.shape[0], (matrix.indptr, matrix.indices, matrix.data)
    labels, following = np.arange(n), np.empty(n, np.int64)
    votes, met = np.zeros((THREADS, n)), np.empty((THREADS, n), np.uint32)
    cuts = np.searchsorted(matrix.indptr, np.linspace(0, matrix.nnz, THREADS + 1))
    cuts[-1] = n
    for _ in range(rounds):
        tally = partial(tally_by_hand, rows, labels, following)
        list(pool.map(tally, votes, met, cuts, cuts[1:]))
        labels, following = following, labels
    return labels


class Neighbourly(gbsp.Vertex):
    heard: int = 0


@gbsp.program
def share(v: Neighbourly, inbox: Any, step: gbsp.Step, rounds: int, send: Any) -> None:
    v.heard = sum(len(theirs) for theirs in inbox)
    if step.number < rounds:
        send(v, [e.neighbor for e in v.out_edges])


def along_all(v: Any, message: Any) -> None:
    v.out_edges.send(message)


def one_by_one(v: Any, message: Any) -> None:
    for e in v.out_edges:
        v.send(e.neighbor, message)


def seconds_of(run: Callable[[], object]) -> float:
    started = time.perf_counter()
    run()
    return time.perf_counter() - started


def peak_of(run: Callable[[], object]) -> float:
    """In MiB. Kernels get their memory from Python's raw allocator, so it is traced too."""
    run()
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def count_allocations(title: str, run: Callable[..., object]) -> None:
    """In the steady state there are none, so a long run makes as many as a short one."""
    counts = []
    for rounds in (LONG, SHORT, LONG):  # After the first, all that runs hand on has grown.
        before = allocations()
        run(rounds=rounds)
        counts.append(f"{allocations() - before} in {rounds} rounds")
    print(f"{title}: calls of the allocator, {', '.join(counts[1:])}")


def compare_tallies(g: gbsp.Graph, interpreted_rounds: int) -> None:
    matrix = g.to_scipy()
    run = partial(propagate, g, threads=THREADS, progress=False)
    compiled = partial(run, engine="compiled")
    with ThreadPoolExecutor(THREADS) as pool:
        rivals = (
            partial(compiled, rounds=ROUNDS),
            partial(propagate_by_hand, matrix, pool, ROUNDS),
        )
        np.testing.assert_array_equal(compiled(rounds=ROUNDS)["label"], rivals[1]())
        trials = [[seconds_of(rival) for rival in rivals] for _ in range(TRIALS)]
    ours, by_hand = map(statistics.median, zip(*trials, strict=True))
    print(f"{ROUNDS} rounds: {ours:.3f} s, by hand {by_hand:.3f} s, ratio {ours / by_hand:.2f}")
    if interpreted_rounds:
        short = partial(compiled, rounds=interpreted_rounds)
        ours = statistics.median(seconds_of(short) for _ in range(TRIALS))
        slow = seconds_of(partial(run, rounds=interpreted_rounds, engine="interpreter"))
        print(f"{interpreted_rounds} rounds: {ours:.3f} s, interpreted {slow:.1f} s, ", end="")
        print(f"{slow / ours:.0f} times as long")


def measure_memory(g: gbsp.Graph) -> None:
    """On one thread, whose share of the work cannot vary."""
    degrees = np.diff(g.to_scipy().indptr).astype(np.int64)
    once, per_edge = 8 * degrees.sum() / 2**20, 8 * (degrees**2).sum() / 2**20
    print(f"neighbour lists: {once:,.0f} MiB once per sender, {per_edge:,.0f} MiB once per edge")
    for send in (along_all, one_by_one):
        run = partial(share, g, send=send, threads=1, engine="compiled", progress=False)
        print(f"{send.__name__}: a peak of {peak_of(partial(run, rounds=SHORT)):,.1f} MiB")
        count_allocations(send.__name__, run)
    count_allocations(
        "Counter", partial(propagate, g, threads=1, engine="compiled", progress=False)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph", help="a file; it is read as undirected, and given whole weights")
    parser.add_argument("--interpreted-rounds", type=int, default=1)
    args = parser.parse_args()
    pairs = gbsp.read(args.graph, directed=False).to_scipy().tocoo()
    sources, targets = pairs.row[pairs.row < pairs.col], pairs.col[pairs.row < pairs.col]
    weights = np.random.default_rng(0).integers(1, 10, len(sources)).astype(np.float64)
    g = gbsp.Graph.from_edges(sources, targets, weights, directed=False)
    compare_tallies(g, args.interpreted_rounds)
    measure_memory(g)


if __name__ == "__main__":
    main()
