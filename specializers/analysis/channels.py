"""Channels: loops that send at most once along every edge become one value left in an outbox."""

from dataclasses import replace

from specializers.analysis.guards import Guards, bound_names
from specializers.analysis.hazards import Hazards
from specializers.analysis.logic import TRUE, either, substitute, when
from specializers.analysis.outbox import Outbox
from specializers.analysis.paths import (
    Explorer,
    Path,
    Tree,
    Unknown,
    Unproved,
    merge,
    paths,
)
from specializers.analysis.variables import AnyLoop, Liveness, Scope, assigned, mentions, operands
from specializers.interface import Finding
from specializers.ir import nodes as ir
from specializers.ir.facts import MAX_CHANNELS, Channel
from specializers.ir.formulas import TooWide
from specializers.ir.walk import contains, rewrite, walk
from specializers.threads.frozen import frozen
from specializers.valuetypes import BOOL, INT

NAME = "A sender sends once along every edge"
_ADVICE = (
    "Send at most once per edge. Compute the value, and any test, from e.weight, e.neighbor and "
    "what the loop does not change."
)
_Used = frozenset[int] | None
"""The channels that may have been used on the way to a place; None if there is no way."""


def find_channels(kernel: ir.Kernel) -> tuple[ir.Kernel, tuple[Channel, ...], Finding]:
    """The kernel with Broadcasts, their channels, and the finding that explains them."""
    finder = _Finder(kernel)
    body, _ = finder.rewrite(kernel.body, frozenset())
    names = {name for column in ("", *kernel.attributes) for name in bound_names(column)}
    bounds = {
        node.name: node.type
        for node in walk(body)
        if isinstance(node, ir.Capture) and node.name in names
    }
    result = replace(finder.scope.with_body(body), captures={**kernel.captures, **bounds})
    return result, tuple(finder.channels), _finding(result, finder)


def _finding(kernel: ir.Kernel, finder: "_Finder") -> Finding:
    unicasts = [node for node in walk(kernel.body) if isinstance(node, ir.SendTo | ir.SendAlong)]
    if not unicasts and finder.channels:
        masked = any(channel.is_masked for channel in finder.channels)
        edges = "the edges of a side that pass a test" if masked else "all the edges of a side"
        return Finding(NAME, True, f"every send covers {edges}, so one value serves")
    if not unicasts:
        return Finding(NAME, False, "the program sends nothing")
    if finder.failures:
        failure = finder.failures[0]
        return Finding(
            NAME, False, failure.reason, failure.advice, failure.span or unicasts[0].span
        )
    if isinstance(unicasts[0], ir.SendTo):
        advice = "To reach all neighbours, use v.out_edges.send(x) or e.send(x)."
        return Finding(NAME, False, "this send names its receiver", advice, unicasts[0].span)
    advice = "Work out the value first, and send it once, outside the loop."
    return Finding(NAME, False, "this send is inside another loop", advice, unicasts[0].span)


@frozen
class _Site:
    """A loop that, if `guard` holds, sends `message` along every edge that passes `mask`."""

    loop: ir.ForEdges
    tree: Tree
    guard: ir.Expr
    mask: ir.Expr
    message: ir.Expr


class _Finder:
    def __init__(self, kernel: ir.Kernel) -> None:
        self.scope = Scope(kernel)
        self.channels: list[Channel] = []
        self.failures: list[Unproved] = []
        self._hazards = Hazards(kernel)
        self._liveness = Liveness(kernel.body)
        self._leaving: dict[str, _Used] = {}

    def rewrite(self, body: ir.Body, used: _Used) -> tuple[ir.Body, _Used]:
        result: list[ir.Stmt] = []
        for statement in body:
            if used is None:
                break
            statements, used = self._statement(statement, used)
            result += statements
        return tuple(result), used

    def _statement(self, statement: ir.Stmt, used: frozenset[int]) -> tuple[ir.Body, _Used]:
        if isinstance(statement, ir.If):
            then, after_then = self.rewrite(statement.then, used)
            otherwise, after = self.rewrite(statement.otherwise, used)
            return (replace(statement, then=then, otherwise=otherwise),), _join(after_then, after)
        if isinstance(statement, ir.Block):
            body, after = self.rewrite(statement.body, used)
            left = self._leaving.pop(statement.label, None)
            return (replace(statement, body=body),), _join(after, left)
        if isinstance(statement, ir.ForEdges) and contains(statement, ir.SendAlong):
            try:
                return self._broadcast(self._site(statement), used)
            except Unproved as failure:
                self.failures.append(failure)
        for node in walk(statement):
            if isinstance(node, ir.Leave):
                self._leaving[node.label] = _join(self._leaving.get(node.label), used)
        return (statement,), None if isinstance(
            statement, ir.Leave | ir.Return | ir.Raise
        ) else used

    def _site(self, loop: ir.ForEdges) -> _Site:
        for inner in walk(loop.body):
            if isinstance(inner, AnyLoop) and contains(inner, ir.SendAlong):
                raise Unproved("this loop sends many times along one edge", inner.span, _ADVICE)
        steady = not contains(loop.body, ir.Change)
        tree = Explorer(self._hazards, reads_containers=steady).explore(loop.body)
        for path in paths(tree):
            if isinstance(path.exit, ir.Leave | ir.Return):
                raise Unproved("the loop may stop before the last edge", path.exit.span, _ADVICE)
            if len(sends := _sends(path)) > 1:
                advice = "Send one tuple instead."
                raise Unproved("this is a second send along the same edge", sends[1].span, advice)
        guard = merge(tree, lambda path: None if path.exit else ir.Const(BOOL, bool(_sends(path))))
        message = merge(tree, lambda path: next((send.message for send in _sends(path)), None))
        if guard is None or message is None:
            raise Unproved("the loop never completes a send", loop.span)
        changing = assigned(loop.body, self.scope.kernel)
        if contains(guard, Unknown) or mentions(guard, *changing):
            span = guard.test.span if isinstance(guard, ir.Select) else guard.span
            raise Unproved("this test depends on more than the edge and the sender", span, _ADVICE)
        if contains(message, Unknown) or mentions(message, *changing):
            raise Unproved("the message depends on what the loop changes", message.span, _ADVICE)
        if contains(guard, ir.EdgeProperty):
            return _Site(loop, tree, TRUE, guard, message)
        return _Site(loop, tree, guard, TRUE, message)

    def _broadcast(self, site: _Site, used: frozenset[int]) -> tuple[ir.Body, _Used]:
        loop = site.loop
        degree = ir.Property(INT, "out_degree" if loop.side == "out" else "in_degree")
        outbox = Outbox(site.message, site.mask, degree, self._hazards)
        types = tuple(value.type for value in outbox.values)
        channel = Channel(loop.side, types, outbox.message, outbox.mask)
        number = self._number(channel, used, loop)
        held = tuple(self.scope.fresh("outgoing", value.type) for value in outbox.values)
        body: ir.Body = tuple(
            ir.Assign(local.name, value, span=value.span or loop.span)
            for local, value in zip(held, outbox.values, strict=True)
        )
        whole_loop = self._must_run(site, outbox)
        if not whole_loop:
            filled: dict[ir.Expr, ir.Expr] = dict(zip(outbox.slots, held, strict=True))
            per_edge = (substitute(each, filled) for each in (outbox.message, outbox.mask))
            doubts = map(Guards(self._hazards).may_raise, per_edge)
            body += when(either(*doubts), self._dry_run(loop))
        body = when(site.guard, (*body, ir.Broadcast(number, held, span=loop.span)))
        if not all(map(self._hazards.safe, (site.guard, *outbox.values))):
            body = when(ir.Op(BOOL, "gt", (degree, ir.Const(INT, 0))), body)
        return (self._dry_run(loop) if whole_loop else ()) + body, used | {number}

    def _number(self, channel: Channel, used: frozenset[int], loop: ir.ForEdges) -> int:
        for number, other in enumerate(self.channels):
            if other == channel and number not in used:
                return number
        if len(self.channels) == MAX_CHANNELS:
            reason = f"the program has more than {MAX_CHANNELS} different sends"
            raise Unproved(reason, loop.span, "Choose the value first, and send it in one place.")
        self.channels.append(channel)
        return len(self.channels) - 1

    def _must_run(self, site: _Site, outbox: Outbox) -> bool:
        """Whether the loop does anything, or raises anything, that the Broadcast would not."""
        changing = assigned(site.loop.body, self.scope.kernel)
        if any(self._liveness.matters(variable, site.loop) for variable in changing):
            return True
        found = self._hazards.found_in
        reordered = not self._hazards.safe_in_python(outbox.message)
        for path in paths(site.tree):
            sends = _sends(path)
            if path.exit or len(path.effects) > len(sends):
                return True
            aside = {node for value in path.evaluated for node in found(value)}
            aside = {node for node in aside if self._hazards.of(node) is not TooWide}
            certain = [site.guard, *(send.message for send in sends)]
            covered = {node for value in certain for node in _always_evaluated(value)}
            if site.mask != TRUE:  # The sender computes nothing that can raise, but in the dry run.
                covered = {*found(site.mask), *found(site.message)}
            if not aside <= covered:
                return True
            reordered |= bool(aside)
        if site.mask != TRUE:
            return False
        kinds = {self._hazards.of(node) for node in (*found(site.guard), *found(site.message))}
        return reordered and len(kinds - {TooWide}) > 1

    def _dry_run(self, loop: ir.ForEdges) -> ir.Body:
        """The loop, computing each message only for the sake of what that may raise."""

        def unsent(node: ir.Node) -> ir.Node | ir.Body:
            if not isinstance(node, ir.SendAlong):
                return node
            if self._hazards.safe(node.message):
                return ()
            local = self.scope.fresh("unsent", node.message.type)
            return ir.Assign(local.name, node.message, span=node.span)

        return (rewrite(loop, unsent),)


def _sends(path: Path) -> list[ir.SendAlong]:
    return [effect for effect in path.effects if isinstance(effect, ir.SendAlong)]


def _always_evaluated(value: ir.Expr) -> list[ir.Expr]:
    parts = [value.test] if isinstance(value, ir.Select) else operands(value)
    return [value, *(node for part in parts for node in _always_evaluated(part))]


def _join(first: _Used, second: _Used) -> _Used:
    return first if second is None else second if first is None else first | second
