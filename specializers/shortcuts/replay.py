"""Running by priority where the best value has companions, such as its sender.

Those are as the superstep that first brought the final value left them, which no other order can
tell. So the final values are found by priority, and each vertex is then given one that is just
worse. The supersteps go on as written, but drop every offer that would not have lasted.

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
        improved = final != field
        if field.dtype.kind != "f":
            (np.add if sign > 0 else np.subtract)(final, improved, out=field)
        else:
            with np.errstate(over="ignore", invalid="ignore"):
                final += sign * self._margin(final, improved)
            (np.fmin if sign > 0 else np.fmax)(final, field, out=field)
        return trace

    def _margin(self, final: NDArray[Any], improved: NDArray[np.bool_]) -> float:
        premises = self._premises
        narrow = final.dtype == np.float32 or any(
            getattr(node, "type", None) == F32 or getattr(node, "op", "") == "to_f32"
            for node in walk(premises.relaxation.step)
        )
        floats = np.finfo(np.float32 if narrow else np.float64)
        best = premises.first_offers[premises.sign < 0]
        worst = (np.max if premises.sign > 0 else np.min)(final, where=improved, initial=best)
        roundings = np.count_nonzero(improved) * (1 + len(premises.links))
        error = float(floats.eps) * max(abs(best), abs(float(worst)))
        return float(max(_SAFETY * error * roundings, float(floats.tiny)))
