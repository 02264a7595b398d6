"""What is known of a program's containers, which is learned over several translations.

Containers that may be the same object are one *family*, and have one layout. A family starts at a
*site*, a place in the program that makes containers, and takes in others as they are found to meet
in a variable, a field or another container. Translation is repeated until nothing more is learned.
"""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Literal, NoReturn, TypeVar

from specializers.containers.headers import FIRST_FACTORY, FLAVOUR_MASK
from specializers.frontend.model.aliases import Aliases
from specializers.interface import SpecializeError
from specializers.valuetypes import ContainerType

if TYPE_CHECKING:
    from specializers.frontend.model.values import Value

T = TypeVar("T")
Home = Literal["field", "message", "outside", "draft"]
"""A draft is a container that is converted so that it can be sent."""
Trait = Home | Literal["built", "changed", "gaps", "bounded", "sent", "surveyed"]
"""Beside where a member may live: a list display must be `built` and not only known by its items;
a member is `changed` once made, has `gaps` from `del`, is `bounded` by `maxlen`, or is `sent`."""


class Restart(Exception):
    """Something has been learned that what was translated so far did not allow for."""


class Samples:
    """Values that span the shapes of a family's items, or of its keys or values."""

    def __init__(self) -> None:
        self.values: list[Value] = []
        self.shaped: tuple[list[Value], Value | None] = [], None
        """The values as they were when their one shape was last worked out, and that shape."""
        self.open_tuples: set[tuple[int, ...]] = set()
        """Where in a value there is a tuple or a string of any length."""


class Family:
    def __init__(self, census: "Census", age: int) -> None:
        self._age = age
        self.census = census
        self.traits: set[Trait] = set()
        self.flavours: set[int] = set()
        """Which of `Census.flavours` a dict may have."""
        self.samples = (Samples(), Samples())
        self.declared: tuple[ContainerType, Home] | None = None
        """If there is one, this gives the layout."""
        self._parent: Family | None = None

    @property
    def root(self) -> "Family":
        """The one that speaks for all that have been joined."""
        return self._parent.root if self._parent else self

    def age(self) -> int:
        return self._age

    def note(self, trait: Trait) -> None:
        self.census.learn(self.root.traits, trait)

    def join(self, other: "Family") -> "Family":
        first, second = self.root, other.root
        if first is second:
            return first
        if second.declared and not (first.declared and first.declared[1] == "field"):
            first, second = second, first
        if first.declared and second.declared and first.declared[0] != second.declared[0]:
            if "message" in second.traits | first.traits:
                self.census.copy_mail()
            raise SpecializeError(
                f"this is a {first.declared[0]} on one path and a {second.declared[0]} on another; "
                "give them one type, or copy one"
            )
        first.traits |= second.traits
        first.flavours |= second.flavours
        for ours, theirs in zip(first.samples, second.samples, strict=True):
            differ = ours.open_tuples != theirs.open_tuples
            ours.values = [] if differ else ours.values + theirs.values
            ours.open_tuples |= theirs.open_tuples
        second._parent = first
        self.census.revision += 1
        return first


class Census:
    def __init__(self, lengths: dict[Hashable, set[int]]) -> None:
        self.revision = 0
        self.lengths = lengths
        """Those of the tuples that have been joined at each place, whatever the messages were."""
        self.copies_mail = False
        """Whether a turn starts by making its own copies of the containers in its inbox."""
        self.upset: set[Hashable] = set()
        """The sites of loops over a container that may change during them."""
        self.flavours: dict[Hashable, Value] = {}
        """The factory of each kind of defaultdict."""
        self.places_edges = False
        self.assigned_edge_fields: set[str] = set()
        self._families: dict[Hashable, Family] = {}
        self.aliases = Aliases(self._start_afresh)

    def family_at(self, site: Hashable) -> Family:
        if site not in self._families:
            self._families[site] = Family(self, len(self._families))
        return self._families[site]

    def learn(self, known: set[T], fact: T) -> None:
        if fact not in known:
            known.add(fact)
            self.revision += 1

    def flavour_for(self, name: Hashable, factory: "Value") -> int:
        self.flavours[name] = factory
        flavour = FIRST_FACTORY + list(self.flavours).index(name)
        if flavour > FLAVOUR_MASK:
            raise SpecializeError("the program has too many kinds of defaultdict to compile")
        return flavour

    def place_edges(self) -> None:
        """Start again, with each edge's place among its leaves."""
        self.places_edges = True
        self._families.clear()
        raise Restart

    def copy_mail(self) -> None:
        """Start again, if what is received has so far been taken to stay as it came."""
        if not self.copies_mail:
            self.copies_mail = True
            self._start_afresh()

    def _start_afresh(self) -> NoReturn:
        self._families.clear()
        raise Restart
