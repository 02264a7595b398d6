"""From IR expressions to source text whose Numba type is exactly that of the IR."""

from collections.abc import Mapping, Sequence

from specializers.codegen.captures import captured_extent, captured_value
from specializers.codegen.names import NAMES
from specializers.codegen.operations import operation_text
from specializers.codegen.text import (
    CONVERSIONS,
    Lines,
    atom,
    cast,
    constant,
    identifier,
    name_for,
    tuple_of,
)
from specializers.codegen.vectors import as_formula, formula_arguments
from specializers.ir import nodes as ir
from specializers.ir.attempts import Attempt, trial_operands
from specializers.ir.formulas import Formula
from specializers.ir.nodes import Expr, Kernel
from specializers.ir.walk import walk
from specializers.runtime.arithmetic.reasons import reasons_for
from specializers.valuetypes import (
    BOOL,
    F32,
    FLOAT,
    I32,
    INT,
    NUMBER,
    U64,
    VERTEX,
    Scalar,
    TupleType,
    Type,
    VectorType,
    read_type,
)

__all__ = ["NAMES", "Expressions", "cast", "expression_function", "user_id"]

_CHEAP = {"eq", "ne", "lt", "le", "gt", "ge", "not", "add", "sub", "mul", "and", "or", "xor"}


def expression_function(
    name: str,
    parameters: Sequence[str],
    expr: Expr,
    kernel: Kernel,
    *,
    leaves: Mapping[Expr, str],
    on_failure: Sequence[str] = (),
) -> str:
    """Source of a function that returns the value; without `on_failure`, nothing is checked.

    `leaves` has text for any node. Fields, properties, totals and captures that it lacks are read
    from the frame `s`, for the vertex `v`.
    """
    writer = Expressions(kernel, leaves, checked=bool(on_failure))
    value = writer.text(expr)
    out = Lines()
    with out.suite(f"def {name}({', '.join(parameters)})"):
        if writer.tries:
            out.add("trial = no_trouble()")
        if writer.checks:
            out.add("trouble = no_trouble()", f"outcome = {value}")
            with out.suite("if failed(trouble)"):
                out.add(*on_failure)
            value = "outcome"
        out.add(f"return {value}")
    return out.text()


def _is_cheap(node: ir.Node) -> bool:
    """And safe to evaluate where the program would not have."""
    if isinstance(node, ir.Op):
        return node.op in _CHEAP
    return isinstance(node, ir.Const | ir.Field | ir.Property | ir.Capture | ir.Select)


def user_id(position: str) -> str:
    return f"translate(s.user_ids, s.renamed, {position})"


class Expressions:
    """What any kernel can evaluate; `compute` adds locals, edges and the inbox."""

    def __init__(
        self, kernel: Kernel, leaves: Mapping[Expr, str], *, checked: bool, trouble: str = "trouble"
    ) -> None:
        self.trouble = trouble
        self.kernel = kernel
        self.checks = 0
        self.tries = False
        self._leaves = leaves
        self._checked = checked
        self._serial = 0

    def text(self, expr: Expr) -> str:
        if self._leaves and expr in self._leaves:
            return self._leaves[expr]
        if work := as_formula(expr, self._leaves.__contains__):
            return self.formula(work, self.operands(work.args))
        match expr:
            case ir.Const():
                return constant(expr.value, expr.type)
            case ir.Capture():
                hint = "given" if expr.name in self.kernel.locals else identifier(expr.name)
                value = captured_value(self.kernel, expr.name)
                return value if isinstance(expr.type, VectorType) else self.steady(value, hint)
            case ir.Extent():
                return captured_extent(self.kernel, expr.array, expr.axis)
            case ir.Element():
                return self._element(expr)
            case ir.Field():
                return cast(self.field(expr.name), self.kernel.fields[expr.name], expr.type)
            case ir.Property():
                return self.member(expr.name)
            case ir.TotalValue():
                member = "real" if self.kernel.totals[expr.name].type == FLOAT else "integer"
                index = list(self.kernel.totals).index(expr.name)
                hint = name_for("value", expr.name, self.kernel.totals)
                return self.steady(f"s.totals[{index}].{member}", hint)
            case ir.Address():
                return f"address_of_items({captured_value(self.kernel, expr.array)})"
            case Attempt():
                return self._attempt(expr)
            case ir.Op():
                return operation_text(expr, self.operands(expr.args), self.call)
            case ir.Select():
                return self.select(expr)
            case ir.Convert():
                return self._convert(
                    self.text(expr.value), expr.value.type, expr.type, expr, expr.value
                )
        raise TypeError(f"no text was given for {expr}")

    def operands(self, exprs: Sequence[Expr]) -> list[str]:
        return [self.text(expr) for expr in exprs]

    def call(self, function: str, arguments: Sequence[str], site: ir.Node) -> str:
        """A call of an operation that can fail."""
        self.checks += self._checked
        return f"{function}({', '.join([*arguments, *[self.trouble] * self._checked])})"

    def formula(self, work: Formula, operands: Sequence[str], in_place: bool = False) -> str:
        arguments = formula_arguments(work, operands, in_place)
        if work.raises:
            return self.call("formula", arguments, work)
        return f"formula({', '.join(arguments)})"

    def steady(self, text: str, hint: str) -> str:
        """Text whose value is the same for all vertices of a superstep."""
        return text

    def trial_trouble(self) -> str:
        """Where an operation that is only tried notes its failure."""
        self.tries = True
        return "trial"

    def fresh(self, hint: str) -> str:
        self._serial += 1
        return f"{hint}_{self._serial}"

    def field(self, name: str) -> str:
        return f"s.{name_for('field', name, self.kernel.fields)}[v]"

    def member(self, name: ir.PropertyName) -> str:
        match name:
            case "id":
                return user_id("v")
            case "out_degree" | "in_degree":
                side = "in" if name == "in_degree" and self.kernel.directed else "out"
                return f"s.{side}_offsets[v + 1] - s.{side}_offsets[v]"
            case "has_mail":
                return "as_bool(s.flags[v] & MAIL)"
            case "number" | "phase":
                return self.steady(f"s.control.{name}", name)
            case "num_vertices":  # So LLVM knows its range, and drops most checks of arithmetic.
                return self.steady("((s.all_vertices - 1 & 0x7FFFFFFF) + 1)", name)
        return self.steady(f"s.{name}", name)

    def select(self, expr: ir.Select) -> str:
        test, then, otherwise = map(self.text, (expr.test, expr.then, expr.otherwise))
        if not self._checked and expr.type == BOOL and all(map(_is_cheap, walk(expr))):
            return f"choose({test}, {then}, {otherwise})"  # Deliveries test edge after edge.
        if expr.type == BOOL and otherwise == "False":
            return f"{atom(test)} and {atom(then)}"
        if expr.type == BOOL and then == "True":
            return f"{atom(test)} or {atom(otherwise)}"
        if all(isinstance(side, ir.Const | ir.Local) for side in (expr.then, expr.otherwise)):
            return f"choose({test}, {then}, {otherwise})"
        return f"{atom(then)} if {atom(test)} else {atom(otherwise)}"

    def is_vertex(self, expr: Expr) -> bool:
        """Whether the value is known to be an id or NO_VERTEX."""
        match expr:
            case ir.Const(value=-1 | 0) | ir.Property(name="id") | ir.EdgeProperty(name="neighbor"):
                return True
            case ir.Field():
                return self.kernel.fields[expr.name] == VERTEX
            case ir.Message():
                return self.kernel.message == VERTEX
            case ir.Fold(op="min" | "max" | "pick"):
                return self.is_vertex(expr.term)
            case ir.Select():
                return self.is_vertex(expr.then) and self.is_vertex(expr.otherwise)
            case ir.Op(op="min" | "max"):
                return all(map(self.is_vertex, expr.args))
            case ir.Convert() if expr.value.type in (VERTEX, INT):
                return expr.type == VERTEX or self.is_vertex(expr.value)
        return expr.type == VERTEX

    def _attempt(self, expr: Attempt) -> str:
        pairs = zip(trial_operands(expr.args), map(atom, self.operands(expr.args)), strict=True)
        trial = Expressions(self.kernel, dict(pairs), checked=True, trouble=self.trial_trouble())
        outcome = trial.text(expr.trial.operation)
        reasons = reasons_for(expr.trial.error)
        return f"failed_for({trial.trouble}, {reasons}, {outcome})"

    def _element(self, expr: ir.Element) -> str:
        place = ""
        for axis, index in enumerate(self.operands(expr.indices)):
            extent = captured_extent(self.kernel, expr.array, axis)
            checked = self.call("array_index", [index, str(axis), extent], expr)
            place = f"{atom(place)} * {extent} + {checked}" if place else checked
        element = f"{captured_value(self.kernel, expr.array)}[{place}]"
        assert isinstance(expr.type, Scalar)
        return f"{CONVERSIONS[expr.type]}({element})"

    def _convert(
        self, text: str, source: Type, target: Type, site: ir.Convert, value: Expr | None
    ) -> str:
        """`value` is the expression behind the text, where one is known."""
        if source == target:
            return text
        if isinstance(source, TupleType) and isinstance(target, TupleType):
            known = value.args if isinstance(value, ir.Op) and value.op == "tuple" else None
            items = []
            for at, pair in enumerate(zip(source.items, target.items, strict=True)):
                item = f"{atom(text)}[{at}]"
                items.append(self._convert(item, *pair, site, known[at] if known else None))
            return tuple_of(items)
        if target == VERTEX and not (value and self.is_vertex(value)) and self._checked:
            return self.call("as_vertex", [text, self.member("num_vertices")], site)
        if target in (FLOAT, F32) and site.exact and source in (INT, NUMBER):
            return cast(self.call("as_exact_float", [text], site), FLOAT, target)
        if target in (INT, I32, U64) and source != BOOL and read_type(source) != target:
            return self.call(CONVERSIONS[target], [text], site)
        return cast(text, source, target)
