"""The DIMACS challenges' formats: `p sp` and `p max` have arcs, `p edge` and `p col` edges."""

from gbsp.formats.checks import limits, losses
from gbsp.formats.errors import FormatError, shown
from gbsp.formats.format import TEXT, Format
from gbsp.formats.options import Options
from gbsp.formats.streams.sink import Sink
from gbsp.formats.streams.source import Source
from gbsp.formats.text import lines, numbers
from gbsp.formats.text.chunks import Text
from gbsp.formats.text.entries import read_entries
from gbsp.graph.conversions.edge_list import EdgeList
from gbsp.graph.graph import Graph

_TAGS = {"sp": "a", "max": "a", "edge": "e", "edges": "e", "col": "e"}


def read(source: Source, options: Options) -> EdgeList:
    text = Text(source, options.encoding, numeric=True)
    problem, line = text.first_line("c")
    words = problem.split()
    if len(words) > 1 and words[0] == "p" and words[1] not in _TAGS:
        raise FormatError(
            f"the DIMACS dialect {shown('p ' + words[1])} is not read; sp, max, edge and col are",
            line,
        )
    if len(words) != 4 or words[0] != "p":
        raise FormatError(f"expected `p sp VERTICES ARCS`, found {shown(problem)}", line)
    count, promised = numbers.header_counts(words[2:], line)
    limits.check_vertices(count, promised, options.num_vertices, line)
    tag = _TAGS[words[1]]
    # Lines that start with n describe vertices: a flow's ends, or weights.
    comments = "c" if words[1] == "sp" else "cn"
    weighted = tag == "a" or len(text.peek_line(comments).split()) > 3
    edges = read_entries(
        source.portion.of(text),
        (count, count),
        width=3 + weighted,
        weighted=weighted,
        comments=comments,
        tag=tag,
    )
    found = source.portion.total(len(edges.sources))
    both_ways = tag == "e" and found == 2 * promised
    if (
        not both_ways
        or source.portion.total(int((edges.sources < edges.targets).sum())) != promised
    ):
        limits.check_count("edges", promised, found, line)
    notes = ["The capacities were taken as weights."] if words[1] == "max" else []
    return edges._replace(directed=tag == "a").noting(*notes)


def write(graph: Graph, sink: Sink) -> None:
    """`p edge` for an undirected graph, unless the name says that the file is for `p sp`."""
    edges, problem = graph._edges(), "edge"
    losses.renumber(graph, sink, 1)
    if graph.directed or sink.suffix == ".gr":
        losses.drop_direction(graph, sink)
        edges = losses.set_weights(edges if graph.directed else edges.both_ways(), sink, True)
        problem = "sp"
    sink.write(f"p {problem} {graph.num_vertices} {len(edges.sources)}\n")
    lines.write_edges(sink, edges, lines.counting_from(1), before=[_TAGS[problem]])


_SUFFIXES = (".gr", ".dimacs", ".col", ".clq", ".max")
_START = r"(?:\s*+c(?:[ \t].*)?\n)*+\s*+p[ \t]+(sp|edges?|col|max|min|asn|tw|td)\s+\d+\s+\d+"
FORMATS = [Format("dimacs", _SUFFIXES, read, write, TEXT, _START)]
