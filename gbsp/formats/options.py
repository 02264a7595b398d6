"""What the caller of `read` has said about a file."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass

from gbsp.graph.edges import wanted_attributes


@dataclass(frozen=True)
class Options:
    """None leaves a choice to the reader. `read` documents each."""

    source: str | int | None = None
    target: str | int | None = None
    weight: str | int | bool | None = None
    attributes: Mapping[str, str | int] | None = None
    """From each one's name to its column; any list of names becomes such a dict."""
    header: bool | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    comments: str | None = None
    skip_rows: int | None = None
    labels: str | None = None
    num_vertices: int | None = None
    bipartite: bool | None = None
    layout: str | None = None
    part: str | int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "attributes", wanted_attributes(self.attributes))
        for name, choices in (
            ("header", (True, False)),
            ("bipartite", (True, False)),
            ("layout", ("edges", "matrix", "edge-index", "adjacency")),
            ("decimal", (".", ",")),
            ("labels", ("text", "integer")),
        ):
            if getattr(self, name) not in (None, *choices):
                either = f"{', '.join(map(repr, choices[:-1]))} or {choices[-1]!r}"
                raise ValueError(f"{name} must be {either}, not {getattr(self, name)!r}")
        if self.layout not in (None, "edges") and self.names_columns:
            raise ValueError(f"a choice of columns does not apply to layout={self.layout!r}")
        for name in ("skip_rows", "num_vertices"):
            if (getattr(self, name) or 0) < 0:
                raise ValueError(f"{name} must not be negative")
        mark = self.separator
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0'):
            raise ValueError(f"separator must be one ASCII character such as ';', not {mark!r}")
        if self.comments and not self.comments.isascii():
            raise ValueError(f"comments must be ASCII marks such as '#', not {self.comments!r}")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except LookupError:
                raise ValueError(f"unknown encoding {self.encoding!r}") from None

    @property
    def names_columns(self) -> bool:
        """Whether the caller has thereby said that each row is an edge."""
        return self.source is not None or self.target is not None or bool(self.attributes)
