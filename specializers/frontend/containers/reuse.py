"""A loop that makes a container in each round can often make it in the last round's place."""

from collections.abc import Iterator, Mapping, Set
from dataclasses import replace

from specializers.ir import nodes as ir
from specializers.ir.nodes import Body
from specializers.ir.walk import children, rewrite, walk

_LOOPS = (ir.Loop, ir.ForRange, ir.ForInbox, ir.ForEdges, ir.ForCommon)


def reusing_containers(body: Body, live_at: Mapping[str, Set[str]]) -> Body:
    """`live_at` has, for each local that is given a new container, those that are live before."""
    in_loops = {
        node.name
        for loop in walk(body)
        if isinstance(loop, _LOOPS)
        for node in walk(loop)
        if isinstance(node, ir.Assign) and node.name in live_at
    }
    if not in_loops:
        return body
    copies = [(n.name, set(_passed_on(n.value))) for n in walk(body) if isinstance(n, ir.Assign)]
    stored = {name for node in walk(body) for name in _stored(node)}

    def is_dead(name: str) -> bool:
        holders = {name}
        while more := {to for to, sources in copies if sources & holders} - holders:
            holders |= more
        return holders.isdisjoint(stored) and holders.isdisjoint(live_at[name])

    def change(node: ir.Node) -> ir.Node:
        if isinstance(node, ir.Assign) and node.name in in_loops and is_dead(node.name):
            assert isinstance(node.value, ir.Look)
            return replace(node, value=replace(node.value, op="renew_container"))
        return node

    return rewrite(body, change)


def _passed_on(value: ir.Node) -> Iterator[str]:
    """The locals whose handles the value may hold."""
    if isinstance(value, ir.Local):
        yield value.name
    elif not isinstance(value, ir.Look):
        for part in children(value):
            yield from _passed_on(part)


def _stored(node: ir.Node) -> Iterator[str]:
    if isinstance(node, ir.SetField):
        yield from _passed_on(node.value)
    elif isinstance(node, ir.Look) and node.op == "copy_to_send":
        yield from _passed_on(node.args[0])  # Its copy is remembered by its handle.
    elif isinstance(node, ir.Change) and node.op != "sort_entries":
        for operand in node.args[1:]:
            yield from _passed_on(operand)
