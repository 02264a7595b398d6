"""Runs an analysed kernel in Python, taking all the liberties that its facts allow.

No machine code is made, so the facts can be checked on far more programs than could be compiled.
"""

import functools
import math
import operator
from types import SimpleNamespace

from fuzz import container_model as containers
from fuzz import formula_model as formulas

import gbsp
from gbsp.language.scalars import to_f32
from gbsp.language.storing import converter
from specializers.ir import nodes as ir
from specializers.ir.attempts import Attempt
from specializers.ir.formulas import Formula
from specializers.valuetypes import FLOAT, INT, NUMBER, U64, TupleType, VectorType


class TooWide(Exception):
    """An integer left 64 bits: compiled code raises OverflowError where Python may go on."""


class Undecided(Exception):
    """The facts make no claim about this situation."""


class BrokenPromise(Exception):
    """Something raised that the facts say cannot."""


class _Jump(Exception):
    """Out of the Block with this label, or with None out of the turn."""


_OPERATORS = {
    "and": operator.and_,
    "or": operator.or_,
    "not": operator.not_,
    "min": min,
    "max": max,
    "to_int": int,
    "to_float": float,
    "to_u64": gbsp.u64,
    "to_f32": to_f32,
    "round": round,
    "item": operator.getitem,
    "tuple": lambda *items: items,
    "sum": operator.add,
    "list_index": lambda index, length: range(length)[index],
    "is_float": lambda number: isinstance(number, float),
    "bit_count": operator.methodcaller("bit_count"),
}


def _operator(name):
    return _OPERATORS.get(name) or getattr(operator, name, None) or getattr(math, name)


class Model:
    """One turn. `v` and `step` are those of `Turns`; `known` has locals and edges."""

    def __init__(self, facts, captured, v, step, inbox=(), known=None):
        self.facts, self.captured, self.v, self.step, self.inbox = facts, captured, v, step, inbox
        self.known = known or {}
        self._used_channels = set()
        self._memory = formulas.Memory()

    def turn(self):
        self._folded = {fold: self._fold(fold) for fold in self.facts.folds or () if self.inbox}
        try:
            self._run(self.facts.kernel.body)
        except _Jump:
            return

    def promised(self, value, **known):
        """A value that is computed away from the turn, where nothing can be raised."""
        away = Model(self.facts, self.captured, self.v, self.step, known=known)
        try:
            return away.value(value)
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            raise BrokenPromise(value) from error

    def edges(self, side):
        return self.v.out_edges if side == "out" else self.v.in_edges

    def value(self, node):
        match node:
            case ir.Const():
                return gbsp.u64(node.value) if node.type == U64 else node.value
            case ir.Local():
                return self.known[node.name]
            case ir.Op(op="vector"):
                items = [self.value(item) for item in node.args]
                return formulas.vector(node.type, items or [0] * node.type.length)
            case Formula():
                return self._formula(node)
            case Attempt():
                return self._attempt(node)
            case ir.Op(type=VectorType()) if node.op in formulas.ELEMENTWISE:
                return _elementwise(node, *map(self.value, node.args))
            case ir.Op():
                return _fitting(_operator(node.op)(*map(self.value, node.args)))
            case ir.Select():
                return self.value(node.then if self.value(node.test) else node.otherwise)
            case ir.Convert():
                return self._convert(self.value(node.value), node.type, node.exact)
            case ir.Field() | ir.Property(name="id" | "out_degree" | "in_degree"):
                return getattr(self.v, node.name)
            case ir.Property():
                return bool(self.inbox) if node.name == "has_mail" else vars(self.step)[node.name]
            case ir.TotalValue():
                return getattr(self.step, node.name).value
            case ir.TableValue():
                return self._table(node).value
            case ir.Capture():
                return self.captured[node.name]
            case ir.Element():
                return self.captured[node.array].item(*map(self.value, node.indices))
            case ir.EdgeProperty(name="common_count"):
                return len(self.known[node.edge].common_neighbors)
            case ir.EdgeProperty():
                return getattr(self.known[node.edge], node.attribute or node.name)
            case ir.Message():
                return self.known["message"]
            case ir.Fold() if not self.inbox:
                raise BrokenPromise("an empty inbox is folded")
            case ir.Fold():
                return self._folded[node] if node in self._folded else self._fold(node)
            case ir.Address():
                return self._memory.address_of(self.captured[node.array])
            case ir.Extent():
                return self.captured[node.array].shape[node.axis]
            case ir.Look(op="arena"):
                return 0
            case ir.Look(op="new_array"):
                return self._memory.new_array(*map(self.value, node.args))
            case ir.Look():
                return getattr(containers, node.op)(*map(self.value, node.args))
        raise NotImplementedError(node)

    def _formula(self, node):
        try:
            return formulas.evaluate(node, list(map(self.value, node.args)), self._memory)
        except formulas.BeyondWords:
            raise TooWide from None

    def _attempt(self, node):
        self.known |= {f"operand{at}": self.value(each) for at, each in enumerate(node.args)}
        try:
            self.value(node.trial.operation)
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            return isinstance(error, node.trial.error)
        return False

    def _convert(self, value, to, exact):
        if isinstance(to, TupleType):
            return tuple(self._convert(*pair, exact) for pair in zip(value, to.items, strict=True))
        if to == NUMBER or isinstance(to, VectorType):
            return int(value) if isinstance(value, bool) else value
        if exact and to == FLOAT and isinstance(value, int) and float(value) != value:
            raise TooWide
        return converter(to, self.step.num_vertices)(value)

    def _fold(self, fold):
        if self.facts.folds is None:
            terms = []
            for message in self.inbox:
                self.known["message"] = message
                terms.append(self.value(fold.term))
        else:
            try:
                terms = [self.promised(fold.term, message=message) for message in self.inbox]
            except BrokenPromise as broken:
                raise TooWide if isinstance(broken.__cause__, OverflowError) else broken from None
        if fold.op == "pick":
            return terms[0]
        if fold.op in ("min", "max") and not fold.in_order:
            nan_is_greatest = (fold.op == "min") != fold.nan_wins
            return _operator(fold.op)(terms, key=lambda term: _rank(term, nan_is_greatest))
        if isinstance(fold.type, VectorType) and fold.op in formulas.ELEMENTWISE:
            return functools.reduce(functools.partial(_elementwise, fold), terms)
        total = functools.reduce(_operator(fold.op), terms)
        return _fitting(int(total) if fold.type == INT else total)

    def _run(self, body):
        for statement in body:
            self._execute(statement)

    def _execute(self, node):
        v, known, value = self.v, self.known, self.value
        match node:
            case ir.Assign():
                known[node.name] = value(node.value)
            case ir.SetField():
                setattr(v, node.name, value(node.value))
            case ir.If():
                self._run(node.then if value(node.test) else node.otherwise)
            case ir.Block():
                try:
                    self._run(node.body)
                except _Jump as jump:
                    if jump.args != (node.label,):
                        raise
            case ir.Leave() | ir.Return():
                raise _Jump(getattr(node, "label", None))
            case ir.Raise():
                raise node.exception(node.text)
            case ir.Loop():
                while True:
                    self._run(node.body)
            case ir.ForRange():
                self._each(node.name, range(*map(value, (node.start, node.stop, node.step))), node)
            case ir.ForInbox():
                self._each(node.name, self.inbox, node)
            case ir.ForEdges():
                self._each(node.edge, self.edges(node.side), node)
            case ir.SendTo():
                v.send(value(node.to), value(node.message))
            case ir.SendAlong():
                known[node.edge].send(value(node.message))
            case ir.Broadcast():
                self._broadcast(node)
            case ir.AddTotal():
                getattr(self.step, node.name).add(value(node.value))
            case ir.AddToTable():
                self._table(node).add(value(node.value))
            case ir.Emit():
                v.emit(value(node.row))
            case ir.StayActive():
                v.stay_active()
            case ir.WakeAt():
                v.wake_at(value(node.number))
            case ir.WakeWhenIdle():
                v.wake_when_idle()
            case ir.DrawRandom():
                known[node.name] = v.random()
            case ir.Change(op="write_array"):
                value(node.args[0])
            case ir.Change():
                self._change(node)
            case _:
                raise NotImplementedError(node)

    def _table(self, node):
        total = getattr(self.step, node.name)
        return total[self.value(node.key)] if isinstance(total, list) else total

    def _change(self, node):
        try:
            getattr(containers, node.op)(*map(self.value, node.args))
        except containers.MetNaN:
            raise Undecided("compiled code may refuse to sort a NaN") from None

    def _each(self, name, items, loop):
        for self.known[name] in items:
            self._run(loop.body)

    def _broadcast(self, node):
        if node.channel in self._used_channels:
            raise BrokenPromise("an outbox is filled twice")
        self._used_channels.add(node.channel)
        channel = self.facts.channels[node.channel]
        outbox = {f"sent{index}": self.value(each) for index, each in enumerate(node.values)}
        postman = Model(self.facts, self.captured, SimpleNamespace(id=self.v.id), self.step)
        for edge in self.edges(channel.side):
            try:
                if postman.promised(channel.mask, e=edge, **outbox):
                    edge.send(postman.promised(channel.message, e=edge, **outbox))
            except TooWide:
                raise BrokenPromise("a message overflows on its way") from None


def _elementwise(node, first, second):
    return formulas.vector(node.type, formulas.ELEMENTWISE[node.op](first, second))


def _fitting(value):
    if type(value) is int and not -(2**63) <= value < 2**63:
        raise TooWide
    return value


def _rank(value, nan_is_greatest):
    if isinstance(value, tuple):
        return tuple(_rank(item, nan_is_greatest) for item in value)
    return (0, value) if value == value else (1 if nan_is_greatest else -1, 0)
