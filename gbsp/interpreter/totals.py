"""The `step` that a program is called with, and its totals."""

from collections.abc import Mapping
from typing import Any, NoReturn

from gbsp.interpreter.tables import refuse_key
from gbsp.language.scalars import to_float, to_integer
from gbsp.language.step import Step
from specializers.interface import TotalSpec
from specializers.valuetypes import INT


class Tally:
    """One total through a run."""

    def __init__(self, name: str, spec: TotalSpec) -> None:
        self._name = name
        self._spec = spec
        self._empty = spec.empty
        self._value = self._fresh = self.last = self._empty
        self._added = False

    def __getitem__(self, key: object) -> NoReturn:
        refuse_key(self._name)

    @property
    def value(self) -> float:
        return self._value

    def add(self, x: Any, /) -> None:
        x = to_integer(x) if self._spec.type is INT else to_float(x)
        self._added = True
        if self._spec.op == "sum":
            self._fresh += x
        elif x < self._fresh if self._spec.op == "min" else x > self._fresh:
            self._fresh = x

    def resume(self, value: float, last: float) -> None:
        self._value, self.last = value, last
        self._fresh = value if self._spec.keep else self._empty

    def close(self, number: int, before_gap: bool) -> None:
        """End a superstep. After an empty one, a total that is not kept reads as empty."""
        if self._spec.type is INT and not -(2**63) <= self._fresh < 2**63:
            raise OverflowError(f"the total {self._name!r} left 64 bits in superstep {number}")
        if self._added:
            self.last = self._fresh
        self._value, self._added = self._fresh, False
        if not self._spec.keep:
            self._fresh = self._empty
            if before_gap:
                self._value = self._empty


def new_step(declared: type[Step], members: Mapping[str, object]) -> Step:
    """A read-only instance of the program's step class."""

    def refuse(_: object, name: str, value: object) -> None:
        raise AttributeError(f"step.{name} cannot be assigned to; a total takes .add(x)")

    step: Step = object.__new__(type(declared.__name__, (declared,), {"__setattr__": refuse}))
    vars(step).update(members)
    return step
