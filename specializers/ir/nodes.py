"""The nodes of the IR. Equality ignores source spans.

Expressions change nothing, though some raise; operands are evaluated from left to right.
A local has one type throughout, and is assigned before any read: the frontend writes out the
checks for unbound locals and for an empty inbox. Every conversion is explicit.
"""

from collections.abc import Mapping
from dataclasses import field
from typing import Literal

from specializers.interface import Span, TotalSpec
from specializers.threads.frozen import frozen
from specializers.valuetypes import Scalar, Type

Side = Literal["out", "in"]
"""An undirected graph has only "out"; on a directed one, `v.edges` is "out" and then "in"."""

PropertyName = Literal[
    "id", "out_degree", "in_degree", "has_mail", "number", "phase", "num_vertices", "num_edges"
]
FoldOp = Literal[
    "sum", "min", "max", "or", "and", "xor", "pick", "minimum", "maximum", "wrapping_add"
]


@frozen
class Node:
    span: Span | None = field(default=None, compare=False, repr=False, kw_only=True)


@frozen
class Expr(Node):
    type: Type


@frozen
class Const(Expr):
    """A scalar literal. Unlike their values, NaN equals NaN and 0.0 is not -0.0."""

    value: bool | int | float
    spelt: str = field(default="", repr=False, kw_only=True)
    """The string or member that it is the code of, for findings."""

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Const):
            return False
        return self.type == other.type and repr(self.value) == repr(other.value)

    def __hash__(self) -> int:
        return hash(repr(self.value))


@frozen
class Local(Expr):
    """Names are ASCII identifiers, unique within a kernel."""

    name: str


@frozen
class Capture(Expr):
    """A number or vector from a parameter, global or closure; fixed during a run."""

    name: str


@frozen
class Element(Expr):
    """An element of a captured array, by one INT per axis; wraps and raises as NumPy does."""

    array: str
    indices: tuple[Expr, ...]


@frozen
class Extent(Expr):
    array: str
    axis: int


@frozen
class Address(Expr):
    """Where a captured array's items start, for a Formula."""

    array: str


@frozen
class Field(Expr):
    """A field of this vertex, as its `read_type`."""

    name: str


@frozen
class Property(Expr):
    name: PropertyName


@frozen
class TotalValue(Expr):
    name: str


@frozen
class TableValue(Expr):
    """The value of a total that `is_table`, at an INT key. Only `compute` can read it."""

    name: str
    key: Expr


@frozen
class EdgeProperty(Expr):
    """Of an edge bound by ForEdges or ForCommon. `common_count` is `len(e.common_neighbors)`.

    On a graph without weights, the frontend writes Const 1 for `weight`. `place` is as in
    `edges.py`.
    """

    edge: str
    name: Literal["neighbor", "weight", "common_count", "place"]
    attribute: str = ""
    """With `weight`, the attribute that is read in its stead."""


@frozen
class Op(Expr):
    """An operator from `operators.py`, with Python's meaning."""

    op: str
    args: tuple[Expr, ...]


@frozen
class Select(Expr):
    """`then if test else otherwise`, evaluating one side only; also `and` and `or`."""

    test: Expr
    then: Expr
    otherwise: Expr


@frozen
class Convert(Expr):
    """The value as another type, item by item for tuples.

    It follows the rules of a store: INT to FLOAT rounds, to I32, VERTEX or U64 checks the range,
    and a NUMBER that holds a float raises TypeError on the way to INT. With `exact`, an INT that
    no FLOAT equals raises OverflowError.
    """

    value: Expr
    exact: bool = False


@frozen
class Message(Expr):
    """The message that a Fold's term speaks of, as its `read_type`."""


@frozen
class Fold(Expr):
    """`term` over the inbox, which is not empty, in any order. `len(inbox)` sums Const 1.

    A NaN under "min" or "max" loses to any number, or with `nan_wins` beats them all. With
    `in_order`, which needs a real inbox, the result is Python's for the order that it has.
    """

    op: FoldOp
    term: Expr
    nan_wins: bool = False
    in_order: bool = False


@frozen
class Look(Expr):
    """Makes or reads a container, by an operation from `containers.py`. Python could not raise."""

    op: str
    args: tuple[Expr, ...]


@frozen
class Stmt(Node):
    pass


Body = tuple[Stmt, ...]


@frozen
class Assign(Stmt):
    name: str
    value: Expr


@frozen
class SetField(Stmt):
    """`value` has the field's declared type."""

    name: str
    value: Expr


@frozen
class If(Stmt):
    test: Expr
    then: Body
    otherwise: Body = ()


@frozen
class Block(Stmt):
    """What Leave leaves: an inlined helper, a loop (`break`), or a loop's body (`continue`)."""

    label: str
    body: Body


@frozen
class Leave(Stmt):
    """Go on after the enclosing Block with this label."""

    label: str


@frozen
class Return(Stmt):
    """End this vertex's turn."""


@frozen
class Raise(Stmt):
    """Raise `exception(text.format(*values))`, or without a text `exception(*arguments)`.

    Among the arguments, None stands for the next value.
    The values are scalars; the text is kept in a side table, never in generated code.
    """

    exception: type[BaseException]
    text: str | None = None
    values: tuple[Expr, ...] = ()
    arguments: tuple[str | None, ...] = ()


@frozen
class Loop(Stmt):
    """Repeat until a Leave, Return or Raise."""

    body: Body


@frozen
class ForRange(Stmt):
    """The bounds are INT and evaluated once; the frontend has checked that `step` is not 0."""

    name: str
    start: Expr
    stop: Expr
    step: Expr
    body: Body


@frozen
class ForInbox(Stmt):
    """Binds each message, as its `read_type`, to a local that nothing else assigns."""

    name: str
    body: Body


@frozen
class ForEdges(Stmt):
    edge: str
    side: Side
    body: Body
    only: Expr | None = None
    """The place of the one edge to visit. The body then sends along no edge but a common one."""


@frozen
class ForCommon(Stmt):
    """For each common neighbour across `edge`, binds our edge to it and the neighbour's."""

    edge: str
    ours: str
    theirs: str
    body: Body


@frozen
class SendTo(Stmt):
    """`message` has the kernel's message type. Raises IndexError for an id outside the graph."""

    to: Expr
    message: Expr


@frozen
class SendAlong(Stmt):
    """`e.send(message)`. `v.out_edges.send(x)` assigns x to a local and loops over this."""

    edge: str
    message: Expr


@frozen
class Broadcast(Stmt):
    """Made by analysis: send along every edge of a channel, leaving `values` in its outbox."""

    channel: int
    values: tuple[Expr, ...]


@frozen
class AddTotal(Stmt):
    name: str
    value: Expr


@frozen
class AddToTable(Stmt):
    name: str
    key: Expr
    value: Expr


@frozen
class Emit(Stmt):
    """All rows of a kernel have one type."""

    row: Expr


@frozen
class StayActive(Stmt):
    pass


@frozen
class WakeAt(Stmt):
    """Raises ValueError unless `number` is a later superstep, or a later phase."""

    number: Expr
    in_phases: bool = False


@frozen
class WakeWhenIdle(Stmt):
    pass


@frozen
class DrawRandom(Stmt):
    """Assign the next `v.random()` to a local."""

    name: str


@frozen
class Change(Stmt):
    """Changes a container, by an operation from `containers.py`."""

    op: str
    args: tuple[Expr, ...]
    lasts: bool = False
    """Whether a field may hold the container."""


@frozen
class CapturedArray:
    """Bound as a C-contiguous array of `dtype`, whose elements read as `element`."""

    dtype: str
    ndim: int
    element: Scalar


@frozen
class Kernel:
    """A whole program, typed for one kind of graph and one set of captured types."""

    name: str
    body: Body
    fields: Mapping[str, Type]
    totals: Mapping[str, TotalSpec]
    message: Type | None
    """As stored; None if the program neither sends nor is sent anything."""
    locals: Mapping[str, Type]
    captures: Mapping[str, Type | CapturedArray]
    directed: bool
    weight: str | None
    """The name of the weights' dtype; None on a graph without weights."""
    attributes: Mapping[str, str] = field(default_factory=dict)
    """Likewise for each of the graph's attributes."""
    edge_fields: Mapping[str, Type] = field(default_factory=dict)
    holders: tuple[str, ...] = ()
    """The fields whose INT is a container's handle."""
    held: frozenset[Type] = frozenset()
    """The types of the containers in fields and messages."""
