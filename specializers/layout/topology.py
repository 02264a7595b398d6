"""What the runtime sees of a graph: its edges, and the layouts derived from them so far."""

from __future__ import annotations

import os
import threading
import weakref
from collections.abc import Callable, Hashable
from typing import Any, Protocol, TypeVar

from numpy.typing import NDArray

from specializers.layout.adjacency import Adjacency


class Layout(Protocol):
    @property
    def nbytes(self) -> int: ...


L = TypeVar("L", bound=Layout)
IN_EDGES = "in-edges"


class Topology:
    """An undirected graph stores each edge in the rows of both ends, and a loop once."""

    def __init__(
        self, out: Adjacency, *, directed: bool, num_edges: int, into: Adjacency | None = None
    ) -> None:
        self.out = out
        self.directed = directed
        self.num_edges = num_edges
        self.num_vertices = self.all_vertices = self.own_vertices = out.num_vertices
        """A rank has rows for only some of all the vertices, and runs only its own of those."""
        self.history: dict[Hashable, Any] = {}
        """What the planner has measured on this graph, kept from run to run."""
        self.kept: dict[Hashable, Any] = {}
        """The workspaces and bindings of recent runs, oldest first. None refers to this object."""
        self._into = into if directed else out
        self._layouts: dict[Hashable, Any] = {}
        self._lock = threading.RLock()
        _ALL.add(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.out, self.directed, self.num_edges)

    @property
    def has_in_edges(self) -> bool:
        return self._into is not None or self.has_layout(IN_EDGES)

    def in_edges(self, threads: int | None = None) -> Adjacency:
        """The reversed edges, built on first use."""
        if self._into is not None:
            return self._into
        from specializers.layout.transpose import transpose

        return self.layout(IN_EDGES, lambda: transpose(self.out, threads))

    def rows(self, side: str, threads: int | None = None) -> Adjacency:
        return self.out if side == "out" else self.in_edges(threads)

    def origins(self, side: str, threads: int | None = None) -> NDArray[Any] | None:
        """Where each entry of a side lies among the user's out-edges; None if just there."""
        if side == "out":
            return None
        from specializers.layout.transpose import transpose

        def trace() -> NDArray[Any]:
            return self.out.origins(lambda rows: transpose(rows, threads))

        return self.layout(("origins", side), trace)

    def layout(self, key: Hashable, build: Callable[[], L]) -> L:
        """The layout kept under `key`, built once even if several threads ask."""
        with self._lock:
            if key not in self._layouts:
                self._layouts[key] = build()
            found: L = self._layouts[key]
            return found

    def has_layout(self, key: Hashable) -> bool:
        return key in self._layouts

    def has_any(self, kind: str) -> bool:
        """Of the layouts whose key is a tuple that begins with this."""
        return any(isinstance(key, tuple) and key[0] == kind for key in list(self._layouts))

    def layout_sizes(self) -> dict[Hashable, int]:
        return {key: layout.nbytes for key, layout in list(self._layouts.items())}

    def free_layouts(self) -> int:
        """Forget every derived layout, timing and workspace; return the bytes of the layouts."""
        with self._lock:
            freed = sum(self.layout_sizes().values())
            self._layouts.clear()
            self.history, self.kept = {}, {}
            return freed


def _restore(out: Adjacency, directed: bool, num_edges: int) -> Topology:
    return Topology(out, directed=directed, num_edges=num_edges)


def _renew_locks() -> None:
    """A forked child inherits locks, but not the threads that would release them."""
    for topology in _ALL:
        topology._lock = threading.RLock()


_ALL: weakref.WeakSet[Topology] = weakref.WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_locks)
