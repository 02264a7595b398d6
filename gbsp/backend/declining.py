"""Saying which calls the backend cannot match."""

from collections.abc import Callable
from typing import TypeVar

F = TypeVar("F", bound=Callable[..., object])


def declines(reason: str, applies: Callable[..., object]) -> Callable[[F], F]:
    """For `can_run`. `applies` takes those of the call's arguments that it names."""

    def note(function: F) -> F:
        vars(function).setdefault("declined", []).append((reason, applies))
        return function

    return note


def decline_if(condition: object, reason: str) -> None:
    """While running. NetworkX then tries its next backend, or itself."""
    if condition:
        raise NotImplementedError(f"{reason} is left to NetworkX")


simple_undirected = declines(
    "a directed graph or a multigraph", lambda G: G.is_directed() or G.is_multigraph()
)
