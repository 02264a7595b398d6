"""The words of an entry's parts, which are numbers and vectors; each starts a new word."""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir

from specializers.compiling.lowering import WORD, cgutils
from specializers.containers.headers import DATA
from specializers.containers.words import Words, header_of
from specializers.runtime.arithmetic.values import DOUBLE, Value


def entry_words(handle: Value, position: Value, width: Value | int) -> Words:
    return Words(header_of(handle)[DATA] + position * width * 8, region="entries")


def is_number(part: Any) -> bool:
    return isinstance(part, Value) and not isinstance(part.llvm.type, ir.Aggregate)


def _words_of(part: Any) -> int:
    if is_number(part):
        return 1
    kind = part[0].llvm.type if isinstance(part, tuple) else part.llvm.type.element
    count = len(part) if isinstance(part, tuple) else part.llvm.type.count
    size = (kind.width + 7) // 8 if isinstance(kind, ir.IntType) else 8 if kind == DOUBLE else 4
    return int(count * size + 7) // 8


def width_in_words(parts: Sequence[Any]) -> int:
    return sum(map(_words_of, parts))


def places_of(address: Value, vector: Any) -> list[tuple[Value, Any]]:
    """A short vector is a tuple of numbers, and a long one a single value."""
    builder, items = address.builder, vector if isinstance(vector, tuple) else (vector,)
    start = builder.inttoptr(address.llvm, items[0].llvm.type.as_pointer())
    return [(item, builder.gep(start, [WORD(at)])) for at, item in enumerate(items)]


def write_parts(entry: Words, first: Value | int, parts: Sequence[Any]) -> None:
    for part in parts:
        if is_number(part):
            entry[first] = part
        else:
            for item, place in places_of(entry.address + first * 8, part):
                item.builder.store(item.llvm, place)
        first = first + _words_of(part)


def on_the_stack(heap: Value, numbers: Sequence[Value]) -> Value:
    room = cgutils.alloca_once(heap.builder, WORD, size=len(numbers))
    address = heap.like(heap.builder.ptrtoint(room, WORD))
    write_parts(Words(address), 0, numbers)
    return address
