"""The GRAPH argument: a file, or a generator such as `kronecker:20`."""

import argparse
import os
import re
from typing import TYPE_CHECKING, Any

import gbsp
from gbsp.cli.advice import flag_for, naming_flags, with_flags
from gbsp.cli.parser import UsageError
from gbsp.progress import progress_bar
from gbsp.spelling import nearest

if TYPE_CHECKING:
    from gbsp.graph import Graph

_READ_OPTIONS = (
    *("directed", "format", "weight", "header", "separator", "decimal", "encoding"),
    *("comments", "skip_rows", "labels", "num_vertices", "loops", "duplicates"),
    *("bipartite", "layout", "part", "attributes"),
)


def add_graph_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "graph",
        metavar="GRAPH",
        help="a file or archive, - for standard input, or a generator: kronecker:20, "
        "uniform:20,degree=8, grid:20,weighted (each with 2^20 vertices)",
    )
    group = parser.add_argument_group("reading the graph (by default, as the file suggests)")
    add = group.add_argument
    add("--directed", action="store_const", const=True, help="an edge leads one way")
    add("--undirected", action="store_false", dest="directed", help="an edge leads both ways")
    add("--format", metavar="NAME", help="the file's format, such as metis")
    add("--source-column", metavar="C", type=_column, help="by name, or by position from 0")
    add("--target-column", metavar="C", type=_column, help="likewise")
    add("--weight-column", metavar="C", type=_column, dest="weight", help="likewise")
    add("--weighted", action="store_const", const=True, dest="weight", help="insist on weights")
    add("--unweighted", action="store_const", const=False, dest="weight", help="ignore weights")
    add("--attributes", metavar="NAMES", type=_attributes, help="further columns: a,b or a=C,b=C")
    add("--header", action="store_const", const=True, help="the first row names the columns")
    add("--no-header", action="store_false", dest="header", help="the first row is an edge")
    add("--separator", metavar="CHAR", type=_separator, help=r"between columns; \t for a tab")
    add("--decimal", metavar="CHAR", help="the decimal mark")
    add("--encoding", metavar="NAME", help="the text's encoding")
    add("--comments", metavar="MARKS", help="what starts a comment line")
    add("--skip-rows", metavar="N", type=int, help="lines to pass over at the top")
    add("--labels", metavar="KIND", help="text or integer")
    add("--num-vertices", metavar="N", type=int, help="the vertices are 0 to N-1")
    add("--bipartite", action="store_const", const=True, help="keep sources and targets apart")
    add("--no-bipartite", action="store_false", dest="bipartite", help="they are one set of ids")
    add("--layout", metavar="KIND", help="edges, matrix, edge-index or adjacency")
    add("--part", metavar="NAME", help="which of several graphs, sheets or files")
    add("--loops", metavar="RULE", help="keep or drop")
    add("--duplicates", metavar="RULE", help="auto, keep, first, last, min, max or sum")
    parser.set_defaults(directed=None, header=None, bipartite=None)


def load_graph(args: argparse.Namespace) -> "Graph":
    options = {name: getattr(args, name) for name in _READ_OPTIONS}
    options |= {"source": args.source_column, "target": args.target_column}
    options["progress"] = False if getattr(args, "quiet", False) else None
    given = {name: value for name, value in options.items() if value is not None}
    with naming_flags():
        return _open_graph(args.graph, mpi=getattr(args, "mpi", False), **given)


def _open_graph(text: str, *, mpi: bool, **options: Any) -> "Graph":
    """A file that exists wins over a generator of the same name."""
    if text == "-" or os.path.exists(os.path.expanduser(text)):
        return gbsp.cluster.read(text, **options) if mpi else gbsp.read(text, **options)
    if not re.fullmatch(r"[a-z]{2,}:[\w,= -]*", text):
        raise no_such_file(text)
    if for_files := options.keys() - {"directed", "progress"}:
        name = min(for_files)
        flag = flag_for(name, options[name])
        raise UsageError(f"{flag} is for files, and {text} names a generator")
    directed = options.get("directed")
    generate = gbsp.cluster.generate if mpi else gbsp.generate.from_spec
    with progress_bar(f"Generating {text}", show=options.get("progress")):
        graph = generate(text + ",directed" * bool(directed and "directed" not in text))
    return graph.undirected() if directed is False else graph


def notes_on(graph: "Graph") -> list[str]:
    """What the reader merged or assumed."""
    return [with_flags(note) for note in graph._notes]


def no_such_file(path: str) -> FileNotFoundError:
    folder, name = os.path.split(path)
    try:
        close = nearest(name, os.listdir(folder or "."))
    except OSError:
        close = None
    advice = f"; did you mean {os.path.join(folder, close)!r}?" if close else ""
    return FileNotFoundError(f"there is no file {path!r}{advice}")


def _column(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def _attributes(text: str) -> dict[str, str | int]:
    pairs = (word.strip().partition("=") for word in text.split(",") if word.strip())
    return {name: _column(column) if equals else name for name, equals, column in pairs}


def _separator(text: str) -> str:
    return "\t" if text in (r"\t", "tab") else text
