"""Lists, sets and dicts from outside the program. Each run packs them, and nothing changes them."""

from collections import Counter, defaultdict, deque

from specializers.frontend.containers.declared import adopted
from specializers.frontend.containers.entries import built
from specializers.frontend.context import Context
from specializers.frontend.model.symbols import as_symbol
from specializers.frontend.model.values import UNBOUND, Container, Items, Range, Static, Value
from specializers.frontend.outside.captures import (
    MAX_TUPLE,
    attribute_of,
    entry_of,
    item_of,
    length_of,
)
from specializers.frontend.scalars.coercions import as_int
from specializers.ir.nodes import Capture

_CLASSES = (list, tuple, set, frozenset, dict, Counter, defaultdict, deque)
_OF_A_RANGE = ("start", "stop", "step")


def from_outside(ctx: Context, value: Value) -> Value:
    """As a container, if it is one whose items have a type. Any other short list is unrolled."""
    if isinstance(value, Static) and type(value.value) is range:
        ends = [ctx.captures.read(attribute_of, value.read, name, name) for name in _OF_A_RANGE]
        return Range(*(as_int(ctx, end, "in range()") for end in ends))
    if not isinstance(value, Static) or type(value.value) not in _CLASSES:
        return value
    if handle := ctx.captures.handle_of(value):
        return adopted(ctx, handle, "outside")
    if type(value.value) is list and (count := len(value.value)) <= MAX_TUPLE:
        ctx.captures.read(length_of, value.read, None, "length")
        items = (ctx.captures.read(item_of, value.read, at, f"item_{at}") for at in range(count))
        origin = ctx.census.family_at(("outside", value.read))
        origin.root.traits.add("outside")
        unrolled = Items(tuple(items), is_list=True, origin=origin)
        return built(ctx, unrolled) if "built" in origin.root.traits else unrolled
    return value


def entry_from_outside(
    ctx: Context, table: Container, key: Value, default: Value | None = None
) -> Value | None:
    """In a dict of settings, the value for a string that is written out has its own type."""
    symbol, captures = as_symbol(key), ctx.captures
    if not isinstance(table.handle, Capture) or not symbol or len(symbol.options) > 1:
        return None
    place, name = captures.places[table.handle.name], symbol.options[0]
    found = captures.read(entry_of, place, name, str(name))
    return default if found is UNBOUND else found
