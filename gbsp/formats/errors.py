"""What a reader raises, and how it quotes a file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager


class FormatError(ValueError):
    """A file is not a well-formed graph, or a format cannot hold the graph given to it."""

    def __init__(self, cause: str, line: int | None = None, file: str | None = None) -> None:
        super().__init__(cause, line, file)
        self.cause = cause
        self.line = None if line is None else int(line)
        self.file = file

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else None]))
        return f"{place}: {self.cause}" if place else self.cause


class FormatWarning(UserWarning):
    """A format has no place for some part of a graph, or a file may not mean what was read."""


@contextmanager
def naming_file(name: str) -> Iterator[None]:
    """Put the file's name on any FormatError that has none yet."""
    try:
        yield
    except FormatError as error:
        file = error.file or ("standard input" if name == "-" else name)
        raise FormatError(error.cause, error.line, file) from None


def shown(text: str) -> str:
    """A piece of a file as it may appear in a message: short, quoted and printable."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def as_split(fields: Sequence[str]) -> str:
    """A row's first fields, each with its position."""
    cut = [text if len(text) <= 24 else text[:21] + "..." for text in fields[:12]]
    listed = ", ".join(f"{at}: {text!r}" for at, text in enumerate(cut))
    return listed[:400] + ", ..." * (len(fields) > len(cut))


def as_argument(text: str) -> str:
    """Text as advice gives it for an option's value: in double quotes, and printable."""
    return '"' + repr("'\"" + text)[4:-1].replace("\\'", "'").replace('"', '\\"') + '"'


def summary(error: Exception) -> str:
    """A library's complaint, which may quote the file, as one short and printable line."""
    return "".join(filter(str.isprintable, " ".join(str(error).split())[:600]))
