"""A stable sort for lists of any type."""

from specializers.compiling.frame import Lists, frame
from specializers.containers.contents import UNORDERED, order_of
from specializers.containers.headers import DATA, FORM, HANDLE, LENGTH, REAL, kind_of, width_of
from specializers.containers.tables import entry_at
from specializers.containers.threads import RESULT, SECOND, THIRD, THREAD
from specializers.containers.words import real, words
from specializers.runtime.arithmetic.comparisons import choose
from specializers.runtime.buffers import resize

SORTED, NO_MEMORY, MET_NAN = range(3)
MAGNITUDE = 2**63 - 1


@frame
class Sorting:
    spare: Lists[int]


def sort(s: Sorting, heap: int, handle: int) -> None:
    """Sort by the list SECOND, which has a rank for each item; downwards if THIRD.

    What is merged back and forth are pairs: an int that orders as a rank's first word does, and
    the rank's position. The rest of a rank is looked at only where those ints are equal.
    """
    own = words(heap)
    ranks, reverse = own[SECOND], own[THIRD]
    count, width, form = words(handle)[LENGTH], width_of(words(handle)[FORM]), words(ranks)[FORM]
    pairs = s.spare[own[THREAD]]
    if count < 2 or not resize(pairs, count * (2 + max(2, width))):
        own[RESULT] = SORTED if count < 2 else NO_MEMORY
        return
    kind, met_nan = kind_of(form, 0), False
    ties = width_of(form) > 1 or kind == HANDLE
    for at in range(count):
        lead = 0 if kind == HANDLE else words(entry_at(ranks, at))[0]
        if kind == REAL:
            met_nan |= real(lead) != real(lead)
            lead = -(lead & MAGNITUDE) if lead < 0 else lead
        pairs[2 * at], pairs[2 * at + 1] = lead ^ -reverse, at
    source, run_length = 0, 2
    while run_length < 2 * count or source:
        target = 2 * count - source
        for start in range(0, 2 * count, 2 * run_length):
            left, out = source + start, target + start
            right = middle = source + min(start + run_length, 2 * count)
            end = source + min(start + 2 * run_length, 2 * count)
            while left < middle and right < end:
                swapped = pairs[right] < pairs[left]
                if ties and pairs[right] == pairs[left]:
                    first, second = (
                        entry_at(ranks, pairs[left + 1]),
                        entry_at(ranks, pairs[right + 1]),
                    )
                    order = order_of(heap, first, second, form)
                    swapped, met_nan = order == 1 - 2 * reverse, met_nan or order == UNORDERED
                taken = choose(swapped, right, left)
                pairs[out], pairs[out + 1] = pairs[taken], pairs[taken + 1]
                left, right, out = left + 2 - 2 * swapped, right + 2 * swapped, out + 2
            if left == middle:
                left, middle = right, end
            for at in range(middle - left):
                pairs[out + at] = pairs[left + at]
        source, run_length = target, 2 * run_length
    items = words(words(handle)[DATA])
    for at in range(count * width):
        pairs[2 * count + at] = items[at]
    for at in range(count):
        for word in range(width):
            items[at * width + word] = pairs[2 * count + pairs[2 * at + 1] * width + word]
    own[RESULT] = MET_NAN if met_nan else SORTED
