"""The formats, and how a file's content and name tell which it is."""

import os
import re
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from pathlib import PurePath

from gbsp.formats import foreign, kinds
from gbsp.formats.format import Format
from gbsp.formats.streams.compression import split_suffix
from gbsp.spelling import suggestion
from specializers.host import uncollected

NUMBERS = re.compile(r"(?:\s*+#.*\n)*+\s*+[0-9]++[\s,;|.]")
"""How most edge lists start, and no format with a signature does."""


def formats(*likely: str) -> Iterator[Format]:
    """All of them, imported one by one; first those in the likely modules."""
    for module in dict.fromkeys([*likely, *_modules()]):
        with uncollected():
            found = import_module(f"{kinds.__name__}.{module}").FORMATS
        yield from found


@cache
def _modules() -> list[str]:
    files = os.listdir(kinds.__path__[0])
    return sorted(name[:-3] for name in files if re.fullmatch(r"[a-z]\w*\.py", name))


def named(name: str) -> Format:
    for format in formats("edgelist"):
        if name in (format.name, *(suffix[1:] for suffix in format.suffixes)):
            return format
    raise ValueError(f"unknown format {name!r}{suggestion(name, [f.name for f in formats()])}")


def by_file_name(path: str) -> Format | None:
    suffix, _ = split_suffix(path)
    for format in formats("native") if suffix == ".gbsp" else formats("edgelist", "spreadsheet"):
        ending = None if suffix else format.name_ending
        if suffix in format.suffixes or (ending and PurePath(path).stem.endswith(ending)):
            return format
    return None


def recognize(path: str, start: str) -> Format | None:
    """A signature decides, or else the name."""
    if not NUMBERS.match(start):
        for format in formats("native"):
            if format.signature and re.match(format.signature, start):
                return format
    return by_file_name(path)


def detect(path: str, start: str) -> Format:
    """What is not recognized is an edge list, unless it is known to be something else."""
    found = recognize(path, start)
    if found is None:
        foreign.refuse_name(path)
    found = found or named("edgelist")
    signed = found.signature and re.match(found.signature, start)
    if not signed and not NUMBERS.match(start):
        foreign.refuse_binary(start)
        if "encoding" in found.options:
            foreign.refuse_text(start)
    return found
