"""Assigning to items and slices, deleting them, and operators that work in place."""

import ast
from functools import partial

from specializers.frontend.containers.entries import built, made_here
from specializers.frontend.containers.kinds import kind_of
from specializers.frontend.containers.makers import perhaps_growing
from specializers.frontend.containers.sequences import subscript
from specializers.frontend.context import Context
from specializers.frontend.library import for_lists
from specializers.frontend.model.arrays import Packed, Stored
from specializers.frontend.model.boxes import is_box
from specializers.frontend.model.build import names_in
from specializers.frontend.model.forms import forms_of
from specializers.frontend.model.leaves import leaves
from specializers.frontend.model.values import (
    NONE,
    Array,
    Container,
    Maybe,
    Value,
    class_of,
    describe,
)
from specializers.frontend.records.instances import as_collection
from specializers.frontend.scalars.arithmetic import binary
from specializers.ir.containers import CONTENTS


def assign(ctx: Context, target: ast.Subscript, value: Value) -> None:
    if ctx.numpy.assign(target, value):
        return
    if isinstance(target.slice, ast.Slice) and not _is_array(ctx, target.value):
        value, *cut = _cut(ctx, target.value, target.slice, [value])
        ctx.inline(for_lists.set_slice, *cut, value)
    else:
        value, owner, index = ctx.evaluate_all([target.value, target.slice], [value])
        set_item(ctx, owner, index, value)


def set_item(ctx: Context, owner: Value, index: Value, item: Value) -> None:
    if isinstance(owner, Maybe):
        ctx.cases(owner, lambda case: set_item(ctx, case, index, item))
    elif ctx.numpy.is_array(owner):
        ctx.numpy.set_item(owner, index, item)
    elif not as_collection(ctx, owner, "__setitem__", index, item):
        owner = _changeable(ctx, owner)
        owner.kind.set_item(ctx, owner, index, item)


def delete(ctx: Context, target: ast.Subscript) -> None:
    if isinstance(target.slice, ast.Slice):
        ctx.inline(for_lists.delete_slice, *_cut(ctx, target.value, target.slice, []))
    else:
        _delete_item(ctx, *ctx.evaluate_all([target.value, target.slice]))


def _delete_item(ctx: Context, owner: Value, index: Value) -> None:
    if isinstance(owner, Maybe):
        ctx.cases(owner, lambda case: _delete_item(ctx, case, index))
    else:
        owner = _changeable(ctx, owner)
        owner.kind.delete(ctx, owner, index)


def augment(ctx: Context, name: str, target: ast.Subscript, node: ast.expr) -> None:
    owner, index = map(ctx.pin, ctx.evaluate_all([target.value, target.slice]))
    if isinstance(owner, Container) and not is_box(owner):
        operand = ctx.try_plain(partial(ctx.evaluate, node))
        if operand and not class_of(operand) and not _reads_containers(operand):
            owner.kind.update_item(ctx, owner, index, lambda old: in_place(ctx, name, old, operand))
            return
    operands = ctx.evaluate_all([node], [subscript(ctx, owner, index)])
    set_item(ctx, owner, index, in_place(ctx, name, *operands))


def in_place(ctx: Context, name: str, old: Value, operand: Value) -> Value:
    """What `old += operand` assigns."""
    if isinstance(old, Maybe):
        return ctx.cases(old, lambda case: in_place(ctx, name, case, operand))
    if isinstance(old, Array | Packed | Stored):
        return ctx.numpy.update(name, old, operand)
    if kind_of(old):
        if isinstance(operand, Maybe):
            return ctx.cases(operand, lambda case: in_place(ctx, name, old, case))
        operand = ctx.pin(operand)
        old = ctx.pin(built(ctx, old))
        assert isinstance(old, Container)
        if old.kind.in_place(ctx, name, old, operand):
            return old
    return perhaps_growing(ctx, made_here(ctx, binary(ctx, name, old, operand)))


def _is_array(ctx: Context, node: ast.expr) -> bool:
    found = ctx.preview(partial(ctx.evaluate, node))
    return any(ctx.numpy.is_array(form) for _, form in forms_of(found or NONE))


def _reads_containers(value: Value) -> bool:
    return any(CONTENTS in names_in(leaf) for leaf in leaves(value))


def _cut(ctx: Context, owner: ast.expr, cut: ast.Slice, first: list[Value]) -> list[Value]:
    if cut.step:
        ctx.refuse("changing a slice with a step does not compile; loop over a range")
    absent = ast.copy_location(ast.Constant(None), cut)
    return ctx.evaluate_all([owner, cut.lower or absent, cut.upper or absent], first)


def _changeable(ctx: Context, owner: Value) -> Container:
    if not class_of(owner):
        ctx.refuse(
            f"compiled code cannot change {describe(owner)}, only a container that it has made; "
            "keep what must last in a field"
        )
    return built(ctx, owner)
