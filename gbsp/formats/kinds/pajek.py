"""Pajek's networks and project files: sections that each start with a word such as *Arcs."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gbsp.formats.checks import limits
from gbsp.formats.errors import FormatError, shown
from gbsp.formats.format import TEXT, Format
from gbsp.formats.networks.exporting import label_texts
from gbsp.formats.networks.network import as_number
from gbsp.formats.options import Options
from gbsp.formats.streams.sink import Sink
from gbsp.formats.streams.source import Source
from gbsp.formats.tables.vertices import interpret
from gbsp.formats.text import lines, numbers
from gbsp.formats.text.chunks import Text
from gbsp.graph.conversions.edge_list import EdgeList
from gbsp.graph.graph import Graph

_OF_EDGES = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_OF_VERTICES = ("partition", "vector", "permutation", "cluster", "hierarchy")
_VERTEX = re.compile(r"""(\S+)\s*(?:"([^"]*)"|'([^']*)'(?!\S)|(\S*))""")
_RELATION = re.compile(r':\s*(\d+)\s*"?([^"]*)')
_NOT_A_WEIGHT = re.compile(r"\[.*|[cpwsal]|ap|l[crp]|lphi|la|fos|font|[hka][12]")


class _Section(NamedTuple):
    kind: str
    rest: str
    """Of the line that starts it."""
    line: int
    rows: list[tuple[int, str]]


class _Edge(NamedTuple):
    source: int
    target: int
    weight: float
    undirected: bool
    relation: str


class _Vertices:
    """The numbers by which edges name them, and their labels."""

    def __init__(self, section: _Section) -> None:
        counts = numbers.header_counts(section.rest.split()[:2] or [""], section.line)
        self.count, self.line = counts[0], section.line
        self.first_mode = counts[1] if len(counts) > 1 and counts[1] < counts[0] else 0
        self.labels: dict[int, str] = {}
        for line, row in section.rows:
            found = _VERTEX.match(row)
            number = as_number(found[1]) if found else None
            if not found or type(number) is not int or number in self.labels:
                raise FormatError(f"expected a vertex's own number, found {shown(row)}", line)
            self.labels[number] = found[2] or found[3] or found[4] or str(number)
        if len(self.labels) > self.count:
            limits.check_count("vertices", self.count, len(self.labels), self.line)
        # A full list may number them as it likes.
        self.numbers: Any = range(1, self.count + 1)
        self._places: dict[int, int] | None = None
        if len(self.labels) == self.count:
            self.numbers = sorted(self.labels)
            self._places = {number: at for at, number in enumerate(self.numbers)}
        for number in self.labels:
            self.place(str(number), self.line)

    def place(self, word: str, line: int) -> int:
        number = as_number(word)
        if type(number) is int and self._places is None and 1 <= number <= self.count:
            return number - 1
        if type(number) is int and self._places and number in self._places:
            return self._places[number]
        raise FormatError(f"the vertex {shown(word)} is unlisted; there are {self.count:,}", line)


def read(source: Source, options: Options) -> EdgeList:
    text = Text(source, options.encoding)
    networks = _networks(text)
    if not networks:
        raise FormatError("there is no network here: no *Vertices")
    _, (first, *rest) = networks[source.parts.choose("networks", [name for name, _ in networks])]
    vertices = _Vertices(first)
    listed = [edge for section in rest for edge in _edges(section, vertices)]
    limits.check_vertices(vertices.count, len(listed), options.num_vertices, vertices.line)
    relations = list(dict.fromkeys(edge.relation for edge in listed))
    if len(relations) > 1 and (at := source.parts.choose("relations", [*relations, "all"])) < len(
        relations
    ):
        listed = [edge for edge in listed if edge.relation == relations[at]]
    sources, targets = (np.array([edge[end] for edge in listed], np.int32) for end in (0, 1))
    weights = np.array([edge.weight for edge in listed])
    edges = EdgeList(range(1, vertices.count + 1), sources, targets)
    if options.weight not in (None, True, False, "weight"):
        raise FormatError("a Pajek edge has only one number, its weight")
    edges = _labelled(edges, vertices, source, options)._replace(
        weights=None if (weights == 1).all() else weights
    )
    kinds = [edge.undirected for edge in listed] or [not rest or "arcs" not in rest[-1].kind]
    edges = edges._replace(distinct=edges.weights is not None and all(kinds))
    return edges.partly_undirected(np.array(kinds)).noting(*text.notes)


def _networks(text: Text) -> list[tuple[str, list[_Section]]]:
    """Each one's name, and its sections from *Vertices on."""
    networks: list[tuple[str, list[_Section]]] = []
    name: str | None = ""  # None in a section that only gives each vertex a value.
    for section in _sections(text):
        if section.kind == "network":
            name = section.rest.strip('" ')
        elif section.kind in _OF_VERTICES:
            name = None
        elif section.kind == "vertices" and name is not None:
            networks.append((name, [section]))
        elif section.kind in _OF_EDGES and networks:
            networks[-1][1].append(section)
        elif section.kind in _OF_EDGES:
            raise FormatError("expected *Vertices before the edges", section.line)
        elif section.kind not in ("vertices", "description") and section.rows:
            known = ", ".join(f"*{kind.title()}" for kind in _OF_EDGES)
            raise FormatError(f"{shown('*' + section.kind)} is not read; {known} are", section.line)
    return networks


def _sections(text: Text) -> list[_Section]:
    sections: list[_Section] = []
    for chunk in text:
        for line, row in enumerate(map(str.strip, chunk.data.decode().split("\n")), chunk.line):
            if heading := re.match(r"\*(\w+)\s*(.*)", row) if row[:1] == "*" else None:
                sections.append(_Section(heading[1].lower(), heading[2], line, []))
            elif row and row[0] not in "%#" and not sections:
                raise FormatError(f"expected *Vertices, found {shown(row)}", line)
            elif row and row[0] not in "%#":
                sections[-1].rows.append((line, row))
    return sections


def _edges(section: _Section, vertices: _Vertices) -> Iterator[_Edge]:
    named = _RELATION.match(section.rest)
    usual = (named[2].strip() or named[1]) if named else "unnamed"
    if section.kind == "matrix":
        yield from _matrix(section, vertices, usual)
        return
    undirected = section.kind.startswith("edges")
    for line, row in section.rows:
        words = row.split()
        relation = words.pop(0)[:-1] if words[0].endswith(":") and len(words) > 1 else usual
        source = vertices.place(words[0], line)
        if section.kind.endswith("list"):
            for word in words[1:]:
                yield _Edge(source, vertices.place(word, line), 1.0, undirected, relation)
        elif len(words) < 2:
            raise FormatError(f"the edge {shown(row)} has only one end", line)
        else:
            bare = len(words) == 2 or _NOT_A_WEIGHT.fullmatch(words[2].lower())
            weight = 1.0 if bare else _weight(words[2], line)
            yield _Edge(source, vertices.place(words[1], line), weight, undirected, relation)


def _matrix(section: _Section, vertices: _Vertices, relation: str) -> Iterator[_Edge]:
    """Of two modes, the first has the rows and the second the columns."""
    first = vertices.first_mode
    height, width = first or vertices.count, vertices.count - first
    cells = [_weight(word, line) for line, row in section.rows for word in row.split()]
    limits.check_count("cells", height * width, len(cells), section.line)
    for at, weight in enumerate(cells):
        if weight:
            yield _Edge(at // width, first + at % width, weight, bool(first), relation)


def _weight(word: str, line: int) -> float:
    try:
        return float(word)
    except ValueError:
        raise FormatError(f"the weight {shown(word)} is not a number", line) from None


def _labelled(edges: EdgeList, vertices: _Vertices, source: Source, options: Options) -> EdgeList:
    if not vertices.labels:
        return edges
    labels = [vertices.labels.get(number) or str(number) for number in vertices.numbers]
    wordy = not all(re.fullmatch("[+-]?[0-9]+", label) for label in labels)
    if len(set(labels)) == len(labels) and not (wordy and options.labels == "integer"):
        return interpret(edges.relabelled(labels), options.labels)
    if options.labels != "integer":
        source.doubts.append(
            'two vertices have the same label, so all go by their numbers; pass labels="integer" '
            "to confirm that"
        )
    return edges.relabelled(list(vertices.numbers))


def write(graph: Graph, sink: Sink) -> None:
    labels = label_texts(graph, sink, r'["\\\n]')
    sink.write(f"*Vertices {len(labels)}\n")
    sink.write("".join(f'{number} "{label}"\n' for number, label in enumerate(labels, 1)))
    sink.write("*Arcs\n" if graph.directed else "*Edges\n")
    lines.write_edges(sink, graph._edges(), lines.counting_from(1))


_START = r"(?i)(?:\s*+%.*\n)*+\s*+\*(vertices|network|partition|description)\s"
_OPTIONS = (*TEXT, "weight", "labels")
FORMATS = [Format("pajek", (".net", ".pajek", ".paj"), read, write, _OPTIONS, _START)]
