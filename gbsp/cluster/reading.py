"""From a file to a distributed graph, with each rank reading its share where the format allows."""

import os
import warnings
from contextlib import ExitStack
from typing import Any

import numpy as np

from gbsp.cluster.graph import DistributedGraph
from gbsp.cluster.labels import are_uniform, union
from gbsp.cluster.portion import RankPortion
from gbsp.cluster.rows import bytes_of_rows, parse_range
from gbsp.cluster.sources import own_part, scatter
from gbsp.formats import reading
from gbsp.formats.errors import FormatError, FormatWarning, naming_file
from gbsp.formats.options import Options
from gbsp.formats.streams.parts import Parts
from gbsp.formats.streams.source import Source, open_source
from gbsp.formats.tables import reader
from gbsp.formats.tables.doubts import doubts
from gbsp.formats.tables.vertices import number_vertices
from gbsp.formats.text import numbers
from gbsp.formats.text.chunks import Text
from gbsp.graph.conversions.edge_list import EdgeList, label_list
from gbsp.graph.edges import check_choices, checked_attributes, rules_for, wanted_attributes
from gbsp.graph.graph import Graph
from gbsp.graph.lookup import Labels
from specializers.ranks import World, connect, distribute

_TABLES = ("edgelist", "csv", "tsv")
_ENTRIES = ("matrix-market", "dimacs")
_BY_POSITION = ("first", "last")
_ALONE = "Rank 0 read the whole file, since its rows could not be shared out."


def read_together(
    path: str | os.PathLike[str],
    directed: bool | None,
    format: str | None,
    loops: str,
    duplicates: str,
    progress: bool | None,
    options: dict[str, Any],
) -> DistributedGraph:
    world, name = connect(), os.path.expanduser(os.fsdecode(path))
    with world.together("reading a graph"):
        check_choices(loops, duplicates)
        if directed not in (None, True, False):
            raise TypeError(f"directed must be True, False or None, not {directed!r}")
        wanted: dict[str, Any] = {"attributes": wanted_attributes(options.get("attributes"))}
        found, given = [], Options(**(options := options | wanted))
        if all(world.everyones("finding a file", os.path.isfile(name) or os.path.isdir(name))):
            as_stored = loops == "keep" and duplicates in ("auto", "keep") and os.path.isfile(name)
            if as_stored and (stored := _map_stored(world, name, format, given, directed)):
                return own_part(stored)
            found = _read_share(world, name, format, given, duplicates)
        if found:
            return _assemble(world, found, directed, given.weight is False, loops, duplicates)
        whole = None
        if not world.rank:
            options |= {"format": format, "loops": loops, "duplicates": duplicates}
            whole = reading.read(name, directed, progress=progress, **options)
            whole = Graph(whole._topology, whole._labels, (*whole._notes, _ALONE))
        return scatter(whole)


def _map_stored(
    world: World, name: str, given: str | None, options: Options, directed: bool | None
) -> Graph | None:
    """A `.gbsp` file that is wanted as it is. Each rank checks a part, and reads no other."""
    with naming_file(name), open_source(name) as source:
        plain = options == Options(attributes=options.attributes) and source.file is not None
        if not plain or reading.is_archive(source, given):
            return None
        format = reading.choose_format(source, given, options)
        source.portion = RankPortion(world)
        graph = format.read(source, options) if format.name == "gbsp" else None
    return graph if isinstance(graph, Graph) and directed in (None, graph.directed) else None


def _read_share(
    world: World, name: str, given: str | None, options: Options, duplicates: str
) -> list[tuple[EdgeList, Labels]]:
    """This rank's edges by id, if the file can be shared; in a list, to be let go of."""
    parts = Parts()
    with naming_file(name), ExitStack() as stack:
        if options.bipartite or options.part is not None:
            return []
        if is_folder := os.path.isdir(name):
            source = reading.open_member(name, given, parts, stack)
        elif reading.is_archive(source := stack.enter_context(open_source(name)), given):
            return []
        format = reading.choose_format(source, given, options)
        edges: EdgeList | Graph | None = None
        source.portion = RankPortion(world)
        if format.name == "parquet" and source.file is not None:
            edges = format.read(source, options)
            # Other labels go by their first appearance.
            edges = edges if are_uniform(world, edges.labels) else None
        elif format.name in _TABLES and not is_folder:
            edges = _read_table(world, source, options, duplicates)
        elif format.name in _ENTRIES and duplicates not in _BY_POSITION:
            edges = format.read(source, options)
        if not isinstance(edges, EdgeList) or (edges.attributes and duplicates == "sum"):
            return []  # Rank 0 will refuse the latter.
        labels, ids = union(world, edges.labels)
        if options.num_vertices not in (None, len(labels)):
            raise FormatError(f"there are {len(labels):,} vertices, not {options.num_vertices:,}")
    for doubt in () if world.rank else (*parts.doubts, *source.doubts):
        warnings.warn(f"{name}: {doubt}", FormatWarning, stacklevel=4)
    if ids is not None:
        edges = edges._replace(
            labels=range(0), sources=ids[edges.sources], targets=ids[edges.targets]
        )
    return [(edges, labels)]


def _read_table(world: World, source: Source, options: Options, duplicates: str) -> EdgeList | None:
    if options.layout not in (None, "edges"):
        return None
    text = Text(source, options.encoding)
    dialect = reader.find_dialect(source, text, options)
    rows = bytes_of_rows(source, dialect, options)
    whole = dialect.claims.bipartite or dialect.claims.dynamic or dialect.grid
    names = [name for name, _ in dialect.columns.attributes]
    if whole or dialect.direction_column is not None:
        return None
    if rows is not None:
        parts = parse_range(world, source.name, rows, dialect)
    elif names or duplicates in _BY_POSITION:
        return None
    else:
        parts = reader.parse_rows(text, dialect, source.portion)
    doubtful = min(filter(None, (part.doubtful_comment for part in parts)), default=None)
    attributes = {name: numbers.joined(part.attributes[name] for part in parts) for name in names}
    sources, targets, weights = reader.join_parts(parts, dialect)
    total = source.portion.total(len(sources))
    if dialect.counts and (dialect.counts.lines or total - 1 in dialect.counts.values):
        return None
    source.doubts += reader.check_rows(dialect.claims, total)
    edges = number_vertices(sources, targets, dialect, options, source.portion)
    some = source.portion.gathered(label_list(edges.labels[:1]))
    reader.check_comments(doubtful, edges._replace(labels=np.array(some, object)), options)
    notes = (*text.notes, *dialect.notes, *edges.notes)
    edges = edges._replace(
        weights=weights, directed=dialect.claims.directed, notes=notes, attributes=attributes
    )
    source.doubts += () if world.rank else doubts(edges, dialect, options, whole=False)
    return edges


def _assemble(
    world: World,
    found: list[tuple[EdgeList, Labels]],
    directed: bool | None,
    unweighted: bool,
    loops: str,
    duplicates: str,
) -> DistributedGraph:
    edges, labels = found.pop()
    unsaid = [reading.NO_DIRECTION] * (directed is None and edges.directed is None)
    edges, directed = edges.noting(*unsaid).oriented_as(directed)
    notes = edges.notes
    columns = [end.astype(np.int32, copy=False) for end in (edges.sources, edges.targets)]
    columns += [] if unweighted or edges.weights is None else [edges.weights]
    names = list(edges.attributes)
    columns += checked_attributes(edges.attributes).values()
    del edges
    rules = rules_for(directed, loops, duplicates, weighted=len(columns) > 2)
    return DistributedGraph(distribute(world, columns, len(labels), rules, names), labels, notes)
