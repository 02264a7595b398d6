"""Keyed totals beside a Numba loop over a table per thread, and emitted walks beside igraph's.

python examples/benchmarks/outputs.py [--scale 20] [--trials 5] [totals] [walks]
"""

import argparse
import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np

import gbsp

ROUNDS = 10
STEPS = 10_000_000
LENGTHS = (20, 1000)


def seconds(run: Callable[[], object]) -> float:
    began = time.perf_counter()
    run()
    return time.perf_counter() - began


def medians(trials: int, *runs: Callable[[], object]) -> list[float]:
    """They take turns, after a first round that compiles."""
    rounds = [list(map(seconds, runs)) for _ in range(1 + trials)]
    return [statistics.median(column) for column in zip(*rounds[1:], strict=True)]


class Loads(gbsp.Step):
    load = gbsp.Sum(float, keyed=True)


@gbsp.program
def by_vertex(v: gbsp.Vertex, inbox: Any, step: Loads, keys: Any, amounts: Any) -> None:
    step.load[keys[v.id]].add(amounts[v.id])
    v.stay_active()


@gbsp.program
def by_edge(v: gbsp.Vertex, inbox: Any, step: Loads, keys: Any, amounts: Any) -> None:
    amount = amounts[v.id]
    for e in v.out_edges:
        step.load[keys[e.neighbor]].add(amount)
    v.stay_active()


@numba.njit(parallel=True)  # type: ignore[untyped-decorator]
def by_hand(offsets: Any, targets: Any, keys: Any, amounts: Any, count: int, rounds: int) -> Any:
    """Each round has a total of its own. Without `targets`, a vertex adds to its own key."""
    threads, n = numba.get_num_threads(), len(keys)
    tables, total = np.empty((threads, count + 32)), np.empty(count)
    for _ in range(rounds):
        for thread in numba.prange(threads):
            table = tables[thread]
            table[:] = 0
            for v in range(n * thread // threads, n * (thread + 1) // threads):
                if targets is None:
                    table[keys[v]] += amounts[v]
                else:
                    amount = amounts[v]
                    for e in range(offsets[v], offsets[v + 1]):
                        table[keys[targets[e]]] += amount
        for key in numba.prange(count):
            found = 0.0
            for thread in range(threads):
                found += tables[thread, key]
            total[key] = found
    return total


def totals(g: gbsp.Graph, trials: int) -> None:
    n, matrix, rng = g.num_vertices, g.to_scipy(), np.random.default_rng(0)
    amounts = rng.random(n)
    for program, targets, rounds in ((by_vertex, None, ROUNDS), (by_edge, matrix.indices, 1)):
        adds = rounds * (n if targets is None else len(targets))
        for name, keys in ((f"{n:,} keys", rng.permutation(n)), ("one key", np.zeros(n, int))):
            options: dict[str, Any] = {"max_steps": rounds, "engine": "compiled", "progress": False}
            ours = partial(program, g, amounts=amounts, **options)
            theirs = partial(by_hand, matrix.indptr, targets, keys, amounts, keys.max() + 1, rounds)
            found = ours(keys=keys).totals["load"]
            np.testing.assert_allclose(list(found.values()), theirs()[list(found)])
            scattered = partial(ours, keys=(keys + 1) * -1_000_003)
            near, hand, far = medians(trials, partial(ours, keys=keys), theirs, scattered)
            print(
                f"{program.__name__}, {name}: {1e9 * near / adds:.2f} ns per add, "
                f"{near / hand:.2f} times the time of Numba's {1e9 * hand / adds:.2f}; "
                f"with keys that are hashed, {1e9 * far / adds:.2f} ns"
            )


class Visit(NamedTuple):
    walk: int
    vertex: gbsp.VertexId


@gbsp.program
def walk(v: gbsp.Vertex, inbox: gbsp.Inbox[gbsp.i32], step: gbsp.Step, length: int) -> None:
    for walker in inbox:
        v.emit(Visit(walker, v.id))
        if step.number < length:
            v.out_edges.choice(weighted=True).send(walker)


def walks(g: gbsp.Graph, trials: int) -> None:
    import igraph

    upper = g.to_scipy().tocoo()
    ends = np.column_stack((upper.row, upper.col))[upper.row <= upper.col]
    theirs = igraph.Graph(g.num_vertices, ends)
    weights = upper.data[upper.row <= upper.col].astype(float).tolist()
    hub, starts = int(np.bincount(upper.row).argmax()), np.unique(upper.row)

    def ours(length: int) -> tuple[float, float]:
        """The seconds for a step: of the run, and with the rows in order in a DataFrame."""
        labels = g.labels[starts[: STEPS // length]].tolist()
        start = {label: walker for walker, label in enumerate(labels)}
        began = time.perf_counter()
        result = walk(g, start=start, length=length, engine="compiled", progress=False)
        ended = time.perf_counter()
        steps = len(result.emitted.to_pandas()) - len(start)
        return (ended - began) / steps, (time.perf_counter() - began) / steps

    def one_walk() -> float:
        """The seconds for a step, without those that it takes to read the weights."""
        whole, preparing = (
            seconds(partial(theirs.random_walk, hub, count, weights=weights))
            for count in (STEPS, 1)
        )
        return (whole - preparing) / STEPS

    walk(g, start={g.labels[hub]: 0}, length=1, engine="compiled")
    rounds = [(one_walk(), *(x for length in LENGTHS for x in ours(length))) for _ in range(trials)]
    per_step, *found = (1e9 * statistics.median(column) for column in zip(*rounds, strict=True))
    print(f"igraph, one walk: {per_step:.0f} ns per step")
    for length, run, table in zip(LENGTHS, found[::2], found[1::2], strict=True):
        print(
            f"walks of {length} steps: {run:.0f} ns per step, {per_step / run:.1f} times as fast; "
            f"ordered and in a DataFrame, {table:.0f} ns, {per_step / table:.1f} times"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["totals", "walks"])
    parser.add_argument("--scale", type=int, default=20)
    parser.add_argument("--trials", type=int, default=5)
    args = parser.parse_args()
    g = gbsp.generate.kronecker(args.scale, weighted=True)
    for part in args.parts:
        {"totals": totals, "walks": walks}[part](g, args.trials)


if __name__ == "__main__":
    main()
