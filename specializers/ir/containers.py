"""The operations of `Look` and `Change`, and their operands.

A container is an INT, its handle. An entry, and each part of one, is a `tuple` of scalars and
vectors. A `width` counts an entry's words, and `first` those before a part; both are constants.
`containers/access.py` has an intrinsic of each name.
"""

LOOKS = {
    "new_container": "form",
    "renew_container": "form",
    "length_of": "handle",
    "gapless_length": "handle",
    "stamp_of": "handle",
    "limit_of": "handle",
    "flavour_of": "handle",
    "read_entry": "handle, position, width, first, zero of the type",
    "find_key": "handle, width, key",
    "find_nested_key": "handle, key",
    "copy_to_send": "handle, superstep",
    "new_array": "bytes of an item, then each extent",
    "arena": "",
}
"""After `gapless_length`, a dict's entries are at the positions below its length.
A Formula that reads an array in the arena has `arena` among its operands."""

MAKERS = frozenset({"new_container", "renew_container", "new_array"})
"""These differ at each evaluation, so they stand only as the whole value of an Assign.
`renew_container` may use the container that its local had, which nothing else will read."""

CHANGES = {
    "write_entry": "handle, position, width, first, part",
    "append_entry": "handle, entry",
    "prepend_entry": "handle, entry",
    "drop_first": "handle, width",
    "truncate": "handle, length",
    "set_limit": "handle, limit",
    "set_flavour": "handle, flavour",
    "sort_entries": "handle, list of ranks, reverse",
    "sort_ints": "handle, reverse",
    "put_entry": "handle, position or -1, key, words kept beside a new key, value",
    "put_nested_entry": "handle, position or -1, key, words kept beside a new key, value",
    "remove_entry": "handle, position",
    "clear_table": "handle",
    "forget_copies": "",
    "write_array": "a Formula that does the writing",
}

CONTENTS = "[]"
"""The name by which the frontend tracks reads and writes of any container."""
