"""How fast `subgraph` and `contract` make the next graph, beside igraph.

    python examples/benchmarks/subgraphs.py kronecker:20

Both libraries are given the same choice, each in the form that suits it, and are timed in turns.
The median of the repeats is shown, after checking that both made a graph of the same size.
igraph contracts in place, so it is given a copy, which is not timed.
"""

import argparse
import statistics
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import igraph
import numpy as np

import gbsp


class Case(NamedTuple):
    ours: Callable[[], gbsp.Graph]
    theirs: Callable[[Any], Any]
    in_place: bool = False


def cases(g: gbsp.Graph, edges: Any) -> dict[str, Case]:
    random, count = np.random.default_rng(0), g.num_vertices

    def vertices(share: float) -> Case:
        mask = random.random(count) < share
        ids = np.flatnonzero(mask).tolist()
        return Case(lambda: g.subgraph(mask), lambda peer: peer.induced_subgraph(ids))

    def groups(number: int) -> Case:
        group = random.permutation(count) % min(number, count)
        listed = group.tolist()

        def theirs(peer: Any) -> Any:
            peer.contract_vertices(listed)
            return peer.simplify(loops=False, combine_edges="sum" if g.weighted else None)

        return Case(lambda: g.contract(group), theirs, in_place=True)

    entries = g.to_scipy().tocoo()
    marks = (entries.row ^ entries.col) & 1 == 0
    kept = np.flatnonzero((edges["source"] ^ edges["target"]) & 1 == 0).tolist()
    return {
        "half of the vertices": vertices(0.5),
        "1% of the vertices": vertices(0.01),
        "half of the edges": Case(
            lambda: g.subgraph(edges=marks),
            lambda peer: peer.subgraph_edges(kept, delete_vertices=False),
        ),
        "100 groups": groups(100),
        "groups of two": groups(count // 2),
    }


def timed(call: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    made = call(*arguments)
    return time.perf_counter() - start, made


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("graph", nargs="?", default="kronecker:20")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", nargs="+", help="the cases with one of these words")
    args = parser.parse_args()
    g = gbsp.generate.from_spec(args.graph)
    table = g.to_arrow()
    edges = {name: table[name].to_numpy() for name in table.column_names}
    peer = igraph.Graph(g.num_vertices, np.c_[edges["source"], edges["target"]], g.directed)
    if g.weighted:
        peer.es["weight"] = edges["weight"].tolist()
    print(f"{g}\n{'':22}{'edges':>12}{'gbsp, s':>10}{'igraph, s':>11}{'ratio':>8}")
    for name, case in cases(g, edges).items():
        if args.only and not any(word in name for word in args.only):
            continue
        ours, theirs = [], []
        for _ in range(args.repeats):
            seconds, made = timed(case.ours)
            ours.append(seconds)
            seconds, other = timed(case.theirs, peer.copy() if case.in_place else peer)
            theirs.append(seconds)
            if (made.num_vertices, made.num_edges) != (other.vcount(), other.ecount()):
                raise SystemExit(f"{name}: {made} differs from igraph's {other.summary()}")
        first, second = statistics.median(ours), statistics.median(theirs)
        row = f"{name:22}{made.num_edges:12,}{first:10.3f}{second:11.3f}{second / first:8.1f}"
        print(row, flush=True)


if __name__ == "__main__":
    main()
