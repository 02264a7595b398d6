"""Lists, sets and dicts from outside the program. Each run packs them, and nothing changes them."""

from collections import Counter, defaultdict, deque

from specializers.frontend.containers.declared import adopted
from specializers.frontend.containers.entries import built
from specializers.frontend.context import Context
from specializers.frontend.model.values import Items, Static, Value
from specializers.frontend.outside.captures import MAX_TUPLE, item_of, length_of

_CLASSES = (list, tuple, set, frozenset, dict, Counter, defaultdict, deque)


def from_outside(ctx: Context, value: Value) -> Value:
    """As a container, if it is one whose items have a type. Any other short list is unrolled."""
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
