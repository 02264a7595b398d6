"""Conditions as a user would write them, for findings."""

from specializers.analysis.logic import FALSE, TRUE, negate
from specializers.analysis.variables import operands
from specializers.ir import nodes as ir
from specializers.ir.operators import INFIX


def show(value: ir.Expr) -> str:
    match value:
        case ir.Const():
            return value.spelt or repr(value.value)
        case ir.Field() | ir.Property(name="id" | "out_degree" | "in_degree"):
            return f"v.{value.name}"
        case ir.Property():
            return f"step.{value.name}"
        case ir.EdgeProperty(attribute=attribute) if attribute:
            return f"e.{attribute}"
        case ir.TotalValue():
            return f"step.{value.name}.value"
        case ir.Convert(value=inner) | ir.Op(op="truth", args=(inner,)):
            return show(inner)
        case ir.Select():
            return _show_choice(value)
        case ir.Op(args=(left, right)) if value.op in INFIX:
            return f"{_inside(left)} {INFIX[value.op]} {_inside(right)}"
        case ir.Op():
            return f"{value.op}({', '.join(map(show, value.args))})"
    return str(getattr(value, "name", "..."))


def _show_choice(choice: ir.Select) -> str:
    test, then, otherwise = choice.test, choice.then, choice.otherwise
    if (then, otherwise) == (FALSE, TRUE):
        if isinstance(test, ir.Field) and test.name.endswith(" is not None"):
            return show(test).replace(" is not ", " is ")
        return f"not {_clause(test)}"
    if then in (TRUE, FALSE) or otherwise in (TRUE, FALSE):
        first = test if then == TRUE or otherwise == FALSE else negate(test)
        second = otherwise if then in (TRUE, FALSE) else then
        return f"{_clause(first)} {'or' if TRUE in (then, otherwise) else 'and'} {_clause(second)}"
    return f"{_clause(then)} if {_clause(test)} else {_clause(otherwise)}"


def _clause(value: ir.Expr) -> str:
    compound = isinstance(value, ir.Select) and (value.then, value.otherwise) != (FALSE, TRUE)
    return f"({show(value)})" if compound else show(value)


def _inside(value: ir.Expr) -> str:
    text = show(value)
    return f"({text})" if operands(value) and " " in text else text
