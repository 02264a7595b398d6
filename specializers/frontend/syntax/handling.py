"""`try` with its clauses, and the `with` blocks that compile."""

import ast
import contextlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NoReturn

import numpy as np

from specializers.frontend.context import Context
from specializers.frontend.model.catching import Catcher, Caught, Error
from specializers.frontend.model.storage import Unreachable
from specializers.frontend.model.values import NONE, UNBOUND, Static, Text, Value, tuple_items
from specializers.frontend.scalars.coercions import expression
from specializers.frontend.syntax.names import set_name
from specializers.ir import nodes as ir
from specializers.threads.frozen import frozen


@frozen
class Exits:
    """The labels that `return`, `break` and `continue` jump to. The program's `return` has none."""

    function: str | None = None
    loop: str = ""
    round: str = ""
    handling: Caught | None = None
    """What a bare `raise` raises."""


Execute = Callable[[Sequence[ast.stmt], Exits], None]
_Clause = tuple[tuple[Error, ...], Callable[[Caught], None]]


def return_(ctx: Context, value: Value, exits: Exits) -> NoReturn:
    if exits.function:
        ctx.jump(exits.function, value)
    ctx.settle(value)
    ctx.emit(ir.Return())
    raise Unreachable


def try_(ctx: Context, node: ast.Try, exits: Exits, execute: Execute) -> None:
    def clause(handler: ast.ExceptHandler, inner: Exits, caught: Caught) -> None:
        if handler.name:
            set_name(ctx, handler.name, caught)
        execute(handler.body, replace(inner, handling=caught))
        if handler.name:
            set_name(ctx, handler.name, UNBOUND)

    def attempt(inner: Exits) -> None:
        clauses = [(_classes(ctx, h.type), partial(clause, h, inner)) for h in node.handlers]
        _attempt(
            ctx, partial(execute, node.body, inner), clauses, partial(execute, node.orelse, inner)
        )

    if node.finalbody:
        _finally(ctx, attempt, partial(execute, node.finalbody, exits), exits)
    else:
        attempt(exits)


def _classes(ctx: Context, *nodes: ast.expr | None) -> tuple[Error, ...]:
    def named(value: Value) -> list[Error]:
        if (items := tuple_items(value)) is not None:
            return [error for item in items for error in named(item)]
        kind = value.value if isinstance(value, Static) else None
        if not (isinstance(kind, type) and issubclass(kind, BaseException)):
            ctx.refuse("name the classes of exceptions to catch, as in `except ValueError:`")
        return [kind]

    values = (ctx.try_plain(partial(ctx.evaluate, node)) or NONE for node in nodes if node)
    return (BaseException,) if None in nodes else tuple(e for value in values for e in named(value))


def _attempt(
    ctx: Context,
    body: Callable[[], None],
    clauses: Sequence[_Clause],
    otherwise: Callable[[], None],
) -> None:
    """Each clause follows a block around the body, which only its exceptions leave."""

    def within(done: str, catchers: Sequence[Catcher]) -> NoReturn:
        if len(catchers) == len(clauses):
            with ctx.catching(*catchers):
                body()
            otherwise()
            ctx.jump(done)
        errors, handle = clauses[len(catchers)]
        labels: list[str] = []

        def tried(label: str) -> NoReturn:
            labels.append(label)
            within(done, [*catchers, Catcher(errors, label)])

        number = ctx.pin_leaf(expression(ctx.block("attempt", tried)))
        handle(Caught(labels[0], number))
        ctx.jump(done)

    ctx.block("tried", lambda done: within(done, []))


def _finally(
    ctx: Context, body: Callable[[Exits], None], closing: Callable[[], None], exits: Exits
) -> None:
    """The closing is written out once for each way of leaving the body."""
    onward: dict[str, Callable[[Value], None]] = {
        "function": lambda value: return_(ctx, value, exits),
        "loop": lambda _: ctx.jump(exits.loop),
        "round": lambda _: ctx.jump(exits.round),
    }

    def again(caught: Caught) -> None:
        closing()
        ctx.throw_again(caught.block, caught.number)

    def within(done: str, inner: Exits, ways: Sequence[str]) -> NoReturn:
        if not ways:
            _attempt(ctx, partial(body, inner), [((BaseException,), again)], closing)
            ctx.jump(done)

        def left(label: str) -> NoReturn:
            within(done, replace(inner, **{ways[0]: label}), ways[1:])  # type: ignore[arg-type]

        value = ctx.pin(ctx.block("closing", left))
        closing()
        onward[ways[0]](value)
        raise Unreachable

    ctx.block("closed", lambda done: within(done, exits, list(onward)))


def with_(ctx: Context, node: ast.With, exits: Exits, execute: Execute) -> None:
    """`contextlib.suppress`, and `np.errstate` where it only silences NumPy."""
    clauses: list[_Clause] = []
    for item in node.items:
        call = item.context_expr
        manager = ctx.evaluate(call.func) if isinstance(call, ast.Call) else NONE
        known = manager.value if isinstance(manager, Static) and not item.optional_vars else None
        if isinstance(call, ast.Call) and known is contextlib.suppress:
            clauses.append((_classes(ctx, *call.args), lambda _: None))
        elif not isinstance(call, ast.Call) or known is not np.errstate:
            ctx.refuse(
                f"`with {ast.unparse(call)}` does not compile; put the `with` around the call of "
                "the program"
            )
        elif any(
            ctx.evaluate(k.value) not in (Text("ignore"), Text("warn")) for k in call.keywords
        ):
            ctx.refuse("compiled code cannot make NumPy raise; test the result with np.isfinite")
    _attempt(ctx, partial(execute, node.body, exits), clauses, lambda: None)
