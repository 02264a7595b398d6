"""Reading an edge's attributes, and reading and assigning its fields.

A field that is never assigned and starts from an attribute is read as that attribute, so declaring
one costs no fact. Which are assigned is learned in a first translation.
"""

import difflib
from collections.abc import Callable
from typing import NoReturn

from specializers.frontend.context import Context
from specializers.frontend.edges.schema import reads_as
from specializers.frontend.model import build
from specializers.frontend.model.build import ZERO
from specializers.frontend.model.values import Edge, KeptEdge, Static, Value
from specializers.frontend.outside.captures import SPEC, attribute_of
from specializers.frontend.records.instances import class_attribute
from specializers.frontend.records.layouts import assembled, leaves_of
from specializers.frontend.records.packing import Place, flattened
from specializers.ir import nodes as ir
from specializers.ir.edges import EdgeValue, SetEdgeField
from specializers.ir.nodes import Expr, Side
from specializers.valuetypes import BOOL, Type, read_type

OneEdge = Edge | KeptEdge
_MEMBERS = ("neighbor", "weight", "send", "common_neighbors", "common_edges")


def get_data(ctx: Context, edge: OneEdge, name: str) -> Value | None:
    """A field, a member of the user's class or an attribute; None for an edge's own members."""
    if name in _MEMBERS:
        return None
    if name in ctx.spec.edge_fields:
        return _get_field(ctx, edge, name)
    if found := class_attribute(ctx, _own_class(ctx), edge, name):
        return found
    if name in dict(ctx.edge_schema.attributes):
        return _attribute(ctx, edge, name)
    known = [*_MEMBERS, *ctx.spec.edge_fields, *dict(ctx.edge_schema.attributes)]
    close = difflib.get_close_matches(name, known, 1)
    lead = f"did you mean {close[0]!r}? Or, " if close else ""
    _fail(ctx, f"an edge has no member {name!r}; {lead}to read a column, name it in attributes=")


def set_data(ctx: Context, edge: OneEdge, name: str, value: Value) -> None:
    if name not in ctx.spec.edge_fields:
        if isinstance(getattr(ctx.spec.edge_class, name, None), property) and name not in _MEMBERS:
            ctx.refuse("assigning to a property does not compile; assign to the edge's fields")
        ctx.settle(value)
        _fail(ctx, _not_a_field(ctx, name))
    ctx.census.learn(ctx.census.assigned_edge_fields, name)
    kind, value = ctx.spec.edge_fields[name], ctx.settle(value)
    _require_own(ctx, edge, name)
    stored = flattened(ctx, value, kind, Place(f"the edge's field {name}"))
    if len(stored) > 1:
        stored = list(map(ctx.pin_leaf, stored))
    for leaf, each in zip(leaves_of(kind), stored, strict=True):
        ctx.emit(SetEdgeField(args=(_place(edge), each), name=name + leaf.path))


def on_its_side(place: Expr, sides: tuple[Side, ...], read: Callable[[Side], Expr]) -> Expr:
    if len(sides) == 1:
        return read(sides[0])
    return build.select(_is_out(place), read("out"), read("in"))


def _get_field(ctx: Context, edge: OneEdge, name: str) -> Value:
    kind, place, sides = ctx.spec.edge_fields[name], _place(edge), edge.sides
    if name in ctx.census.assigned_edge_fields:
        _require_own(ctx, edge, name)
        sides = ("out",)
    elif name in ctx.edge_schema.mirrors:
        return build.convert(_attribute(ctx, edge, name), read_type(kind))

    def read(path: str, of_type: Type) -> Expr:
        return on_its_side(
            place, sides, lambda side: EdgeValue(of_type, "field", (place,), side, name + path)
        )

    found = (read(leaf.path, read_type(leaf.stored)) for leaf in leaves_of(kind))
    return assembled(kind, found, ctx.message.texts)


def _attribute(ctx: Context, edge: OneEdge, name: str) -> Expr:
    kind, place = reads_as(dict(ctx.edge_schema.attributes)[name]), _place(edge)
    if isinstance(edge, Edge):
        return ir.EdgeProperty(kind, edge.name, "weight", name)
    return on_its_side(
        place, edge.sides, lambda side: EdgeValue(kind, "weight", (place,), side, name)
    )


def _require_own(ctx: Context, edge: OneEdge, name: str) -> None:
    def fail() -> NoReturn:
        _fail(
            ctx,
            f"the program assigns e.{name}, so only the vertex that an edge leaves can reach it; "
            "have that one send it",
        )

    if not edge.ours or "out" not in edge.sides:
        fail()
    if "in" in edge.sides:
        ctx.branch(build.negate(_is_out(_place(edge))), fail)


def _not_a_field(ctx: Context, name: str) -> str:
    if name in _MEMBERS:
        return f"e.{name} cannot be assigned to"
    if close := difflib.get_close_matches(name, ctx.spec.edge_fields, 1):
        return f"an edge has no field {name!r}; did you mean {close[0]!r}?"
    return (
        f"an edge has no field {name!r}; declare it in a class such as `class Pipe(gbsp.Edge): "
        f"{name}: float`, and derive the vertex's class from gbsp.Vertex[Pipe]"
    )


def _own_class(ctx: Context) -> Static:
    kind = ctx.captures.read(attribute_of, SPEC, "edge_class", "class")
    assert isinstance(kind, Static)
    return kind


def _place(edge: OneEdge) -> Expr:
    assert isinstance(edge.place, Expr)
    return edge.place


def _is_out(place: Expr) -> Expr:
    return build.op("ge", BOOL, place, ZERO)


def _fail(ctx: Context, text: str) -> NoReturn:
    ctx.fail(AttributeError, text.replace("{", "{{").replace("}", "}}"))
