"""Running an iteration that might never settle."""

import warnings
from collections.abc import Callable
from typing import Any

from gbsp import Graph, Result

MOST_STEPS = 1000


def until_settled(name: str, iteration: Callable[..., Result], g: Graph, **options: Any) -> Result:
    """If the caller set no `max_steps`, there is one, and reaching it draws a warning."""
    if options.get("max_steps") is not None:
        return iteration(g, **options)
    result = iteration(g, **options | {"max_steps": MOST_STEPS})
    if not result.converged:
        advice = f"{name}() has not settled in {MOST_STEPS:,} supersteps; raise max_steps or tol"
        warnings.warn(advice, RuntimeWarning, stacklevel=4)
    return result
