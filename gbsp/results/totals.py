"""A result's totals, of which those with keys or vectors arrive as arrays."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from gbsp.display.markup import brief
from gbsp.language.storing import read_numbers
from gbsp.wording import counted
from specializers.interface import Deferred, Keyed

_KEYS_SHOWN = 3


def total_from(table: Keyed, most: int | None = None) -> Any:
    """A dict by ascending key, or the one value of a total that has no keys."""
    spec = table.spec
    values = table.values[:most] if spec.shape else table.values[:most, 0]
    if spec.keyed:
        return dict(zip(table.keys[:most].tolist(), read_numbers(spec.type, values), strict=True))
    return read_numbers(spec.type, values if len(values) else table.blank())[0]


def in_brief(totals: Mapping[str, Any], show: Callable[[Any], str] = brief) -> str:
    """One line, for which no large dict is made."""

    def text(total: Any) -> str:
        if not isinstance(total, Deferred):
            return show(total)
        table: Keyed = total.get()
        first, count = total_from(table, _KEYS_SHOWN), len(table.keys)
        if not table.spec.keyed:
            return show(list(first))
        items = [f"{key}: {show(list(x) if table.spec.shape else x)}" for key, x in first.items()]
        if count > _KEYS_SHOWN:
            return f"{{{', '.join(items)}, ...}} ({counted(count, 'key')})"
        return f"{{{', '.join(items)}}}"

    return ", ".join(f"{name} = {text(total)}" for name, total in totals.items())


def _with_all_made(name: str) -> Any:
    def method(self: "Totals", *arguments: Any) -> Any:
        for each in self:
            self[each]
        return getattr(dict, name)(self, *arguments)

    return method


class Totals(dict[str, Any]):
    """A dict that makes each of its values when that is first read."""

    def __getitem__(self, name: str) -> Any:
        if isinstance(total := super().__getitem__(name), Deferred):
            total = self[name] = total_from(total.get())
        return total

    def get(self, name: str, default: Any = None, /) -> Any:
        return self[name] if name in self else default  # noqa: SIM401

    def __iter__(self) -> Iterator[str]:
        """With this, `dict()` and `**` go through `__getitem__`."""
        return super().__iter__()

    def __eq__(self, other: object) -> bool:
        return dict(self) == (dict(other) if isinstance(other, dict) else other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)

    items, values, pop, popitem, setdefault, __repr__ = map(
        _with_all_made, ("items", "values", "pop", "popitem", "setdefault", "__repr__")
    )
