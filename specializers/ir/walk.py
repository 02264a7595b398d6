"""Visiting and rebuilding the IR."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from specializers.ir.nodes import Body, Node

T = TypeVar("T", bound=Node | Body)


def children(node: Node) -> Iterator[Node]:
    for value in vars(node).values():
        for item in value if isinstance(value, tuple) else (value,):
            if isinstance(item, Node):
                yield item


def walk(root: Node | tuple[Node, ...]) -> Iterator[Node]:
    """Every node at or under `root`, parents first."""
    waiting = list(reversed(root)) if isinstance(root, tuple) else [root]
    while waiting:
        node = waiting.pop()
        yield node
        for value in reversed(vars(node).values()):
            if isinstance(value, Node):
                waiting.append(value)
            elif isinstance(value, tuple):
                waiting += [item for item in reversed(value) if isinstance(item, Node)]


def contains(root: Node | tuple[Node, ...], *kinds: type[Node]) -> bool:
    return any(isinstance(node, kinds) for node in walk(root))


def rewrite(root: T, change: Callable[[Any], Any]) -> T:
    """Rebuild from the leaves up. `change` may turn a statement into a tuple of statements."""
    rebuilt: T = _rewrite(root, change)
    return rebuilt


def _rewrite(value: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(value, tuple):
        items: list[Any] = []
        for item in value:
            item = _rewrite(item, change)
            items += item if isinstance(item, tuple) else (item,)
        return tuple(items)
    if not isinstance(value, Node):
        return value
    copy = object.__new__(type(value))  # `dataclasses.replace` would take most of the time.
    parts = vars(copy)
    for name, part in vars(value).items():
        parts[name] = _rewrite(part, change) if isinstance(part, tuple | Node) else part
    return change(copy)
