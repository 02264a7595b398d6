"""Which arrays can be values, and which need memory of their own."""

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, NoReturn

from specializers.interface import SpecializeError
from specializers.ir import nodes as ir
from specializers.ir.walk import children, contains

if TYPE_CHECKING:
    from specializers.frontend.model.arrays import Packed

RECEIVED = "the inbox"
"""The origin of an array that is a message."""


class Aliases:
    """What has been learned, over the translations so far, of the sites that make arrays.

    An array stays a value for as long as it is changed only through the one name that it has.
    """

    def __init__(self, start_afresh: Callable[[], NoReturn]) -> None:
        self.in_memory: set[Hashable] = set()
        self.changed: set[Hashable] = set()
        self._shared: set[Hashable] = set()
        self._start_afresh = start_afresh

    def give_memory(self, array: "Packed") -> NoReturn:
        if RECEIVED in array.origins:
            raise SpecializeError(
                "an array that came as a message is changed here while it has another name or is "
                "kept in a container; change a .copy() of it"
            )
        self.in_memory |= array.origins
        self._start_afresh()

    def share(self, array: "Packed") -> None:
        """A copy is kept where a change would not reach it."""
        self._shared |= array.origins
        if array.is_stale or not array.origins.isdisjoint(self.changed):
            self.give_memory(array)

    def change(self, array: "Packed") -> None:
        self.changed |= array.origins
        if array.is_view or array.is_stale or not array.origins.isdisjoint(self._shared):
            self.give_memory(array)

    def check_readings(self, body: ir.Body) -> None:
        """A second reading of the inbox would miss what was done to its arrays in the first."""
        if RECEIVED in self.changed and len(readings := _readings(body)) > 1:
            raise SpecializeError(
                "an array that came as a message is changed, and the inbox is read again here; "
                "change a .copy() of the message",
                readings[-1].span,
            )


def _readings(root: ir.Node | tuple[ir.Node, ...]) -> list[ir.Node]:
    """One that is inside a loop counts twice."""
    if isinstance(root, tuple):
        return [reading for node in root for reading in _readings(node)]
    inner = _readings(tuple(children(root)))
    is_loop = isinstance(root, ir.Loop | ir.ForRange | ir.ForEdges | ir.ForCommon | ir.ForInbox)
    reads = isinstance(root, ir.ForInbox) or (
        isinstance(root, ir.Fold) and contains(root, ir.Message)
    )
    return [root] * reads + inner * (1 + is_loop)
