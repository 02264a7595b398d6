"""A vertex, its edges and its inbox, as a program sees them."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Protocol, TypeVar

from gbsp.language.fields import declared_fields
from specializers.valuetypes import Type

Item = TypeVar("Item", covariant=True)

# Fixed for ever: a member added later must yield to a user's field of the same name.
MEMBERS = frozenset(
    {"id", "out_degree", "in_degree", "out_edges", "in_edges", "edges"}
    | {"send", "random", "stay_active", "wake_at", "wake_when_idle"}
)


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


class Edge(Protocol):
    """An edge, seen from the running vertex."""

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
    def common_edges(self) -> Several[tuple["Edge", "Edge"]]:
        """For each common neighbour, this vertex's edge to it and the other end's."""

    def send(self, message: Any, /) -> None:
        """Send a message to the other end."""


class Edges(Several[Edge], Protocol):
    """Edges in ascending order of neighbour."""

    def send(self, message: Any, /) -> None:
        """Send a message along each."""


class _Members(Protocol):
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
    def out_edges(self) -> Edges:
        """The edges that leave this vertex."""

    @property
    def in_edges(self) -> Edges:
        """The edges that arrive at this vertex."""

    @property
    def edges(self) -> Edges:
        """Out-edges, then in-edges; on an undirected graph, each edge once."""

    def send(self, to: int, message: Any) -> None:
        """Send a message to the vertex with that id."""

    def random(self) -> float:
        """A float in [0, 1), fixed by `random_seed`, the vertex, the superstep and the call."""

    def stay_active(self) -> None:
        """Run in the next superstep, with or without messages."""

    def wake_at(self, number: int) -> None:
        """Run in that later superstep, whatever arrives meanwhile."""

    def wake_in_phase(self, phase: int) -> None:
        """Run when that later phase begins. This replaces the phase that was asked for before."""

    def wake_when_idle(self) -> None:
        """Run once no message or other request is left; `step.phase` then goes up by one."""


class Vertex(_Members):
    """The state of a vertex. Subclass it, and declare fields as in `dist: float = inf`."""

    _declared_fields: ClassVar[Mapping[str, Type]] = {}

    def __init_subclass__(cls) -> None:
        cls._declared_fields = declared_fields(cls, MEMBERS)
