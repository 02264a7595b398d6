"""Which sort of dict one is, which decides what a missing key gives. Its header has the number."""

import ast
from collections.abc import Callable

from specializers.containers.headers import COUNTER, FIRST_FACTORY, PLAIN
from specializers.frontend.containers.tables import no_such_key
from specializers.frontend.context import Context
from specializers.frontend.model.build import ZERO, const, look
from specializers.frontend.model.callables import Closure, Scope
from specializers.frontend.model.leaves import leaves
from specializers.frontend.model.values import NONE, Container, Static, Value, Variable
from specializers.frontend.scalars.comparisons import compare
from specializers.frontend.syntax.names import local_names
from specializers.ir import nodes as ir


def flavour_for(ctx: Context, factory: Value) -> int:
    """That of `defaultdict(factory)`."""
    if factory is NONE:
        return PLAIN
    if not isinstance(factory, Static | Closure):
        ctx.reject(factory, "as a defaultdict's factory")
    name = factory.value if isinstance(factory, Static) else (factory.node, ctx.site("factory"))
    return ctx.census.flavour_for(name, factory)


def by_flavour(ctx: Context, owner: Container, use: Callable[[int], Value | None]) -> Value:
    """Translate a use once for each flavour that the dict can have."""

    def among(first: int, *others: int) -> Value:
        if not others:
            return use(first) or NONE
        test = compare(ctx, "eq", look("flavour_of", owner.handle), const(first))
        return ctx.branch(test, lambda: use(first), lambda: among(*others))

    return among(*sorted(owner.family.flavours))


def default_of(ctx: Context, owner: Container, flavour: int, key: Value) -> Value:
    if flavour == COUNTER:
        return ZERO
    if flavour < FIRST_FACTORY:
        no_such_key(ctx, key)
    factory = list(ctx.census.flavours.values())[flavour - FIRST_FACTORY]
    if isinstance(factory, Closure) and not _can_call(ctx, factory, owner):
        ctx.refuse(
            "this defaultdict outlives a variable that its factory reads; use a plain dict and "
            "setdefault() or get()"
        )
    return ctx.call(factory, [], {})


def _can_call(ctx: Context, factory: Closure, owner: Container) -> bool:
    """Whether the variables that it reads are still those of the turn that made the dict."""
    lasts = not owner.family.traits.isdisjoint(("field", "message"))
    names = {node.id for node in ast.walk(factory.node) if isinstance(node, ast.Name)}
    names -= local_names(factory.node)
    scope: Scope | Static = factory.scope
    while isinstance(scope, Scope):
        for name in names & scope.names:
            value = ctx.path.variables.get(Variable(scope.number, name))
            if value is None or (
                lasts and not all(isinstance(leaf, ir.Const | ir.Capture) for leaf in leaves(value))
            ):
                return False
        names, scope = names - scope.names, scope.outer
    return True
