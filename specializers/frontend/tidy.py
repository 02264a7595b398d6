"""The last step of translation: dropping what the paths' merges left behind, and naming locals."""

import dataclasses
from collections.abc import Callable, Set
from typing import Any

from specializers.frontend.containers.reuse import reusing_containers
from specializers.frontend.model.build import can_raise, names_in, negate
from specializers.frontend.model.storage import Open
from specializers.frontend.widening import check_narrow, widened
from specializers.interface import Span
from specializers.ir import nodes as ir
from specializers.ir.nodes import Body, Expr, Stmt
from specializers.ir.walk import children, rewrite, walk

_LOOPS = (ir.ForRange, ir.ForInbox, ir.ForEdges, ir.ForCommon)


def tidy(statements: list[Stmt], flags: Set[str], is_mask: Callable[[Expr], bool]) -> Body:
    body, shadowed = widened(_close(Open(statements), None), is_mask)
    pruner = _Pruner(flags | shadowed)
    body = reusing_containers(pruner.prune(body, frozenset())[0], pruner.live_at)
    check_narrow(body)
    return _fall_out(rewrite(body, _simplify), ir.Return(), restructure=False)


def _close(value: Any, span: Span | None) -> Any:
    """Splice in the Open statements, and give each node without a span its parent's."""
    if isinstance(value, Open):
        return _close(tuple(value.statements), span)
    if isinstance(value, tuple):
        closed = (_close(item, span) for item in value)
        return tuple(x for item in closed for x in (item if isinstance(item, tuple) else (item,)))
    if not isinstance(value, ir.Node):
        return value
    span = value.span or span
    parts = {name: _close(part, span) for name, part in vars(value).items()}
    return dataclasses.replace(value, **parts | {"span": span})


class _Pruner:
    """Drops the assignments that nothing reads, going backwards with the names that are live."""

    def __init__(self, flags: Set[str]) -> None:
        self._flags = flags
        self.live_at: dict[str, set[str]] = {}
        """For each local that is given a new container, those that are live before."""
        self._after: dict[str, frozenset[str]] = {}

    def prune(self, body: Body, live: frozenset[str]) -> tuple[Body, frozenset[str]]:
        kept: list[Stmt] = []
        for statement in reversed(body):
            pruned, live = self._statement(statement, live)
            if pruned:
                kept.append(pruned)
                operands = [part for part in children(pruned) if isinstance(part, Expr)]
                live = live.union(*map(names_in, operands))
        return tuple(reversed(kept)), live

    def _statement(self, node: Stmt, live: frozenset[str]) -> tuple[Stmt | None, frozenset[str]]:
        if isinstance(node, ir.Assign):
            if isinstance(node.value, ir.Look) and node.value.op == "new_container":
                self.live_at.setdefault(node.name, set()).update(live - {node.name})
            needed = node.name in live or (node.name not in self._flags and can_raise(node.value))
            return node if needed else None, live - {node.name}
        if isinstance(node, ir.Leave):
            return node, self._after[node.label]
        if isinstance(node, ir.Return | ir.Raise):
            return node, frozenset()
        if isinstance(node, ir.If):
            (then, first), (other, second) = (
                self.prune(a, live) for a in (node.then, node.otherwise)
            )
            needed = bool(then or other) or can_raise(node.test)
            return dataclasses.replace(
                node, then=then, otherwise=other
            ) if needed else None, first | second
        if isinstance(node, ir.Block):
            self._after[node.label] = live
            body, live = self.prune(node.body, live)
            return dataclasses.replace(node, body=body), live
        if isinstance(node, (*_LOOPS, ir.Loop)):
            head = frozenset[str]() if isinstance(node, ir.Loop) else live
            while not (result := self.prune(node.body, head))[1] <= head:
                head |= result[1]
            needed = bool(result[0]) or isinstance(node, ir.Loop)
            return dataclasses.replace(node, body=result[0]) if needed else None, head
        return node, live


def _simplify(node: ir.Node) -> ir.Node | Body:
    if isinstance(node, ir.Block):
        body = _fall_out(node.body, ir.Leave(node.label), restructure=True)
        if ir.Leave(node.label) in walk(body):
            return dataclasses.replace(node, body=body)
        return body
    return _branch(node, node.then, node.otherwise) if isinstance(node, ir.If) else node


def _branch(node: ir.If, then: Body, otherwise: Body) -> Body:
    if not then and not otherwise and not can_raise(node.test):
        return ()
    if otherwise and not then:
        test = dataclasses.replace(negate(node.test), span=node.test.span)
        return (ir.If(test, otherwise, span=node.span),)
    return (ir.If(node.test, then, otherwise, span=node.span),)


def _fall_out(body: Body, jump: Stmt, restructure: bool) -> Body:
    """Without the jumps that go where control would go anyway, perhaps once under an `else`."""
    for at, node in enumerate(body):
        if node == jump:
            return body[:at]
        if not isinstance(node, ir.If):
            continue
        arms, rest = (node.then, node.otherwise), body[at + 1 :]
        if not rest or (restructure and any(arm[-1:] == (jump,) for arm in arms)):
            then, otherwise = (_fall_out(arm + rest, jump, restructure) for arm in arms)
            return body[:at] + _branch(node, then, otherwise)
    return body


def rename(body: Body) -> tuple[Body, Callable[[str], str]]:
    """Make each name as plain as it can be, in order of appearance; also give the mapping."""
    plain: dict[str, str] = {}

    def name_for(name: str) -> str:
        if name not in plain:
            stem = "".join(c if c.isascii() else "x" for c in name.partition("#")[0]) or "x"
            taken, candidate, count = set(plain.values()), stem, 1
            while candidate in taken:
                count += 1
                candidate = f"{stem}{count}"
            plain[name] = candidate
        return plain[name]

    def change(node: ir.Node) -> ir.Node:
        names: dict[str, Any] = {
            key: name_for(part)
            for key, part in vars(node).items()
            if isinstance(part, str) and "#" in part and key != "text"
        }
        return dataclasses.replace(node, **names) if names else node

    return rewrite(body, change), name_for
