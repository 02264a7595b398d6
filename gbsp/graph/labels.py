"""Numbering the labels that occur in an edge list."""

import contextlib
import itertools
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.graph.sides import SIDES
from specializers.graphs import is_small, run_starts
from specializers.host import for_ranges

MAX_VERTICES = 2**31 - 1
Encoded = tuple[range | NDArray[Any], NDArray[np.int32], NDArray[np.int32]]

_CHUNK = 1 << 16
_EXACT_FLOATS = 2**53


def encode(sources: Any, targets: Any) -> Encoded:
    """The distinct labels, and each end's position among them.

    Takes sequences and NumPy, pandas, Polars or Arrow columns. Labels that are all integers or all
    strings come out ascending, and any others in order of appearance.
    """
    ends = [column(values, side) for values, side in zip((sources, targets), SIDES, strict=True)]
    if len(ends[0]) != len(ends[1]):
        raise ValueError(f"there are {len(ends[0]):,} sources but {len(ends[1]):,} targets")
    if not len(ends[0]):
        return range(0), np.empty(0, np.int32), np.empty(0, np.int32)
    if all(is_integral(end) for end in ends):
        if all(end.dtype != np.uint64 or end.max() < 2**63 for end in ends):
            return _encode_integers(ends)
        if all(end.min() >= 0 for end in ends):
            return _encode_unsigned(ends)
    if all(_is_arrow(end) for end in ends):
        return _encode_strings(ends)
    return _encode_objects([end.to_pylist() if _is_arrow(end) else _plain(end) for end in ends])


def column(values: Any, side: str) -> Any:
    """An integer NumPy array, an Arrow column of strings, or else a list; with nothing missing."""
    if type(values).__module__.startswith("polars"):
        values = values.to_arrow()
    elif hasattr(getattr(values, "array", None), "__arrow_array__"):
        values = values.array.__arrow_array__()
    if _is_arrow(values):
        return _arrow_column(values, side)
    if not hasattr(values, "__array__"):
        if isinstance(values, str | bytes) or not hasattr(values, "__iter__"):
            raise TypeError(f"the {side}s must be a sequence, not {type(values).__name__}")
        return _list_column(list(values), side)
    if hasattr(values, "mask") and np.ma.is_masked(values):
        raise missing(side, int(np.argmax(values.mask)))
    array = np.asarray(values)
    if array.ndim != 1:
        raise ValueError(f"the {side}s must have one dimension, not the shape {array.shape}")
    if array.dtype.kind in "iu":
        return array.astype(array.dtype.newbyteorder("="), copy=False)
    if array.dtype.kind == "f":
        return _float_column(array, side)
    return _list_column(list(array) if array.dtype.kind in "mM" else array.tolist(), side)


def is_integral(values: object) -> bool:
    """Whether `column` found integers of up to 64 bits."""
    return isinstance(values, np.ndarray)


def _is_arrow(values: object) -> bool:
    return type(values).__module__.startswith("pyarrow")


def _plain(values: Any) -> list[Any]:
    return list(values.tolist() if is_integral(values) else values)


def missing(side: str, row: int) -> ValueError:
    return ValueError(f"the {side} is missing in row {row} (counting from 0)")


def _arrow_column(values: Any, side: str) -> Any:
    import pyarrow as pa

    strings = (pa.string(), pa.large_string(), pa.string_view())
    if pa.types.is_dictionary(values.type):
        if values.type.value_type in strings:
            # These stay coded, since decoded they may take gigabytes.
            values = values.cast(pa.dictionary(pa.int32(), pa.large_string()))
            parts = getattr(values, "chunks", [values])
            if not values.null_count and not any(part.dictionary.null_count for part in parts):
                return values
        values = values.cast(values.type.value_type)
    if values.null_count:
        raise missing(side, int(np.argmax(np.asarray(values.is_null()))))
    if values.type in strings:
        return values.cast(pa.large_string()) if values.type == pa.string_view() else values
    if pa.types.is_decimal(values.type) and not values.type.scale:
        with contextlib.suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):
            values = values.cast(pa.int64())
    if pa.types.is_integer(values.type) or pa.types.is_floating(values.type):
        return column(np.asarray(values), side)
    return _list_column(values.to_pylist(), side)


def _float_column(values: NDArray[Any], side: str) -> Any:
    """Whole floats, as `np.loadtxt` returns them, are integers."""
    if np.isnan(values).any():
        raise missing(side, int(np.argmax(np.isnan(values))))
    exact = min(_EXACT_FLOATS, 2 ** (np.finfo(values.dtype).nmant + 1))
    if len(values) and np.abs(values).max() >= exact:
        row = int(np.argmax(np.abs(values)))
        raise ValueError(
            f"the {side} in row {row} is the {values.dtype} {values[row]}, so large that distinct "
            "labels may have been rounded to it; give the labels as integers or strings"
        )
    integers = values.astype(np.int64)
    return integers if (integers == values).all() else values.tolist()


def _list_column(values: list[Any], side: str) -> Any:
    kinds = set(map(type, values))
    if all(issubclass(kind, np.integer) or kind is int for kind in kinds):
        try:
            return np.array(values if kinds == {int} else list(map(int, values)), np.int64)
        except OverflowError:
            return values
    if {kind.__name__ for kind in kinds} == {"Decimal"} and all(map(_is_whole, values)):
        return _list_column(list(map(int, values)), side)
    if kinds == {str}:
        if is_small(len(values)):
            return values
        import pyarrow as pa

        try:
            return pa.array(values, pa.large_string())
        except UnicodeError:
            return values
    if all(issubclass(kind, float | np.floating) for kind in kinds):
        return _float_column(np.array(values), side)
    for row, value in enumerate(values):
        if value is None or type(value).__name__ in ("NAType", "NaTType"):
            raise missing(side, row)
        if isinstance(value, numbers.Real | np.datetime64) and value != value:
            raise missing(side, row)
    return values


def _is_whole(decimal: Any) -> bool:
    """Databases and Spark hand out their ids as `decimal(38,0)`."""
    return bool(decimal.as_tuple().exponent == 0)


def _in_chunks(task: Callable[[slice], object], count: int) -> None:
    bounds = [*range(0, count, _CHUNK), count]
    for_ranges(lambda start, stop: task(slice(start, stop)), bounds)


def _translate(ends: list[Any], write: Callable[[Any, Any], object]) -> list[NDArray[np.int32]]:
    """`write(labels, ids)` fills in the ids."""
    ids = [np.empty(len(end), np.int32) for end in ends]

    def translate(part: slice) -> None:
        for end, found in zip(ends, ids, strict=True):
            write(end[part], found[part])

    _in_chunks(translate, len(ends[0]))
    return ids


def _encode_integers(ends: list[Any]) -> Encoded:
    extremes: list[int] = []

    def measure(part: slice) -> None:
        extremes.extend([int(pick(end[part])) for end in ends for pick in (np.min, np.max)])

    _in_chunks(measure, len(ends[0]))
    least = min(extremes)
    span = max(extremes) - least + 1
    if span > 2 * len(ends[0]):
        return _encode_sparse(ends)
    mark, look_up = _table_tools(len(ends[0]))
    occurs = np.zeros(span, bool)

    def shifted(values: Any, into: Any = None) -> Any:
        return np.subtract(values, least, into, dtype=np.int64, casting="unsafe")

    _in_chunks(lambda part: [mark(shifted(end[part]), occurs) for end in ends], len(ends[0]))
    if occurs.all():
        sources, targets = _translate(ends, shifted)
        return range(least, least + span), sources, targets
    ids = np.cumsum(occurs, dtype=np.int32)
    ids -= 1
    sources, targets = _translate(ends, lambda values, into: look_up(shifted(values), ids, into))
    return np.flatnonzero(occurs) + least, sources, targets


def _table_tools(count: int) -> tuple[Callable[..., object], Callable[..., object]]:
    if is_small(count):
        return (lambda at, table: table.put(at, True)), (
            lambda at, table, to: table.take(at, 0, to)
        )
    from gbsp.graph.tables import look_up, mark

    return mark, look_up


def _encode_sparse(ends: list[Any]) -> Encoded:
    if is_small(len(ends[0])):
        labels = np.sort(np.concatenate(ends, dtype=np.int64, casting="unsafe"))
        labels = labels[run_starts(labels)]
        sources, targets = (labels.searchsorted(end.astype("i8")).astype("i4") for end in ends)
        return labels, sources, targets
    from gbsp.graph.hashing import number_integers

    return _in_order(ends, number_integers, np.concatenate, _rank_integers)


def _encode_unsigned(ends: list[Any]) -> Encoded:
    """Labels of 2^63 and more: flipping the top bit makes them signed and keeps their order."""
    top = np.uint64(2**63)
    signed = [(end.astype(np.uint64) ^ top).view(np.int64) for end in ends]
    labels, sources, targets = _encode_sparse(signed)
    return (np.asarray(labels).view(np.uint64) ^ top).astype(object), sources, targets


def _encode_strings(ends: list[Any]) -> Encoded:
    import pyarrow as pa
    import pyarrow.compute as pc

    from gbsp.graph.conversions.buffers import from_numpy, to_numpy

    def number(end: Any) -> tuple[Any, Any]:
        chunks = pa.chunked_array(end if isinstance(end, pa.ChunkedArray) else [end])
        if pa.types.is_dictionary(chunks.type):
            coded = chunks.unify_dictionaries().chunks
            codes = np.concatenate([to_numpy(part.indices) for part in coded])
            used = np.bincount(codes) > 0
            distinct = coded[0].dictionary.take(from_numpy(np.flatnonzero(used)))
            return distinct, (np.cumsum(used, dtype=np.int32) - 1)[codes]
        if not is_small(len(chunks)):
            from gbsp.graph.strings import number_strings

            return number_strings(chunks)
        coded = chunks.cast(pa.large_string()).dictionary_encode().chunks
        return coded[-1].dictionary, np.concatenate([to_numpy(part.indices) for part in coded])

    def rank(distinct: Any) -> tuple[Any, Any]:
        coded = distinct.dictionary_encode()
        order = pc.sort_indices(coded.dictionary)
        ranks = np.empty(len(order), np.int32)
        ranks[to_numpy(order)] = np.arange(len(order))
        labels = np.fromiter(coded.dictionary.take(order).to_pylist(), object, len(order))
        return labels, ranks[to_numpy(coded.indices)]

    return _in_order(ends, number, pa.concat_arrays, rank)


def _rank_integers(distinct: Any) -> tuple[Any, Any]:
    return np.unique(distinct, return_inverse=True)


def _in_order(
    ends: list[Any],
    number: Callable[[Any], tuple[Any, Any]],
    join: Callable[[list[Any]], Any],
    rank: Callable[[Any], tuple[Any, Any]],
) -> Encoded:
    """Number each column by itself, at the same time, and then renumber both in label order."""
    distinct: list[Any] = [None, None]
    codes: list[Any] = [None, None]

    def number_side(side: int, _: int) -> None:
        distinct[side], codes[side] = number(ends[side])

    for_ranges(number_side, range(3))
    labels, ranks = rank(join(distinct))
    tables = np.split(ranks.astype(np.int32), [len(distinct[0])])

    def renumber(part: slice) -> None:
        for table, ids in zip(tables, codes, strict=True):
            ids[part] = table.take(ids[part], mode="clip")

    _in_chunks(renumber, len(ends[0]))
    return labels, codes[0], codes[1]


def _encode_objects(ends: list[list[Any]]) -> Encoded:
    try:
        seen = dict.fromkeys(itertools.chain.from_iterable(zip(*ends, strict=True)))
    except TypeError as error:
        raise TypeError(f"a label must be hashable ({error})") from None
    labels = [key.item() if isinstance(key, np.number | np.str_) else key for key in seen]
    if set(map(type, labels)) in ({int}, {str}):
        labels.sort()
    ids = dict(zip(labels, range(len(labels)), strict=True))
    sources, targets = (np.fromiter(map(ids.__getitem__, end), np.int32, len(end)) for end in ends)
    return np.fromiter(labels, object, len(labels)), sources, targets
