"""How a format declares itself."""

from collections.abc import Callable
from typing import NamedTuple

from gbsp.formats.options import Options
from gbsp.formats.streams.sink import Sink
from gbsp.formats.streams.source import Source
from gbsp.graph.conversions.edge_list import EdgeList
from gbsp.graph.graph import Graph

TEXT = ("encoding",)
COLUMNS = ("source", "target", "weight", "attributes", "bipartite")
SHEET = (*COLUMNS, "header", "decimal", "comments", "skip_rows", "labels", "layout")
TABLE = (*TEXT, *SHEET, "separator")


class Format(NamedTuple):
    name: str
    suffixes: tuple[str, ...]
    read: Callable[[Source, Options], EdgeList | Graph]
    write: Callable[[Graph, Sink], None] | None
    options: tuple[str, ...] = ()
    """Those of `Options` that apply, beside `num_vertices`, `part` and `weight=False`."""
    signature: str | None = None
    """A pattern for how its files start. It never matches a start that is `catalogue.NUMBERS`."""
    name_ending: str | None = None
    """How its files' names end where they have no suffix."""
    zipped: bool = False
    """Whether its files are zip archives, which are then not searched for a graph."""
