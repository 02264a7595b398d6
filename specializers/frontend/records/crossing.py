"""Between the columns that cross the seam and the plain arrays that a kernel works on."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.columns import Column, LazyColumn
from specializers.containers.headers import PERMANENT, PRIVATE, SHARED
from specializers.containers.packer import Packer
from specializers.frontend.model.boxes import STRING, is_box_type, unboxed
from specializers.frontend.records.layouts import (
    Texts,
    leaves_of,
    options_of,
    stored_type,
    variants_of,
)
from specializers.interface import Request
from specializers.valuetypes import (
    INT,
    NOTHING,
    ContainerType,
    EnumType,
    ListType,
    RecordType,
    TextType,
    TupleType,
    Type,
    UnionType,
    dtype_of,
    is_numeric,
    is_plain,
    parts_of,
)

Array = NDArray[Any]


@dataclasses.dataclass(frozen=True)
class Crossing:
    """For a program with a field that is no number, messages that are not plain, or rows."""

    fields: Mapping[str, Type]
    message: Type | None
    texts: Texts
    factories: Sequence[object]
    """Those of the program's defaultdicts."""
    row: Type | None = None
    owner: int = PRIVATE
    """Who may see the containers that are packed."""
    packer: Packer = dataclasses.field(default_factory=lambda: Packer(()))

    def anew(self) -> "Crossing":
        """For one run, whose containers it will hold."""
        return dataclasses.replace(self, packer=Packer(self.factories))

    def handle(self, container: object, kind: ContainerType) -> int:
        """That of a copy which all vertices share."""
        shared = dataclasses.replace(self, owner=PERMANENT)
        return int(shared.leaves(Column.of(kind, [container]), kind)[0][0])

    def lowered(self, request: Request, num_vertices: int) -> Request:
        """With a value for each of the kernel's fields, and first messages as it stores them."""
        initial = {}
        for name, kind in self.fields.items():
            given = request.initial[name]
            if is_numeric(kind):
                initial[name] = given
                continue
            if len(given) == 1 and _has_containers(kind):
                given = given.take(np.zeros(num_vertices, np.int64))
            for leaf, array in zip(leaves_of(kind), self.leaves(given, kind), strict=True):
                initial[name + leaf.path] = array[0] if len(given) == 1 else array
        first = request.first_messages
        first = first if first is None else self.stored(first)
        return dataclasses.replace(request, initial=initial, first_messages=first)

    def columns(self, arrays: Mapping[str, Array], rows: int) -> dict[str, Array | Column]:
        """The program's fields, from the kernel's."""
        found: dict[str, Array | Column] = {}
        for name, kind in self.fields.items():
            own = [arrays[name + leaf.path] for leaf in leaves_of(kind)]
            if is_numeric(kind):
                found[name] = own[0]
            elif _has_containers(kind):
                found[name] = LazyColumn(partial(self.column, kind, iter(own), rows))
            else:
                found[name] = self.column(kind, iter(own), rows)
        return found

    def stored(self, messages: Any) -> Any:
        """Python values, a Column or an older checkpoint's records, as an array of messages."""
        if not self.message or is_plain(self.message):
            return messages
        if isinstance(messages, np.ndarray):
            found = list(_leaves_in(messages))
        else:
            shared = dataclasses.replace(self, owner=SHARED)
            if not isinstance(messages, Column):
                messages = Column.of(unboxed(self.message), messages)
            found = shared.leaves(messages, self.message)
        array = np.zeros(len(messages), dtype_of(stored_type(self.message)))
        for target, leaf in zip(_leaves_in(array), found, strict=False):
            target[...] = leaf
        return array

    def noted(self, messages: Any) -> Any:
        """An array of messages, as a checkpoint takes them."""
        if not self.message or is_plain(self.message):
            return messages
        return self.column(self.message, _leaves_in(messages), len(messages))

    def rows(self, emitted: Array) -> Column:
        assert self.row
        return self.column(self.row, _leaves_in(emitted), len(emitted))

    def leaves(self, column: Column, kind: Type) -> list[Array]:
        match kind:
            case TupleType() | RecordType():
                pairs = zip(column.parts, kind.items, strict=True)
                return [array for pair in pairs for array in self.leaves(*pair)]
            case UnionType():
                return self._union_leaves(column, kind)
            case TextType() | EnumType():
                codes = _places(_listed(column.type), options_of(kind, self.texts))
                return [codes[column.own]] * len(leaves_of(kind))
        if kind == STRING:
            spellings = [list(map(ord, text)) for text in _listed(column.type)] or [[]]
            column = Column.of(ListType(INT), spellings).take(column.own)
        if isinstance(kind, ContainerType):
            column = (
                Column(kind, np.arange(len(column) + 1), (column,)) if is_box_type(kind) else column
            )
            pairs = zip(column.parts, parts_of(kind), strict=True)
            arrays = [array for pair in pairs for array in self.leaves(*pair)]
            return [self.packer.pack(kind, _leaf_types(kind), column.own, arrays, self.owner)]
        return [] if kind is NOTHING else [column.own]

    def column(self, kind: Type, leaves: Iterator[Array], rows: int) -> Column:
        nothing = np.zeros(rows, np.int8)
        match kind:
            case TupleType() | RecordType():
                return Column(
                    unboxed(kind), nothing, tuple(self.column(k, leaves, rows) for k in kind.items)
                )
            case UnionType():
                return self._union_column(kind, leaves, rows)
            case TextType() | EnumType():
                codes, options = (
                    next(leaves) if leaves_of(kind) else nothing,
                    options_of(kind, self.texts),
                )
                if isinstance(kind, TextType):
                    return Column(TextType(options), codes)
                return Column(kind, _places(options, _listed(kind))[codes])
        if isinstance(kind, ContainerType):
            starts, arrays = self.packer.unpack(kind, _leaf_types(kind), next(leaves))
            if kind == STRING:
                whole = "".join(map(chr, arrays[0].tolist()))
                return Column.of(TextType(), [whole[a:b] for a, b in pairwise(starts.tolist())])
            if is_box_type(kind):  # An option that a row does not have is an empty box.
                padded = (
                    np.concatenate((np.zeros_like(each, shape=(1, *each.shape[1:])), each))
                    for each in arrays
                )
                places = np.where(np.diff(starts), starts[1:], 0)
                return self.column(parts_of(kind)[0], (each[places] for each in padded), rows)
            inner = iter(arrays)
            return Column(
                unboxed(kind),
                starts,
                tuple(self.column(k, inner, starts[-1]) for k in parts_of(kind)),
            )
        return Column(kind, nothing if kind is NOTHING else next(leaves))

    def _union_leaves(self, column: Column, kind: UnionType) -> list[Array]:
        variants = variants_of(kind)
        tags = column.own - variants.has_flag
        slots = [np.zeros(len(column), dtype_of(slot.stored)) for slot in variants.slots]
        for tag, part in enumerate(column.parts[variants.has_flag :]):
            chosen, own = tags == tag, self.leaves(part, variants.options[tag])
            for at, array in zip(variants.places[tag], own, strict=True):
                slots[at][chosen] = array[chosen]
        return [tags >= 0] * variants.has_flag + [tags.clip(0)] * variants.has_tag + slots

    def _union_column(self, kind: UnionType, leaves: Iterator[Array], rows: int) -> Column:
        variants = variants_of(kind)
        flag = next(leaves) if variants.has_flag else 0
        own = np.zeros(rows, np.int32) + flag + (next(leaves) if variants.has_tag else 0)
        slots = [next(leaves) for _ in variants.slots]
        parts = [Column(NOTHING, np.zeros(rows, np.int8))] * variants.has_flag
        for option, places in zip(variants.options, variants.places, strict=True):
            arrays = [slots[at].copy() if variants.has_tag else slots[at] for at in places]
            for array in arrays if variants.has_tag else ():
                array[own != len(parts)] = 0
            parts.append(self.column(option, iter(arrays), rows))
        return Column(unboxed(kind), own, tuple(parts))


def _has_containers(kind: Type) -> bool:
    return any(isinstance(leaf.type, ContainerType) for leaf in leaves_of(kind))


def _leaf_types(kind: ContainerType) -> list[list[Type]]:
    return [[leaf.type for leaf in leaves_of(part)] for part in parts_of(kind)]


def _listed(kind: Any) -> Sequence[Any]:
    """What the places in a column of strings or members refer to."""
    return list(kind.maker) if isinstance(kind, EnumType) else kind.options


def _places(options: Sequence[Any], among: Sequence[Any]) -> NDArray[np.int32]:
    places = {option: place for place, option in enumerate(among)}
    return np.array([places.get(option, 0) for option in options] or [0], np.int32)


def _leaves_in(array: Array) -> Iterator[Array]:
    if not array.dtype.names:
        yield array
    for name in array.dtype.names or ():
        yield from _leaves_in(array[name])
