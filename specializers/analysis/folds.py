"""The inbox is only folded: a slot per vertex can then stand in for its list of messages."""

from dataclasses import replace

from specializers.analysis.hazards import Hazards
from specializers.analysis.inbox_loops import LoopFolder
from specializers.analysis.logic import negate
from specializers.analysis.orders import check_agreement, in_stored_order, of_builtins
from specializers.analysis.paths import Unproved
from specializers.analysis.terms import check_fold, some_message
from specializers.analysis.variables import Liveness, Scope, made_of
from specializers.interface import Finding
from specializers.ir import nodes as ir
from specializers.ir.walk import contains, rewrite, walk
from specializers.valuetypes import BOOL

NAME = "The inbox is only folded"
ONE_IS_ENOUGH = "One message is enough"
_WORDS = {"sum": "a sum", "min": "a minimum", "max": "a maximum", "pick": "any one message"}
_WORDS |= {
    "wrapping_add": "a sum",
    "minimum": "each item's minimum",
    "maximum": "each item's maximum",
}


def find_folds(kernel: ir.Kernel) -> tuple[ir.Kernel, tuple[ir.Fold, ...] | None, list[Finding]]:
    """The kernel without loops over the inbox and its folds, or else one for real inboxes."""
    try:
        folded = _Folder(kernel).fold()
        folds = tuple(dict.fromkeys(n for n in walk(folded.body) if isinstance(n, ir.Fold)))
        for fold in folds:
            check_fold(fold, Hazards(folded))
    except Unproved as failure:
        needs_lists = Finding(NAME, False, failure.reason, failure.advice, failure.span)
        reads_all = Finding(ONE_IS_ENOUGH, False, "every message is read")
        return in_stored_order(kernel), None, [needs_lists, reads_all]
    words = dict.fromkeys(_WORDS.get(fold.op, f"the {fold.op} of all") for fold in folds)
    needed = " and ".join(words) or "whether there is any"
    finding = Finding(NAME, True, f"all that a vertex needs of its mail is {needed}")
    return folded, folds, [finding, _one_is_enough(folds)]


def _one_is_enough(folds: tuple[ir.Fold, ...]) -> Finding:
    for fold in folds:
        if fold.op != "pick":
            advice = "If any of the messages would do, use inbox.pick()."
            return Finding(ONE_IS_ENOUGH, False, "every message counts here", advice, fold.span)
    return Finding(
        ONE_IS_ENOUGH, True, "a vertex takes any one message, or only asks if it has one"
    )


class _Folder:
    def __init__(self, kernel: ir.Kernel) -> None:
        self._scope = Scope(kernel)
        self._liveness = Liveness(kernel.body)
        self._orders = of_builtins(kernel.body)

    def fold(self) -> ir.Kernel:
        body = self._body(self._scope.kernel.body)
        check_agreement(self._orders)
        return self._scope.with_body(rewrite(body, self._search))

    def _search(self, node: ir.Node) -> ir.Node:
        """`any` and `all` can compare with the receiver's values, by way of an extreme."""
        if not isinstance(node, ir.Fold) or node.type != BOOL or made_of(node.term, ir.Message):
            return node
        if contains(node.term, ir.Fold) or not Hazards(self._scope.kernel).safe_in_python(node):
            return node
        if node.op == "and":
            return negate(some_message(negate(node.term)))
        return some_message(node.term) if node.op == "or" else node

    def _body(self, body: ir.Body) -> ir.Body:
        return tuple(result for statement in body for result in self._statement(statement))

    def _statement(self, statement: ir.Stmt) -> ir.Body:
        if not contains(statement, ir.ForInbox):
            return (statement,)
        if not isinstance(statement, ir.ForInbox):
            names = [name for name in ("body", "then", "otherwise") if hasattr(statement, name)]
            bodies = {name: self._body(getattr(statement, name)) for name in names}
            return (replace(statement, **bodies),)  # type: ignore[arg-type]
        folder = LoopFolder(statement, self._scope, self._liveness)
        try:
            body = folder.fold()
        except Unproved as failure:
            failure.span = failure.span or statement.span
            raise
        self._orders |= folder.orders
        return self._body(body)
