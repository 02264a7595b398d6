"""TNTP road networks: counts in angle brackets, a header after a tilde, and a link per row."""

import re
from dataclasses import replace

from gbsp.formats.checks import limits
from gbsp.formats.errors import FormatError
from gbsp.formats.format import TEXT, Format
from gbsp.formats.options import Options
from gbsp.formats.streams.source import Source
from gbsp.formats.tables.choosing import named_columns
from gbsp.formats.tables.dialect import Dialect
from gbsp.formats.tables.reader import read_rows, read_table
from gbsp.formats.text import numbers
from gbsp.formats.text.chunks import Chunk, Text
from gbsp.graph.conversions.edge_list import EdgeList

_USUAL = ("init_node", "term_node", "capacity", "length", "free_flow_time", "b", "power")
_USUAL_REST = ("speed", "toll", "link_type")
_START = r"(?:\s*+~.*\n)*+\s*+<(NUMBER OF \w+|FIRST THRU NODE)>"


def read(source: Source, options: Options) -> EdgeList:
    if not re.match(_START, source.start):  # A file of flows is a plain table.
        return read_table(source, options)
    text = Text(source, options.encoding, numeric=True)
    facts: dict[str, int] = {}
    names: list[str] = []
    while (row := text.peek_line("")).startswith(("<", "~")):
        _, line = text.first_line("")
        if found := re.match(r"<(NUMBER OF \w+|FIRST THRU NODE)>\s*(\S+)", row):
            (facts[found[1]],) = numbers.header_counts([found[2]], line)
        elif row.startswith("~"):
            names = re.split(
                r"\s*\t\s*" if "\t" in row.strip("~; \t") else r"\s+", row.strip("~; \t")
            )
    if row.startswith("Origin") or "NUMBER OF NODES" not in facts:
        raise FormatError("this TNTP file holds no network; read the one that ends in _net.tntp")
    fields = row.rstrip("; \t").split()
    if len(names) != len(fields):
        names = [*_USUAL, *_USUAL_REST, *map(str, range(10, len(fields)))][: max(2, len(fields))]
    limits.check_columns(len(names))
    options = replace(options, source=0, target=1, bipartite=False, labels="integer")
    columns, doubts = named_columns((line, names), [(line + 1, fields)], options, commented=False)
    dialect = Dialect(
        width=len(names), columns=columns, marks="~", header=tuple(names), doubts=tuple(doubts)
    )
    rows = (Chunk(chunk.data.replace(b";", b""), chunk.line) for chunk in text)
    edges = read_rows(source, rows, dialect, replace(options, num_vertices=None))
    count, links = facts["NUMBER OF NODES"], len(edges.sources)
    limits.check_count("links", facts.get("NUMBER OF LINKS", links), links, None)
    limits.check_vertices(count, links, options.num_vertices, None)
    if not len(edges.labels) or 1 <= edges.labels[0] <= edges.labels[-1] <= count:
        edges = edges.including(range(1, count + 1))
    if (through := facts.get("FIRST THRU NODE", 1)) > 1:
        edges = edges.noting(f"Vertices below {through} are zones, which no route should cross.")
    return edges._replace(directed=True, distinct=bool(doubts))


FORMATS = [Format("tntp", (".tntp",), read, None, (*TEXT, "weight", "attributes"), _START)]
