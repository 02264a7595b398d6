"""The formats, and how a file's content and name tell which it is."""

import os
import re
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from pathlib import PurePath

from gbsp.formats import kinds
from gbsp.formats.errors import FormatError
from gbsp.formats.format import Format
from gbsp.formats.streams.compression import split_suffix
from gbsp.spelling import suggestion

NUMBERS = re.compile(r"(?:\s*+#.*\n)*+\s*+[0-9]")
"""How most edge lists start, and no format with a signature does."""
_NOT_GRAPHS = (
    (r"PK\x03\x04", "a zip archive or a workbook; unpack it, or save the sheet as CSV"),
    (r"\xd0\xcf\x11\xe0", "a workbook; save the sheet as CSV"),
    (r"(?s).{257}ustar[\0 ]", "a tar archive; unpack it first"),
    (r"(?i)\s*<(!doctype html|html[\s>])", "a web page; did a download fail?"),
    (r"\s*<\?xml\s", "XML, but not GraphML"),
    (r'\s*(\[\s*)?\{\s*"[^"\n]*"\s*:', "JSON; load it, and pass the edges to Graph.from_edges"),
    (r"version https://git-lfs", "a Git LFS pointer; run `git lfs pull`"),
)


def formats(*likely: str) -> Iterator[Format]:
    """All of them, imported one by one; first those in the likely modules."""
    for module in dict.fromkeys([*likely, *_modules()]):
        yield from import_module(f"{kinds.__name__}.{module}").FORMATS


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


def detect(path: str, start: str) -> Format:
    """A signature decides, or else the name. What has neither is an edge list."""
    for format in () if NUMBERS.match(start) else formats("native"):
        if format.signature and re.match(format.signature, start):
            return format
    found = by_file_name(path) or named("edgelist")
    if "encoding" in found.options:
        for pattern, what in _NOT_GRAPHS:
            if re.match(pattern, start):
                raise FormatError(f"this is {what}")
    return found
