"""What NetworkX calls: the entry point `networkx.backends`. The served functions load on demand."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any

from gbsp.backend import EACH_NODE, SERVED
from gbsp.backend.network import Network

_HOMES = {name: module for module, names in SERVED.items() for name in names}
_CONVERSION = 4
"""What converting a graph costs, in NetworkX's searches of it."""
_LEAST_SAVING = 300_000
"""In nodes and edges that a search visits: some hundredths of a second, as loading code takes."""
_LOCAL = ("cutoff", "nbunch", "nodes", "u", "v")
"""Given one of these, NetworkX may look at only a little of the graph."""


def convert_from_nx(G: Any, *_: object, **__: object) -> Network:
    return Network(G)


def convert_to_nx(value: Any, **_: object) -> Any:
    if isinstance(value, Network):
        value = value.original
    return value.to_networkx() if getattr(value, "__networkx_backend__", "") == "gbsp" else value


def can_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
    """True, or why not. What shows only in the graph's data is declined while running."""
    if name not in _HOMES:
        return f"{name} is not served"
    try:
        given = _arguments(name, args, kwargs)
    except TypeError as error:
        return str(error)
    if callable(given.get("weight")) or callable(given.get("distance")):
        return "a weight must be an attribute, not a function"
    for reason, applies in getattr(_function(name), "declined", ()):
        if applies(**{key: given[key] for key in inspect.signature(applies).parameters}):
            return f"{reason} is left to NetworkX"
    return True


def should_run(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> bool | str:
    given = _arguments(name, args, kwargs)
    G = given["G"]
    if getattr(G, "__networkx_backend__", "") == "gbsp" or name.startswith("leiden"):
        return True
    if any(given.get(key) is not None for key in _LOCAL):
        return "NetworkX may need only a part of the graph"
    searches = SERVED[_HOMES[name]][name]
    if searches == EACH_NODE:
        sources: Any = given.get("sources")
        searches = 4 * (given.get("k") or len(sources if hasattr(sources, "__len__") else G))
    cached = (getattr(G, "__networkx_cache__", None) or {}).get("backends", {}).get("gbsp")
    saved = searches - (0 if cached else _CONVERSION)
    if saved <= 0 or saved * (len(G) + sum(map(len, G._adj.values()))) < _LEAST_SAVING:
        return "converting the graph would take longer than it saves"
    return True


def __getattr__(name: str) -> Callable[..., Any]:
    if name not in _HOMES:
        raise AttributeError(f"the gbsp backend does not serve {name}")
    function = _function(name)

    @functools.wraps(function)
    def served(G: Any, *args: Any, **kwargs: Any) -> Any:
        return function(G if isinstance(G, Network) else Network(G), *args, **kwargs)

    return served


def _function(name: str) -> Callable[..., Any]:
    function: Callable[..., Any] = getattr(import_module(f"gbsp.backend.{_HOMES[name]}"), name)
    return function


@functools.cache
def _signature(name: str) -> inspect.Signature:
    return inspect.signature(_function(name))


def _arguments(name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> dict[str, Any]:
    bound = _signature(name).bind(*args, **kwargs)
    bound.apply_defaults()
    return bound.arguments
