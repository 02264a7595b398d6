"""LDBC Graphalytics: vertices in `.v`, edges in `.e`, and the direction in `.properties`."""

import os
import re
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.formats.checks import limits, losses
from gbsp.formats.checks.unused import unused_numbers
from gbsp.formats.errors import FormatError, naming_file
from gbsp.formats.format import TEXT, Format
from gbsp.formats.options import Options
from gbsp.formats.streams.compression import CODECS, split_suffix
from gbsp.formats.streams.sink import Sink, open_sink
from gbsp.formats.streams.source import Folder, Source
from gbsp.formats.tables.reader import read_table
from gbsp.formats.text import lines, numbers
from gbsp.formats.text.chunks import Chunk, Text, map_chunks
from gbsp.formats.text.fields import BLANKS, word_rows
from gbsp.graph.conversions.columns import is_weight_name
from gbsp.graph.conversions.edge_list import EdgeList, label_array
from gbsp.graph.graph import Graph
from gbsp.spelling import suggestion


def read(source: Source, options: Options) -> EdgeList:
    """Either of the two files stands for both."""
    (stem, packed), folder = _split(source.name), source.folder
    properties = ""
    if described := _beside(folder, stem, ".properties", ""):
        with naming_file(folder.place_of(described)), folder.open(described) as other:
            properties = other.start
    table = replace(
        options,
        header=False,
        separator=BLANKS,
        labels="integer",
        num_vertices=None,
        layout="edges",
        bipartite=False,
        weight=_weight_field(properties, options, source),
        attributes=_attribute_fields(properties, options),
    )
    if source.suffix != ".v":
        edges = read_table(source, table)
    elif name := _beside(folder, stem, ".e", packed):
        with naming_file(folder.place_of(name)), folder.open(name) as other:
            other.doubts = source.doubts
            edges = read_table(other, table)
    else:
        raise FormatError(f"this lists only vertices, and there is no {stem}.e with the edges")
    if name := source.name if source.suffix == ".v" else _beside(folder, stem, ".v", packed):
        with naming_file(folder.place_of(name)), folder.open(name) as other:
            edges = _among(edges, numbers.joined(map_chunks(_parse, Text(other, options.encoding))))
    else:
        edges = edges.noting("There is no .v file, so the vertices are those that have edges.")
    if described:
        with naming_file(folder.place_of(described)):
            edges = _described(edges, properties)
    return edges


def _value(properties: str, key: str, pattern: str = ".*?") -> str:
    """Java lets an equals sign, a colon or a blank follow a key."""
    found = re.search(
        rf"(?im)^[ \t]*graph\.\S+\.{key}[ \t]*[=: \t][ \t]*({pattern})[ \t]*$", properties
    )
    return found[1] if found else ""


def _edge_properties(properties: str) -> list[str]:
    return re.findall(r"[^\s,]+", _value(properties, r"edge-properties\.names"))


def _field(names: list[str], given: str | int) -> str | int:
    if isinstance(given, int) or not names:
        return given
    if given not in names:
        raise FormatError(f"there is no edge property {given!r}{suggestion(given, names)}")
    return 2 + names.index(given)


def _attribute_fields(properties: str, options: Options) -> dict[str, str | int]:
    names = _edge_properties(properties)
    return {name: _field(names, given) for name, given in (options.attributes or {}).items()}


def _weight_field(properties: str, options: Options, source: Source) -> str | int | bool | None:
    """Of several edge properties, the one that is asked for, or that shortest paths would use."""
    names, given = _edge_properties(properties), options.weight
    if given is not None and given is not True:
        return _field(names, given)
    if len(names) < 2:
        return given
    usual = [name for name in names if name not in (options.attributes or {}).values()]
    for name in (_value(properties, r"sssp\.weight-property"), *filter(is_weight_name, usual)):
        if name in names:
            return 2 + names.index(name)
    source.doubts += unused_numbers(names, range(len(names))) if options.attributes is None else []
    return False


def _split(name: str) -> tuple[str, str]:
    """The name before `.e` or `.v`, and the suffix of its compression."""
    suffix, codec = split_suffix(name)
    packed = codec.suffix if codec else ""
    return name[: len(name) - len(suffix + packed)], packed


def _beside(folder: Folder, stem: str, suffix: str, packed: str) -> str | None:
    """The file compressed as `packed` says, or else in any other way."""
    names = [stem + suffix + end for end in (packed, "", *(codec.suffix for codec in CODECS))]
    return next(filter(folder.has, names), None)


def _parse(chunk: Chunk) -> NDArray[Any]:
    columns, where = word_rows(chunk, 1)
    return numbers.integers(columns[0], where, "vertex")


def _among(edges: EdgeList, listed: NDArray[Any]) -> EdgeList:
    vertices, used = np.unique(listed).astype(np.int64), label_array(edges.labels)
    if len(strays := used[~np.isin(used, vertices)]):
        raise FormatError(f"vertex {strays[0]} has an edge but is not listed here")
    ids = np.searchsorted(vertices, used).astype(np.int32)
    return edges._replace(labels=vertices, sources=ids[edges.sources], targets=ids[edges.targets])


def _described(edges: EdgeList, properties: str) -> EdgeList:
    for what, found in (("vertices", len(edges.labels)), ("edges", len(edges.sources))):
        if promised := _value(properties, rf"meta\.{what}", "[0-9]{1,18}"):
            limits.check_count(what, int(promised), found, None)
    directed = _value(properties, "directed", "true|false").lower()
    return edges._replace(directed=directed == "true") if directed else edges


def write(graph: Graph, sink: Sink) -> None:
    if sink.suffix not in (".e", ".v"):
        raise FormatError("a Graphalytics graph is three files; name the one that ends in .e")
    stem, packed = _split(sink.name)
    labels = graph.labels
    if labels.dtype != np.int64:
        losses.renumber(graph, sink, 0)
        labels = np.arange(graph.num_vertices)
    texts = lines.number_column(labels)
    with ExitStack() as stack:
        edges, vertices, properties = (
            sink
            if suffix == sink.suffix
            else stack.enter_context(open_sink(stem + suffix + ending))
            for suffix, ending in ((".e", packed), (".v", packed), (".properties", ""))
        )
        lines.write_edges(edges, graph._edges(), lines.looking_up(texts), attributes=True)
        lines.write_rows(vertices, [texts])
        properties.write(_properties(graph, os.path.basename(stem)))


def _properties(graph: Graph, stem: str) -> str:
    values = {
        "vertex-file": f"{stem}.v",
        "edge-file": f"{stem}.e",
        "meta.vertices": graph.num_vertices,
        "meta.edges": graph.num_edges,
        "directed": str(graph.directed).lower(),
    }
    types = {"weight": "real"} if graph.weighted else {}
    for attribute, dtype in graph._topology.out.attributes.dtypes.items():
        if not re.fullmatch(r"[\w.-]+", attribute, re.ASCII):
            raise FormatError(f"an edge property cannot be called {attribute!r}; use a .gbsp file")
        types[attribute] = {"b": "bool", "i": "int", "f": "real"}[dtype.kind]
    if types:
        values["edge-properties.names"] = ", ".join(types)
        values["edge-properties.types"] = ", ".join(types.values())
    name = re.sub(r"[\s=:]", "-", stem)
    return "".join(f"graph.{name}.{key} = {value}\n" for key, value in values.items())


FORMATS = [Format("graphalytics", (".e", ".v"), read, write, (*TEXT, "weight", "attributes"))]
