"""Where values live: the statements of the current path, and the locals behind variables.

A variable has one local, its home, for each type that it takes. A constant, or anything else
that cannot change, is not copied there until paths merge.
"""

import dataclasses
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NoReturn

from specializers.frontend.model import build
from specializers.frontend.model.leaves import zip_leaves
from specializers.frontend.model.values import NONE, UNBOUND, Conflict, Value, Variable
from specializers.interface import Span, SpecializeError
from specializers.ir import nodes as ir
from specializers.ir.containers import CONTENTS
from specializers.ir.nodes import Expr, Local
from specializers.threads.frozen import frozen
from specializers.valuetypes import Type

Move = tuple[Local, Expr]


class Unreachable(Exception):
    """The current path has ended in a jump or a raise."""


@frozen
class Open(ir.Stmt):
    """Statements that may yet be added to: what a path must convert is known only at its merge."""

    statements: list[ir.Stmt]


@dataclass
class Path:
    variables: dict[Variable, Value] = field(default_factory=dict)
    known: frozenset[Expr] = frozenset()
    """Tests that are true here."""
    statements: list[ir.Stmt] = field(default_factory=list)
    result: Value = NONE

    def fork(self, known: Iterable[Expr] = ()) -> "Path":
        return Path(dict(self.variables), self.known.union(known))


class Storage:
    def __init__(self) -> None:
        self.path = Path()
        self.span: Span | None = None
        self.journal: list[object] = []
        """Names written, jumps and sends so far; cut back when a translation is tried again."""
        self.flags: set[str] = set()
        """Locals, and fields after a dot, that only say which form a value has."""
        self._serial = 0
        self._homes: dict[tuple[Variable, str, Type], Local] = {}
        self._mutable: set[str] = set()

    def serial(self) -> int:
        self._serial += 1
        return self._serial

    def name(self, hint: str) -> str:
        """A new name. Tidying takes the number off again."""
        return f"{re.sub('[^A-Za-z0-9_]', 'x', hint)}#{self.serial()}"

    def variable(self, hint: str) -> Variable:
        return Variable(self.serial(), hint)

    def refuse(self, reason: str) -> NoReturn:
        raise SpecializeError(reason, self.span)

    def fail(self, error: type[BaseException], text: str | None, *values: Expr) -> NoReturn:
        """Raise what Python would, when a vertex gets here."""
        self.emit(ir.Raise(error, text, values))
        raise Unreachable

    def emit(self, statement: ir.Stmt, path: Path | None = None) -> None:
        path = path or self.path
        path.statements.append(dataclasses.replace(statement, span=self.span))
        if isinstance(statement, ir.SetField):
            self._note_write(f".{statement.name}", path)
            if f".{statement.name}" in self.flags and isinstance(statement.value, ir.Const):
                flag = ir.Field(statement.value.type, statement.name)
                path.known |= {flag if statement.value.value else build.negate(flag)}
        elif isinstance(statement, ir.Change):
            self.journal.append(CONTENTS)
        elif isinstance(statement, ir.Assign):
            self._note_write(statement.name, path)

    def _note_write(self, name: str, path: Path) -> None:
        self.journal.append(name)
        path.known = frozenset(test for test in path.known if name not in build.names_in(test))

    def home(self, variable: Variable, label: str, kind: Type) -> Local:
        if (variable, label, kind) not in self._homes:
            local = Local(kind, self.name(variable.name + label))
            self._homes[variable, label, kind] = local
            self._mutable.add(local.name)
            self._note_flag(local, label)
        return self._homes[variable, label, kind]

    def _note_flag(self, local: Local, label: str) -> None:
        if "_is_" in label:
            self.flags.add(local.name)

    def is_steady(self, leaf: Expr) -> bool:
        """Whether it is free to read, and keeps its value until the current loop goes round."""
        if isinstance(leaf, ir.Op) and leaf.op == "item" and isinstance(leaf.args[1], ir.Const):
            return self.is_steady(leaf.args[0])
        if isinstance(leaf, Local):
            return leaf.name not in self._mutable
        if isinstance(leaf, ir.EdgeProperty):
            return leaf.name != "common_count"
        return build.is_fixed(leaf) or isinstance(leaf, ir.Message)

    def bind(
        self, variable: Variable, value: Value, shared: Callable[[Expr], bool] | None = None
    ) -> None:
        """Assign to a variable, copying the leaves that cannot be `shared`."""
        moves: list[Move] = []

        def place(label: str, found: list[Expr]) -> Expr:
            if (shared or self.is_steady)(found[0]):
                return found[0]
            moves.append((self.home(variable, label, found[0].type), found[0]))
            return moves[-1][0]

        self.path.variables[variable] = zip_leaves(place, [value])
        self.move(moves, self.path)

    def move(self, moves: Sequence[Move], path: Path) -> None:
        """Assign all at once: each value is read before any target is written."""
        pending = [(target, value) for target, value in moves if target != value]
        while pending:
            target, value = pending.pop(0)
            if any(target.name in build.names_in(later) for _, later in pending):
                spare = Local(target.type, self.name(target.name.partition("#")[0]))
                self._note_flag(spare, "_is_" if target.name in self.flags else "")
                pending.append((target, spare))
                target = spare
            self.emit(ir.Assign(target.name, value), path)

    def pin(self, value: Value, needed: Callable[[Expr], bool] | None = None) -> Value:
        """Evaluate now, so that the value can be used later, or more than once."""

        def place(label: str, found: list[Expr]) -> Expr:
            leaf = found[0]
            if self.is_steady(leaf) or (needed and not needed(leaf)):
                return leaf
            local = Local(leaf.type, self.name(f"value{label}"))
            self._note_flag(local, label)
            self.emit(ir.Assign(local.name, leaf))
            return local

        return zip_leaves(place, [value])

    def pin_leaf(self, leaf: Expr) -> Expr:
        pinned = self.pin(leaf)
        assert isinstance(pinned, Expr)
        return pinned

    def settle(self, value: Value) -> Value:
        """Evaluate now whatever may raise, since it may not be used, or not in this order."""
        return self.pin(value, build.can_raise)

    def after(self, earlier: Sequence[Value], compute: Callable[[], Value]) -> list[Value]:
        """Compute one more operand, pinning the earlier ones that its statements would upset."""
        statements, mark = self.path.statements, len(self.journal)
        start = len(statements)
        try:
            result = compute()
        except Unreachable:
            self._pin_at(statements, start, earlier, mark)
            raise
        if len(statements) > start:
            earlier = self._pin_at(statements, start, earlier, mark)
        return [*earlier, result]

    def _pin_at(
        self, statements: list[ir.Stmt], start: int, values: Sequence[Value], mark: int
    ) -> list[Value]:
        written = {entry for entry in self.journal[mark:] if isinstance(entry, str)}

        def upset(leaf: Expr) -> bool:
            return build.can_raise(leaf) or not written.isdisjoint(build.names_in(leaf))

        current, self.path = self.path, Path()
        pinned = [self.pin(value, upset) for value in values]
        statements[start:start] = self.path.statements
        self.path = current
        return pinned

    def read(self, variable: Variable) -> Value:
        """What a variable of the translation's own holds."""
        value = self.path.variables.get(variable, UNBOUND)
        if isinstance(value, Conflict):
            self.refuse(f"the result is {value.reason}; give the items one type")
        return value

    def take(self, variable: Variable) -> Value:
        value = self.read(variable)
        self.forget(variable.scope)
        return value

    def forget(self, scope: int) -> None:
        variables = self.path.variables
        self.path.variables = {key: variables[key] for key in variables if key.scope != scope}
