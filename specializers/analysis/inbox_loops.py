"""Turning one loop over the inbox into statements that read only folds."""

from dataclasses import replace

from specializers.analysis.hazards import LIMITS, Hazards, within
from specializers.analysis.logic import (
    FALSE,
    HAS_MAIL,
    TRUE,
    assume,
    convert,
    either,
    negate,
    substitute,
    when,
)
from specializers.analysis.orders import Order, Orders, of_extreme
from specializers.analysis.paths import (
    Explorer,
    Path,
    Tree,
    Unknown,
    Unproved,
    as_read,
    condition,
    merge,
    paths,
    restrict,
)
from specializers.analysis.single_pass import deciding_message
from specializers.analysis.terms import ADVICE, check_harmless, fold_of, some_message, with_mail
from specializers.analysis.updates import Update, recognize
from specializers.analysis.variables import (
    Liveness,
    Scope,
    Variable,
    assigned,
    falls_through,
    made_of,
    mentions,
    target,
)
from specializers.interface import Span
from specializers.ir import nodes as ir
from specializers.ir.walk import contains, walk
from specializers.valuetypes import F32, FLOAT, I32, NUMBER, VERTEX


class LoopFolder:
    """Folds one loop. `orders` lists what the result takes for granted about the inbox's order."""

    def __init__(self, loop: ir.ForInbox, scope: Scope, liveness: Liveness) -> None:
        self.orders: Orders = {}
        self._loop = loop
        self._scope = scope
        self._liveness = liveness
        self._kernel = scope.kernel
        self._hazards = Hazards(scope.kernel)
        self._local = ir.Local(scope.locals[loop.name], loop.name)
        self._message = ir.Message(self._local.type)
        self._changing = assigned(loop.body, scope.kernel)
        self._kept = [name for name in self._changing if liveness.matters(name, loop)]

    def fold(self) -> ir.Body:
        if not falls_through(self._loop.body):
            return self._once(fold_of("pick", self._message, TRUE))
        if contains(self._loop.body, ir.Fold, ir.ForInbox):
            raise Unproved("the inbox is read again inside this loop", self._loop.span, ADVICE)
        start = Path(values={self._local: self._message}, tests={HAS_MAIL: True})
        tree = Explorer(self._hazards).explore(self._loop.body, start)
        try:
            return with_mail(self._unswitched(tree), self._loop)
        except Unproved:
            self.orders.clear()
            if best := deciding_message(self._loop, tree, self._kept, self._hazards):
                return self._once(best)
            raise

    def _once(self, message: ir.Fold) -> ir.Body:
        self.orders[Order("first", message)] = self._loop.span
        first = ir.Assign(self._local.name, message, span=self._loop.span)
        return with_mail((first, *self._loop.body), self._loop)

    def _invariant(self, value: ir.Expr) -> bool:
        return not contains(value, ir.Message, Unknown) and not mentions(value, *self._changing)

    def _unswitched(self, tree: Tree) -> ir.Body:
        """Tests that no message affects are made once, outside."""
        for test in (test for path in paths(tree) for test in path.tests):
            if not made_of(test) and self._invariant(test) and self._hazards.safe(test):
                then, otherwise = restrict(tree, test, True), restrict(tree, test, False)
                if then != otherwise:
                    return (ir.If(test, self._unswitched(then), self._unswitched(otherwise)),)
        for path in paths(tree):
            self._check_quiet(path)
        return self._exits(tree) + self._accumulations(tree)

    def _check_quiet(self, path: Path) -> None:
        for value in path.evaluated:
            check_harmless(value, self._hazards)
        for effect in path.effects:
            if not isinstance(effect, ir.SetField):
                raise Unproved("this is done once for each message", effect.span, ADVICE)
            stored = as_read(effect.value, self._hazards)
            check_harmless(stored, self._hazards)
            last = path.values.get(target(effect, self._kernel) or stored)
            if stored != last and not self._hazards.safe(effect.value):
                raise Unproved("this store could raise for one message", effect.span, ADVICE)

    def _exits(self, tree: Tree) -> ir.Body:
        """A search: the first message that passes a test ends the loop, whichever it is."""
        leaving = [path for path in paths(tree) if path.exit]
        if not leaving or (way_out := leaving[0].exit) is None:
            return ()
        failure = Unproved("which messages are read depends on their order", way_out.span, ADVICE)
        found = condition(tree, lambda path: path.exit is not None)
        if mentions(found, *self._changing) or contains(way_out, ir.Message):
            raise failure
        if any(path.exit != way_out for path in leaving) or mentions(way_out, *self._changing):
            raise failure
        stores: ir.Body = ()
        for variable in [] if isinstance(way_out, ir.Raise) else self._changing:
            if variable in self._kept or isinstance(way_out, ir.Leave):
                stores += self._store_on_exit(variable, tree, failure)
        return when(some_message(found), (*stores, way_out))

    def _store_on_exit(self, variable: Variable, tree: Tree, failure: Unproved) -> ir.Body:
        if variable in self._kept and any(p.changes(variable) for p in paths(tree) if not p.exit):
            raise failure
        value = merge(tree, lambda path: path.values.get(variable, variable) if path.exit else None)
        if value is not None and self._invariant(value):
            return (self._store(variable, value),)
        if value != variable and self._liveness.read_on_leaving(variable, self._loop):
            raise failure
        return ()

    def _accumulations(self, tree: Tree) -> ir.Body:
        values: dict[Variable, ir.Expr] = {}
        for variable in self._kept:
            value = merge(tree, lambda path, name=variable: None if path.exit else path.value(name))  # type: ignore[misc]
            values[variable] = value or variable
        updates = {name: self._recognize(name, value) for name, value in values.items()}
        first: ir.Body = ()
        then: ir.Body = ()
        for variable, update in updates.items():
            if update:
                then += self._apply(variable, update)
            else:
                first += self._after_flag(variable, values[variable], updates)
        return first + then

    def _recognize(self, variable: Variable, value: ir.Expr) -> Update | None:
        update = recognize(variable, value)
        if update is None or update.op == "keep":
            return update
        parts = (update.term, update.wanted)
        return None if contains(parts, Unknown) or mentions(parts, *self._changing) else update

    def _after_flag(
        self, variable: Variable, value: ir.Expr, updates: dict[Variable, Update | None]
    ) -> ir.Body:
        """The first message is taken as it is, and sets a flag; later ones must beat it."""
        for flag, raised in updates.items():
            if not raised or raised.op != "assign" or raised.term not in (TRUE, FALSE):
                continue
            seen = raised.term == TRUE
            first = self._recognize(variable, assume(value, flag, not seen))
            later = self._recognize(variable, assume(value, flag, seen))
            if not first or not later or (first.op, first.wanted) != ("assign", raised.wanted):
                continue
            same = (convert(later.term, variable.type), later.wanted) == (first.term, first.wanted)
            if later.contest and same:
                return self._contest(variable, later, negate(flag) if seen else flag)
        if self._hazards.stored_type(variable) == F32:
            raise self._narrowed(variable)
        reason = "what a message does here depends on the ones before it"
        raise Unproved(reason, self._span(variable), ADVICE)

    def _apply(self, variable: Variable, update: Update) -> ir.Body:
        if update.op == "keep":
            return ()
        if update.op == "assign":
            return self._assignment(variable, update)
        if update.contest:
            return self._contest(variable, update, FALSE)
        self._check_fits(variable, update)
        fold = fold_of(update.op, update.term, update.wanted)
        common = FLOAT if fold.type == FLOAT else variable.type
        op = "add" if update.op == "sum" else update.op
        parts = (convert(variable, common), convert(fold, common))
        store = (self._store(variable, ir.Op(common, op, parts, span=self._loop.span)),)
        # An int stays an int if no float is added to it.
        changes_type = variable.type == NUMBER and update.wanted != TRUE
        return when(some_message(update.wanted), store) if changes_type else store

    def _check_fits(self, variable: Variable, update: Update) -> None:
        """A narrow field rounds or checks every partial result."""
        stored = self._hazards.stored_type(variable)
        if stored in (I32, VERTEX):
            low, high = self._hazards.range(update.term)
            if within((low, high), LIMITS[I32]) and (
                stored == I32 or (low >= 0 and update.op == "sum")
            ):
                return
        if stored in (I32, VERTEX, F32):
            raise self._narrowed(variable)

    def _narrowed(self, field: Variable) -> Unproved:
        reason = f"v.{field.name} becomes {self._hazards.stored_type(field)} after each message"
        return Unproved(reason, self._span(field), "Accumulate in a local, and store it once.")

    def _span(self, variable: Variable) -> Span | None:
        return next(n.span for n in walk(self._loop) if target(n, self._kernel) == variable)

    def _assignment(self, variable: Variable, update: Update) -> ir.Body:
        if not contains(update.term, ir.Message):
            return when(some_message(update.wanted), (self._store(variable, update.term),))
        store = self._store(variable, update.term)
        if update.wanted != TRUE or not self._hazards.safe(store.value):
            reason = "this keeps the last of some messages, after looking at each"
            raise Unproved(reason, update.term.span or self._loop.span, ADVICE)
        last = fold_of("pick", self._message, TRUE)
        self.orders[Order("last", last)] = self._loop.span
        return (replace(store, value=substitute(store.value, {self._message: last})),)

    def _contest(self, variable: Variable, update: Update, vacant: ir.Expr) -> ir.Body:
        assert update.contest is not None
        op: ir.FoldOp = "min" if update.op == "min" else "max"
        fold = fold_of(op, update.term, update.wanted, update.contest.by_default)
        # A float that must beat what the variable holds already does so in any order, or in none.
        if fold.nan_wins or vacant != FALSE or fold.type != FLOAT:
            term = update.term if fold.type == FLOAT else fold.term
            self.orders |= of_extreme(op, term, self._loop.span)
        best = self._scope.fresh("best", fold.type)
        wins = either(vacant, update.contest.won(op, best, variable))
        body = (ir.Assign(best.name, fold), *when(wins, (self._store(variable, best),)))
        return when(some_message(update.wanted) if update.wanted != TRUE else TRUE, body)

    def _store(self, variable: Variable, value: ir.Expr) -> ir.Assign | ir.SetField:
        span = self._span(variable)
        if isinstance(variable, ir.Local):
            return ir.Assign(variable.name, convert(value, variable.type), span=span)
        stored = ir.Convert(self._kernel.fields[variable.name], value, span=span)
        return ir.SetField(variable.name, value if value.type == stored.type else stored, span=span)
