"""The seam: what gbsp hands to an engine, and what it gets back. Importing it is cheap."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from types import FunctionType
from typing import Any, Generic, Literal, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from specializers.columns import Column
from specializers.threads.frozen import frozen
from specializers.threads.lazy import cached_property
from specializers.valuetypes import F32, FLOAT, I32, Scalar, Type, VectorType, is_numeric

T = TypeVar("T")


@frozen
class Span:
    """A stretch of one line of the user's source. Columns count characters from 0."""

    file: str
    line: int
    column: int
    end_column: int
    text: str

    def render(self) -> str:
        """The place, the line, and carets under the stretch."""
        code = self.text.strip()
        start = max(0, self.column - (len(self.text) - len(self.text.lstrip())))
        carets = "^" * max(1, min(self.end_column - self.column, len(code) - start))
        return f'  File "{self.file}", line {self.line}\n    {code}\n    {" " * start}{carets}'


class SpecializeError(Exception):
    """The program cannot be compiled."""

    def __init__(self, reason: str, span: Span | None = None) -> None:
        super().__init__(reason, span)
        self.reason = reason
        self.span = span
        self.is_mistake = False
        """Whether Python raises there too."""
        self.others: tuple[SpecializeError, ...] = ()
        """More obstacles in the same program."""

    def __str__(self) -> str:
        first = f"{self.reason}\n{self.span.render()}" if self.span else self.reason
        return "\nalso, ".join([first, *map(str, self.others)])

    def detached(self) -> "SpecializeError":
        """A copy that keeps no frames alive."""
        copy = SpecializeError(self.reason, self.span)
        copy.is_mistake = self.is_mistake
        copy.others = tuple(other.detached() for other in self.others)
        return copy


class ScheduleError(ValueError):
    """The schedule is malformed, or the program does not allow it."""


class VertexFailure(Exception):
    """Carries an exception out of a vertex; gbsp adds the label and raises `error` itself."""

    def __init__(self, error: BaseException, span: Span | None, vertex: int, superstep: int):
        super().__init__(error, span, vertex, superstep)
        self.error = error
        self.span = span
        self.vertex = vertex
        self.superstep = superstep
        self.run = 0
        """Which of many runs it was."""


@frozen
class TotalSpec:
    op: Literal["sum", "min", "max"]
    type: Scalar | VectorType
    keep: bool
    keyed: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.type.length,) if isinstance(self.type, VectorType) else ()

    @property
    def item(self) -> Scalar:
        return self.type.element if isinstance(self.type, VectorType) else self.type

    @property
    def is_table(self) -> bool:
        """Whether it is more than one number."""
        return self.keyed or isinstance(self.type, VectorType)

    @property
    def empty(self) -> int | float:
        """What each number is until something is added."""
        if self.item in (FLOAT, F32):
            return {"sum": 0.0, "min": math.inf, "max": -math.inf}[self.op]
        limit = 1 << (31 if self.item is I32 else 63)
        return {"sum": 0, "min": limit - 1, "max": -limit}[self.op]


@dataclass(frozen=True, eq=False)
class ProgramSpec:
    """A function `(v, inbox[, step], parameters...)` and its declarations."""

    function: FunctionType
    fields: Mapping[str, Type]
    totals: Mapping[str, TotalSpec]
    message: Type | None
    """As declared by `Inbox[...]`."""
    takes_step: bool
    type_of_class: Callable[[object], Type | None]
    """The type that a class such as `gbsp.u64` or `gbsp.Vector[gbsp.f32, 4]` stands for."""
    vertex_class: type = object
    step_class: type = object
    edge_class: type = object
    """These three are where the user's own methods and constants are found."""
    edge_fields: Mapping[str, Type] = field(default_factory=dict)

    @cached_property
    def has_only_numbers(self) -> bool:
        """In its fields, and in its messages as far as they are declared."""
        message = self.message or FLOAT
        return all(map(is_numeric, self.fields.values())) and isinstance(message, Scalar)


@dataclass
class Request:
    """One run's inputs, with every vertex given by id."""

    parameters: Mapping[str, object]
    """All of the program's own, defaults included."""
    initial: Mapping[str, Any]
    """For every field, an array with a row per vertex (never written), or one value for all.

    Where the type is not `is_numeric`, it is a Column with a row per vertex, or one row for all.
    """
    starters: NDArray[np.int32] | None = None
    """Who runs in superstep 0, ascending; None for everyone."""
    first_messages: Sequence[object] | None = None
    """One per starter, as Python values, converted already if the message type is declared."""
    max_steps: int | None = None
    observed: bool = False
    """Whether the caller looks at the state between supersteps."""
    schedule: str = "auto"
    threads: int = 1
    random_seed: int = 0
    initial_edges: Mapping[str, Any] = field(default_factory=dict)
    """As `initial`, with a row per out-edge. An array may be the graph's attribute, as it is."""


class Keep(NamedTuple):
    """What is wanted of a field, over many runs."""

    how: Literal["each", "sum", "min", "max"]
    dtype: np.dtype[Any]
    rows: NDArray[Any] | None = None
    """For "each": a row for every run, which holds the initial values until that has run."""


DELIVERIES = ("push", "pull", "hubs", "bins", "partitions")
TRACE_DTYPE = np.dtype(
    [("number", "i8"), ("active", "i8"), ("edges", "i8"), ("seconds", "f8"), ("delivery", "i8")]
)
"""`delivery` indexes DELIVERIES, or is -1 where nothing was sent."""


class Finding(NamedTuple):
    """A fact about a program: whether it was proved, and why, in plain words."""

    name: str
    holds: bool
    reason: str
    advice: str = ""
    span: Span | None = None


@dataclass
class Report:
    """The material for `explain()`."""

    findings: list[Finding] = field(default_factory=list)
    choices: list[str] = field(default_factory=list)
    """What was chosen and why, a sentence each."""
    schedule: str = ""
    """Text that can be passed back as `schedule=`."""
    sources: list[str] = field(default_factory=list)
    """Paths of the generated modules."""
    compile_seconds: float = 0.0
    redone: Finding | None = None
    """Where much of a run's work was done over again, what kept a shortcut from sparing it."""
    traffic: dict[int, int] = field(default_factory=dict)
    """On a cluster, the bytes that went between ranks in each superstep."""


class Deferred(Generic[T]):
    """A value that is worked out once, when it is first needed."""

    def __init__(self, make: Callable[[], T]) -> None:
        self._make = make
        self._lock = threading.Lock()

    @staticmethod
    def of(value: T) -> "Deferred[T]":
        return Deferred(lambda: value)

    def get(self) -> T:
        with self._lock:
            value = self._make()
            self._make = lambda: value
        return value

    def __reduce__(self) -> tuple[Any, ...]:
        return Deferred.of, (self.get(),)


class Keyed(NamedTuple):
    """A total that `is_table`. One without keys has the key 0, once it has been added to."""

    spec: TotalSpec
    keys: NDArray[np.int64]
    """Ascending."""
    values: NDArray[Any]
    """A row of 64-bit numbers for each key."""

    def blank(self) -> NDArray[Any]:
        return np.full((1, *(self.spec.shape or (1,))), self.spec.empty)


Totals = dict[str, int | float | Deferred[Keyed]]


class Rows(NamedTuple):
    """Emitted rows in their order, with vertices as ids. A list may grow beyond `size`."""

    size: int
    values: Deferred[Column | list[Any]]


class Run(Protocol):
    """A run in progress, in either engine."""

    @property
    def supersteps(self) -> int:
        """How many have run, the empty ones included."""

    @property
    def finished(self) -> bool:
        """Whether nobody will run again."""

    def advance(self, until: int) -> None:
        """Run on, but not past `supersteps == until`; may return sooner. Raises VertexFailure."""

    def fields(self) -> Mapping[str, NDArray[Any] | Column]:
        """The state in id order, in the forms of `initial`. A later `advance` may change it."""

    def edge_fields(self) -> Mapping[str, Any]:
        """Likewise. For a field that it has not assigned, the very object in `initial_edges`."""

    def totals(self) -> Totals:
        """Each total as of the last superstep that added to it."""

    def emitted(self) -> tuple[Rows, ...]:
        """Since the run began or was resumed."""

    def trace(self) -> NDArray[Any]:
        """TRACE_DTYPE records by ascending number; empty supersteps may have none."""

    def report(self) -> Report: ...
