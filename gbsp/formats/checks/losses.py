"""Fitting a graph to a format, and saying what does not fit."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.formats.errors import FormatError, shown
from gbsp.formats.streams.sink import Sink
from gbsp.formats.tables.vertices import as_integer
from gbsp.formats.text.lines import number_column, text_column
from gbsp.graph.conversions.edge_list import EdgeList, Labelling, label_array, label_list
from gbsp.graph.graph import Graph

_UNWRITABLE = re.compile("[\0\r\ufeff\ud800-\udfff]|\\A\\Z")


def renumber(graph: Graph, sink: Sink, first: int) -> None:
    """For a format that numbers its vertices. Labels from 0 are only ids, and no loss."""
    labels, count = graph._labels.values, graph.num_vertices
    if count and not any(_counts_from(labels, start) for start in (0, first)):
        sink.losses.append(
            f"the {sink.format} format has no labels, so the vertices were numbered from {first} "
            "in the order of the graph's labels"
        )


def drop_direction(graph: Graph, sink: Sink) -> None:
    if not graph.directed:
        sink.losses.append(
            "the file cannot say that the graph is undirected; read it with directed=False"
        )


def note_weights(held: bool, wanted: bool, sink: Sink) -> None:
    """For a format that always has weights, or never."""
    if wanted and not held:
        sink.losses.append("the file needs weights, so each edge was given the weight 1")
    if held and not wanted:
        sink.losses.append("the file has no place for weights, so they were left out")


def set_weights(edges: EdgeList, sink: Sink, wanted: bool) -> EdgeList:
    held = edges.weights is not None
    note_weights(held, wanted, sink)
    if held == wanted:
        return edges
    return edges._replace(weights=np.ones(len(edges.sources), np.int32) if wanted else None)


def drop_isolated(edges: EdgeList, sink: Sink) -> None:
    if count := sink.portion.total(len(edges.isolated())):
        sink.losses.append(f"the file has no place for vertices without edges; there are {count:,}")


def as_strings(labels: Labelling, sink: Sink) -> NDArray[Any]:
    """Labels as `str` gives them, which must keep them apart."""
    texts = [*map(str, label_list(labels))]
    if len(set(texts)) < len(texts):
        raise FormatError("two labels, such as 1 and '1', look alike as text; use a .gbsp file")
    sink.losses.append("the labels were turned into strings")
    return np.array(texts, object)


def label_texts(labels: Labelling, sink: Sink) -> list[str]:
    values = label_list(labels)
    uniform = set(map(type, values)) in ({int}, {str}, set())
    texts = [*map(str, values if uniform else as_strings(labels, sink))]
    if unfit := [*filter(_UNWRITABLE.search, texts)]:
        raise unwritable(unfit[0])
    return texts


def unwritable(label: str) -> FormatError:
    return FormatError(f"this format cannot hold the label {shown(label)}; use a .gbsp file")


def note_numeric_text(labels: Labelling, sink: Sink) -> None:
    own = [are_text(labels) and all(as_integer(str(label)) is not None for label in labels)]
    if (found := sink.portion.gathered(own[: len(labels)])) and all(found):
        sink.losses.append('the labels look like numbers; read the file with labels="text"')


def spelled(labels: Labelling, sink: Sink, escape: Callable[[str], str]) -> Any:
    """Labels as Arrow text, with any but integers escaped."""
    array = label_array(labels)
    if array.dtype == np.int64:
        return number_column(array)
    texts = label_texts(labels, sink)
    return text_column(map(escape, texts) if are_text(labels) else texts)


def are_text(labels: Labelling) -> bool:
    if isinstance(labels, range) or labels.dtype == np.int64:
        return False
    return any(type(label) is not int for label in labels)


def _counts_from(labels: Labelling, first: int) -> bool:
    if isinstance(labels, range):
        return labels.start == first
    return labels.dtype == np.int64 and np.array_equal(labels - first, np.arange(len(labels)))


def drop_sides(edges: EdgeList, sink: Sink) -> EdgeList:
    """For a table, whose two columns can stand for a bipartite graph's sides."""
    if (bare := edges.without_sides()) is None:
        return edges
    drop_isolated(edges, sink)
    sink.losses.append("the file cannot say that there are two sides; read it with bipartite=True")
    used = bare.touched()
    ids = np.cumsum(used, dtype=np.int32) - 1
    labels = label_array(bare.labels)[used]
    return bare._replace(labels=labels, sources=ids[bare.sources], targets=ids[bare.targets])
