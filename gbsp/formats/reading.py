"""From a file to a graph."""

import os
import warnings
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import asdict

from gbsp.formats import catalogue, foreign
from gbsp.formats.errors import FormatError, FormatWarning, naming_file
from gbsp.formats.format import Format
from gbsp.formats.options import Options
from gbsp.formats.streams.compression import TAR_MARKS, ZIP_MARKS
from gbsp.formats.streams.parts import Parts
from gbsp.formats.streams.source import Source, open_source
from gbsp.graph.conversions.edge_list import EdgeList
from gbsp.graph.edges import check_choices, wanted_attributes
from gbsp.graph.graph import Graph
from gbsp.progress import progress_bar

NO_DIRECTION = "The file gives no direction, so its edges were taken as directed."
_WAIVED: tuple[object, ...] = (("weight", False), ("bipartite", False), ("attributes", {}))


def read(
    path: str | os.PathLike[str],
    directed: bool | None = None,
    *,
    format: str | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | bool | None = None,
    attributes: Iterable[str] | Mapping[str, str | int] | None = None,
    header: bool | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    comments: str | None = None,
    skip_rows: int | None = None,
    labels: str | None = None,
    num_vertices: int | None = None,
    bipartite: bool | None = None,
    layout: str | None = None,
    part: str | int | None = None,
    loops: str = "keep",
    duplicates: str = "auto",
    progress: bool | None = None,
) -> Graph:
    """Read a graph from a file, an archive or a folder, or from standard input for "-".

    Whatever is left at None is found from the file. One that is malformed or ambiguous raises
    `FormatError`, which names the line and the option that settles it. Where something in a file
    goes unused, or it could mean another graph, a `FormatWarning` names the option.

    Args:
        directed: by default True, unless the file says otherwise.
        format: such as "edgelist", "csv", "matrix-market" or "metis".
        source, target, weight: a table's columns, by name or by position from 0.
            `weight=False` leaves the weights out, in any format.
        attributes: the names of further numbers or bools on each edge, or a dict from name to
            column. Without a header, the names are those of the last fields.
        header: whether a table's first row names its columns.
        separator: one character; " " stands for any run of spaces and tabs.
        decimal: "." or ",".
        encoding: needed for any but UTF-8, UTF-16, UTF-32 and Windows-1252.
        comments: the characters that start a comment line, by default "#%".
        skip_rows: how many lines to pass over at the top.
        labels: "text" keeps `7` a string; "integer" reads `007` as 7 and refuses words.
        num_vertices: makes an edge list's vertices 0 to this less 1, or confirms a header.
        bipartite: whether sources and targets are two sets of ids, as users and items are.
        layout: what a table holds: "edges", a "matrix", an "edge-index" of two rows, or on each
            row the "adjacency" of one vertex.
        part: which of several graphs, sheets or files in an archive; by name or position from 0.
        loops, duplicates: as in `Graph.from_edges`.
        progress: whether to show a bar; by default on a long read, when someone is watching.
    """
    if not isinstance(path, str | bytes | os.PathLike):
        raise TypeError(
            f"read takes a file's path, not a {type(path).__name__}; for an object in memory use "
            "Graph.from_pandas, from_arrow, from_networkx, from_scipy or from_edges"
        )
    name = os.path.expanduser(os.fsdecode(path))
    check_choices(loops, duplicates)
    if directed not in (None, True, False):
        raise TypeError(f"directed must be True, False or None, not {directed!r}")
    options = Options(
        source=source,
        target=target,
        weight=weight,
        attributes=wanted_attributes(attributes),
        header=header,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        comments=comments,
        skip_rows=skip_rows,
        labels=labels,
        num_vertices=num_vertices,
        bipartite=bipartite,
        layout=layout,
        part=part,
    )
    with naming_file(name):
        found = _load(name, format, options, progress)
        if num_vertices is not None and num_vertices != len(found.labels):
            raise FormatError(f"there are {len(found.labels):,} vertices, not {num_vertices:,}")
    if isinstance(found, Graph):
        same = directed in (None, found.directed) and not (weight is False and found.weighted)
        if same and loops == "keep" and duplicates in ("auto", "keep"):
            return found
        found = found._edges().noting(*found._notes)
    if bipartite:
        found = found.two_sided()
    if weight is False:
        found = found._replace(weights=None, distinct=False)
    if directed is None and found.directed is None:
        found = found.noting(NO_DIRECTION)
    return Graph(*found.assembled(directed, loops, duplicates))


def choose_format(source: Source, given: str | None, options: Options) -> Format:
    format = catalogue.named(given) if given else catalogue.detect(source.name, source.start)
    for option, value in asdict(options).items():
        general = option in ("num_vertices", "part") or (
            type(value) is not int and (option, value) in _WAIVED
        )
        if value is not None and not general and option not in format.options:
            raise ValueError(f"{option}= does not apply to the {format.name} format")
    source.format = format.name
    return format


def is_archive(source: Source, given: str | None) -> bool:
    if not source.head.startswith(ZIP_MARKS) and source.head[257:263] not in TAR_MARKS:
        return False
    format = catalogue.named(given) if given else catalogue.recognize(source.name, source.start)
    if format and format.zipped:
        return False
    foreign.refuse_binary(source.start)
    return True


def _load(name: str, given: str | None, options: Options, show: bool | None) -> EdgeList | Graph:
    parts = Parts(options.part)
    with ExitStack() as stack:
        source = open_member(name, given, parts, stack)
        source.parts = parts
        format = choose_format(source, given, options)
        with progress_bar("Reading", lambda: source.position, total=source.size, show=show):
            found = format.read(source, options)
    parts.check_found()
    for doubt in (*parts.doubts, *source.doubts):
        warnings.warn(f"{name}: {doubt}", FormatWarning, stacklevel=3)
    return found


def open_member(name: str, given: str | None, parts: Parts, stack: ExitStack) -> Source:
    """The file itself, or the one in it that holds the graph."""
    source = None if name != "-" and os.path.isdir(name) else stack.enter_context(open_source(name))
    if source and not is_archive(source, given):
        return source
    from gbsp.formats.members import choose_members
    from gbsp.formats.streams.archives import Directory, open_archive

    folder = open_archive(source) if source else Directory(name)
    first, *sequels = choose_members(folder.names, parts)
    stack.enter_context(naming_file(folder.place_of(first)))
    member = stack.enter_context(folder.open(first))
    member.sequels = tuple(sequels)
    return member
