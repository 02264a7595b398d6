"""Attributes and methods: of the vertex, edges, the inbox and the step, and of captured objects."""

import dataclasses
import difflib
import inspect
from collections import Counter, OrderedDict, defaultdict
from collections.abc import Collection, Mapping, Sequence
from enum import EnumMeta
from types import MemberDescriptorType, ModuleType
from typing import NoReturn

import numpy as np

from specializers.frontend.advice import for_value
from specializers.frontend.containers.iteration import each
from specializers.frontend.containers.kinds import KINDS, Handler, characters, kind_of, said_again
from specializers.frontend.containers.sequences import calculate, degree
from specializers.frontend.context import Context
from specializers.frontend.edges import finding
from specializers.frontend.edges.data import OneEdge, get_data, set_data
from specializers.frontend.edges.places import need_places
from specializers.frontend.library import for_lists, reductions
from specializers.frontend.library.known import apply
from specializers.frontend.model.arrays import NumPyNumber
from specializers.frontend.model.build import const
from specializers.frontend.model.callables import Method
from specializers.frontend.model.classes import defines, maker_of, python_class, sort_of
from specializers.frontend.model.values import (
    INBOX,
    NONE,
    STEP,
    UNBOUND,
    VERTEX_SELF,
    AnyEdge,
    Array,
    Common,
    Container,
    Digits,
    Edge,
    Edges,
    Huge,
    Items,
    KeptEdge,
    Maybe,
    Mixed,
    Range,
    Static,
    Symbol,
    Text,
    Total,
    Value,
    describe,
    tuple_items,
)
from specializers.frontend.outputs import rows, totals
from specializers.frontend.outside.captures import SPEC, attribute_of
from specializers.frontend.records.fields import get_field, set_field
from specializers.frontend.records.instances import (
    class_attribute,
    class_named,
    own_attribute,
    set_own_attribute,
)
from specializers.frontend.records.members import member_attribute_of
from specializers.frontend.records.packing import outgoing
from specializers.frontend.records.strings import METHODS, are_constants, is_string, worked_out
from specializers.frontend.scalars import numeric, texts
from specializers.frontend.scalars.coercions import as_int, is_scalar
from specializers.interface import SpecializeError
from specializers.ir import nodes as ir
from specializers.ir.nodes import Expr, Side
from specializers.valuetypes import INT

_STEP_PROPERTIES: tuple[ir.PropertyName, ...] = ("number", "phase", "num_vertices", "num_edges")
_LATER_METHODS = ("wake_in_phase", "edge_to", "emit")


def attribute(ctx: Context, owner: Value, name: str) -> Value:
    if found := ctx.numpy.attribute(owner, name):
        return found
    if isinstance(owner, Maybe):
        return ctx.cases(owner, lambda case: attribute(ctx, case, name))
    if owner is NONE:
        ctx.fail(AttributeError, f"'NoneType' object has no attribute '{name}'")
    if isinstance(owner, Static):
        return _captured_attribute(ctx, owner, name)
    if owner is VERTEX_SELF and name in ctx.spec.fields:
        return get_field(ctx, name)
    if isinstance(owner, OneEdge) and (found := get_data(ctx, owner, name)):
        return found
    if isinstance(owner, Symbol) and (found := member_attribute_of(ctx, owner, name)):
        return found
    if found := own_attribute(ctx, owner, name):
        return found
    members = _members(ctx, owner)
    if name in members:
        return members[name]
    if name in _methods(owner) and not (owner is VERTEX_SELF and _gives_way(ctx, name)):
        return Method(owner, name)
    if owner in (VERTEX_SELF, STEP):
        if found := class_attribute(ctx, _own_class(ctx, owner), owner, name):
            return found
        members = {
            **members,
            **dict.fromkeys(ctx.spec.fields if owner is VERTEX_SELF else (), NONE),
        }
    _check_absence(ctx, owner, name)
    if isinstance(owner, KeptEdge) and owner.ours and name.startswith("common_"):
        need_places(ctx, owner)
        return Common("", name == "common_edges", owner)
    _unknown(ctx, owner, name, [*members, *_methods(owner)])


def _gives_way(ctx: Context, name: str) -> bool:
    """A method that came after the first release yields to the user's own of that name."""
    return name in _LATER_METHODS and hasattr(ctx.spec.vertex_class, name)


def _own_class(ctx: Context, owner: Value) -> Static:
    name = "step_class" if owner is STEP else "vertex_class"
    kind = ctx.captures.read(attribute_of, SPEC, name, "class")
    assert isinstance(kind, Static)
    return kind


def _check_absence(ctx: Context, owner: Value, name: str) -> None:
    """Raise Python's error, if the owner's class shows that it has no such attribute."""
    sort = sort_of(owner)
    classes = [kind] if (kind := python_class(owner)) else [int, float]
    kin = [Counter, OrderedDict, defaultdict] * (sort is dict)
    if sort is None or any(defines(kind, name) for kind in (*classes, *kin)):
        return
    if sort is tuple and not maker_of(owner):
        ctx.want_class()
    text = f"'{classes[0].__name__}' object has no attribute '{name}'"
    if classes[0] is int and (name in ctx.spec.fields or name in _members(ctx, VERTEX_SELF)):
        text = f"an id has no .{name}: a vertex cannot look at another, so have that one send it"
    ctx.settle(owner)
    ctx.fail(AttributeError, text)


def set_attribute(ctx: Context, owner: Value, name: str, value: Value) -> None:
    if isinstance(owner, Maybe):
        value = ctx.pin(value)
        ctx.cases(owner, lambda case: set_attribute(ctx, case, name, value))
    elif owner is NONE:
        ctx.settle(value)
        ctx.fail(AttributeError, f"'NoneType' object has no attribute '{name}'")
    elif isinstance(owner, OneEdge):
        set_data(ctx, owner, name, value)
    elif owner is not VERTEX_SELF:
        set_own_attribute(ctx, owner, name, value)
    elif name in ctx.spec.fields:
        set_field(ctx, name, value)
    else:
        _unknown(ctx, owner, name, ctx.spec.fields, "field")


def _unknown(
    ctx: Context, owner: Value, name: str, known: Collection[str], noun: str = "attribute"
) -> NoReturn:
    guess = "".join(f"; did you mean {near}?" for near in difflib.get_close_matches(name, known, 1))
    is_closed = owner in (VERTEX_SELF, STEP) or isinstance(owner, AnyEdge)
    advice = f"declare it in the class, as in `{name}: float`" if owner is VERTEX_SELF else ""
    if isinstance(owner, Container) and owner.kind.maker is str and name != "encode":
        advice = f"it has {', '.join(known)}; for the rest, loop over its characters and use ord()"
    advice = advice or (f"it has {', '.join(known)}" if is_closed else for_value(owner))
    reason = f"{describe(owner)} has no {noun} {name} in compiled code{guess or '; ' + advice}"
    error = SpecializeError(reason, ctx.span)
    error.is_mistake = is_closed
    raise error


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
        }
    if owner is STEP:
        properties: dict[str, Value] = {name: ir.Property(INT, name) for name in _STEP_PROPERTIES}
        return {**properties, **{name: Total(name) for name in ctx.spec.totals}}
    match owner:
        case Total():
            return {"value": totals.value_of(ctx, owner)}
        case Edge(name=name, ours=True):
            common = {"common_neighbors": Common(name, False), "common_edges": Common(name, True)}
            return {"neighbor": owner.neighbor, "weight": owner.weight, **common}
        case Edge() | KeptEdge():
            return {"neighbor": owner.neighbor, "weight": owner.weight}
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
    if not isinstance(owner.value, ModuleType | EnumMeta | np.dtype | np.finfo | np.iinfo):
        stored = inspect.getattr_static(owner.value, name, None)
        if isinstance(stored, property) and dataclasses.is_dataclass(kind := type(owner.value)):
            return class_attribute(ctx, class_named(ctx, kind), owner, name) or NONE
        computed = inspect.isdatadescriptor(stored) and type(stored) is not MemberDescriptorType
        computed &= not (isinstance(owner.value, type) and name in ("__name__", "__qualname__"))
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
            "random": (finding.draw,),
            "edge_to": (finding.edge_to,),
            "stay_active": (_request, ir.StayActive()),
            "wake_when_idle": (_request, ir.WakeWhenIdle()),
            "wake_at": (_wake_at,),
            "wake_in_phase": (_wake_in_phase,),
            "emit": (rows.emit,),
        }
    if owner is INBOX:
        return {"pick": (reductions.pick,), **said_again(owner, for_lists.count)}
    if isinstance(owner, Edges):
        return {"send": (_send_along, owner), "choice": (finding.choice, owner)}
    if isinstance(owner, AnyEdge):
        return {"send": (_send_along, owner)}
    if isinstance(owner, Total):
        return {"add": (totals.add, owner)}
    if kind := kind_of(owner) or (tuple_items(owner) is not None and KINDS[tuple]):
        return dict(kind.methods(owner))
    if isinstance(owner, Text) or is_string(owner):
        methods: dict[str, Handler] = {name: (_of_a_string, name, owner) for name in METHODS}
        return methods | {"format": (texts.format_, owner)} if isinstance(owner, Text) else methods
    if isinstance(owner, Digits):
        return {"count": (numeric.count_digits, owner)}
    if is_scalar(owner) or isinstance(owner, Mixed | Huge | NumPyNumber):
        bits = {name: (numeric.count_bits, name, owner) for name in ("bit_count", "bit_length")}
        return {**bits, "is_integer": (numeric.is_integer, owner)}
    return {}


def _of_a_string(ctx: Context, name: str, text: Value, /, *args: Value) -> Value:
    known = KINDS[str].methods(text)
    if name not in known and not are_constants(text):
        _unknown(ctx, characters(ctx, text), name, known)
    if are_constants(text, *args) or name not in known:
        return worked_out(ctx, getattr(str, name), text, *args)
    return call_method(ctx, Method(characters(ctx, text), name), args, {})


def call_method(
    ctx: Context, method: Method, args: Sequence[Value], named: Mapping[str, Value]
) -> Value:
    if method.name == "item":
        return apply(ctx, "item", (ctx.numpy.item, method.owner), args, named)
    return apply(ctx, method.name, _methods(method.owner)[method.name], args, named)


def _send_to(ctx: Context, to: Value, message: Value) -> Value:
    ctx.emit(ir.SendTo(as_int(ctx, to, "as a vertex id"), outgoing(ctx, message)))
    return NONE


def _send_along(ctx: Context, edges: Value, /, message: Value) -> Value:
    sent = outgoing(ctx, message)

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


def _request(ctx: Context, request: ir.Stmt, /) -> Value:
    ctx.emit(request)
    return NONE


def _wake_at(ctx: Context, number: Value) -> Value:
    return _request(ctx, ir.WakeAt(as_int(ctx, number, "as a superstep")))


def _wake_in_phase(ctx: Context, phase: Value) -> Value:
    return _request(ctx, ir.WakeAt(as_int(ctx, phase, "as a phase"), in_phases=True))
