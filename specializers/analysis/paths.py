"""Symbolic execution: what a piece of code does, as a tree of its tests.

Names, temporaries, helpers, early exits and negated guards all vanish on the way, which is why
the facts do not depend on spelling. A variable in the tree stands for its value on entry.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import field, replace
from functools import partial
from itertools import count, islice
from typing import Any

from specializers.analysis.hazards import Hazards
from specializers.analysis.logic import as_choice, convert, select, substitute, transform
from specializers.analysis.variables import AnyLoop, Variable, assigned, operands, target
from specializers.interface import Span
from specializers.ir import nodes as ir
from specializers.ir.containers import MAKERS
from specializers.ir.walk import rewrite, walk
from specializers.threads.frozen import frozen
from specializers.valuetypes import BOOL, F32, FLOAT, I32, INT, VERTEX

_MAX_TESTS = 300
_MAX_DEPTH = 40
_MAX_NODES = 120


class Unproved(Exception):
    """Why a fact does not hold, and what the user could change."""

    def __init__(self, reason: str, span: Span | None = None, advice: str = "") -> None:
        super().__init__(reason)
        self.reason = reason
        self.span = span
        self.advice = advice


@frozen
class Unknown(ir.Expr):
    """A value that the analysis does not follow."""

    serial: int


@frozen
class Path:
    values: Mapping[ir.Expr, ir.Expr] = field(default_factory=dict)
    """Of the variables that were assigned."""
    tests: Mapping[ir.Expr, bool] = field(default_factory=dict)
    evaluated: tuple[ir.Expr, ...] = ()
    """Everything computed for a local or a test. Effects hold their own operands."""
    effects: tuple[ir.Stmt, ...] = ()
    """Stores, sends and the like. An inner loop is listed, followed by one pass of its body."""
    exit: ir.Stmt | None = None
    """The Return, Raise or Leave that ended the path early."""

    def value(self, variable: ir.Expr) -> ir.Expr:
        value = self.values.get(variable, variable)
        return ir.Const(BOOL, self.tests[value]) if value in self.tests else value

    def changes(self, variable: ir.Expr) -> bool:
        return self.value(variable) != replace(self, values={}).value(variable)


@frozen
class Branch:
    test: ir.Expr
    then: "Tree"
    otherwise: "Tree"


Tree = Path | Branch
_Next = Callable[[Path], Tree]


def paths(tree: Tree) -> Iterator[Path]:
    if isinstance(tree, Path):
        yield tree
    else:
        yield from paths(tree.then)
        yield from paths(tree.otherwise)


def merge(tree: Tree, value: Callable[[Path], ir.Expr | None]) -> ir.Expr | None:
    """One expression for all paths; those that give None are free to take any value."""
    if isinstance(tree, Path):
        return value(tree)
    then, otherwise = merge(tree.then, value), merge(tree.otherwise, value)
    return select(tree.test, then, otherwise) if then and otherwise else then or otherwise


def condition(tree: Tree, holds: Callable[[Path], bool]) -> ir.Expr:
    """The test that leads to just the paths where `holds` does."""
    if isinstance(tree, Path):
        return ir.Const(BOOL, holds(tree))
    return select(tree.test, condition(tree.then, holds), condition(tree.otherwise, holds))


def restrict(tree: Tree, test: ir.Expr, outcome: bool) -> Tree:
    if isinstance(tree, Path):
        return tree
    if tree.test == test:
        return tree.then if outcome else tree.otherwise
    then, otherwise = (restrict(side, test, outcome) for side in (tree.then, tree.otherwise))
    return Branch(tree.test, then, otherwise)


def as_read(stored: ir.Expr, hazards: Hazards) -> ir.Expr:
    """What a field gives back after `stored` went in without raising."""
    inner = stored.value if isinstance(stored, ir.Convert) else stored
    if stored.type in (I32, VERTEX):
        return convert(inner, INT)
    if stored.type == F32:
        wide = convert(inner, FLOAT)
        return wide if hazards.stored_type(wide) == F32 else ir.Op(FLOAT, "to_f32", (wide,))
    return stored


class Explorer:
    """Builds the tree of a body.

    A path is cut short as soon as `enough` says so. `simplify` sees every expression node, and
    can bring in what the caller takes for granted. `reads_containers` is for a body that changes
    none. Where `decides` says that one side of a test tells all, the other is left out.
    """

    def __init__(
        self,
        hazards: Hazards,
        enough: Callable[[Path], bool] = lambda _: False,
        simplify: Callable[[ir.Expr], ir.Expr] = lambda node: node,
        reads_containers: bool = False,
        decides: Callable[[ir.Expr, Tree], bool] = lambda test, then: False,
    ) -> None:
        self._decides = decides
        self._reads_containers = reads_containers
        self._simplify = simplify
        self._hazards = hazards
        self._enough = enough
        self._serials = count()
        self._tests = count()

    def explore(self, body: ir.Body, start: Path | None = None) -> Tree:
        return self._run(body, start or Path(), lambda path: path, {})

    def _run(self, body: ir.Body, path: Path, then: _Next, labels: Mapping[str, _Next]) -> Tree:
        for index, statement in enumerate(body):
            if self._enough(path):
                return path
            if isinstance(statement, ir.If | ir.Block | AnyLoop):
                rest = partial(self._run, body[index + 1 :], then=then, labels=labels)
                return self._enter(statement, path, rest, labels)
            if isinstance(statement, ir.Leave) and statement.label in labels:
                return labels[statement.label](path)
            if isinstance(statement, ir.Leave | ir.Return | ir.Raise):
                return replace(path, exit=self._resolve(statement, path))
            path = self._step(self._resolve(statement, path), path)
        return then(path)

    def _enter(
        self,
        statement: ir.If | ir.Block | AnyLoop,
        path: Path,
        then: _Next,
        labels: Mapping[str, _Next],
    ) -> Tree:
        if isinstance(statement, ir.Block):
            return self._run(statement.body, path, then, {**labels, statement.label: then})
        if isinstance(statement, ir.If):
            test = self._value(statement.test, path)
            return self._fork(
                test,
                replace(path, evaluated=(*path.evaluated, test)),
                lambda taken: self._run(statement.then, taken, then, labels),
                lambda taken: self._run(statement.otherwise, taken, then, labels),
            )
        changed = assigned(statement, self._hazards.kernel)
        bounds = tuple(self._value(bound, path) for bound in operands(statement))
        path = replace(path, evaluated=path.evaluated + bounds, effects=(*path.effects, statement))
        return self._fork(
            Unknown(BOOL, next(self._serials)),
            path,
            lambda taken: self._run(
                statement.body,
                self._forget(changed, taken),
                lambda end: then(self._forget(changed, end)),
                labels,
            ),
            then,
        )

    def _fork(self, test: ir.Expr, path: Path, yes: _Next, no: _Next) -> Tree:
        if self._enough(path):
            return path
        if choice := as_choice(test):
            first, if_yes, if_no = choice
            return self._fork(
                first,
                path,
                lambda taken: self._fork(if_yes, taken, yes, no),
                lambda taken: self._fork(if_no, taken, yes, no),
            )
        known = bool(test.value) if isinstance(test, ir.Const) else self._hazards.outcome(test)
        known = path.tests.get(test, known)
        if known is not None:
            return yes(path) if known else no(path)
        if next(self._tests) > _MAX_TESTS or len(path.tests) > _MAX_DEPTH:
            raise Unproved("there are too many branches to follow", test.span)
        then = yes(replace(path, tests={**path.tests, test: True}))
        if self._decides(test, then):
            return then
        return Branch(test, then, no(replace(path, tests={**path.tests, test: False})))

    def _step(self, statement: ir.Stmt, path: Path) -> Path:
        variable = target(statement, self._hazards.kernel)
        if variable and isinstance(statement, ir.Assign):
            values = {**path.values, variable: self._bounded(statement.value)}
            return replace(path, values=values, evaluated=(*path.evaluated, statement.value))
        path = replace(path, effects=(*path.effects, statement))
        if variable and isinstance(statement, ir.SetField):
            value = self._bounded(as_read(statement.value, self._hazards))
            return replace(path, values={**path.values, variable: value})
        return self._forget([variable], path) if variable else path

    def _forget(self, variables: list[Variable], path: Path) -> Path:
        unknown: dict[ir.Expr, ir.Expr]
        unknown = {name: Unknown(name.type, next(self._serials)) for name in variables}
        return replace(path, values={**path.values, **unknown})

    def _bounded(self, value: ir.Expr) -> ir.Expr:
        """Substituting can double an expression with each statement."""
        if next(islice(walk(value), _MAX_NODES, None), None):
            return Unknown(value.type, next(self._serials))
        return value

    def _value(self, value: ir.Expr, path: Path) -> ir.Expr:
        return transform(substitute(rewrite(value, self._unlisted), path.values), self._settled)

    def _unlisted(self, node: ir.Expr) -> ir.Expr:
        """A container may have changed since it was last read, and a new one is like no other."""
        is_unknown = isinstance(node, ir.Look) and (node.op in MAKERS or not self._reads_containers)
        return Unknown(node.type, next(self._serials)) if is_unknown else node

    def _settled(self, node: ir.Expr) -> ir.Expr:
        outcome = self._hazards.outcome(node)
        if outcome is not None and self._hazards.safe(node):
            return ir.Const(BOOL, outcome)
        return self._simplify(node)

    def _resolve(self, statement: ir.Stmt, path: Path) -> ir.Stmt:
        parts: dict[str, Any] = {}
        for name, part in vars(statement).items():
            if isinstance(part, ir.Expr):
                parts[name] = self._value(part, path)
            elif isinstance(part, tuple):
                parts[name] = tuple(self._value(item, path) for item in part)
        return replace(statement, **parts)
