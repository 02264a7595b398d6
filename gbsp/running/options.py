"""The options of a run, and the program's own parameters."""

import inspect
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

import numpy as np

from gbsp.graph import Graph
from gbsp.language.declaration import Declaration
from gbsp.language.scalars import NO_VERTEX
from gbsp.running.labels import vertex_id, with_ids
from gbsp.spelling import suggestion
from specializers.valuetypes import OPAQUE

ENGINES = ("auto", "compiled", "interpreter")
MOST_THREADS = 1024
_HOLD_NO_LABELS = (int, float, bool, np.ndarray)


@dataclass
class Options:
    start: Any = None
    state: Any = None
    max_steps: int | None = None
    engine: str = "auto"
    schedule: str = "auto"
    threads: int | None = None
    random_seed: int = 0
    progress: bool | None = None
    checkpoint: str | os.PathLike[str] | None = None
    checkpoint_seconds: float | None = None

    def __post_init__(self) -> None:
        if self.engine not in ENGINES:
            raise ValueError(
                f"there is no engine {self.engine!r}{suggestion(self.engine, ENGINES)}"
            )
        if not isinstance(self.schedule, str):
            raise TypeError(f"schedule must be text such as 'pull', not {self.schedule!r}")
        if self.max_steps is not None and _whole("max_steps", self.max_steps) < 0:
            raise ValueError(f"max_steps must be 0 or more, not {self.max_steps}")
        if self.threads is not None and not 1 <= _whole("threads", self.threads) <= MOST_THREADS:
            raise ValueError(f"threads must be from 1 to {MOST_THREADS}, not {self.threads}")
        _whole("random_seed", self.random_seed)
        if self.progress not in (None, True, False):
            raise TypeError(f"progress must be True, False or None, not {self.progress!r}")
        folder = self.checkpoint
        if folder is not None and (not isinstance(folder, str | os.PathLike) or folder == ""):
            raise TypeError(f"checkpoint must be the path of a folder, not {folder!r}")
        if (seconds := self.checkpoint_seconds) is not None:
            if not isinstance(seconds, Real) or not float(seconds) >= 0:
                raise ValueError(f"checkpoint_seconds must be 0 or more, not {seconds!r}")
            if self.checkpoint is None:
                raise ValueError("checkpoint_seconds needs a checkpoint folder to save in")

    @property
    def seed_bits(self) -> int:
        return int(self.random_seed) % 2**64


OPTIONS = tuple(option.name for option in fields(Options))
# Fixed for ever: an option added later must yield to a program's parameter of the same name.
RESERVED = frozenset(
    {"start", "state", "max_steps", "engine", "schedule"}
    | {"threads", "random_seed", "progress", "checkpoint"}
)


def check_parameter_names(declaration: Declaration) -> None:
    for name in declaration.parameters:
        if name in RESERVED:
            raise TypeError(
                f"the parameter {name} of {declaration.name}() is named like a run option; "
                "give it another name"
            )


def split_keywords(
    declaration: Declaration, graph: Graph, keywords: Mapping[str, Any]
) -> tuple[dict[str, Any], Options]:
    """All of the program's parameters, with labels turned into ids; and the options."""
    declared = declaration.parameters
    for name in keywords:
        if name not in declared and name not in OPTIONS:
            raise TypeError(
                f"{declaration.name}() has no parameter or option {name!r}"
                + suggestion(name, [*declared, *OPTIONS])
            )
    parameters = {}
    for name, parameter in declared.items():
        value = keywords.get(name, parameter.default)
        if value is inspect.Parameter.empty:
            raise TypeError(f"{declaration.name}() needs a value for its parameter {name!r}")
        if declaration.names_vertex(name) and value is not None:
            unset = name not in keywords and value == NO_VERTEX
            value = NO_VERTEX if unset else vertex_id(graph, value)
        elif name in declaration.labelled or type(value) not in _HOLD_NO_LABELS:
            value = with_ids(declaration.labelled.get(name, OPAQUE), value, graph)
        parameters[name] = value
    if declared:
        keywords = {key: keywords[key] for key in keywords if key not in declared}
    return parameters, Options(**keywords)


def _whole(name: str, value: object) -> int:
    if type(value) is not int and (isinstance(value, bool) or not isinstance(value, Integral)):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    return int(value)
