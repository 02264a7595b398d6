"""The comments with which SNAP, KONECT and GBSP itself describe an edge list."""

import json
import re

from gbsp.formats.errors import FormatError
from gbsp.formats.tables.dialect import Claims

VERSIONS = (1, 2)
"""The second adds attributes, and a graph without them is written in the first."""
BANNER = "# GBSP edge list, version"
TEXT_LABELS = "# Labels: text"
COLUMNS = "# Columns:"
ISOLATED = "# Isolated:"
RANGE = "# Labels: {} to {}"
_RANGE = re.compile(RANGE.format(*[r"(-?[0-9]{1,18})"] * 2))
_KONECT = re.compile(r"%\s*(sym|asym|bip)(?:\s+(\w+))?\s*$")
_KONECT_SIZES = re.compile(r"%\s*(\d{1,18})\s+(\d{1,18})\s+(\d{1,18})\s*$", re.ASCII)
_DIRECTION = re.compile(r"[#%]\s*(un)?directed(\s+(graph|network)\b|\s*$)", re.IGNORECASE)
_SNAP_SIZES = re.compile(r"#\s*Nodes:\s*\d+\s+Edges:\s*(\d{1,18})\s*$", re.ASCII)


def read_claims(comments: list[tuple[int, str]]) -> Claims:
    """Gather what the numbered comment lines above the first row say."""
    claims = Claims()
    isolated: list[str] = []
    for line, text in comments:
        if found := _KONECT.match(text):
            claims = claims._replace(
                directed=found[1] == "asym",
                bipartite=found[1] == "bip",
                unweighted=found[2] == "unweighted",
                dynamic=found[2] == "dynamic",
                konect=True,
            )
        elif claims.konect and claims.rows is None and (found := _KONECT_SIZES.match(text)):
            claims = claims._replace(
                rows=int(found[1]),
                rows_are_binding=True,
                vertices=range(1, int(found[2]) + 1),
                right_side=int(found[3]),
                line=line,
            )
        elif found := _DIRECTION.match(text):
            claims = claims._replace(directed=not found[1])
        elif found := _SNAP_SIZES.match(text):
            claims = claims._replace(rows=int(found[1]), line=line)
        elif text.startswith(BANNER):
            claims = claims._replace(ours=True, rows_are_binding=True)
            if text not in (f"{BANNER} {version}" for version in VERSIONS):
                raise FormatError(f"versions up to {VERSIONS[-1]} are read; upgrade GBSP", line)
        elif claims.ours and (found := _RANGE.fullmatch(text)):
            claims = claims._replace(vertices=range(int(found[1]), int(found[2]) + 1), line=line)
        elif claims.ours and text == TEXT_LABELS:
            claims = claims._replace(text_labels=True)
        elif claims.ours and text.startswith(COLUMNS):
            claims = claims._replace(columns=tuple(_text_list(text.removeprefix(COLUMNS), line)))
        elif claims.ours and text.startswith(ISOLATED):
            isolated += _text_list(text.removeprefix(ISOLATED), line)
    return claims._replace(isolated=tuple(isolated))


def _text_list(text: str, line: int) -> list[str]:
    try:
        labels = json.loads(text)
        "".join(labels).encode()
    except (ValueError, TypeError, RecursionError):
        labels = None
    if not isinstance(labels, list):
        raise FormatError("the list in this comment is damaged", line)
    return labels
