"""Parquet tables with an edge on each row."""

import pyarrow as pa

from gbsp.formats.checks import limits, losses
from gbsp.formats.errors import FormatError, summary
from gbsp.formats.format import COLUMNS, Format
from gbsp.formats.options import Options
from gbsp.formats.streams.sink import Sink
from gbsp.formats.streams.source import Source
from gbsp.graph.conversions import arrow
from gbsp.graph.conversions.columns import Columns, find_columns
from gbsp.graph.conversions.edge_list import EdgeList
from gbsp.graph.graph import Graph


def read(source: Source, options: Options) -> EdgeList:
    import pyarrow.parquet as pq

    data = pa.BufferReader(source.contents())
    try:
        file = pq.ParquetFile(data, page_checksum_verification=True, thrift_string_size_limit=2**30)
        names = file.schema_arrow.names
        found = find_columns(names, options.source, options.target, options.weight)
        chosen = [names[at] for at in found[:3] if isinstance(at, int)]
        table = file.read(chosen).select(chosen)
        table.validate(full=True)
        limits.check_count("rows", file.metadata.num_rows, table.num_rows, None)
        edges = arrow.rows_of(
            table, Columns(0, 1, None if found.weight is None else 2, found.notes)
        )
        directed, vertices = arrow.description(file.schema_arrow)
        if options.num_vertices is not None and not vertices and edges.labels_are_integers:
            vertices = range(options.num_vertices)
        limits.check_vertices(len(vertices), table.num_rows, options.num_vertices, None)
        return edges._replace(directed=directed).including(vertices)
    except (pa.ArrowException, OSError) as error:
        if isinstance(error, MemoryError):
            raise
        raise FormatError(f"the Parquet data is cut off or damaged ({summary(error)})") from None
    except (ValueError, TypeError, KeyError) as error:
        raise FormatError(summary(error)) from None


def write(graph: Graph, sink: Sink) -> None:
    import pyarrow.parquet as pq

    edges = graph._edges()
    if arrow.label_column(edges.labels) is None:
        edges = edges._replace(labels=losses.as_strings(edges.labels, sink))
    pq.write_table(arrow.to_table(edges), sink, write_page_checksum=True)


_START = r"PAR1[\x00-\x08\x15-\x1f]"
FORMATS = [Format("parquet", (".parquet", ".pq"), read, write, COLUMNS, _START)]
