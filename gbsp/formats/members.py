"""Which file of an archive or a folder holds its graph."""

import re
from pathlib import PurePosixPath

from gbsp.formats import catalogue
from gbsp.formats.errors import FormatError
from gbsp.formats.streams.compression import split_suffix
from gbsp.formats.streams.parts import Parts, rank_of

_HIDDEN = re.compile(r"(^|/)(\.(?!\.?/)|_)")
_NO_GRAPH = re.compile(
    r"(?i)(readme|licen[cs]e|copying|citation|changelog|url|release)\b.*|(meta|ent)\..*"
    r"|.*\.(md|rst|html?|pdf|docx?|rtf|bib|png|jpe?g|gif|svg|e?ps|py|ipynb|r|m|sh|log|ya?ml|crc"
    r"|properties|clu|vec|per|nam|types)|.*-(bfs|cdlp|lcc|pr|sssp|wcc)"
)
_ANY_TABLE = (".txt", ".csv", ".tsv", ".tab", ".json", ".parquet", ".npy", ".xlsx")
_PART = re.compile(r"((part|data|chunk)[-._]?[0-9]|[0-9a-f-]{8}|[0-9]).*\.(parquet|pq)")


def choose_members(names: list[str], parts: Parts) -> list[str]:
    """One file, or all the parts of one Parquet table."""
    if any("_delta_log/" in name for name in names):
        raise FormatError(
            "this is a Delta table, whose files may hold deleted rows; load it with deltalake, "
            "and pass that to Graph.from_arrow"
        )
    graphs: dict[str, list[str]] = {}
    for name in names:
        path = PurePosixPath(name)
        beside_edges = split_suffix(name)[0] == ".v" and re.sub(r"\.v\b", ".e", name) in names
        if _HIDDEN.search(name) or _NO_GRAPH.fullmatch(path.name) or beside_edges:
            continue
        # Spark gives each value of a partitioning column a folder such as `year=2020`.
        table = "/".join(step for step in path.parent.parts if "=" not in step)
        graphs.setdefault(table if _PART.fullmatch(path.name) else name, []).append(name)
    if not graphs:
        raise FormatError("none of the files in here looks like a graph")
    titles = list(graphs)
    return graphs[titles[parts.choose("files", titles, [*map(_rank, titles)])]]


def _rank(name: str) -> int:
    base = PurePosixPath(name).name
    if split_suffix(base)[0] in _ANY_TABLE or not catalogue.by_file_name(base):
        return rank_of(base)
    return 2 if re.search(r"_(coord|b|nodename|node|trips|flow)\.(mtx|tntp)", base) else 0
