"""GBSP's own format, whose arrays are used where they lie. docs/formats.md gives the layout."""

import json
import struct
import zlib
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbsp.formats.checks import limits
from gbsp.formats.checks.soundness import check_rows
from gbsp.formats.errors import FormatError
from gbsp.formats.format import Format
from gbsp.formats.options import Options
from gbsp.formats.streams.portion import Portion
from gbsp.formats.streams.sink import Sink
from gbsp.formats.streams.source import Source
from gbsp.graph.conversions.edge_list import Labelling
from gbsp.graph.edges import wanted_attributes
from gbsp.graph.graph import Graph
from gbsp.spelling import suggestion
from specializers.graphs import Adjacency, Attributes, Topology

MAGIC = b"\x89GBSP\r\n\x1a"
VERSIONS = (1, 2)
"""The second adds attributes, and a graph without them is written in the first."""
_HEADER = struct.Struct("<8sIBBBxQQQqQQ")
_COUNT = struct.Struct("<Q")
_ALIGNMENT = 64
_BLOCK_BYTES = 2**22
_WEIGHT_TYPES = (None, "<i4", "<i8", "<f4", "<f8")
_ATTRIBUTE_TYPES = {
    "bool": "|b1",
    "int32": "<i4",
    "int64": "<i8",
    "float32": "<f4",
    "float64": "<f8",
}
_CONSECUTIVE, _INTEGERS, _JSON = range(3)


class _Header(NamedTuple):
    magic: bytes
    version: int
    directed: int
    weight_type: int
    label_kind: int
    vertices: int
    entries: int
    edges: int
    first_label: int
    label_bytes: int
    attribute_bytes: int
    """Padding, and so 0, in version 1."""

    def sections(self) -> list[slice]:
        """Where the header, offsets, targets, weights, labels and any attributes lie."""
        weights = _WEIGHT_TYPES[self.weight_type]
        weight_bytes = self.entries * np.dtype(weights).itemsize if weights else 0
        sizes = (8 * (self.vertices + 1), 4 * self.entries, weight_bytes, self.label_bytes)
        sections = [slice(0, _HEADER.size)]
        for size in sizes if self.version == 1 else (*sizes, self.attribute_bytes):
            start = _aligned(sections[-1].stop)
            sections.append(slice(start, start + size))
        return sections


def read(source: Source, options: Options) -> Graph:
    header = _read_header(source.head)
    sections = header.sections()
    end = sections[-1].stop
    data = source.exactly(end + 4 * -(-end // _BLOCK_BYTES))
    _check_blocks(data[:end], np.frombuffer(data[end:], "<u4"), source.portion)
    _, offsets, targets, weights, labels, *more = (data[section] for section in sections)
    kind = _WEIGHT_TYPES[header.weight_type]
    rows = Adjacency(
        _array(offsets, "<i8"),
        _array(targets, "<i4"),
        _array(weights, kind) if kind else None,
        attributes=_chosen(_read_attributes(more[0], header.entries) if more else {}, options),
    )
    directed = bool(header.directed)
    check_rows(rows, directed, header.edges, source.portion)
    topology = Topology(rows, directed=directed, num_edges=header.edges)
    return Graph(topology, _read_labels(header, labels))


def _read_header(head: bytes) -> _Header:
    if not head or not MAGIC.startswith(head[: len(MAGIC)]):
        raise FormatError("this is not a .gbsp file, or it was copied as text")
    if len(head) < _HEADER.size:
        raise FormatError("the file is cut off within its header")
    header = _Header(*_HEADER.unpack_from(head))
    if header.version not in VERSIONS:
        raise FormatError(f"the file is of version {header.version}; upgrade GBSP")
    if header.directed > 1 or header.weight_type >= len(_WEIGHT_TYPES) or header.label_kind > _JSON:
        raise FormatError("the header is damaged")
    limits.check_vertices(header.vertices, header.entries, header.vertices, None)
    return header


def _check_blocks(data: memoryview, checksums: NDArray[Any], portion: Portion) -> None:
    def check(start: int, stop: int) -> None:
        if zlib.crc32(data[start:stop]) != checksums[start // _BLOCK_BYTES]:
            raise FormatError(f"the file is damaged between bytes {start:,} and {stop:,}")

    portion.for_ranges(check, [*range(0, len(data), _BLOCK_BYTES), len(data)])


def _array(data: memoryview, kind: str) -> NDArray[Any]:
    """In place, unless the machine is big-endian."""
    return np.frombuffer(data, kind).astype(kind[1:], copy=False)


def _read_labels(header: _Header, data: memoryview) -> Labelling:
    count = header.vertices
    if header.label_kind == _CONSECUTIVE and header.first_label + count < 2**63:
        return range(header.first_label, header.first_label + count)
    if header.label_kind == _INTEGERS and len(data) == 8 * count:
        integers = _array(data, "<i8")
        if (integers[:-1] < integers[1:]).all() or len(np.unique(integers)) == count:
            return integers
    if header.label_kind == _JSON:
        try:
            labels = [_from_json(label) for label in json.loads(bytes(data))]
            if len(set(labels)) == len(labels) == count:
                return np.fromiter(labels, object, count)
        except (ValueError, TypeError, RecursionError):
            pass
    raise FormatError("the labels are damaged")


def _aligned(size: int) -> int:
    return size + -size % _ALIGNMENT


def _read_attributes(data: memoryview, entries: int) -> dict[str, NDArray[Any]]:
    """A list of their names and types, and then their columns."""
    try:
        end = _COUNT.size + _COUNT.unpack_from(data)[0]
        listed = json.loads(bytes(data[_COUNT.size : end]))
        wanted_attributes([name for name, _ in listed])
        columns = {}
        for name, code in listed:
            kind, start = _ATTRIBUTE_TYPES[code], _aligned(end)
            end = start + entries * np.dtype(kind).itemsize
            columns[name] = _array(data[start:end], kind)
        truths = [column.view(np.uint8) for column in columns.values() if column.dtype == bool]
        if end == len(data) and all(column.max(initial=0) <= 1 for column in truths):
            return columns
    except (ValueError, TypeError, KeyError, RecursionError, struct.error):
        pass
    raise FormatError("the attributes are damaged")


def _chosen(stored: dict[str, NDArray[Any]], options: Options) -> Attributes:
    if options.attributes is None:
        return Attributes(stored)
    for key in options.attributes.values():
        if key not in stored:
            raise FormatError(f"there is no attribute {key!r}{suggestion(key, stored)}")
    return Attributes({name: stored[str(key)] for name, key in options.attributes.items()})


def _attribute_pieces(attributes: Attributes) -> list[Any]:
    """The bytes of their section, in order."""
    listed = json.dumps([[name, dtype.name] for name, dtype in attributes.dtypes.items()]).encode()
    pieces: list[Any] = [_COUNT.pack(len(listed)), listed]
    for column in attributes.values():
        pieces.append(bytes(-sum(map(len, pieces)) % _ALIGNMENT))
        pieces.append(column.astype(column.dtype.newbyteorder("<"), copy=False).view(np.uint8))
    return pieces if attributes else []


def _from_json(label: Any) -> Any:
    return tuple(map(_from_json, label)) if type(label) is list else label


def write(graph: Graph, sink: Sink) -> None:
    rows, labels = graph._topology.out, graph._labels.values
    arrays = [
        np.empty(0) if array is None else array
        for array in (rows.offsets, rows.targets, rows.weights)
    ]
    arrays = [array.astype(array.dtype.newbyteorder("<"), copy=False) for array in arrays]
    label_kind, label_data = _label_section(labels)
    pieces = _attribute_pieces(rows.attributes)
    header = _Header(
        MAGIC,
        VERSIONS[bool(pieces)],
        graph.directed,
        _WEIGHT_TYPES.index(arrays[2].dtype.str if graph.weighted else None),
        label_kind,
        graph.num_vertices,
        rows.num_entries,
        graph.num_edges,
        labels.start if isinstance(labels, range) else 0,
        len(label_data),
        sum(map(len, pieces)),
    )
    checksums: list[int] = []
    contents = (_HEADER.pack(*header), *(array.view(np.uint8) for array in arrays), label_data)
    for section, parts in zip(header.sections(), [*([c] for c in contents), pieces], strict=False):
        for part in (bytes(section.start - sink.tell()), *parts):
            _write_summed(sink, part, checksums)
    sink.write(np.array(checksums, "<u4"))


def _write_summed(sink: Sink, data: Any, checksums: list[int]) -> None:
    rest = memoryview(data)
    while rest:
        used = sink.tell() % _BLOCK_BYTES
        part, rest = rest[: _BLOCK_BYTES - used], rest[_BLOCK_BYTES - used :]
        checksums.append(zlib.crc32(part, checksums.pop() if used else 0))
        sink.write(part)


def _label_section(labels: Labelling) -> tuple[int, bytes]:
    if isinstance(labels, range):
        return _CONSECUTIVE, b""
    if labels.dtype == np.int64:
        return _INTEGERS, labels.astype("<i8", copy=False).tobytes()
    return _JSON, json.dumps(labels.tolist(), separators=(",", ":"), default=_plain).encode()


def _plain(label: Any) -> Any:
    if isinstance(label, np.number | np.bool_):
        return label.item()
    raise FormatError(
        f"a label may be a number, a string or a tuple of those, not a {type(label).__name__}"
    )


FORMATS = [Format("gbsp", (".gbsp",), read, write, ("attributes",), r"\x89GBSP\r?\n")]
