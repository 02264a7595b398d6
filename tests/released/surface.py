"""Describes the documented surface of whichever GBSP is installed.

`surface.json` is this file's output under release 0.1.0.
"""

import contextlib
import functools
import importlib
import inspect
import io
import json
import re
import tempfile

import gbsp
from gbsp.cli import main

MODULES = ("gbsp", "gbsp.algorithms", "gbsp.cluster", "gbsp.verify")
GENERATORS = ("from_spec", "grid", "kronecker", "uniform")
COMMANDS = ("run", "explain", "info", "convert", "bench", "cache")
JSON_COMMANDS = (
    "run bfs grid:4 -s 0",
    "run triangle_count grid:4 --engine interpreter",
    "run pagerank grid:4 --engine interpreter",
    "explain bfs grid:4 -s 0 --trace",
    "info grid:4",
    "convert grid:4 grid.csv",
    "bench grid:4 --kernels bfs --trials 1",
    "cache",
)


def parameters(function):
    """For each, in order: its kind and its default."""
    return {
        name: [each.kind.name, None if each.default is each.empty else repr(each.default)]
        for name, each in inspect.signature(function).parameters.items()
    }


def names():
    """Every public name: a function's parameters, an exception's bases, or nothing."""
    found = {f"gbsp.generate.{name}": getattr(gbsp.generate, name) for name in GENERATORS}
    for module in map(importlib.import_module, MODULES):
        found |= {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    for path, kind in list(found.items()):
        if isinstance(kind, type) and not issubclass(kind, Exception):
            public = [name for name in dir(kind) if name[0] != "_"]
            found |= {f"{path}.{name}": getattr(kind, name) for name in public}
    return {path: _described(value) for path, value in sorted(found.items())}


def _described(value):
    if inspect.isfunction(value) or inspect.ismethod(value):
        return parameters(value)
    if isinstance(value, type) and issubclass(value, Exception):
        return [base.__name__ for base in value.__mro__ if base.__module__ == "builtins"]
    return None


def printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert main(words) == 0, words
    return output.getvalue()


def flags(command):
    lines = re.findall(r"^  (-\S.*?)(?:  |$)", printed(command, "--help"), re.MULTILINE)
    return sorted({flag for line in lines for flag in re.findall(r"(?<!\S)--?[\w-]+", line)})


def json_keys(command):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return sorted(set(_paths(json.loads(printed(*command.split(), "--json")))))


def _paths(value, prefix=""):
    if isinstance(value, list):
        for item in value:
            yield from _paths(item, prefix)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield prefix + key
            yield from _paths(item, f"{prefix}{key}.")


if __name__ == "__main__":
    parts = {
        "names": names(),
        "flags": {command: flags(command) for command in COMMANDS},
        "json": {command: json_keys(command) for command in JSON_COMMANDS},
    }
    line = functools.partial(json.dumps, ensure_ascii=False)
    tables = (
        f" {line(part)}: {{\n" + ",\n".join(f"  {line(k)}: {line(v)}" for k, v in rows.items())
        for part, rows in parts.items()
    )
    print("{\n" + "\n },\n".join(tables) + "\n }\n}")
