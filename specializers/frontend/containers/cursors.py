"""Iterators that can be read bit by bit, since all their state is one variable."""

from collections.abc import Callable
from typing import NoReturn

from specializers.frontend.containers.kinds import Visit
from specializers.frontend.containers.sequences import element, length
from specializers.frontend.context import Context
from specializers.frontend.model.build import ONE, ZERO, const
from specializers.frontend.model.callables import Lazy
from specializers.frontend.model.storage import Unreachable
from specializers.frontend.model.values import UNBOUND, Maybe, Value
from specializers.frontend.scalars.arithmetic import binary
from specializers.frontend.scalars.coercions import expression
from specializers.frontend.scalars.comparisons import compare
from specializers.ir import nodes as ir
from specializers.threads.frozen import frozen

_EXHAUSTED = const(2**62)


@frozen
class Cursor(Lazy):
    """`iter` of its one source, with the next position as its state."""

    def advance(self, ctx: Context, at_the_end: Callable[[], Value]) -> Value:
        (items,), at = self.sources, expression(self.current(ctx))

        def following() -> Value:
            ctx.bind(self.state, binary(ctx, "add", at, ONE))
            return ctx.pin(element(ctx, items, at))

        def finished() -> Value:
            ctx.bind(self.state, _EXHAUSTED)
            return at_the_end()

        return ctx.branch(compare(ctx, "lt", at, length(ctx, items)), following, finished)

    def current(self, ctx: Context) -> Value:
        value = ctx.read(self.state)
        return ctx.pin(
            value.value if isinstance(value, Maybe) and value.absent is UNBOUND else value
        )

    def each(self, ctx: Context, visit: Visit) -> None:
        def repeat(end: str) -> NoReturn:
            ctx.loop(ir.Loop, lambda: visit(self.advance(ctx, lambda: ctx.jump(end))))
            raise Unreachable

        ctx.block("loop", repeat)


@frozen
class Counting(Cursor):
    """`itertools.count`, with its step as the source and the next number as its state."""

    def advance(self, ctx: Context, at_the_end: Callable[[], Value]) -> Value:
        number = self.current(ctx)
        ctx.bind(self.state, binary(ctx, "add", number, self.sources[0]))
        return number


def over(ctx: Context, items: Value) -> Cursor:
    ctx.bind(state := ctx.variable("position"), ZERO)
    return Cursor(state, (ctx.pin(items),))


def count(ctx: Context, start: Value = ZERO, step: Value = ONE) -> Value:
    ctx.bind(state := ctx.variable("count"), start)
    return Counting(state, (ctx.pin(step),))
