"""Parquet tables with an edge on each row: one file, or a folder of parts."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from gbsp.formats.checks import limits, losses
from gbsp.formats.checks.unused import unused_numbers
from gbsp.formats.errors import FormatError, naming_file, shown, summary
from gbsp.formats.format import COLUMNS, Format
from gbsp.formats.options import Options
from gbsp.formats.results import write_parquet
from gbsp.formats.streams.portion import Portion
from gbsp.formats.streams.sink import Sink
from gbsp.formats.streams.source import Source
from gbsp.graph.conversions import arrow
from gbsp.graph.conversions.columns import Columns
from gbsp.graph.conversions.edge_list import EdgeList
from gbsp.graph.graph import Graph

GROUP_ROWS = 1 << 20


def read(source: Source, options: Options) -> EdgeList:
    try:
        file = _open(source)
        schema, keys = file.schema_arrow, _partition_of(source, source.name)
        names = [*schema.names, *(key for key in keys if key not in schema.names)]
        said = arrow.description(schema)
        found = said.columns(
            names, options.source, options.target, options.weight, options.attributes
        )
        used = [at for at in (*found[:3], *dict(found.attributes).values()) if at is not None]
        chosen = list(dict.fromkeys(names[at] for at in used))
        portion, parts = source.portion, 1 + len(source.sequels)
        tables = [_columns(file, _own_groups(file, 0, parts, portion), chosen, keys)]
        for part, name in enumerate(source.sequels, 1):
            if part * portion.count // parts <= portion.number < (part + 1) * portion.count / parts:
                with naming_file(source.folder.place_of(name)), source.folder.open(name) as sequel:
                    groups = _own_groups(file := _open(sequel), part, parts, portion)
                    tables.append(_columns(file, groups, chosen, _partition_of(source, name)))
        table = pa.concat_tables(tables, promote_options="permissive")
        place = {at: chosen.index(names[at]) for at in used}
        more = tuple((name, place[at]) for name, at in found.attributes)
        weight = None if found.weight is None else place[found.weight]
        counts = portion.gathered([table.num_rows])
        with _counting_from(sum(counts[: portion.number])):
            edges = arrow.rows_of(table, Columns(0, 1, weight, found.notes, (), more))
        if options.num_vertices is not None and not said.vertices and edges.labels_are_integers:
            said = said._replace(vertices=range(options.num_vertices))
        limits.check_vertices(len(said.vertices), sum(counts), options.num_vertices, None)
        spare = [at for at in found.unused if at < len(schema) and _is_number(schema.types[at])]
        source.doubts += unused_numbers(names, spare)
        if options.bipartite is None and (doubt := edges.doubt_of_sides(*chosen[:2])):
            source.doubts.append(doubt)
        return said.applied_to(edges)
    except FormatError:
        raise
    except (pa.ArrowException, OSError) as error:
        if isinstance(error, MemoryError):
            raise
        raise FormatError(f"the Parquet data is cut off or damaged ({summary(error)})") from None
    except (ValueError, TypeError, KeyError) as error:
        raise FormatError(summary(error)) from None


def _open(source: Source) -> Any:
    import pyarrow.parquet as pq

    data = pa.BufferReader(source.contents())
    try:
        return pq.ParquetFile(data, page_checksum_verification=True, thrift_string_size_limit=2**30)
    except (pa.ArrowInvalid, OSError) as error:
        raise FormatError(f"the Parquet data is cut off or damaged ({summary(error)})") from None


def _partition_of(source: Source, name: str) -> dict[str, str]:
    """The columns that Spark leaves out of a part, and names its folders by: `year=2020`."""
    steps = name.split("/")[:-1] if source.folder is not Source.folder else []
    return {key: unquote(value) for key, _, value in (s.partition("=") for s in steps) if value}


def _own_groups(file: Any, part: int, parts: int, portion: Portion) -> list[int]:
    """Each part counts the same, and so does each group of rows within it."""
    count = file.num_row_groups
    takers = ((part * count + group) * portion.count // (parts * count) for group in range(count))
    return [group for group, taker in enumerate(takers) if taker == portion.number]


@contextmanager
def _counting_from(first: int) -> Iterator[None]:
    """An error names a row of the file, and not of the portion."""
    try:
        yield
    except (ValueError, TypeError) as error:
        text = re.sub(r"(?<=\brow )[0-9]+", lambda row: str(first + int(row[0])), str(error))
        error.args = (text,) if first else error.args
        raise


def _columns(file: Any, groups: list[int], chosen: list[str], keys: dict[str, str]) -> Any:
    stored = [name for name in chosen if name in file.schema_arrow.names]
    is_whole = len(groups) == file.num_row_groups
    table = file.read(stored) if is_whole else file.read_row_groups(groups, stored)
    table.validate(full=True)
    promised = [file.metadata] if is_whole else map(file.metadata.row_group, groups)
    limits.check_count("rows", sum(each.num_rows for each in promised), table.num_rows, None)
    for name in chosen:
        if name not in stored and keys.get(name) in (None, "__HIVE_DEFAULT_PARTITION__"):
            raise FormatError(f"this part has no column {shown(name)}")
        if name not in stored:
            value = (
                int(keys[name]) if re.fullmatch("0|-?[1-9][0-9]{,17}", keys[name]) else keys[name]
            )
            table = table.append_column(name, pa.repeat(value, table.num_rows))
    return table.select(chosen)


def _is_number(kind: Any) -> bool:
    return any(
        test(kind) for test in (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
    )


def write(graph: Graph, sink: Sink) -> None:
    edges, portion, span = graph._own_edges(), sink.portion, graph._labels.span
    if not arrow.can_hold(edges):
        edges = edges._replace(labels=losses.as_strings(edges.labels, sink))
    if span:
        noted: range | list[Any] = span if portion.total(not edges.touched().all()) else []
    else:
        noted = [*chain.from_iterable(portion.relayed([edges.isolated()]))]
    table = arrow.to_table(edges, noted)
    starts = range(0, table.num_rows, GROUP_ROWS)
    groups = (table.slice(start, GROUP_ROWS) for start in starts)
    if portion.number:  # A slice would take the whole table along.
        groups = (group.take(np.arange(group.num_rows)) for group in groups)
    write_parquet(groups, table.schema, sink)


_START = r"PAR1[\x00-\x08\x15-\x1f]"
FORMATS = [Format("parquet", (".parquet", ".pq"), read, write, COLUMNS, _START)]
