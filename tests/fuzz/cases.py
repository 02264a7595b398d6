"""What all kinds of random program share: their form, their files, and the ways to run them."""

import hashlib
import importlib.util
import sys
from contextlib import ExitStack
from dataclasses import dataclass

from agreement import (
    DELIVERIES,
    REORDERINGS,
    always_fusing,
    always_searching,
    finely_cut,
    small_stretches,
)

import gbsp

OUR_LIMITS = ("does not fit in a 64-bit int", "is not exactly a float", "NaN", "is complex")
"""Compiled code raises for these where Python goes on."""


@dataclass(frozen=True)
class Case:
    text: str
    """The program, without the preamble that its family has."""
    seed: int
    """For the graph, the state and everything else."""
    relaxes: str | None = None
    """For a relaxation or its near miss, "min" or "max"."""

    def __repr__(self):
        return f"Case('''\\\n{self.text}''', {self.seed}, {self.relaxes!r})"


class Inconclusive(Exception):
    """The program has no one right answer, or meets a limit that compiled code is known to have."""


def imported(preamble, text, folder):
    """The text as a module in a real file. It sees what the preamble defines."""
    shared = _name(f"{folder}{preamble}")
    if shared not in sys.modules:
        _run(shared, preamble, folder)
    _run(name := _name(text), f"from {shared} import *\n\n{text}", folder)
    return sys.modules.pop(name)


def _name(text):
    return f"fuzzed_{hashlib.sha256(text.encode()).hexdigest()[:16]}"


def _run(name, text, folder):
    (path := folder / f"{name}.py").write_text(text, "utf-8")
    spec = importlib.util.spec_from_file_location(name, path)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    exec(compile(text, path, "exec"), vars(module))


def compiled(run, rng, threads, way=None):
    """The outcome of `run(**options)` under a random schedule, and the word that chose it.

    On one thread most go by push, since each other delivery is several more kernels to compile.
    """
    pushes = ["push"] * (6 if threads > 1 else 40)
    way = way or str(rng.choice([*pushes, "auto", "pull", *DELIVERIES[1:]]))
    reordering = rng.choice(["none"] * 5 + list(REORDERINGS))
    schedule = f"{way} reorder={reordering} hubs=3 bin_width=8" if way in DELIVERIES else way
    bits = int(rng.integers(4))
    with ExitStack() as stack:
        if threads > 1 or way != "push":
            stack.enter_context(finely_cut())
        if threads > 1 and rng.random() < 0.3:
            stack.enter_context(small_stretches(bits, 1 + bits % 2))
        if rng.random() < 0.5:
            stack.enter_context(always_searching())
        if way == "pull" and rng.random() < 0.5:
            stack.enter_context(always_fusing())
        try:
            return run(engine="compiled", schedule=schedule, threads=threads), way
        except gbsp.ScheduleError:
            if way in ("auto", "push"):
                raise
    return compiled(run, rng, threads, "push")
