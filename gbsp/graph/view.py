"""A graph as HTML."""

from typing import TYPE_CHECKING

from gbsp.display.markup import GAP, aside, brief, card, table
from gbsp.wording import counted

if TYPE_CHECKING:
    from gbsp.graph import Graph

_FIRST_LABELS = 8


def graph_html(g: "Graph") -> str:
    n = g.num_vertices
    sizes = f"{counted(n, 'vertex', 'vertices')}, {counted(g.num_edges, 'edge')}"
    rows = []
    if n:
        labels = [brief(repr(g._labels[vertex]), 24) for vertex in range(min(n, _FIRST_LABELS))]
        rows.append(("labels", ", ".join(labels + [GAP] * (n > _FIRST_LABELS))))
        degrees = g._topology.out.degrees()
        spread = f"{degrees.min():,} to {degrees.max():,}, mean {degrees.mean():,.1f}"
        rows.append(("out-degree" if g.directed else "degree", spread))
    weighed = g.weighted and g.num_edges
    rows.append(("weights", " to ".join(map(brief, g.weight_range)) if weighed else "none"))
    if g.attributes:
        rows.append(("attributes", ", ".join(brief(name, 24) for name in g.attributes)))
    title = "Directed graph" if g.directed else "Undirected graph"
    return card(title, sizes, table((), rows, left=(0, 1)), *map(aside, g._notes))
