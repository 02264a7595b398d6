"""Totals by key, and totals of vectors."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NoReturn

import numpy as np

from gbsp.language.scalars import to_integer
from gbsp.language.storing import converter
from gbsp.language.unsigned import u64
from specializers.interface import Keyed, TotalSpec
from specializers.valuetypes import I32, INT

_FOLDS: dict[str, Callable[[Any, Any], Any]] = {
    "sum": lambda old, new: old + new,
    "min": lambda old, new: new if new < old else old,
    "max": lambda old, new: new if new > old else old,
}
_BITS = {INT: 64, I32: 32}
Cells = dict[int, Sequence[Any]]


class Table:
    """One such total through a run. Each key has a row of numbers; a lone vector has the key 0."""

    def __init__(self, name: str, spec: TotalSpec) -> None:
        self._name, self._spec = name, spec
        self._convert, self._fold = converter(spec.type, 0), _FOLDS[spec.op]
        self._blank = [spec.empty] * (spec.shape or (1,))[0]
        self._fresh: Cells = {}
        self._last: Cells = {}
        self._is_visible = False

    def __getitem__(self, key: Any) -> "_Entry":
        if not self._spec.keyed:
            refuse_key(self._name)
        return _Entry(self, to_integer(int(key) if isinstance(key, u64) else key))

    def __iter__(self) -> NoReturn:
        raise TypeError(f"a program cannot go through the keys of the total {self._name!r}")

    @property
    def value(self) -> Any:
        return self._read(self._lone_key())

    def add(self, x: Any, /) -> None:
        self._add(self._lone_key(), x)

    def close(self, number: int, before_gap: bool) -> None:
        fresh, self._fresh = self._fresh, {}
        self._is_visible = self._spec.keep or bool(fresh and not before_gap)
        if fresh and not self._spec.keep:
            self._last = {}
        for key, row in fresh.items():
            self._enter(self._last, key, row)
            bits = _BITS.get(self._spec.item)
            if bits and not all(-(1 << bits - 1) <= x < 1 << bits - 1 for x in self._last[key]):
                raise OverflowError(
                    f"the total {self._name!r} left {bits} bits in superstep {number}"
                )

    def snapshot(self) -> tuple[bool, Keyed]:
        keys = sorted(self._last)
        values = np.array([self._last[key] for key in keys], type(self._spec.empty))
        table = Keyed(self._spec, np.array(keys, np.int64), values.reshape(-1, len(self._blank)))
        return self._is_visible, table

    def resume(self, is_visible: bool, table: Keyed) -> None:
        self._is_visible = is_visible
        self._last = dict(zip(table.keys.tolist(), table.values.tolist(), strict=True))

    def _lone_key(self) -> int:
        if self._spec.keyed:
            raise TypeError(f"the total {self._name!r} needs a key: step.{self._name}[key]")
        return 0

    def _read(self, key: int) -> Any:
        row = self._last.get(key, self._blank) if self._is_visible else self._blank
        return self._convert(row) if self._spec.shape else row[0]

    def _add(self, key: int, x: Any) -> None:
        x = self._convert(x)
        self._enter(self._fresh, key, x if self._spec.shape else (x,))

    def _enter(self, cells: Cells, key: int, row: Iterable[Any]) -> None:
        cells[key] = list(map(self._fold, cells.get(key, self._blank), row))


class _Entry:
    def __init__(self, table: Table, key: int) -> None:
        self._table, self._key = table, key

    def __getitem__(self, key: object) -> NoReturn:
        refuse_key(self._table._name)

    @property
    def value(self) -> Any:
        return self._table._read(self._key)

    def add(self, x: Any, /) -> None:
        self._table._add(self._key, x)


def refuse_key(name: str) -> NoReturn:
    raise TypeError(f"the total {name!r} takes no key here; see keyed=True")
