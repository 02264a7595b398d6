"""Building and simplifying conditions. A condition is a tree of Selects over plain tests."""

from collections.abc import Callable, Iterable, Mapping

from specializers.ir.nodes import Body, Const, Convert, Expr, If, Op, Property, Select
from specializers.ir.walk import rewrite
from specializers.valuetypes import BOOL, INT, NUMBER, U64, TupleType, Type

TRUE = Const(BOOL, True)
FALSE = Const(BOOL, False)
HAS_MAIL = Property(BOOL, "has_mail")

_MIRRORED = {"gt": "lt", "ge": "le"}


def select(test: Expr, then: Expr, otherwise: Expr) -> Expr:
    """A Select, unless something shorter has its value. A needless test is not evaluated."""
    if isinstance(test, Const):
        return then if test.value else otherwise
    if then == otherwise:
        return then
    if (then, otherwise) == (TRUE, FALSE):
        return test
    return Select(then.type, test, then, otherwise)


def negate(test: Expr) -> Expr:
    if isinstance(test, Select):
        return select(test.test, negate(test.then), negate(test.otherwise))
    return select(test, FALSE, TRUE)


def either(first: Expr, second: Expr) -> Expr:
    """`first or second`, without asking in `second` what `first` has settled."""
    if TRUE in (first, second):
        return TRUE
    if isinstance(first, Const):
        return second
    test, then, otherwise = (
        (first.test, first.then, first.otherwise)
        if isinstance(first, Select)
        else (first, TRUE, FALSE)
    )
    return select(
        test,
        either(then, assume(second, test, True)),
        either(otherwise, assume(second, test, False)),
    )


def any_of(tests: Iterable[Expr]) -> Expr:
    result: Expr = FALSE
    for test in tests:
        result = either(result, test)
    return result


def assume(value: Expr, test: Expr, outcome: bool) -> Expr:
    """What is left of `value` once `test` is known."""
    return substitute(value, {test: Const(BOOL, outcome)})


def substitute(value: Expr, known: Mapping[Expr, Expr]) -> Expr:
    """Replace all at once, and drop the choices that this settles."""
    return transform(value, lambda node: known.get(node, node))


def transform(value: Expr, change: Callable[[Expr], Expr]) -> Expr:
    return rewrite(value, lambda node: change(_tidy(node)))


def _tidy(node: Expr) -> Expr:
    match node:
        case Select(test=Const(value=outcome)):
            return node.then if outcome else node.otherwise
        case Select() if node.type == BOOL and (node.then, node.otherwise) == (TRUE, FALSE):
            return node.test
        case Op(op="not", args=(Const(value=outcome),)):
            return Const(BOOL, not outcome)
        case Op(op="item", args=(Op(op="tuple", args=items), Const(value=int(index)))):
            return items[index] if -len(items) <= index < len(items) else node
    return node


def itemwise(node: Expr) -> Expr:
    """For `transform`: a tuple's conversion as that of its items."""
    match node:
        case Convert(type=TupleType() as to, value=Op(op="tuple", args=items)):
            parts = zip(to.items, items, strict=True)
            return Op(to, "tuple", tuple(_converted(item, kind, node) for kind, item in parts))
        case Op(op="item", args=(Convert(type=TupleType() as to) as whole, Const() as at)):
            source, index = whole.value.type, int(at.value)
            if isinstance(source, TupleType) and 0 <= index < len(source.items):
                item = itemwise(Op(source.items[index], "item", (whole.value, at), span=node.span))
                return convert(_converted(item, to.items[index], whole), node.type)
    return node


def _converted(item: Expr, to: Type, like: Convert) -> Expr:
    return item if item.type == to else itemwise(Convert(to, item, like.exact, span=like.span))


def as_choice(test: Expr) -> tuple[Expr, Expr, Expr] | None:
    """A compound test as (first question, answer if yes, answer if no); None for a plain one.

    Each comparison has one plain spelling, so that a test is recognized when it comes again.
    """
    match test:
        case Select():
            return test.test, test.then, test.otherwise
        case Op(op="not", args=(inner,)):
            return inner, FALSE, TRUE
        case Op(op="truth", args=(inner,)) if inner.type == BOOL:
            return inner, TRUE, FALSE
        case Op(op="and" | "or" | "xor" | "eq" | "ne", args=(left, right)) if left.type == BOOL:
            same, opposite = right, negate(right)
            answers = {"and": (same, FALSE), "or": (TRUE, same), "eq": (same, opposite)}
            return left, *answers.get(test.op, (opposite, same))
        case Op(op="ne", args=operands):
            return Op(BOOL, "eq", operands, span=test.span), FALSE, TRUE
        case Op(op="gt" | "ge", args=(left, right)):
            return Op(BOOL, _MIRRORED[test.op], (right, left), span=test.span), TRUE, FALSE
        case Op(op="le", args=(left, right)) if {left.type, right.type} <= {INT, U64}:
            return Op(BOOL, "lt", (right, left), span=test.span), FALSE, TRUE
    return None


def when(test: Expr, body: Body) -> Body:
    if isinstance(test, Const):
        return body if test.value else ()
    return (If(test, body, span=body[0].span),)


def convert(value: Expr, to: Type) -> Expr:
    return value if value.type == to else Convert(to, value, span=value.span)


def plain(value: Expr) -> Expr:
    """The int or float inside a NUMBER."""
    if isinstance(value, Convert) and value.type == NUMBER:
        return value.value
    return value
