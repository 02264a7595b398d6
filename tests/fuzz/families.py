"""The kinds of random program, and how one that differs is made small."""

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from random import Random
from typing import NamedTuple

from fuzz import edge_programs, keeping, programs, runs, shapes, snippets


class Family(NamedTuple):
    random_case: Callable
    check: Callable
    """Of a case, a folder and a number of threads. It gives words for what the runs reached."""


FAMILIES = {
    "facts": Family(partial(programs.random_case, disorder=0.2), runs.check),
    "shapes": Family(shapes.random_case, shapes.check),
    "edges": Family(edge_programs.random_case, edge_programs.check),
    "snippets": Family(snippets.random_case, snippets.check),
    "keeping": Family(keeping.random_case, keeping.check),
}
_SHARES = (*FAMILIES, *["snippets"] * 6, *["facts"] * 4, *["edges"] * 2)
"""Their number has no factor in common with that of the modes of a campaign."""
_MOST_TRIES = 80


def drawn(seed):
    """The name of a family, and a case of it."""
    name = _SHARES[seed % len(_SHARES)]
    return name, FAMILIES[name].random_case(Random(seed))


def shrunk(case, still_differs):
    """Statements are dropped, or replaced by their bodies, as long as the difference stays."""
    tries = itertools.count()
    while True:
        for text in _shorter(case.text.splitlines(True)):
            if next(tries) >= _MOST_TRIES:
                return case
            if still_differs(smaller := replace(case, text=text)):
                case = smaller
                break
        else:
            return case


def _shorter(lines):
    depths = [len(line) - len(line.lstrip(" ")) for line in lines]
    for at in sorted(range(len(lines)), key=lambda at: (depths[at], -at)):
        end = next((k for k in range(at + 1, len(lines)) if depths[k] <= depths[at]), len(lines))
        body = [line[4:] for line in lines[at + 1 : end]]
        for middle in [[], body] if body else [[]]:
            text = "".join(lines[:at] + middle + lines[end:])
            if depths[at] and _parses(text):
                yield text


def _parses(text):
    try:
        compile(text, "<shorter>", "exec")
    except SyntaxError:
        return False
    return True
