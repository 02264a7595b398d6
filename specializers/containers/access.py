"""What `compute` does to containers in line. Each is one call, which compiles quickly."""

from typing import Any

from specializers.compiling.lowering import ADDRESS, I32, WORD, cgutils, intrinsic, types
from specializers.containers import threads
from specializers.containers.headers import (
    CAPACITY,
    DATA,
    FLAVOUR_AT,
    FLAVOUR_MASK,
    FORM,
    FRONT,
    HEADER_BYTES,
    INDEX,
    KEYS_AT,
    KEYS_MASK,
    LENGTH,
    LIMIT,
    MOVED,
    NO_INDEX,
    PRIVATE,
    SHIFT,
    USED,
)
from specializers.containers.parts import (
    entry_words,
    is_number,
    on_the_stack,
    places_of,
    width_in_words,
    write_parts,
)
from specializers.containers.sorting import MET_NAN, NO_MEMORY
from specializers.containers.threads import CHUNK, END, GROW, REFILL, TOP, TURN_ARENA
from specializers.containers.words import Words, called, header_of, mixed, real_of
from specializers.runtime.arithmetic.checks import Checks, operation
from specializers.runtime.arithmetic.reasons import Reason
from specializers.runtime.arithmetic.values import Value, branch, repeat
from specializers.runtime.views import item_pointer

_WORTH_CLEARING = 64
"""A table's storage is used again if it was an eighth full, or has no more room than this."""


def _is_table(form: Value) -> Value:
    return ((form >> KEYS_AT) & KEYS_MASK).differs(0)


def _empty(handle: Value, form: Value) -> None:
    header = header_of(handle)
    header[DATA] = header[CAPACITY] = 0
    header[INDEX] = _is_table(form).select(handle + 8 * CAPACITY, 0)


def take_bytes(checks: Checks, heap: Value, size: Value) -> Value:
    """The address of a whole number of words, which last until the turn ends."""
    own = Words(heap)
    top = own[TOP]

    def taken() -> Value:
        own[TOP] = top + size
        return top

    def refilled() -> Value:
        start = called(heap, REFILL, heap.like(TURN_ARENA), size, rarely=True)
        checks.require(start.differs(0), Reason.MEMORY)
        return start

    address: Value = branch(top + size <= own[END], taken, refilled, likely=True)
    return address


@operation("int64")
def new_array(checks: Checks, heap: Value, itemsize: Value, *extents: Value) -> Value:
    size, rough = itemsize, itemsize.real()
    for extent in extents:
        size, rough = size * extent, rough * extent.real()
    checks.require(rough < 2.0**48, Reason.MEMORY)
    return take_bytes(checks, heap, (size + 8) & -8)


def _new(checks: Checks, heap: Value, form: Value) -> Value:
    handle = take_bytes(checks, heap, heap.like(HEADER_BYTES))
    header = header_of(handle)
    header[LENGTH] = header[USED] = 0
    header[FORM], header[MOVED] = form, PRIVATE
    header[SHIFT] = _is_table(form).select(form.like(NO_INDEX), -1)
    _empty(handle, form)
    return handle


def _clear(handle: Value, form: Value) -> None:
    header, builder = header_of(handle), handle.builder
    with builder.if_then(_is_table(form).llvm):
        with builder.if_then((header[CAPACITY] > header[USED] * 8 + _WORTH_CLEARING).llvm):
            _empty(handle, form)
            header[SHIFT] = NO_INDEX
        size = handle.like(4) << (handle.like(64) - header[SHIFT])
        cgutils.memset(builder, builder.inttoptr(header[INDEX].llvm, ADDRESS), size.llvm, 0)
    header[LENGTH] = header[USED] = 0


def _grow_if(checks: Checks, full: Value, heap: Value, handle: Value, *how: Value | int) -> None:
    with cgutils.if_unlikely(heap.builder, full.llvm):
        checks.require(called(heap, GROW, handle, *how, rarely=True).differs(0), Reason.MEMORY)


def _home(handle: Value, key: Any) -> tuple[Value, Value]:
    """The slot at which the search for a key begins, and the last slot."""
    hashed, shift = handle.like(0), header_of(handle)[SHIFT]
    for number in key:
        hashed = mixed(hashed, number)
    return hashed.unsigned() >> shift, handle.like(-1).unsigned() >> shift


@operation("int64")
def new_container(checks: Checks, heap: Value, form: Value) -> Value:
    return _new(checks, heap, form)


@operation("int64")
def renew_container(checks: Checks, heap: Value, form: Value, dead: Value) -> Value:
    """A new container, in the place of one that nothing will read again, if there is one."""

    def reused() -> Value:
        _clear(dead, form)
        header_of(dead)[FORM] = form
        return dead

    handle: Value = branch(dead.differs(0), reused, lambda: _new(checks, heap, form))
    return handle


@operation("int64")
def length_of(checks: Checks, handle: Value) -> Value:
    return header_of(handle)[LENGTH]


@operation("int64")
def stamp_of(checks: Checks, handle: Value) -> Value:
    """It changes when a table gains a key or a deque moves on, though the length is as it was."""
    return header_of(handle)[USED] + header_of(handle)[DATA]


@operation("int64")
def limit_of(checks: Checks, handle: Value) -> Value:
    return header_of(handle)[LIMIT]


@operation("int64")
def flavour_of(checks: Checks, handle: Value) -> Value:
    return (header_of(handle)[FORM] >> FLAVOUR_AT) & FLAVOUR_MASK


@operation("int64")
def gapless_length(checks: Checks, heap: Value, handle: Value) -> Value:
    header = header_of(handle)
    with cgutils.if_unlikely(heap.builder, (header[USED] > header[LENGTH]).llvm):
        called(heap, threads.CLOSE_GAPS, handle)
    return header[LENGTH]


@operation(lambda *operands: operands[-1])
def read_entry(
    checks: Checks, handle: Value, position: Value, width: Value, first: Value, like: Any
) -> Any:
    entry = entry_words(handle, position, width)
    if is_number(like):
        return real_of(entry[first]) if like.is_real else entry[first].integer(like.llvm.type)
    places = places_of(entry.address + first * 8, like)
    items = tuple(item.like(handle.builder.load(place)) for item, place in places)
    return items if isinstance(like, tuple) else items[0]


@operation("int64")
def find_key(checks: Checks, handle: Value, width: Value, key: Any) -> Value:
    """The position of the entry, or -1."""
    index, (home, last) = Words(header_of(handle)[INDEX], I32), _home(handle, key)

    def differs(position: Value) -> Value:
        entry, unlike = entry_words(handle, position, width), position < 0
        for at, number in enumerate(key):
            if number.is_real:
                unlike |= real_of(entry[at]).differs(number.real())
            else:
                unlike |= entry[at].differs(number.integer())
        return unlike

    def goes_on(_: Value, position: Value) -> Value:
        found: Value = branch(position >= 0, lambda: differs(position), lambda: position >= 0)
        return found

    def following(slot: Value, _: Value) -> tuple[Value, Value]:
        slot = (slot + 1) & last
        return slot, index[slot] - 1

    return repeat((home, index[home] - 1), goes_on, following)[1]


@operation("int64")
def find_nested_key(checks: Checks, heap: Value, handle: Value, key: Any) -> Value:
    """The same for a key that holds containers."""
    return called(heap, threads.FIND, handle, on_the_stack(heap, key))


def _put(
    checks: Checks, heap: Value, handle: Value, position: Value, *parts: Any, nested: bool
) -> None:
    key, aside, value = parts
    header, width = header_of(handle), width_in_words((*key, *aside, *value))

    def added() -> Value:
        _grow_if(checks, header[USED].equals(header[CAPACITY]), heap, handle, 1, 0)
        newest = header[USED]
        write_parts(entry_words(handle, newest, width), 0, (*key, *aside))
        header[USED], header[LENGTH] = newest + 1, header[LENGTH] + 1
        if nested:
            called(heap, threads.ENTER, handle)
        else:
            index, (home, last) = Words(header[INDEX], I32), _home(handle, key)
            (slot,) = repeat(
                (home,), lambda at: index[at].differs(0), lambda at: ((at + 1) & last,)
            )
            # Only the store has a region, since an empty index is part of the header.
            Words(index.address, I32, "index")[slot] = newest + 1
        return newest

    position = branch(position < 0, added, lambda: position)
    write_parts(entry_words(handle, position, width), width_in_words((*key, *aside)), value)


@operation("none")
def put_entry(checks: Checks, heap: Value, handle: Value, position: Value, *parts: Any) -> None:
    """Store a value at the position, or if that is -1, add it with its key."""
    _put(checks, heap, handle, position, *parts, nested=False)


@operation("none")
def put_nested_entry(
    checks: Checks, heap: Value, handle: Value, position: Value, *parts: Any
) -> None:
    _put(checks, heap, handle, position, *parts, nested=True)


@operation("none")
def remove_entry(checks: Checks, heap: Value, handle: Value, position: Value) -> None:
    called(heap, threads.REMOVE, handle, position)


@operation("none")
def write_entry(
    checks: Checks, handle: Value, position: Value, width: Value, first: Value, numbers: Any
) -> None:
    write_parts(entry_words(handle, position, width), first, numbers)


@operation("none")
def append_entry(checks: Checks, heap: Value, handle: Value, entry: Any) -> None:
    header = header_of(handle)
    length = header[LENGTH]
    _grow_if(checks, length.equals(header[CAPACITY]), heap, handle, 1, 0)
    write_parts(entry_words(handle, length, width_in_words(entry)), 0, entry)
    header[LENGTH] = length + 1


@operation("none")
def lengthen(checks: Checks, heap: Value, handle: Value, more: Value) -> None:
    """Add entries, which are yet to be written."""
    header = header_of(handle)
    length = header[LENGTH] + more
    _grow_if(checks, length > header[CAPACITY], heap, handle, more, 0)
    header[LENGTH] = length


def _shift_start(handle: Value, width: Value | int, entries: int) -> None:
    header = header_of(handle)
    header[DATA] += handle.like(width) * (8 * entries)
    header[FRONT] += entries
    header[CAPACITY] -= entries
    header[LENGTH] -= entries


@operation("none")
def prepend_entry(checks: Checks, heap: Value, handle: Value, entry: Any) -> None:
    _grow_if(checks, header_of(handle)[FRONT].equals(0), heap, handle, 1, 1)
    _shift_start(handle, width_in_words(entry), -1)
    write_parts(Words(header_of(handle)[DATA]), 0, entry)


@operation("none")
def drop_first(checks: Checks, handle: Value, width: Value) -> None:
    _shift_start(handle, width, 1)


@operation("none")
def truncate(checks: Checks, handle: Value, length: Value) -> None:
    header_of(handle)[LENGTH] = length


@operation("none")
def set_limit(checks: Checks, handle: Value, limit: Value) -> None:
    header_of(handle)[LIMIT] = limit


@operation("none")
def set_flavour(checks: Checks, handle: Value, flavour: Value) -> None:
    header = header_of(handle)
    header[FORM] = (header[FORM] & ~(FLAVOUR_MASK << FLAVOUR_AT)) | (flavour << FLAVOUR_AT)


@operation("none")
def clear_table(checks: Checks, handle: Value) -> None:
    _clear(handle, header_of(handle)[FORM])


def _sort(checks: Checks, heap: Value, routine: int, *operands: Value) -> None:
    outcome = called(heap, routine, *operands)
    checks.require(outcome.differs(NO_MEMORY), Reason.MEMORY)
    checks.require(outcome.differs(MET_NAN), Reason.UNSORTABLE)


@operation("none")
def sort_entries(checks: Checks, heap: Value, handle: Value, ranks: Value, reverse: Value) -> None:
    _sort(checks, heap, threads.SORT, handle, ranks, reverse)


@operation("none")
def sort_ints(checks: Checks, heap: Value, handle: Value, reverse: Value) -> None:
    _sort(checks, heap, threads.SORT_INTEGERS, handle, reverse)


@operation("int64")
def copy_to_send(checks: Checks, heap: Value, handle: Value, superstep: Value) -> Value:
    """Until `forget_copies`, a container that is sent again has the same copy."""
    made = called(heap, threads.POST, handle, superstep)
    checks.require(made.differs(0), Reason.MEMORY)
    return made


@operation("none")
def forget_copies(checks: Checks, heap: Value) -> None:
    Words(heap)[threads.REMEMBERED] = 0


@operation("none")
def expect_keys(checks: Checks, heap: Value, count: Value) -> None:
    Words(heap)[threads.EXPECTED] = count


@operation("none")
def keep_fields(checks: Checks, heap: Value, v: Value, *places: Value) -> None:
    """The places are the addresses of the vertex's fields that are containers."""
    kept = called(heap, threads.KEEP, v, on_the_stack(heap, places), len(places))
    checks.require(kept.differs(0), Reason.MEMORY)


@operation("none")
def end_turn(checks: Checks, heap: Value) -> None:
    own = Words(heap)
    heap.builder.fence("seq_cst", "singlethread")  # The next turn has other regions.
    own[TOP], own[END] = own[threads.FIRST_TOP], own[threads.FIRST_END]
    own[CHUNK], own[threads.REMEMBERED] = own[threads.FIRST_CHUNK], 0


@intrinsic
def place_in(typing: Any, array: Any, index: Any) -> Any:
    """The address of an item."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ptrtoint(item_pointer(context, builder, array, *args), WORD)

    return types.int64(array, types.int64), emit
