"""The formats, and how a file's content and name tell which it is."""

import re
from importlib import import_module
from pathlib import PurePath
from types import ModuleType
from typing import NamedTuple

from gbsp.formats.compression import split_suffix
from gbsp.formats.errors import FormatError
from gbsp.spelling import suggestion

_TEXT = ("encoding",)
_COLUMNS = ("source", "target", "weight")
_TABLE = (*_TEXT, *_COLUMNS, "header", "separator", "decimal", "comments", "skip_rows", "labels")


class Format(NamedTuple):
    """Its module has `read(source, options)` and `write(graph, sink)`."""

    name: str
    module_name: str
    suffixes: tuple[str, ...]
    options: tuple[str, ...] = ()
    """Those of `Options` that apply, beside `num_vertices` and `weight=False`."""
    signature: str | None = None
    """A pattern for how its files start."""

    @property
    def module(self) -> ModuleType:
        return import_module(f"gbsp.formats.{self.module_name}")


_DIMACS = r"(?:\s*+c(?:[ \t].*)?\n)*+\s*+p[ \t]+(sp|edges?|col|max|min|asn|tw|td)\s+\d+\s+\d+"
_PAJEK = r"(?i)\s*\*(vertices|network)\s"
_GML = r'(?:\s*+(?:#|Creator\s+"|Version\s).*\n)*+\s*+graph\s*\['
EDGE_LIST = Format("edgelist", "edgelist", (".txt", ".edges", ".edgelist", ".el", ".wel"), _TABLE)
FORMATS = (
    EDGE_LIST,
    Format("csv", "spreadsheet", (".csv",), _TABLE),
    Format("tsv", "spreadsheet", (".tsv", ".tab"), _TABLE),
    Format("gbsp", "native", (".gbsp",), (), r"\x89GBSP\r?\n"),
    Format("parquet", "parquet", (".parquet", ".pq"), _COLUMNS, r"PAR1[\x00-\x08\x15-\x1f]"),
    Format("matrix-market", "matrix_market", (".mtx", ".mm"), _TEXT, r"(?i)\s*%+ ?MatrixMarket"),
    Format("metis", "metis", (".graph", ".metis"), _TEXT),
    Format("dimacs", "dimacs", (".gr", ".dimacs", ".col", ".clq", ".max"), _TEXT, _DIMACS),
    Format("ligra", "ligra", (".adj", ".ligra"), _TEXT, r"\s*(Weighted)?AdjacencyGraph\s"),
    Format("graphalytics", "graphalytics", (".e", ".v"), (*_TEXT, "weight")),
    Format("adjlist", "adjlist", (".adjlist",), (*_TEXT, "labels")),
    Format("sg", "serialized", (".sg",)),
    Format("wsg", "serialized", (".wsg",)),
    Format(
        "graphml", "markup", (".graphml",), ("weight", "labels"), r"(?s)\s*(?=<).{,2000}?<graphml\b"
    ),
    Format("gml", "markup", (".gml",), (*_TEXT, "weight", "labels"), _GML),
    Format("pajek", "markup", (".net", ".pajek"), (*_TEXT, "weight", "labels"), _PAJEK),
)
_NOT_GRAPHS = (
    (r"PK\x03\x04", "a zip archive or a workbook; unpack it, or save the sheet as CSV"),
    (r"\xd0\xcf\x11\xe0", "a workbook; save the sheet as CSV"),
    (r"(?s).{257}ustar[\0 ]", "a tar archive; unpack it first"),
    (r"(?i)\s*<(!doctype html|html[\s>])", "a web page; did a download fail?"),
    (r"\s*<\?xml\s", "XML, but not GraphML"),
    (r'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:', "JSON; load it, and pass the edges to Graph.from_edges"),
    (r"version https://git-lfs", "a Git LFS pointer; run `git lfs pull`"),
)


def named(name: str) -> Format:
    for format in FORMATS:
        if name in (format.name, *(suffix[1:] for suffix in format.suffixes)):
            return format
    raise ValueError(f"unknown format {name!r}{suggestion(name, [f.name for f in FORMATS])}")


def by_file_name(path: str) -> Format | None:
    suffix, _ = split_suffix(path)
    if not suffix and PurePath(path).stem.endswith("-input"):  # Graphalytics's adjacency lists.
        return named("adjlist")
    return next((format for format in FORMATS if suffix in format.suffixes), None)


def detect(path: str, start: str) -> Format:
    """A signature decides, or else the name. What has neither is an edge list."""
    for format in FORMATS:
        if format.signature and re.match(format.signature, start):
            return format
    found = by_file_name(path) or EDGE_LIST
    if "encoding" in found.options:
        for pattern, what in _NOT_GRAPHS:
            if re.match(pattern, start):
                raise FormatError(f"this is {what}")
    return found
