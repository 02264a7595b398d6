"""Python's rules for which variable a name means."""

import ast
from collections.abc import Iterator
from functools import lru_cache

from specializers.frontend.context import Context
from specializers.frontend.model.callables import Scope
from specializers.frontend.model.values import UNBOUND, Conflict, Maybe, Static, Value, Variable
from specializers.frontend.outside.captures import closure_name, global_name
from specializers.frontend.outside.source import Definition


@lru_cache(maxsize=256)
def own_nodes(node: ast.AST) -> tuple[ast.AST, ...]:
    """What is under a node, leaving out nested functions' bodies and comprehensions' targets."""
    return tuple(_own_nodes(node))


def _own_nodes(node: ast.AST) -> Iterator[ast.AST]:
    for child in ast.iter_child_nodes(node):
        if isinstance(node, ast.comprehension) and child is node.target:
            continue
        yield child
        if not isinstance(child, ast.FunctionDef | ast.Lambda | ast.ClassDef):
            yield from _own_nodes(child)


@lru_cache(maxsize=256)
def local_names(definition: Definition) -> frozenset[str]:
    names = set()
    for node in own_nodes(definition):
        match node:
            case ast.Name(id=name, ctx=ast.Store() | ast.Del()) | ast.arg(arg=name):
                names.add(name)
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name) | ast.MatchAs(name=str(name)):
                names.add(name)
            case (
                ast.MatchStar(name=str(name))
                | ast.MatchMapping(rest=str(name))
                | ast.ExceptHandler(name=str(name))
            ):
                names.add(name)
            case ast.alias(name=name, asname=alias):
                names.add(alias or name.partition(".")[0])
    declared = (n for n in own_nodes(definition) if isinstance(n, ast.Global | ast.Nonlocal))
    return frozenset(names).difference(*(node.names for node in declared))


def comprehension_scope(ctx: Context, node: ast.GeneratorExp | ast.ListComp, outer: Scope) -> Scope:
    targets = (part for clause in node.generators for part in ast.walk(clause.target))
    names = frozenset(part.id for part in targets if isinstance(part, ast.Name))
    return Scope(ctx.serial(), outer.source, names, outer)


def _owner(ctx: Context, name: str) -> Scope | Static:
    scope: Scope | Static = ctx.scope
    while isinstance(scope, Scope) and name not in scope.names:
        scope = scope.outer
    return scope


def variable_of(ctx: Context, name: str) -> Variable | None:
    """None for a name from outside the program."""
    scope = _owner(ctx, name)
    return Variable(scope.number, name) if isinstance(scope, Scope) else None


def set_name(ctx: Context, name: str, value: Value) -> None:
    scope = _owner(ctx, name)
    if not isinstance(scope, Scope):
        ctx.refuse(
            f"compiled code cannot assign to {name}, which is outside the program: vertices run "
            "in parallel; use a field or a total"
        )
    ctx.bind(Variable(scope.number, name), value)


def get_name(ctx: Context, name: str) -> Value:
    owner = _owner(ctx, name)
    if isinstance(owner, Static):
        if name.startswith("__") and not name.endswith("__"):
            ctx.refuse(f"Python may mangle the name {name}; give it one underscore")
        getter = closure_name if name in owner.value.__code__.co_freevars else global_name
        found = ctx.captures.read(getter, owner.read, name, name)
        if found is UNBOUND:
            ctx.fail(NameError, f"name '{name}' is not defined")
        return found
    variable = Variable(owner.number, name)
    value = ctx.path.variables.get(variable, UNBOUND)
    error = UnboundLocalError if owner is ctx.scope else NameError
    text = f"cannot access local variable '{name}' where it is not associated with a value"
    if isinstance(value, Conflict):
        ctx.refuse(f"{name} is {value.reason}; give it one type, or use two variables")
    if value is UNBOUND:
        ctx.fail(error, text)
    if isinstance(value, Maybe) and value.absent is UNBOUND:
        ctx.require(value.present, error, text)
        value = value.value
    return ctx.narrow(value)
