"""CSV and TSV."""

from gbsp.formats.checks import losses
from gbsp.formats.errors import FormatError
from gbsp.formats.format import TABLE, Format
from gbsp.formats.streams.sink import Sink
from gbsp.formats.tables.reader import read_table
from gbsp.formats.text import lines
from gbsp.formats.text.formulas import SEPARATORS, cell
from gbsp.graph.conversions.edge_list import label_array
from gbsp.graph.graph import Graph


def write(graph: Graph, sink: Sink) -> None:
    """An undirected graph says so in a `type` column, as Gephi's files do."""
    edges, separator = losses.drop_sides(graph._own_edges(), sink), SEPARATORS[sink.format]
    labels = losses.spelled(edges.labels, sink, cell)
    losses.drop_isolated(edges, sink)
    losses.note_numeric_text(label_array(edges.labels)[edges.touched()], sink)
    if not graph.num_edges:
        losses.drop_direction(graph, sink)
    kind = [] if graph.directed else ["Undirected"]
    if kind and "type" in graph.attributes:
        raise FormatError("the column 'type' says that the graph is undirected; use a .gbsp file")
    names = ["source", "target", *map(cell, edges.values()), *["type"] * len(kind)]
    if not sink.portion.number:
        sink.write(separator.join(names) + "\n")
    lines.write_edges(sink, edges, lines.looking_up(labels), separator, after=kind, attributes=True)


FORMATS = [
    Format("csv", (".csv",), read_table, write, TABLE),
    Format("tsv", (".tsv", ".tab"), read_table, write, TABLE),
]
