"""Describe a graph: its size and skew, and what the reader merged or assumed."""

import argparse
from typing import TYPE_CHECKING, Any

from gbsp.cli.graphs import add_graph_arguments, load_graph, notes_on
from gbsp.cli.output import cell, print_json

if TYPE_CHECKING:
    from gbsp.graph import Graph

EXAMPLES = """\
gbsp info edges.txt.gz
gbsp info friends.csv --undirected --json
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_graph_arguments(parser)


def run(args: argparse.Namespace) -> int:
    facts = _measure(load_graph(args))
    if args.json:
        print_json(facts)
        return 0
    for title, text in _rows(facts):
        print(f"{title:<16}{text}")
    return 0


def _measure(graph: "Graph") -> dict[str, Any]:
    import numpy as np

    from specializers.graphs import are_hubs, packing_factor, sources_of, total_degrees

    topology, count = graph._topology, graph.num_vertices
    degrees = total_degrees(topology)
    hubs, ends = are_hubs(degrees), int(degrees.sum())
    return {
        "vertices": count,
        "edges": graph.num_edges,
        "directed": graph.directed,
        "weights": graph.weight_range if graph.weighted and graph.num_edges else None,
        "attributes": graph.attributes,
        "labels": [graph._labels[0], graph._labels[count - 1]] if count else None,
        "self_loops": int(np.count_nonzero(sources_of(topology.out) == topology.out.targets)),
        "isolated": int(np.count_nonzero(degrees == 0)),
        "mean_degree": ends / max(1, count),
        "max_degree": int(degrees.max(initial=0)),
        "hub_share": int(hubs.sum()) / max(1, count),
        "hub_edge_share": int(degrees[hubs].sum()) / max(1, ends),
        "packing_factor": packing_factor(topology),
        "bytes": topology.out.nbytes,
        "notes": notes_on(graph),
    }


def _rows(facts: dict[str, Any]) -> list[tuple[str, str]]:
    def span(pair: Any) -> str:
        return " to ".join(map(cell, pair)) if pair else "none"

    both = ", in and out together" if facts["directed"] else ""
    return [
        ("vertices", f"{facts['vertices']:,} ({facts['isolated']:,} without edges)"),
        ("edges", f"{facts['edges']:,} ({facts['self_loops']:,} self-loops)"),
        ("direction", "directed" if facts["directed"] else "undirected"),
        ("weights", span(facts["weights"])),
        *[("attributes", ", ".join(facts["attributes"]))] * bool(facts["attributes"]),
        ("labels", span(facts["labels"])),
        ("degree", f"mean {facts['mean_degree']:.1f}, largest {facts['max_degree']:,}{both}"),
        (
            "skew",
            f"the {facts['hub_share']:.0%} of vertices above the mean degree "
            f"have {facts['hub_edge_share']:.0%} of the edges' ends",
        ),
        ("packing factor", f"{facts['packing_factor']:.2f}"),
        ("memory", f"{facts['bytes'] / 1e6:,.1f} MB"),
        *(("note", note) for note in facts["notes"]),
    ]
