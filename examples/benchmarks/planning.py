"""The schedule "auto" against the best named one, on first runs.

python examples/benchmarks/planning.py FOLDER [--graphs wiki-Vote kronecker:19 ...] [--techniques]

Each named schedule is timed twice. The best of them and "auto" then take turns, so that the luck of
the first round does not count. With --techniques, there is a case for each delivery and shortcut.
"""

import argparse
import math
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from variations import Components, Cores, Node, Paths, Ranks, Search, Votes

import gbsp
from gbsp import algorithms
from gbsp.bench.workload import bare
from specializers.compiling import prices
from specializers.interface import DELIVERIES

FILES = {
    "wiki-Vote": "snap/wiki-Vote.txt.gz",
    "copter2": "metis/copter2.graph.xz",
    "pointers": "wordnet/pointers.txt.xz",
}
GENERATED = ["kronecker:19,weighted", "uniform:19,weighted", "grid:19,weighted"]
NAMED = ["push", *(f"sparse=push dense={name}" for name in DELIVERIES[1:])]
SHORTCUTS = ["priority", "union_find"]
TURNS, SECONDS = 5, 0.3
Run = Callable[..., gbsp.Result]


@gbsp.program
def once(v: Node, inbox: gbsp.Inbox[float], step: gbsp.Step) -> None:
    v.rank = sum(inbox)
    if step.number == 0:
        v.out_edges.send(1 / (1 + v.out_degree))


@gbsp.program
def gossip(v: Node, inbox: gbsp.Inbox[float], step: gbsp.Step) -> None:
    v.rank += sum(inbox)
    if step.number < 3:
        for _ in range(4):
            v.send(int(v.random() * step.num_vertices), 1.0)
        v.stay_active()


def programs(g: gbsp.Graph) -> dict[str, Run]:
    hub = [g.labels[g.out_degrees.argmax()]]
    closed = {"closed": np.random.default_rng(0).random(g.num_vertices) < 0.1}
    return {
        "search": partial(Search.plain, start=hub),
        "counting search": partial(Search.counter, start=hub),
        "shortest paths": partial(Paths.plain, start=hub),
        "components": Components.plain,
        "PageRank": algorithms.pagerank,
        "masked ranks": partial(Ranks.mask, state=closed),
        "peeling": Cores.plain,
        "votes": Votes.plain,
        "one sum": once,
        "gossip": gossip,
    }


def seconds_of(run: Run, g: gbsp.Graph, schedule: str) -> float:
    fresh, began = bare(g), time.perf_counter()
    run(fresh, schedule=schedule, engine="compiled", progress=False)
    return time.perf_counter() - began


def legal_times(run: Run, g: gbsp.Graph, schedules: list[str]) -> dict[str, float]:
    found = {}
    for schedule in schedules:
        try:
            found[schedule] = min(seconds_of(run, g, schedule) for _ in range(2))
        except gbsp.ScheduleError:
            continue
    return found


def in_turns(run: Run, g: gbsp.Graph, *schedules: str) -> list[float]:
    for _ in range(2):
        seconds_of(run, g, "auto")
    turns: list[list[float]] = []
    began = time.perf_counter()
    while len(turns) < TURNS or time.perf_counter() - began < SECONDS:
        turns.append([seconds_of(run, g, schedule) for schedule in schedules])
    return list(map(statistics.median, zip(*turns, strict=True)))


def against_the_best(graphs: dict[str, Callable[[], gbsp.Graph]]) -> None:
    rows: dict[str, list[float]] = {}
    for name, make in graphs.items():
        for title, run in programs(g := make()).items():
            named = legal_times(run, g, SHORTCUTS)
            if not named or g.num_edges < 10**6:  # On more, the supersteps take far longer.
                named |= legal_times(run, g, NAMED)
            auto, best = in_turns(run, g, "auto", winner := min(named, key=named.__getitem__))
            rows.setdefault(title, []).append(auto / best)
            print(
                f"{name}, {title}: {auto * 1e3:.1f} ms; {winner} {best * 1e3:.1f}", file=sys.stderr
            )
    heads = " | ".join(name.removesuffix(",weighted") for name in graphs)
    print(f"| | {heads} |\n|---|{'--:|' * len(graphs)}")
    for title, row in rows.items():
        print(f"| {title} | {' | '.join(f'{ratio:.2f}' for ratio in row)} |")
    ratios = [ratio for row in rows.values() for ratio in row]
    mean, over = statistics.geometric_mean(ratios), sum(ratio > 1.15 for ratio in ratios)
    print(f"\nThe geometric mean is {mean:.2f}; {over} of the {len(ratios)} cells are above 1.15.")


def cases() -> Iterator[tuple[str, Run, gbsp.Graph]]:
    spec = gbsp.generate.from_spec
    yield "a search of `kronecker:20`", partial(Search.plain, start=[0]), by_degree(20, False)
    yield "one sum over a directed `kronecker:21`, sorted by degree", once, by_degree(21, True)
    yield "random unicasts among 16 million vertices", gossip, spec("uniform:24,degree=1")
    twenty = partial(algorithms.pagerank, iterations=20)
    yield "twenty PageRank updates of `uniform:22`", twenty, spec("uniform:22,degree=8")
    lattice = spec("grid:18,weighted")
    yield "shortest paths on `grid:18`", partial(Paths.plain, start=[0]), lattice
    yield "components of `kronecker:20`", Components.plain, spec("kronecker:20")


def by_degree(scale: int, directed: bool) -> gbsp.Graph:
    g = gbsp.generate.kronecker(scale, directed=directed)
    ids = np.argsort(np.argsort(-g.reversed().out_degrees, kind="stable"))
    ends = (ids[column] for column in g.to_pandas().to_numpy().T)
    return gbsp.Graph.from_edges(*ends, directed=directed, num_vertices=g.num_vertices)


def techniques() -> None:
    print("| case | `auto` takes | ms | pushing, ms |\n|---|---|--:|--:|")
    for title, run, g in cases():
        run(g, schedule="push", max_steps=2, progress=False)  # To load the code.
        taken = run(bare(g), progress=False).explain().schedule.split()
        words = " ".join(word for word in taken if word.startswith(("dense", "shortcut")))
        auto, pushing = (seconds_of(run, g, schedule) for schedule in ("auto", "push"))
        print(f"| {title} | `{words}` | {auto * 1e3:,.0f} | {pushing * 1e3:,.0f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the real graphs are")
    parser.add_argument("--graphs", nargs="+", default=[*FILES, *GENERATED])
    parser.add_argument("--techniques", action="store_true")
    arguments = parser.parse_args()
    prices.REUSES = math.inf  # All code counts as loaded.
    if arguments.techniques:
        techniques()
        return
    against_the_best(
        {
            name: partial(gbsp.read, arguments.folder / FILES[name])
            if name in FILES
            else partial(gbsp.generate.from_spec, name)
            for name in arguments.graphs
        }
    )


if __name__ == "__main__":
    main()
