"""Work on vectors and arrays: loops over their items, as one expression.

A formula's term is a small functional program, which `runtime/arrays/` turns into machine code.
Its size does not depend on any length. Its operands are ordinary expressions, so an analysis
sees just another operator.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count
from typing import Union

from specializers.ir.nodes import Const, Expr, Op
from specializers.threads.frozen import frozen
from specializers.valuetypes import U64, Type, dtype_of

Part = Union["Term", Expr, bool, int, float, str]
_INFIX = ("+", "*", "//", "%")
_serials = count()


class TooWide(OverflowError):
    """Arithmetic that leaves 64 bits. Python would carry on, so nothing is lost by skipping it."""


@frozen
class Term:
    """A call of a function of `runtime/arrays/`, or without arguments a name or a literal."""

    op: str
    args: tuple[Part, ...] = ()
    index: str = ""
    """What a loop calls its index, in its last argument."""

    def __str__(self) -> str:
        texts = list(map(str, self.args))
        if self.op in _INFIX:
            return f"({f' {self.op} '.join(texts)})"
        if self.op == "at":
            return f"{texts[0]}[{texts[1]}]"
        if self.index:
            texts[-1] = f"lambda {self.index}: {texts[-1]}"
        return f"{self.op}({', '.join(texts)})" if texts else self.op


@frozen
class Formula(Op):
    """Its term calls the operands `x0`, `x1`, ... It gives a scalar, or fills the vector `out`."""

    term: Term
    raises: type[Exception] | None = None
    amends: bool = False
    """Whether `out` starts as a copy of `x0`."""


OUT = Term("out")


def term(op: str, *args: Part) -> Term:
    return Term(op, args)


def at(array: Part, index: Part) -> Term:
    return term("at", array, index)


def plus(first: Part, second: Part) -> Part:
    """Of indices."""
    first, second = sorted(map(_literal, (first, second)), key=lambda part: isinstance(part, int))
    if isinstance(first, int) and isinstance(second, int):
        return first + second
    return first if second == 0 else term("+", first, second)


def times(first: Part, second: Part) -> Part:
    first, second = sorted(map(_literal, (first, second)), key=lambda part: isinstance(part, int))
    if isinstance(first, int) and isinstance(second, int):
        return first * second
    return 0 if second == 0 else first if second == 1 else term("*", first, second)


def loop(op: str, *args: Part, body: Callable[[Term], Part]) -> Term:
    """`each`, `reduce`, `position` or `compress`. The first argument counts the rounds."""
    index = f"index{next(_serials)}"
    return Term(op, (*args, body(Term(index))), index)


def table(size: Part, item: Callable[[Term], Part], out: Part = OUT) -> Term:
    return loop("each", size, body=lambda index: term("put", out, index, item(index)))


def formula(
    result: Type, body: Part, raises: type[Exception] | None = None, base: Expr | None = None
) -> Formula:
    """The expressions in `body` become the operands. `out` starts as `base`, if there is one."""
    operands = [base] if base else []

    def close(part: Part, names: dict[str, str]) -> Part:
        part = _literal(part)
        if isinstance(part, Expr):
            operands.extend([part] * (part not in operands))
            return Term(f"x{operands.index(part)}")
        if not isinstance(part, Term):
            return Term(repr(part))  # Which tells 0 from 0.0 and -0.0.
        index = chr(ord("i") + len(names)) if part.index else ""
        inner = {**names, part.index: index} if index else names
        args = tuple(close(arg, inner) for arg in part.args)
        return Term(names.get(part.op, part.op), args, index)

    closed = close(body if isinstance(body, Term) else term("same", body), {})
    assert isinstance(closed, Term)
    return Formula(result, "formula", tuple(operands), closed, raises, base is not None)


def fused(outer: Formula) -> Formula:
    """With the work of elementwise operands done where their items are read, if that is once."""
    if outer.amends:  # An operand may read what is being changed.
        return outer
    body: Part = _opened(outer.term, outer)
    for inner in outer.args:
        if isinstance(inner, Formula) and (item := _item_of(inner)):
            reads = [part for part, _ in _walk(body) if inner in part.args]
            in_one_loop = [part for part, depth in _walk(body) if part in reads and depth <= 1]
            if len(reads) == len(in_one_loop) == 1 and reads[0].op == "at":
                body = _swapped(body, reads[0], item(reads[0].args[1]))
    made = formula(outer.type, body, outer.raises)
    return replace(made, span=outer.span)


def _item_of(vector: Formula) -> Callable[[Part], Part] | None:
    """How to compute one item, for a plain table that cannot raise."""
    whole = _opened(vector.term, vector)
    if not isinstance(whole, Term) or whole.op != "each" or vector.raises or vector.amends:
        return None
    put, index = whole.args[-1], Term(whole.index)
    if not isinstance(put, Term) or (put.op, put.args[:2]) != ("put", (OUT, index)):
        return None
    if any(part.index for part, _ in _walk(put)):
        return None
    stored = dtype_of(vector.type).base.name
    return lambda place: term("cast", _swapped(put.args[2], index, place), stored)


def _opened(part: Part, owner: Formula) -> Part:
    if not isinstance(part, Term):
        return part
    if part.op[0] == "x" and part.op[1:].isdigit():
        return owner.args[int(part.op[1:])]
    return replace(part, args=tuple(_opened(arg, owner) for arg in part.args))


def _swapped(part: Part, old: Term, new: Part) -> Part:
    if not isinstance(part, Term):
        return part
    if part == old:
        return new
    return replace(part, args=tuple(_swapped(arg, old, new) for arg in part.args))


def _walk(part: Part, depth: int = 0) -> Iterator[tuple[Term, int]]:
    """Each term, and how many loops lie around it."""
    if isinstance(part, Term):
        yield part, depth
        for arg in part.args:
            yield from _walk(arg, depth + bool(part.index))


def _literal(part: Part) -> Part:
    return part.value if isinstance(part, Const) and part.type is not U64 else part
