"""Programs one small change away from a fast one, each against that one.

python examples/benchmarks/cliffs.py [grid:20,weighted kronecker:20,weighted]

Runs take turns on one graph, which has its layouts. Each changed program's answer is checked
against that of its supersteps, pushed one by one.
"""

import argparse
import statistics
import time
from collections.abc import Callable
from functools import partial
from math import inf
from pathlib import Path

import numpy as np

import gbsp

TRIALS = 5
Run = Callable[..., gbsp.Result]


class Town(gbsp.Vertex):
    km: float = inf
    via: gbsp.VertexId = gbsp.NO_VERTEX
    closed: bool = False


class Island(gbsp.Vertex):
    label: gbsp.VertexId


class Page(gbsp.Vertex):
    rank: float = 1.0


@gbsp.program
def plain(v: Town, inbox: gbsp.Inbox[float]) -> None:
    if (best := min(inbox)) < v.km:
        v.km = best
        for e in v.out_edges:
            e.send(best + e.weight)


@gbsp.program
def short_edges(v: Town, inbox: gbsp.Inbox[float], reach: float) -> None:
    if (best := min(inbox)) < v.km:
        v.km = best
        for e in v.out_edges:
            if e.weight <= reach:
                e.send(best + e.weight)


@gbsp.program
def bounded(v: Town, inbox: gbsp.Inbox[float], limit: float) -> None:
    if (best := min(inbox)) < v.km:
        v.km = best
        for e in v.out_edges:
            if best + e.weight <= limit:
                e.send(best + e.weight)


@gbsp.program
def open_towns(v: Town, inbox: gbsp.Inbox[float]) -> None:
    if not v.closed and (best := min(inbox)) < v.km:
        v.km = best
        for e in v.out_edges:
            e.send(best + e.weight)


@gbsp.program
def with_sender(v: Town, inbox: gbsp.Inbox[tuple[float, int]]) -> None:
    best, via = min(inbox)
    if best < v.km:
        v.km, v.via = best, via
        for e in v.out_edges:
            e.send((best + e.weight, v.id))


@gbsp.program
def flood(v: Island, inbox: gbsp.Inbox[gbsp.VertexId], step: gbsp.Step) -> None:
    least = min(inbox, default=v.id)
    if step.number == 0 or least < v.label:
        v.label = least
        v.edges.send(least)


@gbsp.program
def flood_heavy(v: Island, inbox: gbsp.Inbox[gbsp.VertexId], step: gbsp.Step, light: float) -> None:
    least = min(inbox, default=v.id)
    if step.number == 0 or least < v.label:
        v.label = least
        for e in v.edges:
            if e.weight > light:
                e.send(least)


@gbsp.program
def spread(v: Page, inbox: gbsp.Inbox[float]) -> None:
    v.rank = 0.15 + 0.85 * sum(inbox)
    for e in v.out_edges:
        e.send(v.rank / v.out_degree)
    v.stay_active()


@gbsp.program
def spread_heavy(v: Page, inbox: gbsp.Inbox[float], light: float) -> None:
    v.rank = 0.15 + 0.85 * sum(inbox)
    for e in v.out_edges:
        if e.weight > light:
            e.send(v.rank / v.out_degree)
    v.stay_active()


def families(g: gbsp.Graph) -> list[dict[str, Run]]:
    """The first of each is the one to compare with. The tests leave out about a tenth."""
    hub = int(g.out_degrees.argmax())
    start, (low, high) = {g.labels[hub]: 0.0}, g.weight_range
    tenth, reached = (high - low) / 10, plain(g, start=start)["km"]
    closed = (np.random.default_rng(0).random(g.num_vertices) < 0.1) & (reached > 0)
    limit = float(np.quantile(reached[reached < inf], 0.9))
    paths: dict[str, Run] = {
        "shortest paths": partial(plain, g, start=start),
        "`if e.weight <= reach`": partial(short_edges, g, start=start, reach=high - tenth),
        "`if best + e.weight <= limit`": partial(bounded, g, start=start, limit=limit),
        "`if not v.closed`": partial(open_towns, g, start=start, state={"closed": closed}),
        "keeping the sender": partial(with_sender, g, start={g.labels[hub]: (0.0, hub)}),
        "`max_steps=10**9`": partial(plain, g, start=start, max_steps=10**9),
    }
    labels: dict[str, Run] = {
        "components": partial(flood, g),
        "`if e.weight > light`": partial(flood_heavy, g, light=low + tenth),
    }
    dense: dict[str, Run] = {
        "eight dense supersteps": partial(spread, g, max_steps=8),
        "`if e.weight > light`": partial(spread_heavy, g, light=low + tenth, max_steps=8),
    }
    return [paths, labels, dense]


def check(run: Run) -> None:
    found, expected = run(progress=False), run(schedule="push", progress=False)
    for field in found.fields:
        np.testing.assert_allclose(found[field], expected[field], 1e-12)


def compare(runs: dict[str, Run]) -> None:
    seconds: dict[str, list[float]] = {title: [] for title in runs}
    for _ in range(2 + TRIALS):
        for title, run in runs.items():
            began = time.perf_counter()
            run(progress=False)
            seconds[title].append(time.perf_counter() - began)
    medians = {title: statistics.median(times[-TRIALS:]) for title, times in seconds.items()}
    for title, median in medians.items():
        ratio, schedule = median / next(iter(medians.values())), runs[title]().explain().schedule
        print(f"| {title} | {median * 1e3:,.0f} | {ratio:.2f} | {schedule} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    generated = ["grid:20,weighted", "kronecker:20,weighted"]
    parser.add_argument("graphs", nargs="*", default=generated, help="files or generators")
    parser.add_argument("--unchecked", action="store_true", help="skip the slow check")
    arguments = parser.parse_args()
    for name in arguments.graphs:
        g = gbsp.read(name) if Path(name).exists() else gbsp.generate.from_spec(name)
        print(f"\n| {name} | ms | ratio | schedule |\n|---|--:|--:|---|")
        for runs in families(g):
            compare(runs)
            for run in [] if arguments.unchecked else list(runs.values())[1:]:
                check(run)


if __name__ == "__main__":
    main()
