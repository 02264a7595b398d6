"""A field that is no number, as the arrays of a part."""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.columns import Column
from specializers.valuetypes import EnumType, TextType, Type, parts_of


def arrays_of(name: str, column: Column) -> Iterator[tuple[str, NDArray[Any]]]:
    """Members of an enum go by name, so that they may change places between attempts."""
    yield name, column.own
    if isinstance(kind := column.type, TextType | EnumType):
        names = kind.options if isinstance(kind, TextType) else [each.name for each in kind.maker]
        yield f"{name}/names", np.frombuffer(json.dumps(names).encode(), np.uint8)
    for at, part in enumerate(column.parts):
        yield from arrays_of(f"{name}/{at}", part)


def column_from(
    name: str, kind: Type, read: Callable[[str], NDArray[Any]], spare: Sequence[str] = ()
) -> Column:
    """A `str` also gets the `spare` strings as options, since mail may still hold those."""
    own = read(name)
    if isinstance(kind, TextType | EnumType):
        names = json.loads(read(f"{name}/names").tobytes())
        if isinstance(kind, TextType):
            return Column(
                TextType(tuple(dict.fromkeys((*names, *(spare if kind.options is None else ()))))),
                own,
            )
        return Column.of(kind, [kind.maker[each] for each in names]).take(own)
    parts = (
        column_from(f"{name}/{at}", part, read, spare) for at, part in enumerate(parts_of(kind))
    )
    return Column(kind, own, tuple(parts))
