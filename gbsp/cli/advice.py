"""The advice of readers and writers names keywords; on the command line it names flags."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_FLAGS = {
    "directed=False": "--undirected",
    "header=True": "--header",
    "header=False": "--no-header",
    "bipartite=True": "--bipartite",
    "bipartite=False": "--no-bipartite",
    "weight=True": "--weighted",
    "weight=False": "--unweighted",
    "weight=": "--weight-column",
    "source=": "--source-column",
    "target=": "--target-column",
}
_WITH_VALUES = (
    "source|target|weight|separator|decimal|encoding|comments|skip_rows|labels|num_vertices"
    "|format|layout|part"
)
_SWITCHES = "|".join(keyword for keyword in _FLAGS if not keyword.endswith("="))
_QUOTE_OR_KEYWORD = re.compile(
    rf"""(?<!\S)(?:'[^']*'|{_SWITCHES}|({_WITH_VALUES})=("(?:[^"\\]|\\.)*"|\d*))(?![^\s,;.])"""
)


def flag_for(option: str, value: object = None) -> str:
    """The flag that gives a reader's option this value."""
    keyword = f"{option}={value}" if isinstance(value, bool) else f"{option}="
    return _FLAGS.get(keyword, f"--{option.replace('_', '-')}")


def with_flags(text: str) -> str:
    """What stands in single quotes comes from the file, and stays as it is."""

    def flag(found: re.Match[str]) -> str:
        if found[1]:
            return f"{flag_for(found[1])} {found[2]}".rstrip()
        return _FLAGS.get(found[0], found[0])

    text = re.sub(r"as in attributes=\{'([^']*)': (\d+)\}", r"as in --attributes \1=\2", text)
    return _QUOTE_OR_KEYWORD.sub(flag, text)


@contextmanager
def naming_flags() -> Iterator[None]:
    """Reword the warnings and the FormatError of a block that reads or writes a graph."""
    from gbsp.formats.errors import FormatError

    show = warnings.showwarning

    def reworded(message: Warning | str, *rest: Any, **keywords: Any) -> None:
        show(with_flags(str(message)), *rest, **keywords)

    try:
        with warnings.catch_warnings():
            warnings.showwarning = reworded
            yield
    except FormatError as error:
        error.cause = with_flags(error.cause)
        raise
