"""Strings and members of enums, which at run time are places in a short list of options."""

from collections.abc import Iterable, Iterator, Sequence
from enum import Enum, EnumMeta, Flag
from typing import Any

from specializers.frontend.model.arrays import without_numpy
from specializers.frontend.model.build import FALSE, ZERO, const, negate, op, select
from specializers.frontend.model.values import Static, Symbol, Text, Value
from specializers.interface import SpecializeError
from specializers.ir.nodes import Const, Expr, Select
from specializers.valuetypes import BOOL, INT

_FEW, _MOST_RUNS = 4, 64


def constant(option: str | Enum) -> Value:
    return Symbol(ZERO, type(option), (option,)) if isinstance(option, Enum) else Text.of(option)


def one_of(code: Expr, maker: type, options: Sequence[Any]) -> Value:
    return constant(options[0]) if len(options) == 1 else Symbol(code, maker, tuple(options))


def as_symbol(value: Value) -> Symbol | None:
    """A constant string as well; with only the option that it is known to be, if it is."""
    if isinstance(value, Text) and not value.values:
        return Symbol(ZERO, str, (value.template.format(),))
    if isinstance(value, Symbol) and isinstance(value.code, Const):
        return Symbol(ZERO, value.maker, (value.options[int(value.code.value)],))
    return value if isinstance(value, Symbol) else None


def members_of(value: Value) -> tuple[Enum, ...] | None:
    """Those of an enum's class."""
    kind: Any = value.value if isinstance(value, Static) else None
    is_enum = isinstance(kind, EnumMeta) and not issubclass(kind, Flag)
    return tuple(kind) if is_enum else None


def in_order(maker: Any, options: Iterable[Any]) -> tuple[Any, ...]:
    """Strings as they compare, and members as their class lists them."""
    wanted = set(options)
    return tuple(sorted(wanted) if maker is str else (each for each in maker if each in wanted))


def code_among(symbol: Symbol, options: Sequence[Any]) -> Expr:
    """Its place among other options, or 0 where it is none of them."""
    places = {option: place for place, option in enumerate(options)}
    return looked_up(symbol.code, [places.get(option, 0) for option in symbol.options])


def looked_up(code: Expr, table: Sequence[int]) -> Expr:
    """`table[code]`, in a form that cannot raise."""
    if isinstance(code, Const):
        return const(table[int(code.value)])
    if isinstance(code, Select) and _chooses_among_constants(code):
        return select(code.test, looked_up(code.then, table), looked_up(code.otherwise, table))
    if len(table) <= _FEW and list(table) != list(range(len(table))):
        found: Expr = const(table[-1])
        for place in reversed(range(len(table) - 1)):
            found = select(op("eq", BOOL, code, const(place)), const(table[place]), found)
        return found
    runs = list(_runs(table))
    if len(runs) > _MOST_RUNS:
        raise SpecializeError("this is one of too many strings or members; number them instead")

    def along(start: int, rises: bool) -> Expr:
        if not rises:
            return const(table[start])
        return code if table[start] == start else op("add", INT, code, const(table[start] - start))

    found = along(*runs[0])
    for start, rises in runs[1:]:
        found = select(op("lt", BOOL, code, const(start)), found, along(start, rises))
    return found


def _runs(table: Sequence[int]) -> Iterator[tuple[int, bool]]:
    """The start of each stretch that stays level or rises by ones, and whether it rises."""
    at = 0
    while at < len(table):
        start, rises = at, at + 1 == len(table) or table[at + 1] == table[at] + 1
        yield start, rises
        while at < len(table) and table[at] == table[start] + rises * (at - start):
            at += 1


def _chooses_among_constants(code: Expr) -> bool:
    if isinstance(code, Select):
        return _chooses_among_constants(code.then) and _chooses_among_constants(code.otherwise)
    return isinstance(code, Const)


def is_among(symbol: Symbol, outcomes: Sequence[bool]) -> Expr:
    """A test with one outcome for each option."""
    if isinstance(symbol.code, Const):
        return const(outcomes[int(symbol.code.value)])
    if 2 * sum(outcomes) > len(outcomes):
        return negate(is_among(symbol, [not outcome for outcome in outcomes]))
    test: Expr = FALSE
    for place in (place for place, outcome in enumerate(outcomes) if outcome):
        option = symbol.options[place]
        spelt = repr(option) if symbol.maker is str else f"{symbol.maker.__name__}.{option.name}"
        test = select(
            op("eq", BOOL, symbol.code, Const(INT, place, spelt=spelt)), const(True), test
        )
    return test


def number_in(value: Value) -> Value:
    """The number that a member of an `IntEnum` or a NumPy scalar equals; else the value itself."""
    value = without_numpy(value)
    if isinstance(value, Symbol) and issubclass(value.maker, int):
        return looked_up(value.code, list(map(int, value.options)))
    return value
