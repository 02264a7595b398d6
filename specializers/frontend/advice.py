"""What to write instead of a call or a value that does not compile."""

from collections.abc import Sequence

import numpy as np

from specializers.frontend.model.build import is_fixed
from specializers.frontend.model.callables import Lazy
from specializers.frontend.model.catching import Caught
from specializers.frontend.model.leaves import leaves, parts
from specializers.frontend.model.values import (
    Container,
    Maybe,
    Static,
    Symbol,
    Text,
    Value,
    class_of,
)
from specializers.interface import Span
from specializers.ir import nodes as ir

_FOR_TEXT = "keep the numbers in fields, and make strings of them after the run"
_FOR_DIGESTS = "use the int hash(tuple(map(ord, text)))"
_BEFOREHAND = "call it before the run, and pass the result as a parameter"
_BY_HAND = (
    "write its steps in a function of your own, or look its results up in an array or a dict that "
    "is made before the run"
)
_FOR_WATCHING = "remove it, or debug with engine='interpreter'"
_FOR_DRAWS = {
    ("randint", "randrange", "integers", "randbelow"): "int(v.random() * n) is in range(n)",
    ("choice", "choices"): "items[int(v.random() * len(items))] is one of a list",
    ("shuffle", "permutation", "sample"): "sorted(items, key=lambda _: v.random()) shuffles",
    ("uniform",): "low + (high - low) * v.random() is uniform",
    ("gauss", "normal", "normalvariate", "randn", "standard_normal"): (
        "math.sqrt(-2 * math.log(1 - v.random())) * math.cos(math.tau * v.random()) is normal"
    ),
    ("expovariate", "exponential"): "-math.log(1 - v.random()) is exponential",
}
_BY_NAME = {
    **dict.fromkeys(("print", "breakpoint", "input"), _FOR_WATCHING),
    **dict.fromkeys(("repr", "format", "hex", "oct", "ascii"), _FOR_TEXT),
    "open": "read the file before the run and pass what it holds as a parameter, or write it after",
    "id": "use v.id, or number the objects yourself",
    "complex": "use a pair of floats",
}
_FOR_NUMPY = {
    **dict.fromkeys(("tensordot", "kron"), "use np.einsum"),
    **dict.fromkeys(("lstsq", "pinv"), "use np.linalg.solve(a.T @ a, a.T @ b)"),
    "partition": "use np.sort",
    "argpartition": "use np.argsort",
    "histogram": "use np.bincount of each item's bin",
    "squeeze": "use .reshape()",
    "cov": "use np.mean of the products of the deviations",
}
_BY_PACKAGE = {
    **dict.fromkeys(("logging", "warnings", "_warnings", "pprint", "pdb", "tqdm"), _FOR_WATCHING),
    **dict.fromkeys(("time", "datetime"), f"use step.number as the clock, or {_BEFOREHAND}"),
    **dict.fromkeys(
        ("hashlib", "_hashlib", "_blake2", "zlib", "binascii"),
        f"hash(tuple(numbers)) compiles; for a string, {_FOR_DIGESTS}",
    ),
    **dict.fromkeys(("fractions", "decimal"), "use floats, or pairs of ints"),
}


def _module_of(function: object) -> str:
    owner = getattr(function, "__self__", None)
    if isinstance(owner, np.random.Generator | np.random.RandomState):
        return "numpy.random"
    holder = function if owner is None else type(owner)
    return str(getattr(function, "__module__", None) or getattr(holder, "__module__", ""))


def for_call(callee: Static, operands: Sequence[Value], span: Span | None) -> str:
    """The whole reason."""
    name, modules = callee.describe(), _module_of(callee.value).split(".")
    if {"random", "_random", "secrets"}.intersection(modules):
        recipes = [f": {recipe}" for names, recipe in _FOR_DRAWS.items() if name in names]
        advice = "use v.random()" + "".join(recipes)
    elif modules == ["builtins"] or name == "open":
        advice = _BY_NAME.get(name, _BY_HAND)
    else:
        advice = _FOR_NUMPY.get(name, _BY_HAND) if modules[0] == "numpy" else _BY_HAND
        advice = _BEFOREHAND if all(map(_is_same_for_all, operands)) else advice
        advice = _BY_PACKAGE.get(modules[0], advice)
    written = span.text[span.column : span.end_column].partition("(")[0] if span else ""
    is_called_there = written and (name == "__init__" or name.endswith(written.split(".")[-1]))
    return f"a call of {written if is_called_there else name} cannot be compiled; {advice}"


def _is_same_for_all(value: Value) -> bool:
    own = (leaf for leaf in leaves(value) if isinstance(leaf, ir.Property | ir.TotalValue))
    is_plain = not any(isinstance(part, Container | Lazy) for part in parts(value))
    is_seen = isinstance(value, Static | Text) or bool(leaves(value)) or hasattr(value, "ndim")
    return is_plain and is_seen and not any(own) and all(map(is_fixed, leaves(value)))


def for_value(value: Value, role: str = "") -> str:
    """Where a value is used as only Python can use it."""
    if isinstance(value, Caught):
        return "tell exceptions apart by their class, and keep the details in a variable"
    if isinstance(value, Text | Symbol) or class_of(value) is str:
        if role == "as a number":
            return "parse it before the run and keep the number in a field, or use ord()"
        return f"{_FOR_TEXT}; to hash a string, {_FOR_DIGESTS}"
    if isinstance(value, Static):
        return (
            "before the run, put what is needed of it in numbers, arrays, lists, dicts or "
            "dataclasses, and pass those"
        )
    if isinstance(value, Maybe):
        return "test first which of these it is, with `is None` or isinstance()"
    if isinstance(value, Lazy) or not leaves(value):
        return "make a list of its items first, with list(...)"
    return "convert it first, with list(...), int(...) or float(...)"


def for_arguments(name: str, error: TypeError) -> str:
    """The whole reason."""
    return (
        f"{name}() does not compile with these arguments ({error}); leave the optional ones out, "
        "and do what they do in a step of its own"
    )
