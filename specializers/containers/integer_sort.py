"""Sorting a list of ints, where stability cannot be seen and few branches depend on the data."""

from typing import Any

from specializers.containers.headers import DATA, LENGTH
from specializers.containers.sorting import NO_MEMORY, SORTED, Sorting
from specializers.containers.threads import RESULT, SECOND, THREAD
from specializers.containers.words import address_of, words
from specializers.runtime.arithmetic.comparisons import larger, smaller
from specializers.runtime.arithmetic.indexing import distance
from specializers.runtime.buffers import resize
from specializers.runtime.intrinsics import eight

FEW, MANY = 96, 1024
NARROW_DIGIT, WIDE_DIGIT = 8, 11


def sort_integers(s: Sorting, heap: int, handle: int) -> None:
    """A value that fills over half of the list is set aside, and put back in its place."""
    own, given = words(heap), words(words(handle)[DATA])
    total, reverse, spare = words(handle)[LENGTH], own[SECOND], s.spare[own[THREAD]]
    if total < 2 or not resize(spare, 2 * total + (1 << WIDE_DIGIT)):
        own[RESULT] = SORTED if total < 2 else NO_MEMORY
        return
    items = words(address_of(spare))
    least = greatest = usual = given[total >> 1]
    repeats = 0
    for at in range(total):
        item = items[at] = given[at]
        least, greatest = smaller(least, item), larger(greatest, item)
        repeats += item == usual
    count = total
    if 2 * repeats > total:
        count = 0
        for at in range(total):
            if items[at] != usual:
                items[count] = items[at]
                count += 1
    if count <= FEW:
        sort_by_rank(items, count, least)
    else:
        sort_by_digits(items, count, least, distance(least, greatest))
    if count < total:
        while count and items[count - 1] > usual:
            count -= 1
            items[count + repeats] = items[count]
        for at in range(count, count + repeats):
            items[at] = usual
    for at in range(total):
        given[at] = items[total - 1 - at] if reverse else items[at]
    own[RESULT] = SORTED


def sort_by_rank(items: Any, count: int, least: int) -> None:
    """Each item goes after all lesser ones. Equal items leave gaps, which are then filled."""
    for at in range(count):
        items[count + at] = least
    for at in range(count):
        item, rank = items[at], 0
        for other in range(count):
            rank += items[other] < item
        items[count + rank] = item
    for at in range(count):
        least = larger(least, items[count + at])
        items[at] = least


def sort_by_digits(items: Any, count: int, least: int, span: int) -> None:
    """Radix sort of the distances from `least`, back and forth between the list and its spare."""
    bits = 1
    while bits < 64 and span >> bits:
        bits += 1
    widest = WIDE_DIGIT if count >= MANY else NARROW_DIGIT
    passes = (bits + widest - 1) // widest
    width = (bits + passes - 1) // passes
    mask, cursors, source, whole = (1 << width) - 1, 2 * count, 0, count & -8
    for turn in range(passes):
        shift = turn * width
        for digit in range(mask + 1):
            items[cursors + digit] = 0
        for at in range(0, whole, 8):
            for item in eight(items, source + at):
                items[cursors + (distance(least, item) >> shift & mask)] += 1
        for at in range(source + whole, source + count):
            items[cursors + (distance(least, items[at]) >> shift & mask)] += 1
        place = count - source
        for digit in range(cursors, cursors + mask + 1):
            items[digit], place = place, place + items[digit]
        for at in range(0, whole, 8):
            for item in eight(items, source + at):
                put(items, cursors + (distance(least, item) >> shift & mask), item)
        for at in range(source + whole, source + count):
            put(items, cursors + (distance(least, items[at]) >> shift & mask), items[at])
        source = count - source
    for at in range(source):
        items[at] = items[count + at]


def put(items: Any, cursor: int, item: int) -> None:
    place = items[cursor]
    items[cursor], items[place] = place + 1, item
