"""Checking what a generator is asked for, in arguments or in text such as `kronecker:20`."""

import operator
import re
from typing import Any

import numpy as np

from gbsp.graph.recipes import Grid, Kronecker, Recipe, Uniform
from gbsp.spelling import suggestion

_FAMILIES: dict[str, type[Recipe]] = {"kronecker": Kronecker, "uniform": Uniform, "grid": Grid}
_GREATEST_SCALE = 30
USUAL_DEGREE = 16


def parse_spec(spec: str) -> Recipe:
    family, _, rest = spec.partition(":")
    if family not in _FAMILIES:
        raise ValueError(f"there is no generator called {family!r}{suggestion(family, _FAMILIES)}")
    scale, *words = (word.strip() for word in rest.split(","))
    numbers = ["seed"] if family == "grid" else ["degree", "seed"]
    flags = ["weighted", "directed"]
    options: dict[str, Any] = {"scale": _number(scale, "the scale", f"{family}:20")}
    for word in words:
        name, equals, value = word.partition("=")
        if name in options:
            raise ValueError(f"{spec!r} gives {name} twice")
        if name in numbers:
            options[name] = _number(value, name, f"{name}=8")
        elif name not in flags:
            raise ValueError(f"{family} has no option {name!r}{suggestion(name, numbers + flags)}")
        elif equals:
            raise ValueError(f"{name} takes no value: write {family}:{scale},{name}")
        else:
            options[name] = True
    return checked_recipe(_FAMILIES[family], **options)


def _number(text: str, name: str, example: str) -> int:
    if not re.fullmatch(r"[0-9]{1,40}", text):
        raise ValueError(f"{name} must be a whole number, as in {example}, not {text!r}")
    return int(text)


def checked_recipe(
    family: type[Recipe],
    scale: int,
    degree: int = USUAL_DEGREE,
    seed: int = 0,
    weighted: bool = False,
    directed: bool = False,
) -> Recipe:
    for name, number in (("scale", scale), ("degree", degree), ("seed", seed)):
        if isinstance(number, bool) or not hasattr(number, "__index__"):
            raise TypeError(f"{name} must be an integer, not {number!r}")
        if number < 0:
            raise ValueError(f"{name} must not be negative, but is {number}")
    for name, flag in (("weighted", weighted), ("directed", directed)):
        if not isinstance(flag, bool | np.bool_):
            raise TypeError(f"{name} must be True or False, not {flag!r}")
    if scale > _GREATEST_SCALE:
        raise ValueError(
            f"the graph has 2 ** scale vertices, so scale is at most {_GREATEST_SCALE}, not {scale}"
        )
    if family is Grid:
        degree = 4 if directed else 2
    scale, degree, seed = map(operator.index, (scale, degree, seed))
    return family(scale, degree, seed, bool(weighted), bool(directed))
