"""Keeping a label such as `=1+1` from running as a formula in a spreadsheet.

It is written after an apostrophe, which reading takes off again. So that this can always be undone,
a label that already looks guarded gets one more.
"""

import re

from gbsp.formats.text.lines import quoted
from gbsp.graph.conversions.edge_list import EdgeList, label_list

SEPARATORS = {"csv": ",", "tsv": "\t"}
_SPECIAL = re.compile(r'[",;|\t\r\n]|\A[\s#%]|\s\Z|\A\Z')
_RISKY = re.compile(r"'*[=+\-@\t\r]")


def cell(text: str) -> str:
    """Text that stays one cell, and stays text."""
    return quoted("'" + text if _RISKY.match(text) else text, _SPECIAL)


def risk_of(text: str) -> str:
    """An apostrophe for a guarded formula, "=" for a bare one, and else nothing."""
    return "" if not _RISKY.match(text) else "'" if text.startswith("'") else "="


def unguarded(edges: EdgeList) -> EdgeList:
    """A file with a bare formula in it was not guarded, so its apostrophes are its own."""
    labels = label_list(edges.labels)
    risky = filter(_RISKY.match, labels if labels and isinstance(labels[0], str) else ())
    if set(map(risk_of, risky)) != {"'"}:
        return edges
    bare = [text[1:] if _RISKY.match(text) else text for text in labels]
    return edges.relabelled(bare).noting("The apostrophe before labels such as =1+1 was removed.")
