"""The IR as text that reads like Python, for people and for tests."""

from collections.abc import Iterator

from specializers.ir import nodes as ir
from specializers.ir.edges import EdgeValue, RowValue, SetEdgeField
from specializers.ir.formulas import Formula
from specializers.ir.nodes import Body, Expr, Kernel, Stmt
from specializers.ir.operators import INFIX
from specializers.valuetypes import U64

_PREFIX = {"neg": "-", "invert": "~", "not": "not "}
_OF_VERTEX = ("id", "out_degree", "in_degree", "has_mail")


def show(root: Kernel | Body | Stmt | Expr) -> str:
    if isinstance(root, Expr):
        return _expression(root)
    if isinstance(root, Kernel):
        return "\n".join(_kernel(root))
    return "\n".join(_lines(root if isinstance(root, tuple) else (root,), ""))


def _kernel(kernel: Kernel) -> Iterator[str]:
    yield f"kernel {kernel.name}(message: {kernel.message}):"
    for name, kind in kernel.captures.items():
        shown = f"{kind.dtype}[{kind.ndim} axes]" if isinstance(kind, ir.CapturedArray) else kind
        yield f"    captured {name}: {shown}"
    yield from (f"    local {name}: {kind}" for name, kind in kernel.locals.items())
    yield from _lines(kernel.body, "    ")


def _lines(body: Body, indent: str) -> Iterator[str]:
    if not body:
        yield f"{indent}pass"
    for node in body:
        yield indent + _statement(node)
        if isinstance(node, ir.If):
            yield from _lines(node.then, indent + "    ")
            if node.otherwise:
                yield f"{indent}else:"
                yield from _lines(node.otherwise, indent + "    ")
        elif (inner := vars(node).get("body")) is not None:
            yield from _lines(inner, indent + "    ")


def _list(*operands: Expr) -> str:
    return ", ".join(map(_expression, operands))


def _statement(node: Stmt) -> str:
    match node:
        case ir.Assign():
            return f"{node.name} = {_expression(node.value)}"
        case ir.SetField():
            return f"v.{node.name} = {_expression(node.value)}"
        case ir.If():
            return f"if {_expression(node.test)}:"
        case ir.Block():
            return f"block {node.label}:"
        case ir.Leave():
            return f"leave {node.label}"
        case ir.Return():
            return "return"
        case ir.Raise():
            texts = node.arguments if node.text is None else [node.text]
            parts = [*map(repr, texts), *map(_expression, node.values)]
            return f"raise {node.exception.__name__}({', '.join(parts)})"
        case ir.Loop():
            return "loop:"
        case ir.ForRange():
            return f"for {node.name} in range({_list(node.start, node.stop, node.step)}):"
        case ir.ForInbox():
            return f"for {node.name} in inbox:"
        case ir.ForEdges(only=Expr() as place):
            return f"for {node.edge} in [{node.side}_edge({_expression(place)})]:"
        case ir.ForEdges():
            return f"for {node.edge} in v.{node.side}_edges:"
        case ir.ForCommon():
            return f"for {node.ours}, {node.theirs} in {node.edge}.common_edges:"
        case ir.SendTo():
            return f"v.send({_list(node.to, node.message)})"
        case ir.SendAlong():
            return f"{node.edge}.send({_expression(node.message)})"
        case ir.Broadcast():
            return f"channel{node.channel}.broadcast({_list(*node.values)})"
        case ir.AddTotal():
            return f"step.{node.name}.add({_expression(node.value)})"
        case ir.AddToTable():
            return f"step.{node.name}[{_expression(node.key)}].add({_expression(node.value)})"
        case ir.Emit():
            return f"v.emit({_expression(node.row)})"
        case ir.StayActive():
            return "v.stay_active()"
        case ir.WakeAt(in_phases=True):
            return f"v.wake_in_phase({_expression(node.number)})"
        case ir.WakeAt():
            return f"v.wake_at({_expression(node.number)})"
        case ir.WakeWhenIdle():
            return "v.wake_when_idle()"
        case ir.DrawRandom():
            return f"{node.name} = v.random()"
        case SetEdgeField(args=(place, value)):
            return f"out_edge({_expression(place)}).{node.name} = {_expression(value)}"
        case ir.Change():
            return f"{node.op}({_list(*node.args)})"
    raise TypeError(f"no text for {type(node).__name__}")


def _operand(node: Expr) -> str:
    loose = isinstance(node, ir.Select) or (isinstance(node, ir.Op) and node.op in INFIX | _PREFIX)
    return f"({_expression(node)})" if loose else _expression(node)


def _expression(node: Expr) -> str:
    match node:
        case ir.Const():
            return f"u64({node.value})" if node.type is U64 else repr(node.value)
        case ir.Local() | ir.Capture():
            return node.name
        case ir.Element():
            return f"{node.array}[{_list(*node.indices)}]"
        case ir.Extent():
            return f"{node.array}.shape[{node.axis}]"
        case ir.Address():
            return node.array
        case ir.Field():
            return f"v.{node.name}"
        case ir.Property():
            return f"{'v' if node.name in _OF_VERTEX else 'step'}.{node.name}"
        case ir.TotalValue():
            return f"step.{node.name}.value"
        case ir.TableValue():
            return f"step.{node.name}[{_expression(node.key)}].value"
        case ir.EdgeProperty():
            return f"{node.edge}.{node.attribute or node.name}"
        case EdgeValue():
            return f"{node.side}_edge({_list(*node.args)}).{node.name or node.op}"
        case RowValue():
            return f"v.{node.side}_edges.{node.op}({_list(*node.args)})"
        case ir.Op():
            return _operation(node)
        case ir.Select():
            return _choice(node)
        case ir.Convert():
            return f"{'exactly' if node.exact else 'as'}[{node.type}]({_expression(node.value)})"
        case ir.Message():
            return "message"
        case ir.Fold():
            manner = ", nan_wins" * node.nan_wins + ", in_order" * node.in_order
            return f"fold_{node.op}({_expression(node.term)}{manner})"
        case ir.Look():
            return f"{node.op}({_list(*node.args)})"
    raise TypeError(f"no text for {type(node).__name__}")


def _operation(node: ir.Op) -> str:
    if isinstance(node, Formula):
        return f"formula({node.term} of {_list(*node.args)})"
    if node.op in INFIX:
        return f" {INFIX[node.op]} ".join(map(_operand, node.args))
    if node.op in _PREFIX:
        return _PREFIX[node.op] + _operand(node.args[0])
    if node.op == "item":
        return f"{_operand(node.args[0])}[{_expression(node.args[1])}]"
    return f"{'' if node.op == 'tuple' else node.op}({_list(*node.args)})"


def _choice(node: ir.Select) -> str:
    test, then, otherwise = map(_operand, (node.test, node.then, node.otherwise))
    if otherwise == "False":
        return f"{test} and {then}"
    return f"{test} or {otherwise}" if then == "True" else f"{then} if {test} else {otherwise}"
