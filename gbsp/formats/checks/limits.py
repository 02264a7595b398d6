"""The sizes past which a reader refuses a file. No reader allocates on a header's word alone."""

from gbsp.formats.errors import FormatError
from gbsp.graph.labels import MAX_VERTICES

MAX_LINE_BYTES = 2**20
MAX_ADJACENCY_LINE_BYTES = 2**28
MAX_COLUMNS = 4096
_FREE_VERTICES = 2**24
_VERTICES_PER_ENTRY = 64


def is_plausible(num_vertices: int, entries: int) -> bool:
    """Whether so many vertices take memory in proportion to the file that names them."""
    return num_vertices <= min(MAX_VERTICES, _FREE_VERTICES + _VERTICES_PER_ENTRY * entries)


def check_vertices(claimed: int, entries: int, confirmed: int | None, line: int | None) -> None:
    """Refuse a header's vertex count if it is impossible, or unlikely and not confirmed."""
    if claimed > MAX_VERTICES:
        raise FormatError(
            f"the header claims {claimed:,} vertices; the limit is {MAX_VERTICES:,}", line
        )
    if claimed != confirmed and not is_plausible(claimed, entries):
        raise FormatError(
            f"the header claims {claimed:,} vertices for only {entries:,} edges; "
            f"if that is right, pass num_vertices={claimed}",
            line,
        )


def check_count(what: str, claimed: int, found: int, line: int | None) -> None:
    if claimed != found:
        hint = "; is it cut off?" if found < claimed else ""
        raise FormatError(
            f"the header promises {claimed:,} {what}, but the file has {found:,}{hint}", line
        )


def check_columns(count: int) -> None:
    if count > MAX_COLUMNS:
        raise FormatError(f"the table has {count:,} columns; the limit is {MAX_COLUMNS:,}")
