"""How a program's parameters, globals and closure variables reach its kernels."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from specializers.codegen.text import cast, name_for, signed
from specializers.ir.nodes import CapturedArray, Kernel
from specializers.valuetypes import FLOAT, INT, Scalar, Type, dtype_of

Names = list[tuple[str, str, Type | CapturedArray]]
"""Of each capture: its name, its member's name and its type."""


def _member(kernel: Kernel, name: str) -> str:
    return name_for("given", name, kernel.captures)


def captured_value(kernel: Kernel, name: str) -> str:
    """Text for a number, a vector, or an array's flattened elements."""
    kind, member = kernel.captures[name], f"s.{_member(kernel, name)}"
    if isinstance(kind, CapturedArray) or kind == FLOAT:
        return member
    return cast(member, INT, kind) if isinstance(kind, Scalar) else f"{member}[0]"


def captured_extent(kernel: Kernel, name: str, axis: int) -> str:
    return f"s.extent{axis}_{_member(kernel, name)}"


def capture_names(kernel: Kernel) -> Names:
    return [(name, _member(kernel, name), kind) for name, kind in kernel.captures.items()]


def capture_members(names: Names, captured: Mapping[str, Any]) -> dict[str, Any]:
    """The frame members that the texts above mention."""
    members: dict[str, Any] = {}
    for name, member, kind in names:
        value = captured[name]
        if kind is INT or kind is FLOAT:
            members[member] = float(value) if kind is FLOAT else int(value)
        elif isinstance(kind, CapturedArray):
            array = np.ascontiguousarray(value, kind.dtype)
            members[member] = array.reshape(-1)
            for axis, size in enumerate(array.shape):
                members[f"extent{axis}_{member}"] = size
        elif isinstance(kind, Scalar):
            members[member] = signed(int(value))
        else:
            members[member] = np.array([value], dtype_of(kind).base)
    return members
