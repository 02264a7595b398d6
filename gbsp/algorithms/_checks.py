"""Checking and reading the arguments that several algorithms share."""

import inspect
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import wraps
from numbers import Integral
from typing import Any, TypeVar, cast

import numpy as np

from gbsp import Graph
from gbsp.algorithms._released import edition_for
from gbsp.running.driver import check_graph
from gbsp.running.options import OPTIONS, Options
from gbsp.running.start import starters_of
from gbsp.spelling import suggestion

F = TypeVar("F", bound=Callable[..., Any])


def checked(algorithm: F) -> F:
    """Refuse a foreign graph or keyword in the algorithm's own terms, not an inner program's."""
    name = algorithm.__name__
    known = [*list(inspect.signature(algorithm).parameters)[1:-1], *OPTIONS]

    @wraps(algorithm)
    def call(g: object, *arguments: Any, **keywords: Any) -> Any:
        check_graph(name, g)
        for keyword in keywords:
            if keyword not in known:
                advice = suggestion(keyword, known)
                raise TypeError(f"{name}() has no parameter or option {keyword!r}{advice}")
        run = edition_for(algorithm, arguments, keywords) if "checkpoint" in keywords else algorithm
        return run(g, *arguments, **keywords)

    return cast(F, call)


def check_count(name: str, value: int, least: int = 0) -> None:
    if not isinstance(value, Integral) or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")


def check_positive(name: str, value: float) -> None:
    if not 0 < value < float("inf"):
        raise ValueError(f"{name} must be a finite number above 0, not {value!r}")


def distinct_sources(sources: Iterable[Hashable]) -> list[Hashable]:
    if isinstance(sources, str | bytes) or not isinstance(sources, Iterable):
        raise TypeError(f"sources must be a collection of labels, such as [{sources!r}]")
    return list(dict.fromkeys(sources))


def check_damping(damping: float) -> None:
    if not 0 <= damping < 1:
        raise ValueError(f"damping must be at least 0 and below 1, not {damping!r}")


def random_generator(options: Mapping[str, Any]) -> "np.random.Generator":
    """It takes any `random_seed` that a program does; NumPy alone refuses negative ones."""
    return np.random.default_rng(Options(random_seed=options.get("random_seed", 0)).seed_bits)


def check_weights(algorithm: str, g: Graph) -> Graph:
    least, greatest = g.weight_range
    if not (least >= 0 and greatest < float("inf")):
        raise ValueError(
            f"{algorithm}() needs finite weights that are not negative, but these run from "
            f"{least} to {greatest}; g.unweighted() has none"
        )
    return g


def check_resolution(resolution: float) -> None:
    if not 0 <= resolution < float("inf"):
        raise ValueError(f"resolution must be a finite number of at least 0, not {resolution!r}")


def after(ended: bool, options: dict[str, Any]) -> dict[str, Any]:
    """The options of a last stage, which does not converge unless the earlier ones `ended`."""
    return options if ended else options | {"max_steps": 0}


def started(g: Graph, start: Any) -> list[Hashable]:
    """The labels that the option `start` names: by default, all."""
    ids = starters_of(start, g)
    labels: list[Hashable] = (g.labels if ids is None else g.labels[ids]).tolist()
    return labels
