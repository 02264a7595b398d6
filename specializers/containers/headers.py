"""How a container lies in memory.

A container is known by its *handle*, the address of a header of eight words. Its entries lie in a
row at `DATA`, each a fixed number of words. A set or dict is a *table*: its entries are in the
order of insertion and start with the key, and an open-addressed index of 32-bit slots finds them.
A slot holds an entry's position plus one, or 0.
"""

from collections.abc import Sequence

LENGTH, DATA, CAPACITY, INDEX, SHIFT, USED, FORM, MOVED = range(8)
"""The words of a header.

`SHIFT` turns a hash into a slot. `USED` counts a table's entries along with the gaps that `del`
has left. `MOVED` is the handle of a copy that takes this one's place, or else says who may see it.
"""
FRONT, LIMIT = INDEX, SHIFT
"""Without an index: how many entries would fit before `DATA`, and a deque's `maxlen` or -1."""
HEADER_BYTES = 64

PRIVATE, SHARED, PERMANENT = 0, -1, -2
"""One vertex's own; a message, which lasts a superstep; from outside, for the whole run."""

NO_INDEX = 63
"""The `SHIFT` of a table without room, whose index is its own `CAPACITY`: two empty slots."""
GOLDEN = 0x9E3779B97F4A7C15 - 2**64

WHOLE, REAL, HANDLE = range(3)
"""What a word of an entry is."""
KEYS_AT, FLAVOUR_AT, KINDS_AT = 14, 19, 24
WIDTH_MASK, KEYS_MASK, FLAVOUR_MASK = (1 << KEYS_AT) - 1, 31, 31
DESCRIBED_WORDS = 19
HANDLE_BITS = sum(HANDLE << KINDS_AT + 2 * word for word in range(DESCRIBED_WORDS))
ORDERED = 1 << 62
"""Set in the form of a dict, whose entries keep their order when one is removed."""

PLAIN, COUNTER, ORDERED_DICT, FIRST_FACTORY = range(4)
"""The flavours of a dict. A defaultdict has one for each factory that the program uses."""


def form_of(kinds: Sequence[int], keys: int = 0, flavour: int = 0, ordered: bool = False) -> int:
    """The `FORM` word: all that routines which serve every type need to know of one."""
    described = sum(kind << 2 * word for word, kind in enumerate(kinds[:DESCRIBED_WORDS]))
    form = len(kinds) | keys << KEYS_AT | flavour << FLAVOUR_AT | described << KINDS_AT
    return form | ORDERED * ordered


def width_of(form: int) -> int:
    return form & WIDTH_MASK


def keys_of(form: int) -> int:
    return form >> KEYS_AT & KEYS_MASK


def kind_of(form: int, word: int) -> int:
    return form >> KINDS_AT + 2 * word & 3
