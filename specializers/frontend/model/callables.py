"""The shapes of functions and iterators: code that is translated where it is used."""

import ast
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from specializers.frontend.model.values import (
    NONE,
    Shape,
    Static,
    Value,
    Variable,
)
from specializers.frontend.outside.source import Definition, Source
from specializers.threads.frozen import frozen


@frozen
class Method(Shape):
    owner: Value
    name: str

    def describe(self) -> str:
        return f"the method {self.name}"


@frozen
class Bound(Shape):
    """A method of one of the user's own classes."""

    function: Static
    owner: Value

    def describe(self) -> str:
        return f"the method {self.function.describe()}"


@dataclass(frozen=True, eq=False)
class Scope:
    """One call of a function, or one run of a comprehension."""

    number: int
    source: Source
    names: frozenset[str]
    outer: "Scope | Static"
    """Where other names are found: an enclosing scope, or a function's closure and globals."""


@frozen
class Closure(Shape):
    """A function defined inside the program."""

    node: Definition
    scope: Scope
    defaults: tuple[Value, ...]
    default_names: tuple[str, ...]

    def describe(self) -> str:
        return "a function"


@frozen
class Lazy(Shape):
    """An iterator. Its `state` holds UNREAD until it is used, which it can be once only."""

    state: Variable
    sources: tuple[Value, ...]

    def each(self, ctx: Any, visit: Callable[[Value], Value | None]) -> None:
        """For those that `iteration.py` does not know."""
        raise NotImplementedError


@frozen
class Generator(Lazy):
    node: ast.GeneratorExp | ast.ListComp
    scope: Scope

    @property
    def is_list(self) -> bool:
        """Whether it stands for a list that is read whole, and so need not be built."""
        return isinstance(self.node, ast.ListComp)


@frozen
class Adapter(Lazy):
    """The result of `enumerate`, `zip`, `reversed`, `map` or `filter`."""

    function: Callable[..., Any]
    argument: Value = NONE
