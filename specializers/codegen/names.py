"""The global names that generated text may use."""

import math

from specializers.codegen.tables import TABLE_NAMES
from specializers.compiling.lowering import Intrinsic
from specializers.containers import access
from specializers.execution import alarms, phases, records
from specializers.runtime import buffers, intrinsics
from specializers.runtime.arithmetic import (
    borrowed,
    checks,
    comparisons,
    conversions,
    functions,
    indexing,
    operators,
    turns,
)
from specializers.runtime.arrays import formulas
from specializers.threads import team

_ARITHMETIC = (borrowed, checks, comparisons, conversions, functions, indexing, operators, turns)

NAMES: dict[str, object] = {
    **{
        name: value
        for module in (*_ARITHMETIC, formulas, access, buffers, intrinsics)
        for name, value in vars(module).items()
        if isinstance(value, Intrinsic)
    },
    **{name: value for name, value in vars(records).items() if type(value) is int},
    **TABLE_NAMES,
    "CANCELLED": team.CANCELLED,
    "ask_for_phase": phases.ask_for_phase,
    "set_alarm": alarms.set_alarm,
    "math": math,
}
