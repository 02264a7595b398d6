"""The expressions of one vertex's turn: its locals, edges, containers and mail."""

from collections import Counter
from collections.abc import Sequence

from specializers.codegen.common import Question
from specializers.codegen.containers import container_text
from specializers.codegen.edges import EdgeArrays
from specializers.codegen.expressions import Expressions, user_id
from specializers.codegen.operations import BIT_SYMBOLS
from specializers.codegen.row_mail import row_channel
from specializers.codegen.slots import slots_for
from specializers.codegen.tables import reading, table_index
from specializers.codegen.text import Lines, atom, cast, constant, identifier, is_atom
from specializers.codegen.vectors import combination
from specializers.ir import nodes as ir
from specializers.ir.edges import EdgeValue, RowValue
from specializers.ir.facts import Facts
from specializers.ir.nodes import Expr
from specializers.ir.walk import contains, walk
from specializers.valuetypes import F32, FLOAT, I32, INT, VERTEX, Type, VectorType

_ONE_OF_A_KIND = ("number", "phase", "num_vertices", "num_edges")


class TurnExpressions(Expressions):
    """A fold over a real inbox is a loop, which goes into `out` ahead of the text that uses it."""

    def __init__(self, facts: Facts) -> None:
        super().__init__(facts.kernel, {}, checked=True)
        self.facts = facts
        self.slots = slots_for(facts)
        self.row_channel = row_channel(facts)
        self.reads_rows = None if self.row_channel else False
        """Whether the mail is in the rows at this point; None if either may be."""
        self.out = Lines()
        self.sites: list[ir.Node] = []
        self.statement: ir.Node = ir.Node()
        """Whose span a check gets if its own node has none."""
        self.steady_names: dict[str, str] = {}
        self.sides: dict[str, ir.Side] = {}
        self.assigned: set[str] = set()
        self.maybe_unassigned: dict[str, str] = {}
        """Locals that are only read once assigned, though Numba cannot tell; and their zeros."""
        self.questions: list[Question] = []
        self.edges = EdgeArrays(facts.kernel)
        writes = Counter(n.name for n in walk(self.kernel.body) if isinstance(n, ir.Assign))
        self.own_vectors = {
            name: kind
            for name, kind in self.kernel.locals.items()
            if isinstance(kind, VectorType) and writes[name] > 1
        }
        """Locals with one place on the stack, where they can be changed."""
        self.uses_heap = False
        self._message = ""
        self._vertices = self._vertex_locals()

    def text(self, expr: Expr) -> str:
        match expr:
            case ir.Local() if expr.name in self.own_vectors:
                return f"{identifier(expr.name)}[0]"
            case ir.Local():
                if expr.name not in self.assigned:
                    self.maybe_unassigned[identifier(expr.name)] = constant(0, expr.type)
                return identifier(expr.name)
            case ir.EdgeProperty(name="neighbor"):
                return user_id(self.target(expr.edge))
            case ir.EdgeProperty(name="weight"):
                side, at = self.sides[expr.edge], self.place(expr.edge)
                return self.edges.weight(side, expr.attribute, at, expr.type)
            case ir.EdgeProperty(name="place"):
                return "~" * (self.sides[expr.edge] == "in") + self.place(expr.edge)
            case EdgeValue() | RowValue():
                return self.edges.text(expr, self.operands(expr.args))
            case ir.EdgeProperty():
                return self.ask(expr.edge, lists=False)
            case ir.TableValue():
                whole = self.steady(table_index(self.kernel, expr.name, "s.threads"), "whole")
                return reading(self.kernel, expr.name, whole, self.text(expr.key))
            case ir.Message():
                assert self.kernel.message is not None
                return cast(self._message, self.kernel.message, expr.type)
            case ir.Fold():
                return self._loop(expr) if self.facts.folds is None else self._slot(expr)
            case ir.Look():
                return container_text(expr, self.operands(expr.args), self.heap, self.call)
        return super().text(expr)

    def call(self, function: str, arguments: Sequence[str], site: ir.Node) -> str:
        self.sites.append(site if site.span or isinstance(site, ir.Raise) else self.statement)
        return f"{function}({', '.join([*arguments, 'turn', str(len(self.sites) - 1)])})"

    def steady(self, text: str, hint: str) -> str:
        if text not in self.steady_names:
            unique = hint in _ONE_OF_A_KIND or hint.endswith("_")
            unique &= hint not in self.steady_names.values()
            self.steady_names[text] = hint if unique else self.fresh(hint)
        return self.steady_names[text]

    def trial_trouble(self) -> str:
        return self.steady("no_trouble()", "trial")

    def member(self, name: ir.PropertyName) -> str:
        return "has_mail" if name == "has_mail" else super().member(name)

    def operands(self, exprs: Sequence[Expr]) -> list[str]:
        texts = []
        for at, expr in enumerate(exprs):
            text = self.text(expr)
            texts.append(
                self.named(text, "operand") if self.loops(tuple(exprs[at + 1 :])) else text
            )
        return texts

    def select(self, expr: ir.Select) -> str:
        if not self.loops((expr.then, expr.otherwise)):
            return super().select(expr)
        name = self.fresh("chosen")
        for header, side in ((f"if {self.text(expr.test)}", expr.then), ("else", expr.otherwise)):
            with self.out.suite(header):
                self.out.add(f"{name} = {self.text(side)}")
        return name

    def is_vertex(self, expr: Expr) -> bool:
        return (isinstance(expr, ir.Local) and expr.name in self._vertices) or super().is_vertex(
            expr
        )

    def named(self, text: str, hint: str) -> str:
        """Evaluate the text now, unless it is a name or a number."""
        if is_atom(text) and text[-1] not in ")]":
            return text
        name = self.fresh(hint)
        self.out.add(f"{name} = {text}")
        return name

    def loops(self, root: tuple[ir.Node, ...]) -> bool:
        return self.facts.folds is None and contains(root, ir.Fold)

    def heap(self) -> str:
        """The address of the thread's words for containers."""
        self.uses_heap = True
        return "heap"

    def slot(self) -> str:
        return "s.slots[v]"

    def inbox(self, at: str) -> str:
        placed = f"{self.steady('s.inbox[0]', 'inbox')}[{at}]"
        in_row = f"message_in_row(s, v, {at})"
        if self.reads_rows is None:
            return f"({in_row} if {self.in_rows()} else {placed})"
        return in_row if self.reads_rows else placed

    def in_rows(self) -> str:
        return self.steady("s.control.mail_in_rows", "in_rows")

    def place(self, edge: str) -> str:
        return f"{identifier(edge)}at"

    def target(self, edge: str) -> str:
        return f"s.{self.sides[edge]}_targets[{self.place(edge)}]"

    def ask(self, edge: str, *, lists: bool) -> str:
        """How many common neighbours there are across the edge."""
        self.questions.append(Question(self.sides[edge], lists))
        kernel = f"s.ask{len(self.questions) - 1}"
        asked = f"ask({kernel}, thread, {self.place(edge)}, s.asking, thread * LINE + ANSWER)"
        if lists:
            return asked
        ends = f"v, {self.target(edge)}"
        short = f"are_short(s.out_offsets, s.short_rows_end, {ends})"
        return f"count_short(s.out_offsets, s.out_targets, {ends}) if {short} else {asked}"

    def _vertex_locals(self) -> set[str]:
        """The locals that are given nothing but ids, so need no check on the way to a VertexId."""
        nodes = list(walk(self.kernel.body))
        self._vertices = {node.name for node in nodes if isinstance(node, ir.Assign | ir.ForInbox)}
        while doubtful := self._vertices & {
            node.name
            for node in nodes
            if (isinstance(node, ir.Assign) and not self.is_vertex(node.value))
            or (isinstance(node, ir.ForInbox) and self.kernel.message != VERTEX)
            or isinstance(node, ir.ForRange | ir.DrawRandom)
        }:
            self._vertices -= doubtful
        return self._vertices

    def _slot(self, fold: ir.Fold) -> str:
        assert self.facts.folds is not None
        index = self.facts.folds.index(fold)
        part = "mail" if self.slots.empty is not None else self.slot()
        part += f"[{index}]" * (len(self.slots.parts) > 1)
        text = cast(part, self.slots.parts[index], fold.type)
        item = fold.type.element if isinstance(fold.type, VectorType) else fold.type
        sums_ints = fold.op == "sum" and item in (INT, I32) and not _counts(fold)
        if sums_ints or contains(fold.term, ir.Op, ir.Convert):
            return self.call("unless_overflowed", [text, "flags"], fold)
        return text

    def _loop(self, fold: ir.Fold) -> str:
        if _counts(fold):
            return "mail - first_message"
        outer, at, name = self._message, self.fresh("at"), self.fresh(fold.op)
        kind = fold.type
        if fold.op == "sum" and isinstance(kind, VectorType) and kind.element is F32:
            kind = VectorType(FLOAT, kind.length)
        self._message = self.named(self.inbox("first_message"), "message")
        self.out.add(f"{name} = {cast(self.text(fold.term), fold.term.type, kind)}")
        if fold.op != "pick":
            with self.out.suite(f"for {at} in range(first_message + 1, mail)"):
                self._message = self.named(self.inbox(at), "message")
                term = cast(self.text(fold.term), fold.term.type, kind)
                self.out.add(f"{name} = {self._combined(fold, kind, name, term)}")
        self._message = outer
        return cast(name, kind, fold.type)

    def _combined(self, fold: ir.Fold, kind: Type, so_far: str, term: str) -> str:
        if isinstance(kind, VectorType):
            return self.formula(combination(fold.op, kind), [so_far, term])
        if fold.op == "sum":
            return self.call("add", [so_far, term], fold)
        if fold.in_order:
            return f"{'smaller' if fold.op == 'min' else 'larger'}({so_far}, {term})"
        if fold.op in ("min", "max"):
            term = self.named(term, "term")
            nan = "last" if (fold.op == "min") != fold.nan_wins else "first"
            pair = f"{term}, {so_far}" if fold.op == "min" else f"{so_far}, {term}"
            return f"choose(below_with_nan_{nan}({pair}), {term}, {so_far})"
        return f"{so_far} {BIT_SYMBOLS[fold.op]} {atom(term)}"


def _counts(fold: ir.Fold) -> bool:
    return fold.op == "sum" and fold.term == ir.Const(INT, 1)
