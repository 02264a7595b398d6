"""Between values and the words that stand for them in a container's entries."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from specializers.containers.headers import HANDLE, REAL, WHOLE
from specializers.frontend.containers.kinds import characters, is_computed
from specializers.frontend.context import Context
from specializers.frontend.model import build
from specializers.frontend.model.arrays import ArrayOr, Packed
from specializers.frontend.model.build import convert, op
from specializers.frontend.model.callables import Closure, Lazy, Method
from specializers.frontend.model.classes import python_class
from specializers.frontend.model.families import Samples
from specializers.frontend.model.forms import blank
from specializers.frontend.model.joins import Clash, unify
from specializers.frontend.model.leaves import keep_edges, leaves, map_leaves, parts
from specializers.frontend.model.values import (
    INBOX,
    STEP,
    UNBOUND,
    VERTEX_SELF,
    Common,
    Container,
    Items,
    Maybe,
    Mixed,
    Shape,
    Value,
    describe,
    is_list,
    tuple_items,
)
from specializers.ir.nodes import Expr
from specializers.valuetypes import BOOL, FLOAT, INT, NUMBER, TupleType, Type, dtype_of

_AS_TEXT = -1
"""Ends the path to a string, which tells it from a tuple in the same place."""


class Leaf(NamedTuple):
    type: Type
    kind: int
    """What its words are, to the routines."""
    counts: bool = True
    """Whether it tells keys apart. That 1 is an int and 1.0 a float does not."""

    @property
    def width(self) -> int:
        return (dtype_of(self.type).itemsize + 7) // 8


def leaf_of(kind: Type, counts: bool = True) -> Leaf:
    return Leaf(kind, REAL if kind is FLOAT else WHOLE, counts)


class Column:
    """A container's items, keys or values. `shape` is None if there can never be any."""

    shape: Value | None
    leaves: Sequence[Leaf]

    def encode(self, ctx: Context, value: Value, only_looks: bool = False) -> list[Expr]:
        """An expression for each leaf."""
        raise NotImplementedError

    def decode(self, ctx: Context, stored: Sequence[Expr]) -> Value:
        raise NotImplementedError


class Inferred(Column):
    """Holds the leaves of the one shape that all its values can take."""

    def __init__(self, ctx: Context, samples: Samples, opened: Callable[[Value], Value]) -> None:
        self._samples = samples
        self._opened = opened
        self._take_shape(ctx)

    def _take_shape(self, ctx: Context) -> None:
        samples = self._samples
        if samples.shaped[0] != samples.values:
            samples.shaped = (
                list(samples.values),
                _alike(ctx, samples.values)[0] if samples.values else None,
            )
        self.shape = samples.shaped[1]
        self.leaves = list(_leaves(self.shape)) if self.shape else []

    def encode(self, ctx: Context, value: Value, only_looks: bool = False) -> list[Expr]:
        value = self._storable(ctx, keep_edges(value), ())
        for part in parts(value):
            if isinstance(part, Packed):
                ctx.census.aliases.share(part)
        fitted = _alike(ctx, [*self._samples.values, value])[-1]
        if self.shape is None or blank(fitted) != blank(self.shape):
            self._samples.values.append(value)
            ctx.census.revision += 1
            self._take_shape(ctx)
        return leaves(_canonical(fitted))

    def decode(self, ctx: Context, stored: Sequence[Expr]) -> Value:
        assert self.shape is not None
        remaining = iter(stored)
        return map_leaves(lambda _: next(remaining), self.shape)

    def _storable(self, ctx: Context, value: Value, path: tuple[int, ...]) -> Value:
        """With its lists built, and tuples or strings of any length wherever some value has one."""
        samples = self._samples
        is_text = python_class(value) is str
        path = (*path, _AS_TEXT) if is_text else path
        if is_computed(value) or (isinstance(value, Container) and value.kind.maker is tuple):
            if path not in samples.open_tuples:
                samples.values.clear()
                self._take_shape(ctx)
            ctx.census.learn(samples.open_tuples, path)
            return characters(ctx, value) if is_text else value
        if is_text and path in samples.open_tuples:
            return characters(ctx, value)
        if isinstance(value, Items) and value.is_list:
            return self._opened(value)
        if (items := tuple_items(value)) is not None and path in samples.open_tuples:
            return self._opened(value)
        if items is not None and not isinstance(value, Shape):
            value = Items(items)
        if isinstance(value, Maybe):
            spells = any(_AS_TEXT in each for each in samples.open_tuples)
            if spells or any(
                is_list(part) or is_computed(part) or isinstance(part, Container)
                for part in parts(value)
            ):
                return ctx.cases(value, lambda case: self._storable(ctx, case, path))
            return value
        if isinstance(value, Container) or not isinstance(value, Shape):
            return value
        return map_parts(lambda at, part: self._storable(ctx, part, (*path, at)), value)


def map_parts(change: Callable[[int, Value], Value], value: Shape) -> Value:
    """With each value that it directly holds changed."""
    changes: dict[str, Any] = {}
    places = iter(range(2**31))
    for name, part in vars(value).items():
        if isinstance(part, Expr | Shape):
            changes[name] = change(next(places), part)
        elif isinstance(part, tuple) and part and isinstance(part[0], Expr | Shape):
            changes[name] = tuple(change(next(places), item) for item in part)
    return replace(value, **changes) if changes else value


def _alike(ctx: Context, values: Sequence[Value]) -> list[Value]:
    for part in (part for value in values for part in parts(value)):
        if (
            isinstance(part, Lazy | Closure | Common | Method)
            or (isinstance(part, Container) and part.kind.is_view)
            or any(part is marker for marker in (INBOX, STEP, VERTEX_SELF, UNBOUND))
        ):
            ctx.refuse(
                f"compiled code cannot keep {describe(part)} in a list, set or dict; keep "
                "list(...) of it, or a number that stands for it"
            )
    try:
        fitted = list(map(_plain_leaves, unify(values)))
    except Clash as clash:
        ctx.refuse(f"an item of this container is {clash}; give its items one type")
    for part in parts(fitted[0]):
        if isinstance(part, Container):
            part.family  # noqa: B018 (containers that share an entry must share a layout)
    return fitted


def _plain_leaves(value: Value) -> Value:
    """What is an int or a float is kept as a float, and whether it was one."""
    if isinstance(value, Shape):
        return map_parts(lambda _, part: _plain_leaves(part), value)
    if value.type is NUMBER:
        return Mixed(op("is_float", BOOL, value), convert(value, FLOAT, exact=True), INT)
    if isinstance(value.type, TupleType):
        return Items(tuple(map(_plain_leaves, build.unpack(value))))
    return value


def _leaves(shape: Value) -> Iterator[Leaf]:
    if isinstance(shape, Expr):
        yield leaf_of(shape.type)
    elif isinstance(shape, Container):
        yield Leaf(INT, HANDLE)
    else:
        for name, part in vars(shape).items():
            for item in part if isinstance(part, tuple) else (part,):
                if name in ("is_wide", "is_numpy"):
                    yield leaf_of(BOOL, counts=False)
                elif isinstance(item, Expr | Shape):
                    yield from _leaves(item)


def _canonical(value: Value) -> Value:
    """With zeros in the forms that it does not have, so that equal values have equal words."""

    def only_if(test: Expr, form: Value) -> Value:
        return map_leaves(lambda leaf: build.select(test, leaf, build.zero(leaf.type)), form)

    if not isinstance(value, Shape):
        return value
    value = map_parts(lambda _, part: _canonical(part), value)
    if isinstance(value, Maybe) and not isinstance(value, ArrayOr):
        test = value.present
        return replace(
            value,
            value=only_if(test, value.value),
            absent=only_if(build.negate(test), value.absent),
        )
    return value
