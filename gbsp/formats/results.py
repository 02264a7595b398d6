"""A result's columns as CSV, TSV, Parquet or JSON. The first column holds the vertices."""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from gbsp.formats.streams.compression import split_suffix
from gbsp.formats.streams.sink import Sink, check_destination, open_sink
from gbsp.formats.text import lines
from gbsp.formats.text.cells import arrow_type, as_arrow, as_json, as_text
from gbsp.formats.text.formulas import SEPARATORS, cell
from gbsp.graph.conversions.buffers import from_numpy
from specializers.valuetypes import VERTEX, Type

Columns = Mapping[str, NDArray[Any]]
Kinds = Mapping[str, Type]
"""The types of the columns of objects that are not labels."""
_FORMATS = {".csv": "csv", ".tsv": "tsv", ".parquet": "parquet", ".json": "json"}


def check_table_path(path: str | os.PathLike[str]) -> tuple[str, str]:
    """The file's name and its format; raises if nothing could be written there."""
    name = os.path.expanduser(os.fsdecode(path))
    suffix, _ = split_suffix(name)
    if name != "-" and suffix not in _FORMATS:
        raise ValueError(f"a result's file ends in one of {', '.join(_FORMATS)}, unlike {name!r}")
    check_destination(name)
    return name, _FORMATS.get(suffix, "csv")


def write_table(columns: Columns, path: str | os.PathLike[str], kinds: Kinds | None = None) -> None:
    write_batches([columns], path, kinds)


def write_batches(
    batches: Iterable[Columns], path: str | os.PathLike[str], kinds: Kinds | None = None
) -> None:
    """One file from one or more batches of rows, all with the same columns and kind of label."""
    name, format = check_table_path(path)
    write = {"parquet": _write_parquet, "json": _write_json}.get(format, _write_text)
    rest = iter(batches)
    first = next(rest)
    with open_sink(name, format) as sink:
        write(first, chain([first], rest), sink, kinds or {})


def _blocks(batches: Iterable[Columns]) -> Iterator[Columns]:
    for batch in batches:
        for block in lines.blocks(len(next(iter(batch.values())))):
            yield {name: values[block] for name, values in batch.items()}


def _write_text(first: Columns, batches: Iterable[Columns], sink: Sink, kinds: Kinds) -> None:
    separator = SEPARATORS[sink.format]
    sink.write(separator.join(cell(name) for name, _ in _flattened(first)) + "\n")
    for block in _blocks(batches):
        spelt = [
            _cells(values, as_text if name in kinds else str) for name, values in _flattened(block)
        ]
        lines.write_rows(sink, spelt, separator)


def _flattened(columns: Columns) -> Iterator[tuple[str, NDArray[Any]]]:
    """A vector has a column for each of its elements."""
    for name, values in columns.items():
        if values.ndim == 1:
            yield name, values
        else:
            yield from ((f"{name}[{at}]", values[:, at]) for at in range(values.shape[1]))


def _cells(values: NDArray[Any], spell: Callable[[Any], str]) -> Any:
    if values.dtype.kind in "biuf":
        return lines.number_column(values)
    return lines.text_column(
        "" if value is None else str(value) if type(value) in (int, float) else cell(spell(value))
        for value in values.tolist()
    )


def _write_json(first: Columns, batches: Iterable[Columns], sink: Sink, kinds: Kinds) -> None:
    """An array with an object per vertex, each on its line."""
    encode = json.JSONEncoder().encode
    sink.write("[")
    between = "\n"
    for block in _blocks(batches):
        rows = zip(*(as_json(values.tolist()) for values in block.values()), strict=True)
        sink.write(between + ",\n".join(encode(dict(zip(first, row, strict=True))) for row in rows))
        between = ",\n"
    sink.write("\n]\n")


def _write_parquet(first: Columns, batches: Iterable[Columns], sink: Sink, kinds: Kinds) -> None:
    import pyarrow.parquet as pq

    numbered = next(iter(first.values())).dtype == np.int64

    def table(columns: Columns) -> Any:
        return pa.table({name: _arrow(columns[name], kinds.get(name), numbered) for name in first})

    schema = table({name: values[:0] for name, values in first.items()}).schema
    with pq.ParquetWriter(sink, schema, write_page_checksum=True) as writer:
        for block in _blocks(batches):
            writer.write_table(table(block))


def _arrow(values: NDArray[Any], kind: Type | None, numbered: bool) -> Any:
    """Labels are integers if the graph is `numbered`, and otherwise text."""
    if values.ndim > 1:
        return pa.FixedSizeListArray.from_arrays(from_numpy(values.ravel()), values.shape[1])
    if values.dtype.kind in "biuf":
        return from_numpy(values)
    kind = kind or VERTEX
    held = arrow_type(kind, pa.int64() if numbered else pa.string())
    return pa.array([as_arrow(kind, value, numbered) for value in values.tolist()], held)
