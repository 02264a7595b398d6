"""What happens when a check fails. Kernels cannot raise, and an `if` per check compiles slowly.

An operation's last arguments say how:

    add(a, b)               nothing is checked, and nothing traps
    add(a, b, trouble)      `failed(trouble)` is true from then on
    add(a, b, turn, site)   the vertex's turn ends there, as if by an exception; see `turns.py`
"""

from collections.abc import Callable
from typing import Any

from specializers.compiling.lowering import WORD, cgutils, datatypes, intrinsic, types
from specializers.runtime.arithmetic.reasons import REASONS, Reason
from specializers.runtime.arithmetic.values import Value, pack, unpack


class Checks:
    """Checks nothing."""

    def __init__(self, builder: Any) -> None:
        self.builder = builder

    def require(self, holds: Value, reason: Reason, *details: Value) -> None:
        """Code after this may still run where it does not hold."""


INDEX, CODE, DETAILS = range(3)
"""A turn's words: which vertex of the batch runs, and how it failed."""


class _Noting(Checks):
    """Keeps the bit of the first reason."""

    def __init__(self, trouble: Value) -> None:
        super().__init__(trouble.builder)
        self._trouble = trouble.llvm

    def require(self, holds: Value, reason: Reason, *details: Value) -> None:
        first = Value(self.builder, self.builder.load(self._trouble))
        noted = (holds | first.differs(0)).select(first, 1 << REASONS.index(reason))
        self.builder.store(noted.llvm, self._trouble)


class _Ending(Checks):
    def __init__(self, turn: Value, site: Value) -> None:
        super().__init__(turn.builder)
        self._turn = turn.llvm
        self._site = site

    def require(self, holds: Value, reason: Reason, *details: Value) -> None:
        builder = self.builder
        with cgutils.if_unlikely(builder, (~holds).llvm):
            code = self._site * len(REASONS) + REASONS.index(reason)
            for at, value in enumerate((code, *details), CODE):
                builder.store(value.bits().llvm, builder.gep(self._turn, [WORD(at)]))
            builder.branch(named_block(builder, "turn.failed"))


def named_block(builder: Any, name: str) -> Any:
    """The block of this name in the function being built, made on first use."""
    found = (block for block in builder.function.blocks if block.name == name)
    return next(found, None) or builder.append_basic_block(name)


def operation(returns: str | Callable[..., Any]) -> Callable[[Callable[..., Any]], Any]:
    """Make an intrinsic of `formula(checks, *operands)`, which works on Values.

    `returns` names a Numba type, or is a function from the operands' types to one.
    """

    def decorate(formula: Callable[..., Any]) -> Any:
        def definition(typing: Any, *given: Any) -> Any:
            kinds = tuple(map(types.unliteral, given))
            count = next(
                (at for at, k in enumerate(kinds) if isinstance(k, datatypes.Words)), len(kinds)
            )
            result = (
                getattr(types, returns) if isinstance(returns, str) else returns(*kinds[:count])
            )

            def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
                values = unpack(builder, signature.args[0], args[0])
                value = formula(checks_from(builder, *values[count:]), *values[:count])
                if value is None:
                    return context.get_dummy_value()
                return pack(context, builder, result, value)

            return result(types.StarArgTuple(kinds)), emit

        definition.__module__, definition.__name__ = formula.__module__, formula.__name__
        return intrinsic(definition)

    return decorate


def checks_from(builder: Any, words: Value | None = None, site: Value | None = None) -> Checks:
    if words is None:
        return Checks(builder)
    return _Noting(words) if site is None else _Ending(words, site)


def like_first(first: Any, *others: Any) -> Any:
    return first


@intrinsic
def no_trouble(typing: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.alloca_once_value(builder, WORD(0))

    return datatypes.TROUBLE(), emit


@intrinsic
def failed(typing: Any, trouble: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return Value(builder, builder.load(args[0])).differs(0).llvm

    return types.boolean(datatypes.TROUBLE), emit


@intrinsic
def failed_for(typing: Any, trouble: Any, reasons: Any, outcome: Any) -> Any:
    """Whether computing the outcome failed for a reason with these bits. Clears the trouble."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        noted = Value(builder, builder.load(args[0]))
        builder.store(WORD(0), args[0])
        return (noted & args[1]).differs(0).llvm

    return types.boolean(trouble, types.int64, outcome), emit
