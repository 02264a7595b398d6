"""A result's columns as CSV, TSV, Parquet or JSON. The first column holds the vertices."""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack
from itertools import chain, islice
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
    name, format = _named(path)
    check_destination(name)
    return name, format


def _named(path: str | os.PathLike[str]) -> tuple[str, str]:
    name = os.path.expanduser(os.fsdecode(path))
    suffix, _ = split_suffix(name)
    if name != "-" and suffix not in _FORMATS:
        raise ValueError(f"a result's file ends in one of {', '.join(_FORMATS)}, unlike {name!r}")
    return name, _FORMATS.get(suffix, "csv")


def write_table(columns: Columns, path: str | os.PathLike[str], kinds: Kinds | None = None) -> None:
    write_batches([columns], path, kinds)


def write_batches(
    batches: Iterable[Columns],
    path: str | os.PathLike[str],
    kinds: Kinds | None = None,
    opener: Callable[[str, str], AbstractContextManager[Sink]] = open_sink,
) -> None:
    """One file from one or more batches of rows, all with the same columns and kind of label."""
    name, format = _named(path)
    write = {"parquet": _write_parquet, "json": _write_json}.get(format, _write_text)
    rest = iter(batches)
    first = next(rest)
    with opener(name, format) as sink:
        write(first, chain([first], rest), sink, kinds or {})


def _blocks(batches: Iterable[Columns]) -> Iterator[Columns]:
    for batch in batches:
        for block in lines.blocks(len(next(iter(batch.values())))):
            yield {name: values[block] for name, values in batch.items()}


def _write_text(first: Columns, batches: Iterable[Columns], sink: Sink, kinds: Kinds) -> None:
    separator = SEPARATORS[sink.format]
    if not sink.portion.number:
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
    portion, blocks = sink.portion, _blocks(batches)
    head = [*islice(blocks, 1)]
    sink.write("[" * (not portion.number))
    between = ",\n" if portion.before(len(head)) else "\n"
    for block in chain(head, blocks):
        rows = zip(*(as_json(values.tolist()) for values in block.values()), strict=True)
        sink.write(between + ",\n".join(encode(dict(zip(first, row, strict=True))) for row in rows))
        between = ",\n"
    sink.write("\n]\n" * (portion.number == portion.count - 1))


def _write_parquet(first: Columns, batches: Iterable[Columns], sink: Sink, kinds: Kinds) -> None:
    numbered = next(iter(first.values())).dtype == np.int64

    def table(columns: Columns) -> Any:
        return pa.table({name: _arrow(columns[name], kinds.get(name), numbered) for name in first})

    schema = table({name: values[:0] for name, values in first.items()}).schema
    write_parquet(map(table, _blocks(batches)), schema, sink)


def write_parquet(tables: Iterable[Any], schema: Any, sink: Sink) -> None:
    """The file ends in an index of all its parts, so the first portion writes every one's."""
    import pyarrow.parquet as pq

    with ExitStack() as stack:
        if not sink.portion.number:
            writer = stack.enter_context(pq.ParquetWriter(sink, schema, write_page_checksum=True))
        for table in sink.portion.relayed(tables):
            writer.write_table(table)


def _arrow(values: NDArray[Any], kind: Type | None, numbered: bool) -> Any:
    """Labels are integers if the graph is `numbered`, and otherwise text."""
    if values.ndim > 1:
        return pa.FixedSizeListArray.from_arrays(from_numpy(values.ravel()), values.shape[1])
    if values.dtype.kind in "biuf":
        return from_numpy(values)
    kind = kind or VERTEX
    held = arrow_type(kind, pa.int64() if numbered else pa.string())
    return pa.array([as_arrow(kind, value, numbered) for value in values.tolist()], held)
