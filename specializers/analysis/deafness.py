"""The deaf receiver: a test on a vertex's own state, without which its turn does nothing."""

from specializers.analysis.guards import Guards
from specializers.analysis.hazards import Hazards
from specializers.analysis.logic import HAS_MAIL, TRUE, either, select
from specializers.analysis.paths import Explorer, Path, Tree, Unproved, as_read, paths
from specializers.analysis.variables import made_of, mentions, operands, target
from specializers.analysis.wording import show
from specializers.interface import Finding
from specializers.ir import nodes as ir
from specializers.ir.edges import SetEdgeField
from specializers.ir.walk import contains
from specializers.valuetypes import BOOL

NAME = "The receiver is deaf"
WAKE_UPS = (ir.StayActive, ir.WakeAt, ir.WakeWhenIdle)
_UNSEEN = (ir.ForRange, ir.ForInbox, ir.ForEdges, ir.ForCommon, ir.DrawRandom, ir.Change)
_ADVICE = "If some vertices are finished, test a field for that first and return."


def find_listeners(kernel: ir.Kernel) -> tuple[ir.Expr | None, Finding]:
    """`Facts.listens`, and the finding that explains it."""
    prover = _Prover(Hazards(kernel, first_superstep=1))
    # Without wake-ups only mail runs a vertex. With them, it may run after its mail was dropped.
    start = Path() if contains(kernel.body, *WAKE_UPS) else Path(tests={HAS_MAIL: True})
    try:
        tree = Explorer(prover.hazards, prover.acts, decides=prover.decides).explore(
            kernel.body, start
        )
    except Unproved as failure:
        return None, Finding(NAME, False, failure.reason, _ADVICE, failure.span)
    listens = prover.may_act(tree)
    if listens == TRUE:
        spans = [act.span for act in map(prover.first_act, paths(tree)) if act and act.span]
        first = min(spans, key=lambda span: span.line, default=None)
        reason = "no test on the vertex's own state keeps it from getting here"
        return None, Finding(NAME, False, reason, _ADVICE, first)
    return listens, Finding(NAME, True, f"a vertex ignores its mail unless {show(listens)}")


class _Prover:
    def __init__(self, hazards: Hazards) -> None:
        self.hazards = hazards
        self._harmless: dict[int, ir.Node] = {}

    def acts(self, path: Path) -> bool:
        return self.first_act(path) is not None

    def decides(self, test: ir.Expr, then: Tree) -> bool:
        return not _is_about_state(test) and self.may_act(then) == TRUE

    def first_act(self, path: Path) -> ir.Node | None:
        """Something on the path that can be noticed: a raise is such a thing."""
        for node in (*path.evaluated, *path.effects):
            if id(node) not in self._harmless:
                if not self._is_harmless(node):
                    return node
                self._harmless[id(node)] = node
        return path.exit if isinstance(path.exit, ir.Raise) else None

    def _is_harmless(self, node: ir.Node) -> bool:
        if isinstance(node, ir.Expr):
            return self.hazards.safe_in_python(node)
        if isinstance(node, ir.SetField):
            return as_read(node.value, self.hazards) == target(node, self.hazards.kernel)
        if isinstance(node, SetEdgeField) or (isinstance(node, ir.Change) and node.lasts):
            return False
        return isinstance(node, _UNSEEN) and all(map(self.hazards.safe_in_python, operands(node)))

    def may_act(self, tree: Tree) -> ir.Expr:
        """Whether some inbox, the empty one included, leads to a path that acts."""
        if isinstance(tree, Path):
            return ir.Const(BOOL, self.acts(tree))
        then, otherwise = self.may_act(tree.then), self.may_act(tree.otherwise)
        test = tree.test
        if not _is_about_state(test):
            return either(then, otherwise)
        decided = select(test, then, otherwise)
        if self.hazards.safe(test) or then == otherwise:
            return decided
        overflows = Guards(self.hazards).may_raise(test)
        return either(then, otherwise) if overflows == TRUE else select(overflows, TRUE, decided)


def _is_about_state(test: ir.Expr) -> bool:
    return not mentions(test, HAS_MAIL) and made_of(test, ir.Field, ir.Property, ir.TotalValue)
