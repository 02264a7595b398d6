"""The ALGORITHM argument: a name in the library, or `file.py:program`."""

import atexit
import gc
import inspect
import os
import sys
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib.machinery import SourceFileLoader
from importlib.util import module_from_spec, spec_from_loader
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from gbsp.cli.graphs import no_such_file
from gbsp.cli.parser import UsageError
from gbsp.language.annotations import signature_of
from gbsp.running.program import Program
from gbsp.spelling import suggestion


@dataclass(frozen=True)
class Target:
    """A program, or a function that takes a graph first."""

    name: str
    call: Callable[..., Any]

    @property
    def parameters(self) -> Mapping[str, inspect.Parameter]:
        if isinstance(self.call, Program):
            return self.call._declaration.parameters
        given = list(signature_of(self.call).parameters.values())[1:]
        named = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
        return {each.name: each for each in given if each.kind in named}


def find_target(text: str) -> Target:
    path, _, name = text.rpartition(":")
    if text.endswith(".py"):
        path, name = text, ""
    if path:
        return _in_file(path, name)
    from gbsp import algorithms

    name = text.replace("-", "_")
    if name not in algorithms.__all__:
        if os.path.isfile(text):
            raise UsageError(f"name the algorithm first, as in: gbsp run pagerank {text}")
        raise UsageError(f"there is no algorithm {text!r}{suggestion(name, algorithms.__all__)}")
    return Target(name, getattr(algorithms, name))


def _in_file(path: str, name: str) -> Target:
    members = vars(_load(path))
    programs = [key for key, value in members.items() if isinstance(value, Program)]
    if not name and len(programs) != 1:
        if not programs:
            raise UsageError(f"{path} has no @gbsp.program; name a function as {path}:NAME")
        raise UsageError(f"{path} has several programs; add :NAME, one of {', '.join(programs)}")
    name = name or programs[0]
    if not isinstance(members.get(name), Program | FunctionType):
        raise UsageError(f"{path} has no program {name!r}{suggestion(name, programs)}")
    return Target(name, members[name])


def _load(path: str) -> ModuleType:
    """Import the file, with its folder on the path as a script's is, but not as `__main__`."""
    if not os.path.isfile(path):
        raise no_such_file(path)
    file = os.path.abspath(path)
    name = f"_gbsp_script_{Path(file).stem}"
    loader = SourceFileLoader(name, file)
    spec = spec_from_loader(name, loader)
    assert spec
    module = sys.modules[name] = module_from_spec(spec)
    atexit.unregister(gc.freeze)  # The last collection closes any file that the script left open.
    sys.path.insert(0, os.path.dirname(file))
    try:
        # Not exec_module(), whose cached bytecode can miss an edit made within the second.
        exec(loader.source_to_code(loader.get_data(file), file), vars(module))
    except Exception as error:
        for entry in reversed(traceback.extract_tb(error.__traceback__)):
            if entry.filename == file:
                error.add_note(f'File "{path}", line {entry.lineno}')
                break
        raise
    return module
