"""All that one translation knows, and the ways back into it that every construct needs."""

import ast
import inspect
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

from specializers.frontend.advice import for_arguments, for_value
from specializers.frontend.edges.schema import NO_EDGE_DATA
from specializers.frontend.model.callables import Scope
from specializers.frontend.model.catching import Catching
from specializers.frontend.model.classes import defines, python_class, sort_of
from specializers.frontend.model.families import Census, Home
from specializers.frontend.model.flow import Action
from specializers.frontend.model.values import NONE, Container, Value, describe
from specializers.frontend.outside.captures import FUNCTION, Captures, itself
from specializers.frontend.outside.source import Source
from specializers.frontend.records.messages import MessageType
from specializers.interface import ProgramSpec, Span, SpecializeError
from specializers.ir.nodes import Body, Expr, Stmt
from specializers.valuetypes import ContainerType

if TYPE_CHECKING:
    from specializers.frontend.arrays.entrance import NumPy
    from specializers.frontend.records.packing import Place

_INTEGER, _SEQUENCE = ("__index__",), ("__iter__", "__getitem__")
_PROTOCOLS = {
    **dict.fromkeys(("as a vertex id", "as a superstep", "in range()"), _INTEGER),
    **dict.fromkeys(("in a loop", "in reversed()", "after `in`"), _SEQUENCE),
    "as a number": (*_INTEGER, "__float__", "isdigit"),
    "as an index": (*_INTEGER, *_SEQUENCE),
    **dict.fromkeys(("with an index", "with this slice"), ("__getitem__",)),
    "in len()": ("__len__",),
}
"""For some roles, the members of which a class needs one to play it."""


class IntWanted(NamedTuple):
    """In the journal where a float is, or may be, an error and an int would not be."""

    span: Span | None


class ClassWanted:
    """In the journal where an int would be told from a float, or a named tuple from a plain one."""


class Context(Catching, ABC):
    scope: Scope
    numpy: "NumPy"
    edge_schema = NO_EDGE_DATA

    def __init__(
        self,
        spec: ProgramSpec,
        captures: Captures,
        message: MessageType,
        directed: bool,
        weight: str | None,
        census: Census,
    ) -> None:
        super().__init__()
        self.spec = spec
        self.captures = captures
        self.message = message
        self.directed = directed
        self.weight = weight
        self.census = census
        self.trail: Hashable = ()
        """The way to this place, through calls and all; the same in each translation."""
        self._sites: Counter[Hashable] = Counter()
        self.visited: list[tuple[Container, Value, Expr]] = []
        """For each loop around this place that is over a dict: the dict, the key, its position."""
        self.on_yield: Callable[[Value], Value | None] | None = None
        """What the reader of the generator that is being inlined does with an item."""
        self.has_nonlocal = False
        self.obstacles: list[SpecializeError] | None = None
        """What has been refused so far, if translation is to go on past that."""
        self.sources: dict[int, Source] = {}
        """Of the functions met so far, by the read that found each."""
        self.calls: list[ast.AST] = []
        """The definitions that are being inlined."""

    @property
    def edges_have_places(self) -> bool:
        return self.census.places_edges or bool(
            self.spec.edge_fields or self.edge_schema.attributes
        )

    @abstractmethod
    def evaluate(self, node: ast.expr) -> Value: ...

    @abstractmethod
    def condition(self, node: ast.expr) -> Expr: ...

    @abstractmethod
    def assign(self, target: ast.expr, value: Value) -> None: ...

    @abstractmethod
    def call(self, callee: Value, args: Sequence[Value], named: Mapping[str, Value]) -> Value: ...

    @abstractmethod
    def run(self, body: Sequence[ast.stmt], end: str) -> Value:
        """Translate a function's body, whose `return` jumps to the label `end`."""

    @abstractmethod
    def adopted(self, value: Value, home: Home) -> Value:
        """With a container for each handle in it."""

    @abstractmethod
    def handle_for(self, value: Value, kind: ContainerType, place: "Place") -> Expr | None:
        """The value as a container of this type; None if it is of another class."""

    def received(self, message: Expr) -> Value:
        return self.adopted(self.message.received(message), "message")

    def inline(self, equivalent: Callable[..., Any], /, *args: Value, **named: Value) -> Value:
        """Call a function from `equivalents.py`, which may take less than the original does."""
        try:
            inspect.signature(equivalent).bind(*args, **named)
        except TypeError as error:
            name = equivalent.__name__.rstrip("_")
            self.refuse(for_arguments(name, error))
        function = self.captures.read(itself, FUNCTION, equivalent, "function")
        with self.along(self.site(equivalent)):
            return self.call(function, args, named)

    def site(self, purpose: Hashable) -> Hashable:
        """A name for one more thing that is made here."""
        self._sites[purpose] += 1
        return self.trail, purpose, self._sites[purpose]

    def loop(self, make: Callable[[Body], Stmt], body: Action, *bound: str) -> None:
        """Each try at the body gives the same names to what it makes, or none could settle."""
        before = self._sites.copy()

        def anew() -> Value | None:
            self._sites = before.copy()
            return body()

        super().loop(make, anew, *bound)

    @contextmanager
    def along(self, trail: Hashable) -> Iterator[None]:
        outer = self.trail, self._sites
        self.trail, self._sites = trail, Counter()
        try:
            yield
        finally:
            self.trail, self._sites = outer

    def evaluate_all(self, nodes: Sequence[ast.expr], first: Sequence[Value] = ()) -> list[Value]:
        """Operands from left to right, after some that have been evaluated already."""
        values = list(first)
        for node in nodes:
            values = self.after(values, partial(self.evaluate, node))
        return values

    @contextmanager
    def at(self, node: ast.expr | ast.stmt) -> Iterator[None]:
        outer, self.span = self.span, self.scope.source.span(node)
        place = (self.trail, type(node).__name__, node.lineno, node.col_offset, node.end_col_offset)
        try:
            with self.along(place):
                yield
        except SpecializeError as error:
            raise error if error.span else SpecializeError(error.reason, self.span) from None
        finally:
            self.span = outer

    @contextmanager
    def inside(self, scope: Scope) -> Iterator[None]:
        outer, self.scope = self.scope, scope
        try:
            yield
        finally:
            self.scope = outer

    def want_int(self) -> None:
        self.journal.append(IntWanted(self.span))

    def want_class(self) -> None:
        self.journal.append(ClassWanted())

    def reject(self, value: Value, role: str) -> NoReturn:
        """A value cannot play a role: in Python too, if its class says so, or else only here."""
        sort, needs = sort_of(value), _PROTOCOLS.get(role)
        kind = sort and (python_class(value) or sort)
        if value is NONE or (kind and needs and not any(defines(kind, name) for name in needs)):
            self.settle(value)
            self.fail(TypeError, f"{describe(value)} cannot be used {role}")
        advice = for_value(value, role)
        self.refuse(f"{describe(value)} cannot be used {role} in compiled code; {advice}")
