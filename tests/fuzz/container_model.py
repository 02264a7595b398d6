"""The IR's operations on containers, in Python. A handle is a `Rows`, and a part is a tuple."""

import copy
import math

from specializers.containers.headers import FLAVOUR_AT, FLAVOUR_MASK


class MetNaN(Exception):
    pass


class Rows:
    def __init__(self, form):
        self.entries, self.limit, self.added = [], -1, 0
        self.flavour = form >> FLAVOUR_AT & FLAVOUR_MASK
        self.is_table = False


def _plain(parts):
    """What compares as the parts do."""

    def contents(rows):
        items = map(_plain, rows.entries)
        return frozenset(items) if rows.is_table else tuple(items)

    return tuple(contents(part) if isinstance(part, Rows) else part for part in parts)


def _words(parts):
    """A vector stands in the first of its words."""
    words = []
    for part in parts:
        size = len(part) * (4 if "32" in type(part).__name__ else 8) if _is_vector(part) else 8
        words += [part, *[0] * ((size - 1) // 8)]
    return words


def _is_vector(part):
    return hasattr(part, "__len__")


def _has_nan(value):
    return any(map(_has_nan, value)) if isinstance(value, tuple) else math.isnan(value)


new_container = renew_container = Rows


def length_of(rows):
    return len(rows.entries)


gapless_length = length_of


def stamp_of(rows):
    return rows.added


def limit_of(rows):
    return rows.limit


def flavour_of(rows):
    return rows.flavour


def read_entry(rows, position, width, first, like):
    return rows.entries[position][first]


def find_nested_key(rows, key):
    keys = (_plain(entry[: len(key)]) for entry in rows.entries)
    return next((at for at, other in enumerate(keys) if other == _plain(key)), -1)


def find_key(rows, width, key):
    return find_nested_key(rows, key)


def copy_to_send(rows, superstep):
    return copy.deepcopy(rows)


def write_entry(rows, position, width, first, part):
    words = _words(part)
    rows.entries[position][first : first + len(words)] = words


def append_entry(rows, entry):
    rows.entries.append(_words(entry))


def prepend_entry(rows, entry):
    rows.entries.insert(0, _words(entry))
    rows.added -= 1


def drop_first(rows, width):
    del rows.entries[0]
    rows.added += 1


def truncate(rows, length):
    del rows.entries[length:]


def set_limit(rows, limit):
    rows.limit = limit


def set_flavour(rows, flavour):
    rows.flavour = flavour


def sort_entries(rows, ranks, reverse):
    keys = list(map(_plain, ranks.entries))
    if _has_nan(tuple(keys)):
        raise MetNaN
    order = sorted(range(len(keys)), key=keys.__getitem__, reverse=reverse)
    rows.entries = [rows.entries[at] for at in order]


def sort_ints(rows, reverse):
    rows.entries.sort(reverse=reverse)


def put_entry(rows, position, key, aside, value):
    if position < 0:
        rows.entries.append(_words((*key, *aside)))
        rows.is_table, rows.added = True, rows.added + 1
    rows.entries[position][len(key) + len(aside) :] = _words(value)


put_nested_entry = put_entry


def remove_entry(rows, position):
    del rows.entries[position]


def clear_table(rows):
    rows.entries.clear()


def forget_copies():
    """Every copy here is a new one."""
