"""Who reads and writes which variable, and where control can go."""

from collections import Counter
from dataclasses import replace

from specializers.analysis.hazards import Hazards
from specializers.ir import nodes as ir
from specializers.ir.walk import children, rewrite, walk
from specializers.valuetypes import INT, Type, read_type

Variable = ir.Local | ir.Field
ID = ir.Property(INT, "id")
AnyLoop = ir.Loop | ir.ForRange | ir.ForInbox | ir.ForEdges | ir.ForCommon
_COMPUTED = (ir.Const, ir.Capture, ir.Address, ir.Op, ir.Select, ir.Convert)


class Scope:
    """A kernel's locals, to which a rewrite can add."""

    def __init__(self, kernel: ir.Kernel) -> None:
        self.kernel = kernel
        self.locals = dict(kernel.locals)

    def fresh(self, stem: str, of_type: Type) -> ir.Local:
        number = len(self.locals)
        while f"{stem}_{number}" in self.locals:
            number += 1
        self.locals[f"{stem}_{number}"] = of_type
        return ir.Local(of_type, f"{stem}_{number}")

    def with_body(self, body: ir.Body) -> ir.Kernel:
        return replace(self.kernel, body=body, locals=self.locals)


def target(statement: ir.Node, kernel: ir.Kernel) -> Variable | None:
    """The variable that this statement itself assigns."""
    if isinstance(statement, ir.SetField):
        return ir.Field(read_type(kernel.fields[statement.name]), statement.name)
    if isinstance(statement, ir.Assign | ir.DrawRandom | ir.ForRange | ir.ForInbox):
        return ir.Local(kernel.locals[statement.name], statement.name)
    return None


def assigned(root: ir.Node | ir.Body, kernel: ir.Kernel) -> list[Variable]:
    """In order of appearance, so that generated code does not depend on the hash seed."""
    return list(dict.fromkeys(filter(None, (target(node, kernel) for node in walk(root)))))


def made_of(value: ir.Expr, *leaves: ir.Expr | type[ir.Expr]) -> bool:
    """Whether `value` is computed from constants, captures and these leaves alone."""
    if isinstance(value, _COMPUTED):
        return value in leaves or all(made_of(part, *leaves) for part in operands(value))
    return value in leaves or type(value) in leaves


def mentions(value: ir.Node | tuple[ir.Node, ...], *parts: ir.Expr) -> bool:
    return any(node in parts for node in walk(value))


def operands(node: ir.Node) -> list[ir.Expr]:
    return [child for child in children(node) if isinstance(child, ir.Expr)]


def falls_through(body: ir.Body) -> bool:
    """Whether control may reach the end of `body`."""
    for statement in body:
        match statement:
            case ir.Leave() | ir.Return() | ir.Raise():
                return False
            case ir.If() if not falls_through(statement.then):
                if not falls_through(statement.otherwise):
                    return False
            case ir.Block() if not falls_through(statement.body):
                if ir.Leave(statement.label) not in walk(statement.body):
                    return False
    return True


def inline_constants(kernel: ir.Kernel) -> ir.Kernel:
    """Replace each local that only ever names a constant, a capture or the vertex's id."""
    writes = Counter(target(node, kernel) for node in walk(kernel.body))
    hazards = Hazards(kernel)
    known: dict[str, ir.Expr] = {}

    def inline(node: ir.Node) -> ir.Node | ir.Body:
        if isinstance(node, ir.Local):
            return known.get(node.name, node)
        if isinstance(node, ir.Assign) and writes[target(node, kernel)] == 1:
            fixed = made_of(node.value, ID)
            if fixed and hazards.safe(node.value) and sum(1 for _ in walk(node.value)) < 16:
                known[node.name] = node.value
        return node

    body = rewrite(kernel.body, inline)
    return replace(kernel, body=body)


class Liveness:
    """Which locals may still be read after each loop of a kernel."""

    def __init__(self, body: ir.Body) -> None:
        self._around: dict[int, set[str]] = {}
        self._outside: dict[int, set[str]] = {}
        self._before(body, set(), {})

    def matters(self, variable: Variable, loop: ir.Stmt) -> bool:
        """Whether what one pass of `loop` leaves in the variable can be read afterwards."""
        return isinstance(variable, ir.Field) or variable.name in self._around[id(loop)]

    def read_on_leaving(self, variable: Variable, loop: ir.Stmt) -> bool:
        """The same for a pass that ends in a Leave."""
        return self.matters(variable, loop) or variable.name in self._outside[id(loop)]

    def _before(self, body: ir.Body, live: set[str], labels: dict[str, set[str]]) -> set[str]:
        for statement in reversed(body):
            match statement:
                case ir.Return() | ir.Raise():
                    live = set()
                case ir.Leave():
                    live = labels[statement.label]
                case ir.Assign() | ir.DrawRandom():
                    live = live - {statement.name}
                case ir.If():
                    then = self._before(statement.then, live, labels)
                    live = then | self._before(statement.otherwise, live, labels)
                case ir.Block():
                    live = self._before(statement.body, live, {**labels, statement.label: live})
                case _ if isinstance(statement, AnyLoop):
                    bound = {getattr(statement, "name", "")}
                    live = live | (self._before(statement.body, live, labels) - bound)
                    self._before(statement.body, live, labels)
                    self._around.setdefault(id(statement), set()).update(live)
                    self._outside.setdefault(id(statement), set()).update(*labels.values())
            read = walk(tuple(operands(statement)))
            live = live | {node.name for node in read if isinstance(node, ir.Local)}
        return live
