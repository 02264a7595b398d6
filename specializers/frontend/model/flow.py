"""Control flow: following each path through branches, blocks and loops, and merging them."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NoReturn

from specializers.frontend.model import build
from specializers.frontend.model.arrays import NumPyNumber
from specializers.frontend.model.build import FALSE, HAS_MAIL, TRUE, negate
from specializers.frontend.model.callables import Closure, Lazy
from specializers.frontend.model.forms import blank
from specializers.frontend.model.joins import Clash, chosen, narrowed, unify
from specializers.frontend.model.leaves import keep_edges, leaves, parts, zip_leaves
from specializers.frontend.model.narrowing import flags_in, outcome_of
from specializers.frontend.model.storage import Move, Open, Path, Storage, Unreachable
from specializers.frontend.model.symbols import constant, is_among
from specializers.frontend.model.values import (
    NONE,
    UNBOUND,
    Common,
    Conflict,
    Huge,
    Maybe,
    Mixed,
    Symbol,
    Text,
    Value,
    Variable,
)
from specializers.ir import nodes as ir
from specializers.ir.nodes import Expr
from specializers.ir.walk import walk
from specializers.threads.frozen import frozen
from specializers.valuetypes import BOOL, FLOAT, INT, U64

Action = Callable[[], Value | None]
_MAX_ROUNDS = 24
MAX_OPTIONS = 48
_ANY_WORD = (U64, INT, False)
"""A u64 on some paths, and on the others an int that may need all 64 bits."""
_LONGEST_TEST = 24


@frozen
class _Jump:
    label: str
    path: Path


def nothing() -> None:
    """The action of a branch that is not there."""


def _is_unwieldy(value: Value) -> bool:
    """A use of a chain or a symbol repeats its tests, so long ones are worked out once."""
    choices = (part for part in parts(value) if isinstance(part, Maybe | Symbol))
    tests = (each.present if isinstance(each, Maybe) else each.code for each in choices)
    return any(next(islice(walk(test), _LONGEST_TEST, None), None) for test in tests)


def _holds_a_string(value: Value) -> bool:
    return any(isinstance(part, Symbol | Text) for part in parts(value))


class Flow(Storage):
    def __init__(self) -> None:
        super().__init__()
        self.depth = 0
        """How many branches and loops that are decided at run time lie around this place."""
        self.strings_grow = False
        """Whether a loop around it keeps making new strings, so that they cannot be listed."""

    def follow(self, action: Action, path: Path) -> Path | None:
        """Translate along another path, and give it back unless it ends."""
        current, self.path = self.path, path
        try:
            path.result = action() or NONE
        except Unreachable:
            return None
        finally:
            self.path = current
        return path

    def _follow_perhaps(self, action: Action, path: Path) -> Path | None:
        self.depth += 1
        end = self.follow(action, path)
        self.depth -= 1
        return end

    def try_plain(self, action: Action) -> Value | None:
        """The action's result if it is a mere expression; otherwise it is undone."""
        mark = len(self.journal)
        end = self._follow_perhaps(action, self.path.fork())
        if end and self._is_plain(end):
            return end.result
        del self.journal[mark:]
        return None

    def preview(self, action: Action) -> Value | None:
        """The shape of what the action would give; it is undone."""
        mark = len(self.journal)
        end = self.follow(action, self.path.fork())
        del self.journal[mark:]
        return end.result if end else None

    def _is_plain(self, path: Path) -> bool:
        before = self.path.variables
        kept = (before.get(key) is value for key, value in path.variables.items() if key.name)
        unread = (path.variables.get(key) is before[key] for key in before if not key.name)
        return not path.statements and all(kept) and all(unread)

    def decide(self, test: Expr) -> Expr:
        """A constant for a test whose outcome is known here."""
        known = self.path.known
        if test in known or negate(test) in known:
            return build.const(test in known)
        outcome = outcome_of(test, known, self.flags)
        return test if outcome is None else build.const(outcome)

    def narrow(self, value: Value, path: Path | None = None) -> Value:
        """The one form that a Maybe is known to have here, if there is one."""
        known = (path or self.path).known
        if not isinstance(value, Maybe):
            return value
        outcome = value.present in known or outcome_of(value.present, known, self.flags)
        outcome = False if negate(value.present) in known else outcome
        return (
            value
            if outcome is None
            else self.narrow(value.value if outcome else value.absent, path)
        )

    def _implied(self, test: Expr) -> Iterator[Expr]:
        match test:
            case ir.Select(test=first, then=second) if test.otherwise == FALSE:
                yield from (*self._implied(first), *self._implied(second))
            case ir.Op(op="not", args=(ir.Select() as inner,)) if inner.then == TRUE:
                yield from self._implied(negate(inner.test))
                yield from self._implied(negate(inner.otherwise))
            case ir.Op(op="not", args=(atom,)) | atom:
                if atom == HAS_MAIL or flags_in(atom, self.flags):
                    yield test

    def branch(self, test: Expr, then: Action, otherwise: Action = nothing) -> Value:
        """`then() if test else otherwise()`, as a Select where that will do."""
        test = self.decide(test)
        if isinstance(test, ir.Const):
            return (then if test.value else otherwise)() or NONE
        paths = [self.path.fork(self._implied(outcome)) for outcome in (test, negate(test))]
        ends = [end for end in map(self._follow_perhaps, (then, otherwise), paths) if end]
        if len(ends) == 2 and all(map(self._is_plain, ends)):
            results = self._unify_results([end.result for end in ends])
            result = chosen(test, *results)
            if (leaves(result) or not build.can_raise(test)) and not _is_unwieldy(result):
                return result
        self.emit(ir.If(test, (Open(paths[0].statements),), (Open(paths[1].statements),)))
        return self._merge(ends)

    def require(self, test: Expr, error: type[BaseException], text: str, *values: Expr) -> None:
        self.branch(negate(test), lambda: self.fail(error, text, *values))

    def two_forms(self, value: Value) -> tuple[Expr, Value, Value]:
        """A test, and what a Maybe, a Mixed or a NUMBER is if that holds and if it does not."""
        if isinstance(value, Maybe):
            return value.present, value.value, value.absent
        if isinstance(value, Mixed) and (value.wide.type, value.narrow, value.zero) == _ANY_WORD:
            return value.is_wide, value.wide, Huge(value.wide)
        if isinstance(value, Mixed):
            return value.is_wide, value.wide, narrowed(value)
        if isinstance(value, NumPyNumber) and value.is_numpy != TRUE:
            return value.is_numpy, NumPyNumber(value.value, value.dtype), value.value
        if isinstance(value, NumPyNumber):
            test, first, second = self.two_forms(value.value)
            return test, NumPyNumber(first), NumPyNumber(second)
        assert isinstance(value, Expr)
        number = self.pin_leaf(value)
        forms = build.convert(number, FLOAT), build.op("to_int", INT, number)
        return build.op("is_float", BOOL, number), *forms

    def cases(self, value: Value, use: Callable[[Value], Value | None]) -> Value:
        """Translate a use once for each of those two forms, or for each option of a Symbol."""
        if not isinstance(value, Symbol):
            test, first, second = self.two_forms(value)
            return self.branch(test, lambda: use(first), lambda: use(second))
        if len(value.options) > MAX_OPTIONS:
            self.refuse(
                f"this is one of over {MAX_OPTIONS} strings or members; number them instead"
            )

        def from_place(at: int) -> Value:
            is_last = at == len(value.options) - 1
            test = (
                TRUE if is_last else is_among(value, [at == n for n in range(len(value.options))])
            )
            return self.branch(
                test, lambda: use(constant(value.options[at])), lambda: from_place(at + 1)
            )

        return from_place(0)

    def each_form(self, value: Value, use: Callable[[Value], object]) -> None:
        """Translate statements once for each link of a chain of Maybes."""
        if isinstance(value, Maybe):
            self.cases(value, lambda form: self.each_form(form, use))
        else:
            use(value)

    def block(self, hint: str, action: Callable[[str], Value | None]) -> Value:
        """Translate an action that can `jump` to its own end, by the label that it is given."""
        label, mark, inner = self.name(hint), len(self.journal), self.path.fork()
        end = self.follow(lambda: action(label), inner)
        entries = self.journal[mark:]
        jumps = [entry for entry in entries if isinstance(entry, _Jump) and entry.label == label]
        self.journal[mark:] = [e for e in entries if not any(e is jump for jump in jumps)]
        ends = [jump.path for jump in jumps] + ([end] if end else [])
        if jumps:
            self.emit(ir.Block(label, (Open(inner.statements),)))
        elif inner.statements:
            self.emit(Open(inner.statements))
        result = self._merge(ends)
        for jump in jumps:
            self.emit(ir.Leave(label), jump.path)
        return result

    def jump(self, label: str, result: Value = NONE) -> NoReturn:
        path = self.path.fork()
        path.result = result
        self.emit(Open(path.statements))
        self.journal.append(_Jump(label, path))
        raise Unreachable

    def _unify_results(self, results: Sequence[Value]) -> list[Value]:
        try:
            return unify(results)
        except Clash as clash:
            self.refuse(f"this is {clash}; give it one type")

    def _merge(self, paths: Sequence[Path]) -> Value:
        if not paths:
            raise Unreachable
        moves: list[list[Move]] = [[] for _ in paths]
        result = paths[0].result
        if len(paths) > 1:
            results = self._unify_results([path.result for path in paths])
            result = self._gather(self.variable("result"), results, moves)
        variables = {key: value for path in paths for key, value in path.variables.items()}
        for key in variables:
            values = [path.variables.get(key, UNBOUND) for path in paths]
            if any(value is not values[0] for value in values):
                values = list(map(self.narrow, values, paths))
            variables[key] = self._meet(key, values, moves)
        for path, assignments in zip(paths, moves, strict=True):
            self.move(assignments, path)
        self.path.variables = variables
        self.path.known = frozenset.intersection(*(path.known for path in paths))
        return result

    def _meet(self, variable: Variable, values: list[Value], moves: list[list[Move]]) -> Value:
        if all(value is values[0] for value in values):
            return values[0]
        try:
            return self._gather(variable, unify(values), moves)
        except Clash as clash:
            return Conflict(str(clash))

    def _gather(self, variable: Variable, values: list[Value], moves: list[list[Move]]) -> Value:
        def place(label: str, found: list[Expr]) -> Expr:
            if self.is_steady(found[0]) and all(leaf == found[0] for leaf in found):
                return found[0]
            home = self.home(variable, label, found[0].type)
            for assignments, leaf in zip(moves, found, strict=True):
                assignments.append((home, leaf))
            return home

        return zip_leaves(place, values)

    def loop(self, make: Callable[[ir.Body], ir.Stmt], body: Action, *bound: str) -> None:
        """Translate a body until the shapes of the variables settle. It binds the names `bound`."""
        head = Path(dict(self.path.variables), self.path.known)
        newest, mark, outside = self.serial(), len(self.journal), self.strings_grow
        for earlier in range(_MAX_ROUNDS):
            del self.journal[mark:]
            start, before = head.fork(), dict(head.variables)
            end = self._follow_perhaps(body, start)
            if not end or not self._widen(head, end, newest, bound):
                break
            widened = (new for key, new in head.variables.items() if new is not before.get(key))
            self.strings_grow |= earlier > 0 and any(map(_holds_a_string, widened))
        else:
            self.refuse("a variable changes its type on every round of this loop; give it one")
        self.strings_grow = outside
        for path in (self.path, end):
            if path:
                self._enter(head, path)
        for entry in self.journal[mark:]:
            if isinstance(entry, _Jump):
                self._leave(entry.path, bound)
        self.emit(make((Open(start.statements),)))
        self.path.variables, self.path.known = head.variables, head.known

    def _widen(self, head: Path, end: Path, newest: int, bound: Sequence[str]) -> bool:
        """Make room at a loop's head for what comes round; say whether that changed anything."""
        changed = not head.known <= end.known
        head.known &= end.known
        for key, value in end.variables.items():
            before = head.variables.get(key, UNBOUND)
            if key.scope > newest or value is before or isinstance(before, Conflict):
                continue
            if self._mentions(value, bound):
                value = end.variables[key] = keep_edges(value)
            after = self._meet(key, [before, value], [[], []])
            made_here = (Closure, Lazy, Common)
            if any(isinstance(p, made_here) and p not in parts(before) for p in parts(after)):
                after = Conflict("an iterator or function left from an earlier round of a loop")
            written = {name for leaf in leaves(after) for name in build.names_in(leaf)}
            known = frozenset(t for t in head.known if written.isdisjoint(build.names_in(t)))
            if known != head.known:
                head.known, changed = known, True
            if after != before:
                head.variables[key], changed = after, True
        return changed

    def _enter(self, head: Path, path: Path) -> None:
        moves: list[Move] = []

        def assign(_: str, pair: list[Expr]) -> Expr:
            if isinstance(pair[0], ir.Local):
                moves.append((pair[0], pair[1]))
            return pair[0]

        for key, shape in head.variables.items():
            value = path.variables.get(key, UNBOUND)
            if value is not shape and not isinstance(shape, Conflict):
                fitted = unify([shape, value])[1]
                if blank(fitted) != blank(shape):
                    self.refuse(f"{key.name} changes its type in this loop; give it one type")
                zip_leaves(assign, [shape, fitted])
        self.move(moves, path)

    def _leave(self, path: Path, bound: Sequence[str]) -> None:
        """Copy what a jump takes out of a loop, since the loop's own names end with it."""

        def release(variable: Variable, value: Value) -> Value:
            if not self._mentions(value, bound):
                return value
            value = keep_edges(value)
            if any(isinstance(part, Common) for part in parts(value)):
                return Conflict("the common neighbours of an edge whose loop has ended")
            self.bind(variable, value, build.is_fixed)
            return path.variables.pop(variable)

        def release_all() -> Value:
            result = release(self.variable("result"), path.result)
            for key, value in list(path.variables.items()):
                path.variables[key] = release(key, value)
            return result

        self.follow(release_all, path)

    def _mentions(self, value: Value, names: Sequence[str]) -> bool:
        return any(
            part.edge in names
            if isinstance(part, Common)
            else isinstance(part, Expr) and not build.names_in(part).isdisjoint(names)
            for part in parts(value)
        )
