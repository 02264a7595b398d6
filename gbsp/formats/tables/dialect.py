"""How one file writes its rows."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from gbsp.formats.text.chunks import Chunk
from gbsp.formats.text.fields import BLANKS
from gbsp.graph.conversions.columns import Columns

COMMENT_MARKS = "#%"
_SHEET_ERRORS = r"#(?:N/A|DIV/0!|REF!|VALUE!|NUM!|NULL!|NAME\?)[,;\t]"
_WORD = rb'(?:"(?:[^"\n]++|"")*+"(?=\s)|\S++)'
_ENDS = rb"(\n[ \t]*+(?![#%])" + _WORD + rb"[ \t]++" + _WORD
_VALUE = r"(?:np\.\w+\()?([^,})\n]*)"


class Claims(NamedTuple):
    """What the comments at the top of a file say about its graph."""

    directed: bool | None = None
    unweighted: bool = False
    bipartite: bool = False
    dynamic: bool = False
    """Whether a row may remove an edge."""
    rows: int | None = None
    rows_are_binding: bool = False
    """SNAP's count is only a remark, and stays in a sample that is cut from the file."""
    vertices: range | None = None
    right_side: int = 0
    """Of a bipartite graph, how many vertices the targets are numbered among."""
    konect: bool = False
    ours: bool = False
    isolated: tuple[str, ...] = ()
    text_labels: bool = False
    columns: tuple[str, ...] = ()
    """The name of each field, where there are attributes."""
    line: int = 0
    """The last line that claims a count."""


class Counts(NamedTuple):
    """Numbers at the top of a table that may count its vertices and edges."""

    values: tuple[int, ...]
    line: int
    lines: int
    """How many rows they take; 0 if they have the shape of an edge, and are parsed as one."""
    width: int
    """Of the rows after them."""


@dataclass(frozen=True)
class Dialect:
    separator: str = BLANKS
    width: int = 2
    columns: Columns = Columns(0, 1, None)  # noqa: RUF009
    direction_column: int | None = None
    decimal: str = ""
    """Empty while no weight has shown which it is."""
    marks: str = COMMENT_MARKS
    marks_start_labels: bool = False
    """Whether `#python` at the start of a line is a label, though `# python` is a comment."""
    counts_from_zero: bool = False
    """Whether every integer from 0 to the largest label is a vertex, as in gapbs's files."""
    guards_formulas: bool = False
    header: tuple[str, ...] = ()
    first_line: int = 1
    """The line after the header and the titles."""
    claims: Claims = Claims()  # noqa: RUF009
    notes: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    counts: Counts | None = None
    grid: bool = False
    """Whether its rows are anything but edges."""
    guessed: bool = False
    """Whether nothing but their place says that the first two fields are the ends."""
    open_ended: bool = False
    """Whether a row may have any number of fields after the first `width`."""
    keys: tuple[str, ...] = ("weight",)
    """Those to take from NetworkX's `{'weight': 2}` after an edge."""

    @property
    def comment(self) -> str:
        return comment_pattern(self.marks) + (r"(?=[ \n#%])" if self.marks_start_labels else "")


def comment_pattern(marks: str) -> str:
    return f"(?!{_SHEET_ERRORS})[{re.escape(marks)}]" if marks else "(?!)"


def without_extras(chunk: Chunk, separator: str, marks: str, keys: tuple[str, ...]) -> Chunk:
    """Drop comments after an edge, and reduce NetworkX's `{'weight': 2}` to the keys' values."""
    data = chunk.data
    if separator != BLANKS:
        return chunk
    if b"{" in data:
        values = "".join(rf"(?=(?:.*?'{re.escape(key)}': {_VALUE})?)" for key in keys).encode()
        pattern = _ENDS + rb")[ \t]++\{(?=.*+(?<=\}))" + values + b".*"
        data = re.sub(pattern, rb"\1 \2" if keys == Dialect.keys else _spelt_out, b"\n" + data)[1:]
    if "#" in marks and b"#" in data and (b" #" in data or b"\t#" in data):
        more = rb"(?:[ \t]++(?!#)" + _WORD + rb")*+)[ \t]++#.*"
        data = re.sub(_ENDS + more, rb"\1", b"\n" + data)[1:]
    return Chunk(data, chunk.line)


def _spelt_out(found: re.Match[bytes]) -> bytes:
    """A key that an edge lacks still takes a field, so that the error can name it."""
    return b" ".join(group or b"None" for group in found.groups())


def numeric_keys(chunk: Chunk) -> list[str]:
    """The keys that have a number in some `{'length': 2}` of NetworkX's."""
    found = re.findall(rb"(?:\{|, )'([^'\\\n]{1,60})': (?:np\.\w+\()?[-\dTF]", chunk.data)
    return [key.decode() for key in dict.fromkeys(found)]
