"""A vertex, its edges and its inbox, as a program sees them."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self, TypeVar, overload

from gbsp.language.fields import check_fixed_size, declared_fields
from specializers.valuetypes import Type

Item = TypeVar("Item", covariant=True)

# Fixed for ever: a member added later must yield to a user's field of the same name.
MEMBERS = frozenset(
    {"id", "out_degree", "in_degree", "out_edges", "in_edges", "edges"}
    | {"send", "random", "stay_active", "wake_at", "wake_when_idle"}
)
EDGE_MEMBERS = frozenset({"neighbor", "weight", "send", "common_neighbors", "common_edges"})


class Several(Protocol[Item]):
    """Things to loop over or count."""

    def __iter__(self) -> Iterator[Item]: ...

    def __len__(self) -> int: ...


class Inbox(Several[Item], Protocol[Item]):
    """The messages sent to a vertex in the previous superstep, in no particular order.

    `Inbox[f32]` declares their type; a bare `Inbox` leaves it to be inferred.
    """

    def pick(self) -> Item:
        """Any one message, whichever is cheapest to get. Raises ValueError if there is none."""


class _EdgeMembers(Protocol):
    @property
    def neighbor(self) -> int:
        """The id of the other end."""

    @property
    def weight(self) -> float:
        """An int or a float, as the graph holds it; 1 if the graph has no weights."""

    @property
    def common_neighbors(self) -> Several[int]:
        """The ids that are out-neighbours of both ends, ascending, each once."""

    @property
    def common_edges(self) -> Several[tuple[Self, Self]]:
        """For each common neighbour, this vertex's edge to it and the other end's."""

    def send(self, message: Any, /) -> None:
        """Send a message to the other end."""


class Edge(_EdgeMembers):
    """An edge, seen from the running vertex. It also has the graph's attributes, as `e.length`.

    To give edges fields, subclass it as you do `Vertex`, and name your class in `Vertex[...]`.
    """

    _declared_fields: ClassVar[Mapping[str, Type]] = {}

    def __init_subclass__(cls) -> None:
        cls._declared_fields = declared_fields(cls, EDGE_MEMBERS, "e")
        check_fixed_size(cls, cls._declared_fields)


if TYPE_CHECKING:
    import typing_extensions

    class _Undeclared(Edge):
        def __getattr__(self, attribute: str) -> Any: ...

    E = typing_extensions.TypeVar("E", bound=Edge, covariant=True, default=_Undeclared)
else:
    E = TypeVar("E", bound=Edge, covariant=True)


class Edges(Several[Item], Protocol[Item]):
    """Edges in ascending order of neighbour."""

    @overload
    def __getitem__(self, index: int, /) -> Item: ...
    @overload
    def __getitem__(self, index: slice, /) -> list[Any]: ...

    def choice(self, weighted: bool = False) -> Item:
        """A random edge, by one draw of `v.random()`. Raises IndexError if there is none."""

    def send(self, message: Any, /) -> None:
        """Send a message along each."""


class _Members(Protocol[E]):
    @property
    def id(self) -> int:
        """The position in `g.labels`."""

    @property
    def out_degree(self) -> int:
        """The number of out-edges."""

    @property
    def in_degree(self) -> int:
        """The number of in-edges."""

    @property
    def out_edges(self) -> Edges[E]:
        """The edges that leave this vertex."""

    @property
    def in_edges(self) -> Edges[E]:
        """The edges that arrive at this vertex."""

    @property
    def edges(self) -> Edges[E]:
        """Out-edges, then in-edges; on an undirected graph, each edge once."""

    def send(self, to: int, message: Any) -> None:
        """Send a message to the vertex with that id."""

    def random(self) -> float:
        """A float in [0, 1), fixed by `random_seed`, the vertex, the superstep and the call."""

    def stay_active(self) -> None:
        """Run in the next superstep, with or without messages."""

    def wake_at(self, number: int) -> None:
        """Run in that later superstep, whatever arrives meanwhile."""

    def wake_when_idle(self) -> None:
        """Run once no message or other request is left; `step.phase` then goes up by one."""

    if TYPE_CHECKING:  # So that a class has one of these names only if the user gave it that.

        def wake_in_phase(self, phase: int) -> None:
            """Run when that later phase begins, instead of the phase asked for before."""

        def edge_to(self, neighbor: int, /) -> E | None:
            """The first out-edge to the vertex with that id, found by a binary search."""

        def emit(self, row: Any, /) -> None:
            """Add a row to `result.emitted`: any value that could be a message."""


class Vertex(_Members[E]):
    """The state of a vertex. Subclass it, and declare fields as in `dist: float = inf`.

    In a subclass of `Vertex[Pipe]`, the edges have the fields of `Pipe`, a subclass of `Edge`.
    """

    _declared_fields: ClassVar[Mapping[str, Type]] = {}
    _edge_class: ClassVar[type[Edge]] = Edge  # type: ignore[type-abstract]

    def __class_getitem__(cls, edge: Any) -> type:
        if isinstance(edge, TypeVar) or edge is Any:
            return cls
        if not (isinstance(edge, type) and Edge in edge.__mro__):
            raise TypeError(f"Vertex[...] takes a subclass of gbsp.Edge, not {edge!r}")
        members = {"_edge_class": edge, "__module__": cls.__module__}
        return type(f"{cls.__name__}[{edge.__name__}]", (cls,), members)

    def __init_subclass__(cls) -> None:
        cls._declared_fields = declared_fields(cls, MEMBERS)
