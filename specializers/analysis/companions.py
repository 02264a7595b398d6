"""What travels with a relaxation's best value, or is stored beside it: its sender, say.

Each companion ends as the turn that brought the final value left it. So the values can be found in
any order, and the supersteps need then only go over the offers that matter: `shortcuts/replay.py`.
"""

from collections.abc import Iterable, Sequence
from functools import partial

from specializers.analysis.hazards import Hazards
from specializers.analysis.logic import substitute
from specializers.analysis.paths import Path, Tree, Unproved, merge, paths
from specializers.analysis.variables import ID, made_of, operands
from specializers.ir import nodes as ir
from specializers.ir.walk import walk
from specializers.valuetypes import I32, VERTEX, TupleType, read_type

_ADVICE = "Beside the best value, store and send only what follows from its message."


class Companions:
    """`turns` are those of a vertex whose best offer, which is made of `fold`, beats `field`."""

    def __init__(
        self, hazards: Hazards, field: ir.Field, fold: ir.Fold, turns: Sequence[Tree]
    ) -> None:
        self._hazards, self._field, self._fold, self._turns = hazards, field, fold, turns
        effects = (each for turn in turns for path in paths(turn) for each in path.effects)
        self._stores = {e.name: e for e in effects if isinstance(e, ir.SetField)}
        self._stores.pop(field.name, None)
        self.names = tuple(self._stores)

    def check_stores(self) -> None:
        """Raise Unproved unless all are set anew with each better value, and at no other time."""
        for name, store in self._stores.items():
            field = ir.Field(read_type(self._hazards.kernel.fields[name]), name)
            for turn in self._turns:
                stored = merge(turn, partial(self._left_in, field))
                stray = any(p.changes(field) and not self._takes(p) for p in paths(turn))
                if stray or (stored is not None and not self._is_fresh(stored)):
                    raise Unproved("this happens for each improvement", store.span, _ADVICE)

    def passengers(self, message: ir.Expr, computed: Iterable[ir.Expr]) -> dict[ir.Expr, ir.Expr]:
        """Of the conversions in `computed` that can raise, those of an item that is only passed on.

        Each comes with the same as a function of a Message. Raises Unproved unless all items of
        `message` follow from the best one received.
        """
        if not isinstance(message.type, TupleType):
            return {}
        if not self._is_fresh(message) or getattr(message, "op", "") != "tuple":
            raise Unproved("this sends more than follows from the best message", message.span)
        found: dict[ir.Expr, ir.Expr] = {}
        for node in walk((message, *computed)):
            if isinstance(node, ir.Convert) and node.type in (I32, VERTEX):
                item = _bare(node)
                if getattr(item, "op", "") == "item" and operands(item)[0] == self._fold:
                    arriving = substitute(node, {self._fold: self._fold.term})
                    following = substitute(arriving, {ir.Message(message.type): message})
                    if _bare(following) in (ID, item):
                        found[node] = arriving
        return found

    def _takes(self, path: Path) -> bool:
        return path.changes(self._field)

    def _left_in(self, field: ir.Field, path: Path) -> ir.Expr | None:
        return path.value(field) if self._takes(path) else None

    def _is_fresh(self, value: ir.Expr) -> bool:
        """Whether it owes nothing to the vertex's earlier turns, or to its other messages."""
        changing = {self._field.name, *self.names}
        fields = [n for n in walk(value) if isinstance(n, ir.Field) and n.name not in changing]
        return made_of(value, self._fold, ir.Property, ir.EdgeProperty, *fields)


def _bare(value: ir.Expr) -> ir.Expr:
    """An integer without its changes of width."""
    while isinstance(value, ir.Convert) and read_type(value.type) == read_type(value.value.type):
        value = value.value
    return value
