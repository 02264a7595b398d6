"""What an expression can stand for while it is translated.

A value is an IR expression, or a shape that is known at compile time with expressions as its
leaves. Shapes leave no trace in the IR.
"""

import functools
from dataclasses import field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from specializers.containers.headers import FIRST_FACTORY
from specializers.frontend.model.build import unpack
from specializers.frontend.model.families import Family
from specializers.ir.nodes import Expr, Side
from specializers.threads.frozen import frozen
from specializers.valuetypes import U64, ContainerType, Scalar, TupleType, VectorType

if TYPE_CHECKING:
    from specializers.frontend.containers.kinds import Kind


class Variable(NamedTuple):
    scope: int
    name: str


@frozen
class Shape:
    def describe(self) -> str:
        return "an iterator"

    def label(self, part: str) -> str:
        """What the name of the local that holds a part adds to its variable's name."""
        return f"_{part}"

    def python_class(self) -> type | None:
        """What `type()` would give, if that is known."""
        return None


Value = Expr | Shape


@frozen
class Marker(Shape):
    """One of a kind."""

    name: str

    def describe(self) -> str:
        return self.name


VERTEX_SELF, STEP, INBOX = Marker("the vertex"), Marker("the step"), Marker("the inbox")
NONE, UNBOUND, UNREAD = Marker("None"), Marker("unassigned"), Marker("an unread iterator")


@frozen
class Static(Shape):
    """An object from outside the program, and the number of the read that found it."""

    read: int
    value: Any

    def describe(self) -> str:
        name = getattr(self.value, "__name__", None)
        return name if isinstance(name, str) else f"a {type(self.value).__name__}"

    def python_class(self) -> type | None:
        return type(self.value)


@frozen
class Text(Shape):
    """A string, as a template for `str.format`."""

    template: str
    values: tuple[Value, ...] = ()

    @staticmethod
    def of(string: str) -> "Text":
        return Text(string.replace("{", "{{").replace("}", "}}"))

    def describe(self) -> str:
        return "a string"

    def python_class(self) -> type | None:
        return str


@frozen
class Symbol(Shape):
    """A member of an enum, or one of several strings: the option at the place `code`."""

    code: Expr
    maker: type
    options: tuple[Any, ...]

    def describe(self) -> str:
        return "a string" if self.maker is str else f"a {self.maker.__name__}"

    def label(self, part: str) -> str:
        return ""

    def python_class(self) -> type | None:
        return self.maker


@frozen
class Huge(Shape):
    """An int from 0 to 2**64 - 1, as a u64. A literal may be wider, and has its low bits there."""

    bits: Expr
    literal: int | None = None

    def describe(self) -> str:
        return "an int of 64 bits or more"

    def python_class(self) -> type | None:
        return int


@frozen
class Mixed(Shape):
    """Of the type of `wide` on some paths, and on the others a `narrow` that it holds exactly.

    So `total = 0` can be a float from the start. Most uses cannot tell and take `wide`; then
    nothing reads `is_wide`, and its assignments are dropped.
    """

    is_wide: Expr
    wide: Expr
    narrow: Scalar
    zero: bool = False
    """Whether the narrow value is always 0."""

    def describe(self) -> str:
        return f"a value that is {self.narrow} or {self.wide.type}"

    def label(self, part: str) -> str:
        return "" if part == "wide" else "_is_wide"


@frozen
class Maybe(Shape):
    """A value on some paths, and on the others NONE, UNBOUND or a value of another shape."""

    present: Expr
    value: Value
    absent: Value

    def describe(self) -> str:
        return f"{describe(self.value)} or {describe(self.absent)}"

    def label(self, part: str) -> str:
        if part != "present":
            return "" if part == "value" else "_other"
        if self.absent is UNBOUND:
            return "_is_bound"
        return "_is_set" if self.absent is NONE else "_is_first"


@frozen
class Conflict(Shape):
    """What a variable holds where paths disagree; an error only if it is read."""

    reason: str


@frozen
class Items(Shape):
    """A tuple, or a list written out, which can only be read."""

    items: tuple[Value, ...]
    is_list: bool = False
    maker: type | None = None
    """The class of a named tuple."""
    origin: Family | None = field(default=None, compare=False, kw_only=True)
    """That of a list, if it has to be built after all."""

    @property
    def names(self) -> tuple[str, ...]:
        return getattr(self.maker, "_fields", ())

    def describe(self) -> str:
        if self.maker:
            return f"a {self.maker.__name__}"
        return "a list" if self.is_list else f"a tuple of {len(self.items)}"

    def label(self, part: str) -> str:
        return f"_{part.removeprefix('items')}"

    def python_class(self) -> type | None:
        return self.maker or (list if self.is_list else tuple)


@frozen
class Record(Shape):
    """An instance of a dataclass or of a plain class, whose attributes are never assigned to."""

    maker: type
    names: tuple[str, ...]
    items: tuple[Value, ...]

    def describe(self) -> str:
        return f"a {self.maker.__name__}"

    def label(self, part: str) -> str:
        return f"_{part.removeprefix('items')}"

    def python_class(self) -> type | None:
        return self.maker


@frozen
class Building(Shape):
    """The `self` of an `__init__`. Its attributes are the variables of a scope."""

    maker: type
    scope: int

    def describe(self) -> str:
        return f"a {self.maker.__name__} that is still being made"


@frozen
class Total(Shape):
    name: str
    key: Value = NONE

    def describe(self) -> str:
        total = f"step.{self.name}{'[...]' * (self.key is not NONE)}"
        return f"the total {total} (its number is {total}.value)"


@frozen
class Edges(Shape):
    sides: tuple[Side, ...]

    def describe(self) -> str:
        return "a vertex's edges"


@frozen
class AnyEdge(Shape):
    def describe(self) -> str:
        return "an edge"


@frozen
class Edge(AnyEdge):
    """The edge that a loop is at."""

    name: str
    weight: Expr
    neighbor: Expr
    ours: bool = True
    place: Value = NONE
    sides: tuple[Side, ...] = ()
    """It has these two only where the program may have a use for them."""


@frozen
class KeptEdge(AnyEdge):
    """An edge that has outlived its turn in a loop."""

    weight: Expr
    neighbor: Expr
    ours: bool
    place: Value = NONE
    sides: tuple[Side, ...] = ()
    """Those that it may be on."""


@frozen
class Common(Shape):
    """`common_neighbors`, or with `pairs`, `common_edges`."""

    edge: str
    pairs: bool
    kept: Value = NONE
    """The edge, if no loop is at it."""

    def describe(self) -> str:
        return "an edge's common neighbours"


@frozen
class Array(Shape):
    """A captured array, or the part of it at some leading indices, which have been checked."""

    name: str
    ndim: int
    element: Scalar
    indices: tuple[Expr, ...] = ()

    def describe(self) -> str:
        return "an array"

    def python_class(self) -> type | None:
        return np.ndarray


@frozen
class Range(Shape):
    start: Expr
    stop: Expr
    step: Expr

    def describe(self) -> str:
        return "a range"

    def python_class(self) -> type | None:
        return range


@frozen
class Container(Shape):
    """A list, set, dict or the like that exists at run time, or a view of a dict."""

    handle: Expr
    families: frozenset[Family]
    """Paths that merge bring several. They become one only if the container is used."""
    kind: "Kind"

    @property
    def family(self) -> Family:
        return functools.reduce(Family.join, sorted(self.families, key=Family.age)).root

    def survey(self) -> None:
        """Call this where the program could see which keys a defaultdict from outside has."""
        if "outside" in self.family.traits and max(self.family.flavours) >= FIRST_FACTORY:
            self.family.note("surveyed")

    def describe(self) -> str:
        return str(self.kind)

    def label(self, part: str) -> str:
        return ""

    def python_class(self) -> type | None:
        """A dict may also be of one of its subclasses."""
        return None if self.kind.is_view else self.kind.maker


@frozen
class Handle(Shape):
    """A container of this type, until it is known where it lives."""

    handle: Expr
    type: ContainerType


@frozen
class Spread(Shape):
    """The last operands of a call, however many there are when it runs."""

    items: Container

    def describe(self) -> str:
        return "* before something of unknown length"


@frozen
class Cut(Shape):
    """A slice, as an array's index."""

    start: Value
    stop: Value
    step: Value

    def describe(self) -> str:
        return "a slice"


@frozen
class Digits(Shape):
    """`bin(number)`, which is there to have its ones counted."""

    number: Expr

    def describe(self) -> str:
        return "a string"


def describe(value: Value) -> str:
    if isinstance(value, Shape):
        return value.describe()
    return f"{'an' if str(value.type).startswith('int') else 'a'} {value.type}"


def is_vector(value: Value) -> bool:
    return isinstance(value, Expr) and isinstance(value.type, VectorType)


def class_of(value: Value) -> type | None:
    """`list`, `tuple`, `set` and so on, or None for what is no container."""
    if isinstance(value, Container):
        return value.kind.maker
    if isinstance(value, Items) and value.is_list:
        return list
    return None if tuple_items(value) is None else tuple


def is_list(value: Value) -> bool:
    return class_of(value) is list


def is_u64(value: Value) -> bool:
    return isinstance(value, Expr) and value.type is U64


def tuple_items(value: Value) -> tuple[Value, ...] | None:
    """The items of a tuple in either form; None for anything else."""
    if isinstance(value, Items) and not value.is_list:
        return value.items
    return unpack(value) if isinstance(value, Expr) and isinstance(value.type, TupleType) else None
