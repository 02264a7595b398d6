"""Exceptions that a `try` catches, which are jumps: compiled code never unwinds.

Under a `try`, an operation that may raise what it catches is first asked whether it would.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NoReturn

from specializers.frontend.model import build
from specializers.frontend.model.build import op
from specializers.frontend.model.flow import Action, Flow, nothing
from specializers.frontend.model.leaves import map_leaves
from specializers.frontend.model.storage import Path, Unreachable
from specializers.frontend.model.values import NONE, Shape, Value, Variable
from specializers.ir import nodes as ir
from specializers.ir.attempts import errors_of, would_raise
from specializers.ir.nodes import Expr
from specializers.ir.walk import children
from specializers.threads.frozen import frozen
from specializers.valuetypes import BOOL, INT

Error = type[BaseException]


@frozen
class Catcher:
    """Where an exception of these classes goes: to the end of a block, with its number."""

    errors: tuple[Error, ...]
    label: str


@frozen
class Thrown:
    """In the journal for each exception that is caught, with what raises it after all."""

    label: str
    number: Expr
    error: Error
    statements: tuple[ir.Stmt, ...]


@frozen
class Caught(Shape):
    """The exception that a clause is handling: one of those thrown to its block."""

    block: str
    number: Expr

    def describe(self) -> str:
        return "a caught exception"


class Catching(Flow):
    def __init__(self) -> None:
        super().__init__()
        self._catchers: list[Catcher] = []

    @contextmanager
    def catching(self, *catchers: Catcher, only: bool = False) -> Iterator[None]:
        """The first of these that matches takes an exception, before any further out."""
        outer, self._catchers = self._catchers, [*catchers, *([] if only else self._catchers)]
        try:
            yield
        finally:
            self._catchers = outer

    def require_for_ourselves(self, test: Expr, error: Error, text: str) -> None:
        """Python would go on here, so no `except` may take this for one of its exceptions."""
        with self.catching(only=True):
            self.require(test, error, text)

    def throw(self, error: Error, *statements: ir.Stmt) -> NoReturn:
        """Jump to the clause that catches it. If none does, the statements raise it."""
        if catcher := self._catcher_of(error):
            number = build.const(self.serial())
            self.journal.append(Thrown(catcher.label, number, error, statements))
            self.jump(catcher.label, number)
        self.path.statements += statements
        raise Unreachable

    def throw_again(self, label: str, number: Expr) -> NoReturn:
        *others, last = (e for e in self.journal if isinstance(e, Thrown) and e.label == label)
        for each in others:
            is_it = op("eq", BOOL, number, each.number)
            self.branch(is_it, lambda: self.throw(each.error, *each.statements))  # noqa: B023
        self.throw(last.error, *last.statements)

    def guarded(self, value: Value) -> Value:
        """The value, once all in it that could raise what is caught has been evaluated."""
        return map_leaves(self._guarded, value) if self._catchers else value

    def _catcher_of(self, error: Error) -> Catcher | None:
        return next((each for each in self._catchers if issubclass(error, each.errors)), None)

    def _caught(self, node: ir.Node) -> list[Error]:
        return [error for error in errors_of(node) if self._catcher_of(error)]

    def _may_throw(self, node: ir.Node) -> bool:
        """A Fold is made only of a term that needed no guard."""
        inside = () if isinstance(node, ir.Fold) else children(node)
        return bool(self._caught(node)) or any(map(self._may_throw, inside))

    def _evaluated(self, node: Expr) -> Expr:
        return self.pin_leaf(self._guarded(node))

    def _guarded(self, node: Expr) -> Expr:
        if not self._may_throw(node):
            return node
        if isinstance(node, ir.Select):
            then, otherwise = node.then, node.otherwise
            chosen = self.branch(node.test, lambda: then, lambda: otherwise)
            assert isinstance(chosen, Expr)
            return chosen
        node = self._with_operands(node, self._evaluated)
        for error in self._caught(node):
            self.branch(would_raise(node, error), lambda: self._throw_for(node, error))  # noqa: B023
        with self.catching(only=True):
            return self.pin_leaf(node)

    def _throw_for(self, node: Expr, error: Error) -> NoReturn:
        again = ir.Assign(
            self.name("raised"), self._with_operands(node, self._kept), span=self.span
        )
        self.throw(error, again, ir.Raise(error, span=self.span))

    def _kept(self, leaf: Expr) -> Expr:
        """A copy that outlasts any loop."""
        if isinstance(leaf, ir.Const):
            return leaf
        local = ir.Local(leaf.type, self.name("detail"))
        self.emit(ir.Assign(local.name, leaf))
        return local

    def _with_operands(self, node: Any, change: Callable[[Expr], Expr]) -> Any:
        changes: dict[str, Any] = {}
        for name, part in vars(node).items():
            if isinstance(part, Expr):
                changes[name] = change(part)
            elif isinstance(part, tuple) and part and isinstance(part[0], Expr):
                changes[name] = tuple(map(change, part))
        return replace(node, **changes)

    def emit(self, statement: ir.Stmt, path: Path | None = None) -> None:
        if not self._catchers or path is not None:
            return super().emit(statement, path)
        if isinstance(statement, ir.Raise) and self._catcher_of(statement.exception):
            kept = self._with_operands(statement, self._kept)
            self.throw(statement.exception, replace(kept, span=self.span))
        if isinstance(statement, ir.Assign):
            statement = self._with_operands(statement, self._guarded)
        elif not isinstance(statement, ir.If | ir.Block | ir.Loop) and any(
            self._may_throw(part) for part in children(statement) if isinstance(part, Expr)
        ):
            statement = self._with_operands(statement, self._evaluated)
        if isinstance(statement, ir.SendTo) and self._catcher_of(IndexError):
            statement = self._with_operands(statement, self.pin_leaf)
            to, count = statement.to, ir.Property(INT, "num_vertices")
            inside = build.both(op("ge", BOOL, to, build.ZERO), op("lt", BOOL, to, count))
            self.require(inside, IndexError, "cannot send to {}: there are {} ids", to, count)
        if isinstance(statement, ir.WakeAt) and self._catcher_of(ValueError):
            statement = self._with_operands(statement, self.pin_leaf)
            later = op(
                "gt",
                BOOL,
                statement.number,
                ir.Property(INT, "phase" if statement.in_phases else "number"),
            )
            text = "a vertex can be woken only later, and not at {}"
            self.require(later, ValueError, text, statement.number)
        return super().emit(statement)

    def bind(
        self, variable: Variable, value: Value, shared: Callable[[Expr], bool] | None = None
    ) -> None:
        super().bind(variable, self.guarded(value), shared)

    def branch(self, test: Expr, then: Action, otherwise: Action = nothing) -> Value:
        return super().branch(self._guarded(test) if self._catchers else test, then, otherwise)

    def follow(self, action: Action, path: Path) -> Path | None:
        return super().follow(lambda: self.guarded(action() or NONE), path)

    def jump(self, label: str, result: Value = NONE) -> NoReturn:
        super().jump(label, self.guarded(result))

    def _pin_at(self, *arguments: Any) -> list[Value]:
        with self.catching(only=True):  # They were guarded when they were evaluated.
            return super()._pin_at(*arguments)
