"""GBSP's own format, whose arrays are used where they lie. docs/formats.md gives the layout."""

import json
import struct
import zlib
from contextlib import suppress
from itertools import chain, pairwise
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
from gbsp.formats.text.items import own_items
from gbsp.graph.edges import wanted_attributes
from gbsp.graph.graph import Graph
from gbsp.graph.lookup import Labels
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
    _check_blocks(data[:end], np.frombuffer(data[end:], "<u4"), sections, source.portion)
    _, offsets, targets, weights, labels, *more = (data[section] for section in sections)
    kind = _WEIGHT_TYPES[header.weight_type]
    stored = _read_attributes(more[0], header.entries, source.portion) if more else {}
    rows = Adjacency(
        _array(offsets, "<i8"),
        _array(targets, "<i4"),
        _array(weights, kind) if kind else None,
        attributes=_chosen(stored, options),
    )
    directed = bool(header.directed)
    check_rows(rows, directed, header.edges, source.portion)
    topology = Topology(rows, directed=directed, num_edges=header.edges)
    return Graph(topology, _read_labels(header, labels, source.portion))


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


def _check_blocks(
    data: memoryview, checksums: NDArray[Any], sections: list[slice], portion: Portion
) -> None:
    """Section by section, so that a portion checks about what it will go on to read."""

    def check(start: int, stop: int) -> None:
        if zlib.crc32(data[start:stop]) != checksums[start // _BLOCK_BYTES]:
            raise FormatError(f"the file is damaged between bytes {start:,} and {stop:,}")

    bounds = [*range(0, len(data), _BLOCK_BYTES), len(data)]
    firsts = {-(-section.start // _BLOCK_BYTES) for section in sections}
    for first, stop in pairwise(sorted({*firsts, len(bounds) - 1})):
        portion.for_ranges(check, bounds[first : stop + 1])


def _array(data: memoryview, kind: str) -> NDArray[Any]:
    """In place, unless the machine is big-endian."""
    return np.frombuffer(data, kind).astype(kind[1:], copy=False)


def _read_labels(header: _Header, data: memoryview, portion: Portion) -> Labels:
    count, own = header.vertices, None
    if header.label_kind == _CONSECUTIVE and header.first_label + count < 2**63:
        return Labels(range(header.first_label, header.first_label + count))
    if header.label_kind == _INTEGERS and len(data) == 8 * count:
        own = _array(data, "<i8")[portion.stretch(count)]
    if header.label_kind == _JSON:
        text = own_items(data, portion)
        with suppress(ValueError, TypeError, RecursionError):
            labels = [_from_json(label) for label in json.loads(text)]
            hash(tuple(labels))
            own = np.fromiter(labels, object, len(labels))
    if own is None or portion.total(len(own)) != count or not portion.are_distinct(own):
        raise FormatError("the labels are damaged")
    return portion.labels(own)


def _aligned(size: int) -> int:
    return size + -size % _ALIGNMENT


def _read_attributes(data: memoryview, entries: int, portion: Portion) -> dict[str, NDArray[Any]]:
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
        if end == len(data) and all(
            each[portion.stretch(entries)].max(initial=0) <= 1 for each in truths
        ):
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


def _from_json(label: Any) -> Any:
    return tuple(map(_from_json, label)) if type(label) is list else label


def write(graph: Graph, sink: Sink) -> None:
    portion, rows = sink.portion, graph._own_rows()
    entries, is_first = portion.total(rows.num_entries), not portion.number
    earlier = portion.before(rows.num_entries)
    offsets = rows.offsets if is_first else rows.offsets[1:] + earlier
    label_kind, labels = _label_section(graph._labels, portion)
    names = json.dumps([[name, dtype.name] for name, dtype in rows.attributes.dtypes.items()])
    more: list[Any] = [_COUNT.pack(len(names)) + names.encode(), *rows.attributes.values()]
    sizes = [len(more[0]), *(entries * dtype.itemsize for dtype in rows.attributes.dtypes.values())]
    header = _Header(
        MAGIC,
        VERSIONS[bool(rows.attributes)],
        graph.directed,
        _WEIGHT_TYPES.index(None if rows.weights is None else f"<{rows.weights.dtype.str[1:]}"),
        label_kind,
        graph.num_vertices,
        entries,
        graph.num_edges,
        graph._labels.span.start if graph._labels.span is not None else 0,
        portion.total(len(labels)),
        sum(map(_aligned, sizes[:-1])) + sizes[-1] if rows.attributes else 0,
    )
    out = _Summed(sink)
    out.add(_HEADER.pack(*header) * is_first)
    for content in (offsets, rows.targets, b"" if rows.weights is None else rows.weights, labels):
        out.add(content)
    for at, content in enumerate(more if rows.attributes else ()):
        out.add(content if at or is_first else b"")
    out.finish()


class _Summed:
    """Writes aligned sections, of which each portion has a part, and then the checksums."""

    def __init__(self, sink: Sink) -> None:
        self._sink, self._end = sink, 0
        self._pieces: list[tuple[int, int, int]] = []
        """The place, size and checksum of each that this portion has written within a block."""

    def add(self, content: Any) -> None:
        portion = self._sink.portion
        if isinstance(content, np.ndarray):
            content = content.astype(content.dtype.newbyteorder("<"), copy=False).view(np.uint8)
        start, sizes = _aligned(self._end), portion.gathered([len(content)])
        if not portion.number:
            self._write(self._end, bytes(start - self._end))
        self._write(start + sum(sizes[: portion.number]), content)
        self._end = start + sum(sizes)
        self._sink.join()

    def finish(self) -> None:
        checksums, portion = [0] * -(-self._end // _BLOCK_BYTES), self._sink.portion
        for place, size, own in sorted(chain.from_iterable(portion.relayed([self._pieces]))):
            if so_far := checksums[place // _BLOCK_BYTES]:  # A checksum is linear.
                own ^= zlib.crc32(zeros := bytes(size), so_far) ^ zlib.crc32(zeros)
            checksums[place // _BLOCK_BYTES] = own
        if not portion.number:
            self._sink.write(np.array(checksums, "<u4"))

    def _write(self, place: int, data: Any) -> None:
        rest = memoryview(data)
        while rest:
            room = _BLOCK_BYTES - place % _BLOCK_BYTES
            part, rest = rest[:room], rest[room:]
            self._pieces.append((place, len(part), zlib.crc32(part)))
            place += self._sink.write(part)


def _label_section(labels: Labels, portion: Portion) -> tuple[int, bytes]:
    """Their kind, and this portion's bytes."""
    if labels.span is not None:
        return _CONSECUTIVE, b""
    own = labels.at(stretch := portion.stretch(len(labels)))
    if labels.dtype == np.int64:
        return _INTEGERS, own.astype("<i8", copy=False).tobytes()
    items = json.dumps(own.tolist(), separators=(",", ":"), default=_plain)[1:-1]
    opening = "," * bool(stretch.start and items) if portion.number else "["
    return _JSON, f"{opening}{items}{']' * (portion.number == portion.count - 1)}".encode()


def _plain(label: Any) -> Any:
    if isinstance(label, np.number | np.bool_):
        return label.item()
    raise FormatError(
        f"a label may be a number, a string or a tuple of those, not a {type(label).__name__}"
    )


FORMATS = [Format("gbsp", (".gbsp",), read, write, ("attributes",), r"\x89GBSP\r?\n")]
