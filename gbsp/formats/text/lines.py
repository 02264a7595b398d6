"""Writing columns as lines of text, a block at a time."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gbsp.formats.streams.sink import Sink
from gbsp.graph.conversions.buffers import from_numpy, from_strings, string_bytes
from gbsp.graph.conversions.edge_list import EdgeList

BLOCK_ROWS = 2**17
_TEXT = pa.large_string()


def blocks(count: int) -> Iterator[slice]:
    return (slice(start, start + BLOCK_ROWS) for start in range(0, count, BLOCK_ROWS))


def text_column(texts: Iterable[str]) -> Any:
    return from_strings(list(texts)).cast(_TEXT)


def number_column(values: NDArray[Any]) -> Any:
    """The shortest text that reads back as the same number, and a float as a float."""
    texts = from_numpy(values).cast(_TEXT)
    if values.dtype.kind == "f" and (values == np.trunc(values)).any():
        texts = pc.replace_substring_regex(texts, r"^(-?\d+)$", r"\1.0")
    return texts


def weight_column(weights: NDArray[Any]) -> Any:
    """Float weights are read back in 64 bits, so they are written so."""
    return number_column(weights.astype(np.float64) if weights.dtype.kind == "f" else weights)


def quoted(text: str, special: re.Pattern[str]) -> str:
    return '"' + text.replace('"', '""') + '"' if special.search(text) else text


def write_rows(sink: Sink, columns: list[Any], separator: str = " ") -> None:
    """A line per row. Each column is Arrow text, or a string that is the same on every row."""
    rows = _joined(columns, separator)
    offsets, data = string_bytes(_joined([rows, "\n"], ""))
    sink.write(data[offsets[0] : offsets[-1]])


def write_edges(
    sink: Sink,
    edges: EdgeList,
    spell: Callable[[NDArray[Any]], Any],
    separator: str = " ",
    *,
    before: Iterable[str] = (),
    after: Iterable[str] = (),
    attributes: bool = False,
) -> None:
    """A line per edge. `spell` turns ids into Arrow text."""
    for block in blocks(len(edges.sources)):
        columns = [spell(edges.sources[block]), spell(edges.targets[block])]
        if edges.weights is not None:
            columns.append(weight_column(edges.weights[block]))
        if attributes:
            columns += [weight_column(values[block]) for values in edges.attributes.values()]
        write_rows(sink, [*before, *columns, *after], separator)


def write_lists(
    sink: Sink, offsets: NDArray[np.int64], items: Callable[[slice], list[Any]], heads: Any = None
) -> None:
    """A line per vertex: its head, and the columns that `items` gives for its entries."""
    marks = np.searchsorted(offsets, np.arange(0, offsets[-1], BLOCK_ROWS), side="right") - 1
    bounds = sorted({*marks.tolist(), *range(0, len(offsets), BLOCK_ROWS), len(offsets) - 1})
    for start, stop in pairwise(bounds):
        entries = _joined(items(slice(offsets[start], offsets[stop])), " ")
        within = from_numpy(offsets[start : stop + 1] - offsets[start])
        rows = pc.binary_join(pa.LargeListArray.from_arrays(within, entries), _scalar(" "))
        if heads is not None:
            rows = pc.ascii_rtrim(_joined([heads[start:stop], rows], " "), " ")
        write_rows(sink, [rows])


def counting_from(first: int) -> Callable[[NDArray[Any]], Any]:
    return lambda ids: number_column(ids + first)


def looking_up(labels: Any) -> Callable[[NDArray[Any]], Any]:
    return lambda ids: labels.take(from_numpy(ids))


def _scalar(text: str) -> Any:
    return text_column([text])[0]


def _joined(columns: list[Any], separator: str) -> Any:
    if len(columns) == 1:
        return columns[0]
    parts = [_scalar(part) if isinstance(part, str) else part for part in (*columns, separator)]
    return pc.binary_join_element_wise(*parts)
