"""Running by priority where the best value has companions, such as its sender.

Those are as the superstep that first brought the final value left them, which no other order can
tell. So the final values are found by priority, and each vertex is then given one that is just
worse. The supersteps go on as written, but refuse every offer that would not have lasted.

"Just worse" leaves room for rounding, by which a slightly worse value may tie with the best further
on. An addition closes the gap by no more than a rounding error, and no path has over n edges.
"""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.ir.walk import walk
from specializers.shortcuts.premises import Premises
from specializers.shortcuts.priority import Priority
from specializers.valuetypes import F32

_SAFETY = 4


class Replay(Priority):
    finishes = False
    choice = (
        "The order of updates cannot matter to the best values, so those were found by priority. "
        "The supersteps then went over the offers that last, to fill in the other fields."
    )

    def __init__(self, premises: Premises) -> None:
        handover, self._field = premises.handover, premises.field
        fields = {**handover.fields, premises.relaxation.field: self._field.copy()}
        handover = dataclasses.replace(handover, fields=fields)
        super().__init__(dataclasses.replace(premises, handover=handover))

    def run(self) -> NDArray[Any]:
        trace, field, sign = super().run(), self._field, self._premises.sign
        final = self._premises.field
        improved = np.flatnonzero(final != field)
        final = final[improved]
        if field.dtype.kind != "f":
            field[improved] = final + sign
        elif len(final):
            with np.errstate(over="ignore", invalid="ignore"):
                worse = np.nextafter(final + sign * self._margin(final), field[improved])
            field[improved] = (np.fmin if sign > 0 else np.fmax)(worse, field[improved])
        return trace

    def _margin(self, final: NDArray[Any]) -> float:
        premises = self._premises
        step = premises.relaxation.step
        narrow = final.dtype == np.float32 or any(
            getattr(node, "type", None) == F32 or getattr(node, "op", "") == "to_f32"
            for node in walk(step)
        )
        error = float(np.finfo(np.float32 if narrow else np.float64).eps)
        size = max(abs(premises.first_offers[premises.sign < 0]), float(np.abs(final).max()))
        return float(_SAFETY * error * size * len(final) * (1 + len(premises.links)))
