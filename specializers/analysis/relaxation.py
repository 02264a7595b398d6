"""Order cannot matter: a field only improves, and what is sent is monotone in it.

Such a program ends in the one least fixed point, whichever offers are handled first. The proof
follows a turn once for each way in which the offer can compare with the field.
"""

import operator
from dataclasses import replace
from functools import partial
from typing import Literal

from specializers.analysis.bounded import check_monotone
from specializers.analysis.chains import links
from specializers.analysis.companions import Companions
from specializers.analysis.hazards import Hazards
from specializers.analysis.logic import (
    FALSE,
    HAS_MAIL,
    TRUE,
    convert,
    itemwise,
    plain,
    select,
    substitute,
    transform,
)
from specializers.analysis.paths import (
    Explorer,
    Path,
    Tree,
    Unproved,
    as_read,
    condition,
    merge,
    paths,
)
from specializers.analysis.variables import ID, made_of, operands
from specializers.interface import Finding
from specializers.ir import nodes as ir
from specializers.ir.facts import Channel, Relaxation
from specializers.ir.formulas import TooWide
from specializers.ir.operators import CHOICES, COMPARISONS
from specializers.ir.walk import contains, walk
from specializers.threads.frozen import frozen
from specializers.valuetypes import BOOL, F32, FLOAT, I32, INT, NUMBER, VERTEX, TupleType, read_type

NAME = "Order cannot matter"
PASSES_ON = "A label is only passed on"
_ADVICE = (
    "Take the least or greatest message, keep it only if it is strictly better than a field, "
    "send it on, and do nothing else."
)
_Sends = dict[ir.Side, tuple[ir.Expr, ir.Expr]]
"""The message and the mask."""
_NARROW_NUMBER = ir.Convert(I32, ir.Property(INT, "number"))
"""It fits wherever a shortcut is taken: a value is then taken along a path without repeats."""
_TESTED = (BOOL, INT, FLOAT)
_PURE = (ir.Const, ir.Capture, ir.Op, ir.Select, ir.Convert)


def find_relaxation(
    kernel: ir.Kernel, folds: tuple[ir.Fold, ...] | None, channels: tuple[Channel, ...]
) -> tuple[Relaxation | None, list[Finding]]:
    try:
        if not any(fold.op in CHOICES for fold in folds or ()):
            raise Unproved("the program does not reduce its mail to a minimum or a maximum")
        relaxation = _prove(kernel, channels)
    except Unproved as failure:
        return None, [
            Finding(NAME, False, failure.reason, failure.advice, failure.span),
            Finding(PASSES_ON, False, "the order of updates may matter"),
        ]
    way = "falls" if relaxation.op == "min" else "rises"
    reason = f"v.{relaxation.field} only {way}, and a better value gives better messages"
    if relaxation.companions:
        reason += f"; v.{' and v.'.join(relaxation.companions)} can be filled in afterwards"
    if relaxation.passes_on:
        passing = Finding(PASSES_ON, True, f"v.{relaxation.field} goes unchanged to all neighbours")
    else:
        passing = Finding(PASSES_ON, False, "it changes on the way, or does not go both ways")
    return relaxation, [Finding(NAME, True, reason), passing]


def as_sent(value: ir.Expr, channel: Channel) -> ir.Expr:
    """A function of a Message, in terms of the outbox and the edge."""
    read = transform(convert(channel.message, read_type(channel.message.type)), itemwise)
    return transform(substitute(value, {ir.Message(read.type): read}), itemwise)


def improving(relaxation: Relaxation, channel: Channel, kernel: ir.Kernel) -> ir.Expr:
    """Whether an edge carries an offer that beats the field of its receiver."""
    held = ir.Field(read_type(kernel.fields[relaxation.field]), relaxation.field)
    offer = convert(as_sent(relaxation.arrival, channel), held.type)
    beats = ir.Op(BOOL, "lt" if relaxation.op == "min" else "gt", (offer, held))
    return select(channel.mask, beats, FALSE)


def _exactly(value: ir.Expr) -> ir.Expr:
    """Without a conversion that the shortcut will check to be exact."""
    value = plain(value)
    widened = isinstance(value, ir.Convert) and (value.value.type, value.type) == (INT, FLOAT)
    return operands(value)[0] if widened else value


def _lacks_edges(path: Path, side: ir.Side) -> bool:
    degree = ir.Property(INT, "out_degree" if side == "out" else "in_degree")
    zero, one = ir.Const(INT, 0), ir.Const(INT, 1)
    signs = {
        ir.Op(BOOL, "truth", (degree,)): False,
        ir.Op(BOOL, "lt", (zero, degree)): False,
        ir.Op(BOOL, "lt", (degree, one)): True,
        ir.Op(BOOL, "eq", (degree, zero)): True,
    }
    return any(path.tests.get(test) is outcome for test, outcome in signs.items())


def _steady(hazards: Hazards, node: ir.Expr) -> ir.Expr:
    """One spelling, for a vertex that has mail."""
    match node:
        case ir.EdgeProperty():
            return replace(node, edge="e")
        case ir.Op(op="item") | ir.Convert(type=TupleType()) if itemwise(node) is not node:
            return transform(itemwise(node), partial(_steady, hazards))
        case ir.Convert(value=ir.Convert() as inner):
            narrowed = inner.type in (I32, VERTEX, F32) and hazards.of(inner) is None
            if narrowed and node.type == read_type(inner.type):
                return as_read(inner, hazards)
            return convert(inner.value, node.type) if inner.type == NUMBER else node
    return TRUE if node == HAS_MAIL else node


def _rivals(hazards: Hazards) -> list[tuple[ir.Expr, ir.Expr]]:
    """Each value made of a fold that is compared with something, and that something."""
    tree = Explorer(hazards, simplify=partial(_steady, hazards)).explore(hazards.kernel.body)
    pairs = []
    for node in walk(tuple(x for path in paths(tree) for x in path.evaluated + path.effects)):
        if isinstance(node, ir.Op) and node.op in COMPARISONS | CHOICES:
            left, right = map(_exactly, node.args)
            pairs += [(left, right), (right, left)]
    return [pair for pair in pairs if contains(pair[0], ir.Fold) and made_of(pair[0], ir.Fold)]


def _prove(kernel: ir.Kernel, channels: tuple[Channel, ...]) -> Relaxation:
    hazards = Hazards(kernel, first_superstep=1)
    rivals = _rivals(hazards)
    contests = [(offer, rival) for offer, rival in rivals if isinstance(rival, ir.Field)]
    if not contests:
        raise Unproved("no field is compared with the best message", None, _ADVICE)
    failures = []
    for offer, field in dict.fromkeys(contests):
        # In `min(inf, min(inbox))`, the offer is the inner one.
        capped = [(part, rival) for part, rival in rivals if made_of(rival) and part in walk(offer)]
        for contender, ceiling in ((offer, None), *capped[:1]):
            try:
                return _Prover(hazards, channels, field, contender, ceiling).prove()
            except Unproved as failure:
                failures.append(failure)
    raise failures[0]


@frozen
class _Prover:
    hazards: Hazards
    channels: tuple[Channel, ...]
    field: ir.Field
    offer: ir.Expr
    ceiling: ir.Expr | None

    @property
    def fold(self) -> ir.Fold:
        return next(node for node in walk(self.offer) if isinstance(node, ir.Fold))

    @property
    def value(self) -> ir.Local:
        return ir.Local(self.offer.type, "value")

    def prove(self) -> Relaxation:
        fold = self.fold
        if fold.op not in CHOICES:
            raise Unproved("this is not the least or greatest message", fold.span, _ADVICE)
        heads = (n for n in walk(self.offer) if operands(n) == [fold, ir.Const(INT, 0)])
        head = next(heads, fold) if isinstance(fold.type, TupleType) else fold
        assert isinstance(head, ir.Expr)
        links(self.offer, head)
        turns = self._turns_with_a_better_offer()
        taking = [path for turn in turns for path in paths(turn)]
        sends = {send for path in taking for send in self._sends(path).items()}
        if len({how for _, how in sends}) != 1:
            raise Unproved("the new value is not sent on in one and the same way", None, _ADVICE)
        message, mask = next(iter(sends))[1]
        companions = Companions(self.hazards, self.field, fold, turns)
        stores = (e.value for p in taking for e in p.effects if isinstance(e, ir.SetField))
        passengers = companions.passengers(message, stores)
        arrival = substitute(self.offer, {fold: fold.term})
        checked = [*passengers, substitute(arrival, {ir.Message(message.type): message})]
        storable = [self.field, self.offer]
        for path in (*taking, Path(evaluated=(message,))):
            self._check_only(path, checked, storable, "for each improvement", companions.names)
        companions.check_stores()
        found = self._relaxation(message, tuple(sorted({side for side, _ in sends}, reverse=True)))
        found = replace(found, companions=companions.names, passengers=(*passengers.values(),))
        return self._with_tests(found, turns, mask)

    def _turns_with_a_better_offer(self) -> list[Tree]:
        """Raises Unproved if any other turn does something."""
        turns = []
        for ranks in self._rankings():
            explorer = Explorer(self.hazards, simplify=partial(self._ranked, ranks))
            turn = explorer.explore(self.hazards.kernel.body)
            if ranks[self.offer] < 0:
                turns.append(turn)
                continue
            as_good = [value for value, rank in ranks.items() if rank == 0]
            for path in paths(turn):
                self._check_only(path, [], as_good, "although the offer is no better")
        return turns

    def _with_tests(self, found: Relaxation, turns: list[Tree], mask: ir.Expr) -> Relaxation:
        """Which better offers are kept, and along which edges they are sent on."""
        takes = {condition(turn, lambda path: path.changes(self.field)) for turn in turns}
        sends = {merge(turn, partial(self._sends_on, found.sides)) or TRUE for turn in turns}
        tests = [takes.pop(), select(sends.pop(), mask, FALSE)]
        if takes or sends:
            raise Unproved("a better offer is not always kept and sent on", None, _ADVICE)
        tests = [substitute(test, {self.offer: self.value}) for test in tests]
        for test in tests:
            self._check_leaves(test, found.companions)
            check_monotone(test, self.value, found.step, found.op == "min", self.hazards)
        chain = links(found.step, self.value)
        for link, other in chain if found.companions else ():
            if other and getattr(link, "op", "") not in ("add", "sub"):
                reason = f"unequal values may tie here, which decides v.{found.companions[0]}"
                raise Unproved(reason, link.span, "Only add to the value, or subtract from it.")
        columns = [n for n in walk(mask) if isinstance(n, ir.EdgeProperty) and n.name == "weight"]
        mutual = self.value not in walk(tests[0]) and made_of(tests[1], *columns)
        passes_on = found.passes_on and mutual and not (found.companions or found.passengers)
        return replace(found, takes=tests[0], mask=tests[1], passes_on=passes_on)

    def _sends_on(self, sides: tuple[ir.Side, ...], path: Path) -> ir.Expr | None:
        """Whether the path sends; None where that makes no difference."""
        sent = self._sends(path).keys()
        wanting = [side for side in sides if side not in sent and not _lacks_edges(path, side)]
        kept = _exactly(path.value(self.field)) == self.offer
        if sent and (wanting or not kept):
            span = next(reversed(list(path.tests)), self.offer).span
            raise Unproved("a better offer is not always kept and sent on", span, _ADVICE)
        return TRUE if sent else FALSE if kept and wanting else None

    def _check_leaves(self, test: ir.Expr, companions: tuple[str, ...]) -> None:
        for node in walk(test):
            if isinstance(node, ir.Field):
                known = node.name != self.field.name and node.name not in companions
            elif isinstance(node, ir.EdgeProperty):
                known = node.name in ("weight", "neighbor")
            else:
                known = node in (ID, self.value) or isinstance(node, _PURE)
            if not known or (not operands(node) and getattr(node, "type", None) not in _TESTED):
                span = node.span or test.span
                raise Unproved("a better offer is not always kept and sent on", span, _ADVICE)

    def _rankings(self) -> list[dict[ir.Expr, int]]:
        """Every way in which the three can be ordered, the best having the lowest rank."""
        if self.ceiling is None:
            return [{self.field: 0, self.offer: rank} for rank in (-1, 0, 1)]
        return [
            {self.field: 0, self.offer: rank, self.ceiling: top}
            for top in (0, 2)
            for rank in range(-1, top + 2)
        ]

    def _ranked(self, ranks: dict[ir.Expr, int], node: ir.Expr) -> ir.Expr:
        node = _steady(self.hazards, node)
        if not isinstance(node, ir.Op) or node.op not in COMPARISONS | CHOICES:
            return node
        if any(_exactly(side) not in ranks for side in node.args):
            return node
        sign = 1 if self.fold.op == "min" else -1
        left, right = (sign * ranks[_exactly(side)] for side in node.args)
        if node.op in COMPARISONS:
            return ir.Const(BOOL, getattr(operator, node.op)(left, right))
        return node.args[right < left if node.op == "min" else right > left]

    def _relaxation(self, message: ir.Expr, sides: tuple[ir.Side, ...]) -> Relaxation:
        value = self.value
        arrival = substitute(self.offer, {self.fold: self.fold.term})
        carried = substitute(message, {self.offer: value})
        step = substitute(arrival, {ir.Message(message.type): carried})
        chain = links(step, value)
        rounds = any(link.type == F32 or getattr(link, "op", "") == "to_f32" for link, _ in chain)
        if rounds and self.hazards.stored_type(self.offer) != F32:
            raise Unproved("rounding to f32 can make a value better", message.span, _ADVICE)
        unchanged = all(other is None for _, other in chain)
        passes_on = unchanged and (len(sides) == 2 or not self.hazards.kernel.directed)
        op: Literal["min", "max"] = "min" if self.fold.op == "min" else "max"
        return Relaxation(self.field.name, op, sides, arrival, step, self.ceiling, passes_on)

    def _sends(self, path: Path) -> _Sends:
        sends: _Sends = {}
        for effect in path.effects:
            if isinstance(effect, ir.Broadcast):
                channel = self.channels[effect.channel]
                if channel.side in sends:
                    raise Unproved("this is a second send along the same edges", effect.span)
                slots = [ir.Local(x.type, f"sent{at}") for at, x in enumerate(effect.values)]
                filled: dict[ir.Expr, ir.Expr] = dict(zip(slots, effect.values, strict=True))
                read = convert(channel.message, read_type(channel.message.type))
                message, mask = (
                    transform(substitute(each, filled), partial(_steady, self.hazards))
                    for each in (read, channel.mask)
                )
                sends[channel.side] = message, mask
        return sends

    def _check_only(
        self,
        path: Path,
        offers: list[ir.Expr],
        storable: list[ir.Expr],
        occasion: str,
        companions: tuple[str, ...] = (),
    ) -> None:
        """Raise Unproved if the path does more than store one of these and send those."""
        checked = {*walk((self.offer, *offers)), _NARROW_NUMBER}
        stores = [e for e in path.effects if isinstance(e, ir.SetField) and e.name in companions]
        for value in (*path.evaluated, *(store.value for store in stores)):
            for node in self.hazards.found_in(value):
                if node not in checked and self.hazards.of(node) is not TooWide:
                    raise Unproved("this could raise for a value that is skipped", node.span)
        for effect in (*path.effects, path.exit):
            if isinstance(effect, ir.SetField) and effect.name == self.field.name:
                allowed = _exactly(as_read(effect.value, self.hazards)) in storable
            else:
                sending = bool(offers) and isinstance(effect, ir.Broadcast)
                harmless = isinstance(effect, ir.ForEdges | ir.Return | None)
                allowed = sending or harmless or effect in stores
            if effect and not allowed:
                raise Unproved(f"this happens {occasion}", effect.span, _ADVICE)
