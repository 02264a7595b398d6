"""Attributes and methods: of the vertex, edges, the inbox and the step, and of captured objects."""

import difflib
import inspect
from collections.abc import Iterable, Mapping, Sequence
from types import FunctionType, MemberDescriptorType, ModuleType
from typing import NoReturn

from specializers.frontend.containers.iteration import each
from specializers.frontend.containers.kinds import KINDS, Handler, kind_of
from specializers.frontend.containers.sequences import calculate, degree
from specializers.frontend.context import Context
from specializers.frontend.library import reductions
from specializers.frontend.library.known import apply
from specializers.frontend.model.build import const
from specializers.frontend.model.messages import Sent, kinds_of
from specializers.frontend.model.values import (
    INBOX,
    NONE,
    STEP,
    UNBOUND,
    VERTEX_SELF,
    AnyEdge,
    Array,
    Bound,
    Common,
    Container,
    Digits,
    Edge,
    Edges,
    Items,
    KeptEdge,
    Maybe,
    Method,
    Mixed,
    Range,
    Static,
    Text,
    Total,
    Value,
    describe,
    tuple_items,
)
from specializers.frontend.outside.captures import SPEC, attribute_of, class_member
from specializers.frontend.scalars import numeric, texts
from specializers.frontend.scalars.coercions import as_int, is_scalar, store
from specializers.ir import nodes as ir
from specializers.ir.nodes import Expr, Side
from specializers.valuetypes import FLOAT, INT, read_type

_STEP_PROPERTIES: tuple[ir.PropertyName, ...] = ("number", "phase", "num_vertices", "num_edges")


def attribute(ctx: Context, owner: Value, name: str) -> Value:
    if isinstance(owner, Maybe):
        return ctx.cases(owner, lambda case: attribute(ctx, case, name))
    if owner is NONE:
        ctx.fail(AttributeError, f"'NoneType' object has no attribute '{name}'")
    if isinstance(owner, Static):
        return _captured_attribute(ctx, owner, name)
    members = _members(ctx, owner)
    if name in members:
        return members[name]
    if name in _methods(owner):
        return Method(owner, name)
    if owner in (VERTEX_SELF, STEP) and (found := _class_attribute(ctx, owner, name)):
        return found
    if isinstance(owner, KeptEdge) and name.startswith("common_"):
        ctx.refuse(f"{name} compiles only for the edge that a loop over edges is at")
    _unknown(ctx, owner, name, [*members, *_methods(owner)])


def _class_attribute(ctx: Context, owner: Value, name: str) -> Value | None:
    """A method, property or constant that the user's own class of vertices or steps defines."""
    read = ctx.captures.read
    kind = read(attribute_of, SPEC, "step_class" if owner is STEP else "vertex_class", "class")
    assert isinstance(kind, Static)
    found = read(class_member, kind.read, name, name)
    if not isinstance(found, Static):
        return None if found is UNBOUND else found
    if isinstance(found.value, property):
        return ctx.call(read(attribute_of, found.read, "fget", name), [owner], {})
    if isinstance(found.value, FunctionType):
        return Bound(found, owner)
    return read(attribute_of, kind.read, name, name)


def set_attribute(ctx: Context, owner: Value, name: str, value: Value) -> None:
    if owner is not VERTEX_SELF:
        ctx.refuse(f"compiled code can assign only to a vertex's fields, not to {describe(owner)}")
    if name not in ctx.spec.fields:
        _unknown(ctx, owner, name, ctx.spec.fields, "field")
    ctx.emit(ir.SetField(name, store(ctx, value, ctx.spec.fields[name], f"the field {name}")))


def _unknown(
    ctx: Context, owner: Value, name: str, known: Iterable[str], noun: str = "attribute"
) -> NoReturn:
    guess = "".join(f"; did you mean {near}?" for near in difflib.get_close_matches(name, known, 1))
    ctx.refuse(f"{describe(owner)} has no {noun} {name} in compiled code{guess}")


def _members(ctx: Context, owner: Value) -> Mapping[str, Value]:
    if owner is VERTEX_SELF:
        incoming: Side = "in" if ctx.directed else "out"
        return {
            "id": ir.Property(INT, "id"),
            "out_degree": degree("out"),
            "in_degree": degree(incoming),
            "out_edges": Edges(("out",)),
            "in_edges": Edges((incoming,)),
            "edges": Edges(("out", "in") if ctx.directed else ("out",)),
            **{name: ir.Field(read_type(kind), name) for name, kind in ctx.spec.fields.items()},
        }
    if owner is STEP:
        properties: dict[str, Value] = {name: ir.Property(INT, name) for name in _STEP_PROPERTIES}
        return {**properties, **{name: Total(name) for name in ctx.spec.totals}}
    match owner:
        case Total(name=name):
            return {"value": ir.TotalValue(ctx.spec.totals[name].type, name)}
        case Edge(name=name, ours=True):
            common = {"common_neighbors": Common(name, False), "common_edges": Common(name, True)}
            return {"neighbor": owner.neighbor, "weight": owner.weight, **common}
        case Edge() | KeptEdge():
            return {"neighbor": owner.neighbor, "weight": owner.weight}
        case Items():
            return dict(zip(owner.names, owner.items, strict=False))
        case Container():
            return owner.kind.attributes(ctx, owner)
        case Range():
            return {"start": owner.start, "stop": owner.stop, "step": owner.step}
        case Array():
            axes = range(len(owner.indices), owner.ndim)
            shape = tuple(ir.Extent(INT, owner.name, axis) for axis in axes)
            size: Expr = shape[0]
            for extent in shape[1:]:
                size = calculate(ctx, "mul", size, extent)
            return {"shape": Items(shape), "ndim": const(len(shape)), "size": size}
    return {}


def _captured_attribute(ctx: Context, owner: Static, name: str) -> Value:
    if not isinstance(owner.value, ModuleType):
        stored = inspect.getattr_static(owner.value, name, None)
        computed = inspect.isdatadescriptor(stored) and type(stored) is not MemberDescriptorType
        if computed or (stored is None and hasattr(type(owner.value), "__getattr__")):
            ctx.refuse(f"{name} is computed by {owner.describe()}; pass its value as a parameter")
    found = ctx.captures.read(attribute_of, owner.read, name, name)
    if found is UNBOUND:
        ctx.fail(AttributeError, f"{owner.describe()} has no attribute '{name}'")
    return found


def _methods(owner: Value) -> dict[str, Handler]:
    if owner is VERTEX_SELF:
        return {
            "send": (_send_to,),
            "random": (_random,),
            "stay_active": (_request, ir.StayActive()),
            "wake_when_idle": (_request, ir.WakeWhenIdle()),
            "wake_at": (_wake_at,),
            "wake_in_phase": (_wake_in_phase,),
        }
    if owner is INBOX:
        return {"pick": (reductions.pick,)}
    if isinstance(owner, Edges | AnyEdge):
        return {"send": (_send_along, owner)}
    if isinstance(owner, Total):
        return {"add": (_add, owner.name)}
    if kind := kind_of(owner) or (tuple_items(owner) is not None and KINDS[tuple]):
        return dict(kind.methods(owner))
    if isinstance(owner, Text):
        return {"format": (texts.format_, owner)}
    if isinstance(owner, Digits):
        return {"count": (numeric.count_digits, owner)}
    if is_scalar(owner) or isinstance(owner, Mixed):
        bits = {name: (numeric.count_bits, name, owner) for name in ("bit_count", "bit_length")}
        return {**bits, "is_integer": (numeric.is_integer, owner)}
    return {}


def call_method(
    ctx: Context, method: Method, args: Sequence[Value], named: Mapping[str, Value]
) -> Value:
    return apply(ctx, method.name, _methods(method.owner)[method.name], args, named)


def _outgoing(ctx: Context, message: Value) -> Expr:
    if ctx.message.declared:
        return store(ctx, message, ctx.message.declared, "a message")
    if isinstance(message, Maybe) or (kinds := kinds_of(message)) is None:
        ctx.refuse(
            f"{describe(message)} cannot be sent by compiled code, whose messages are numbers, "
            "vectors and tuples of them"
        )
    ctx.journal.append(Sent(kinds, message.names if isinstance(message, Items) else (), ctx.span))
    stored = ctx.message.including(kinds).stored
    assert stored
    return store(ctx, message, stored, "a message", exact=True)


def _send_to(ctx: Context, to: Value, message: Value) -> Value:
    ctx.emit(ir.SendTo(as_int(ctx, to, "as a vertex id"), _outgoing(ctx, message)))
    return NONE


def _send_along(ctx: Context, edges: Value, /, message: Value) -> Value:
    sent = _outgoing(ctx, message)

    def along(edge: Value) -> None:
        assert isinstance(edge, Edge | KeptEdge)
        if not edge.ours:
            ctx.refuse("this edge is the neighbour's; a vertex sends only along its own")
        ctx.emit(
            ir.SendAlong(edge.name, sent)
            if isinstance(edge, Edge)
            else ir.SendTo(edge.neighbor, sent)
        )

    if isinstance(edges, Edges):
        sent = ctx.pin_leaf(sent)
        each(ctx, edges, along)
    else:
        along(edges)
    return NONE


def _random(ctx: Context) -> Value:
    drawn = ir.Local(FLOAT, ctx.name("random"))
    ctx.emit(ir.DrawRandom(drawn.name))
    return drawn


def _request(ctx: Context, request: ir.Stmt, /) -> Value:
    ctx.emit(request)
    return NONE


def _wake_at(ctx: Context, number: Value) -> Value:
    return _request(ctx, ir.WakeAt(as_int(ctx, number, "as a superstep")))


def _wake_in_phase(ctx: Context, phase: Value) -> Value:
    return _request(ctx, ir.WakeAt(as_int(ctx, phase, "as a phase"), in_phases=True))


def _add(ctx: Context, name: str, /, value: Value) -> Value:
    added = store(ctx, value, ctx.spec.totals[name].type, f"the total {name}")
    return _request(ctx, ir.AddTotal(name, added))
