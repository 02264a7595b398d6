"""Small pieces of source text: literals, conversions, and a function's lines."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from specializers.codegen.vectors import filled_text
from specializers.valuetypes import (
    BOOL,
    F32,
    FLOAT,
    I32,
    INT,
    NUMBER,
    U64,
    VERTEX,
    Scalar,
    TupleType,
    Type,
    VectorType,
)

CONVERSIONS = {
    BOOL: "as_bool",
    INT: "as_int",
    FLOAT: "as_float",
    U64: "as_u64",
    I32: "as_i32",
    VERTEX: "as_i32",
    F32: "as_f32",
    NUMBER: "as_number",
}
_BRACKETED = re.compile(r"\([^()\[\]]*\)|\[[^()\[\]]*\]")
_LONGEST_COMMENT = 160


def is_atom(text: str) -> bool:
    """Whether the text can stand beside any operator without brackets."""
    count = 1
    while count:
        text, count = _BRACKETED.subn("", text)
    return re.fullmatch(r"[\w.]*", text) is not None


def atom(text: str) -> str:
    return text if is_atom(text) else f"({text})"


def tuple_of(items: Sequence[str]) -> str:
    return f"({', '.join(items)}{',' * (len(items) == 1)})"


def constant(value: bool | int | float, kind: Type) -> str:
    if isinstance(kind, TupleType):
        return tuple_of([constant(value, item) for item in kind.items])
    if isinstance(kind, VectorType):
        return filled_text(kind, repr(value))
    if kind == BOOL:
        return str(bool(value))
    if kind in (FLOAT, F32) or (kind == NUMBER and isinstance(value, float)):
        real = float(value)
        sign = "-" * (math.copysign(1, real) < 0)
        return cast(sign + "math." * (not math.isfinite(real)) + repr(abs(real)), FLOAT, kind)
    return cast(str(signed(int(value))), INT, kind)


def signed(word: int) -> int:
    return (word + 2**63) % 2**64 - 2**63


def cast(text: str, from_type: Type, to_type: Type) -> str:
    """An unchecked conversion. The text of a tuple is repeated for each item."""
    if from_type == to_type or {from_type, to_type} == {I32, VERTEX}:
        return text
    if isinstance(to_type, TupleType):
        assert isinstance(from_type, TupleType)
        pairs = enumerate(zip(from_type.items, to_type.items, strict=True))
        return tuple_of([cast(f"{atom(text)}[{at}]", *pair) for at, pair in pairs])
    if isinstance(to_type, VectorType):
        return filled_text(to_type, "x0[i]", text)
    assert isinstance(to_type, Scalar)
    return f"{CONVERSIONS[to_type]}({text})"


def identifier(name: str) -> str:
    """A name from the IR. The last underscore sets it apart from all of ours."""
    return re.sub(r"\W", "_", name, flags=re.ASCII) + "_"


def name_for(what: str, name: str, among: Iterable[str]) -> str:
    """For one of the user's fields, totals or outside values: `field_rank`, `total_change`."""
    plain = name.isascii() and name.isidentifier()
    return f"{what}_{name}" if plain else f"{what}{list(among).index(name)}"


class Lines:
    def __init__(self) -> None:
        self.lines: list[str] = []
        self.depth = 0

    def add(self, *lines: str) -> None:
        self.lines += ["    " * self.depth + line for line in lines]

    def comment(self, text: str) -> None:
        """Nothing that can end a line is printable, so the text stays a comment."""
        shown = "".join(letter if letter.isprintable() else " " for letter in text)
        self.add(f"# {shown.strip()[:_LONGEST_COMMENT]}".rstrip())

    @contextmanager
    def suite(self, header: str) -> Iterator[None]:
        self.add(f"{header}:")
        self.depth += 1
        start = len(self.lines)
        yield
        if all(line.lstrip().startswith("#") for line in self.lines[start:]):
            self.add("pass")
        self.depth -= 1

    def text(self) -> str:
        return "\n".join(self.lines)
