"""Which vertices a table's labels stand for."""

import re
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.formats.checks import limits
from gbsp.formats.errors import FormatError, shown
from gbsp.formats.options import Options
from gbsp.formats.streams.portion import Portion
from gbsp.formats.tables.dialect import Claims, Dialect
from gbsp.formats.text import formulas
from gbsp.graph.conversions.edge_list import EdgeList, Labelling, label_array, label_list
from gbsp.graph.labels import encode
from gbsp.graph.sides import sided

_PLAIN = re.compile(r"0|-?[1-9][0-9]{0,999}")
_PADDED = re.compile(r"[+-]?[0-9]{1,1000}")
# Not `1.000`, which is a thousand in much of the world.
_POINTED = re.compile(r"-?(0|[1-9][0-9]{0,14})\.(0|00|0{4,30})")
_EXPONENT = re.compile(r"-?[0-9](?:\.([0-9]{1,30}))?[eE]\+([01][0-9])")
_ROUNDING_EXPONENT = 11
"""From here on a spreadsheet saves an id with its last digits lost."""
_ALL = Portion()


def number_vertices(
    sources: Any, targets: Any, dialect: Dialect, options: Options, portion: Portion = _ALL
) -> EdgeList:
    """The edges between these ends, which are NumPy integers or Arrow strings.

    A portion gets labels of its own, which stand for what they would in the whole table.
    """
    claims = dialect.claims
    kind = options.labels or ("text" if claims.text_labels else None)
    are_integers = not portion.total(not isinstance(sources, np.ndarray))
    if are_integers and kind != "text" and not claims.isolated:
        return _of_integers(sources, targets, dialect, options, portion)
    edges = EdgeList(*encode(sources, targets))
    if edges.labels_are_integers:
        edges = edges.relabelled([*map(str, label_list(edges.labels))])
    others = portion.gathered(_witnesses(edges.labels)) if portion.count > 1 else []
    edges = interpret(edges.including([*claims.isolated, *others]), kind)
    if edges.labels_are_integers and not claims.isolated:
        labels = label_array(edges.labels)
        ends = labels[edges.sources], labels[edges.targets]
        return _of_integers(*ends, dialect, options, portion).noting(*edges.notes)
    if claims.bipartite or (claims.vertices is not None and kind != "text"):
        raise FormatError("the comments say that the vertices are numbered, but not all are")
    return formulas.unguarded(edges) if dialect.guards_formulas else edges


def _witnesses(labels: Labelling) -> list[str]:
    """The first label of each sort that has a say in how all are read."""
    first: dict[tuple[object, ...], str] = {}
    for text in label_list(labels):
        is_padded = bool(_PADDED.fullmatch(text))
        value = as_integer(text)
        is_small = is_padded and -(2**63) <= int(text) < 2**63
        first.setdefault((value is None, is_padded, is_small, formulas.risk_of(text)), text)
    return list(first.values())


def _of_integers(
    sources: Any, targets: Any, dialect: Dialect, options: Options, portion: Portion
) -> EdgeList:
    if dialect.claims.bipartite:
        return _two_sides(sources, targets, dialect.claims, options)
    largest = int(max(sources.max(initial=-1), targets.max(initial=-1)))
    vertices = _fixed_vertices(
        dialect, options, max(portion.gathered([largest])), portion.total(len(sources))
    )
    if vertices is None:
        return EdgeList(*encode(sources, targets))
    return EdgeList(vertices, positions(sources, vertices), positions(targets, vertices))


def _fixed_vertices(dialect: Dialect, options: Options, largest: int, rows: int) -> range | None:
    """The integer labels that are vertices whether or not they occur, if anything says so."""
    claimed = dialect.claims.vertices
    if claimed is not None:
        limits.check_vertices(len(claimed), rows, options.num_vertices, dialect.claims.line)
        return claimed
    if options.num_vertices is not None:
        return range(options.num_vertices)
    if dialect.counts_from_zero and limits.is_plausible(largest + 1, rows):
        return range(largest + 1)
    return None


def interpret(edges: EdgeList, kind: str | None) -> EdgeList:
    """Text labels become integers if all are, however large, counting such as `7.0` or `1e+05`."""
    if kind == "text" or edges.labels_are_integers:
        return edges
    integers: list[int] = []
    respelled = False
    for text in label_list(edges.labels):
        value = int(text) if kind == "integer" and _PADDED.fullmatch(text) else as_integer(text)
        if value is None and kind == "integer":
            raise FormatError(f"the label {shown(text)} is not an integer")
        if value is None:
            note = f"The labels are text, since {shown(text)} is not a plain integer."
            return edges.noting(note) if integers or _PADDED.fullmatch(text) else edges
        integers.append(value)
        respelled = respelled or not _PADDED.fullmatch(text)
    edges = edges.relabelled(integers)
    note = 'Labels such as 7.0 were read as integers; labels="text" keeps their spelling.'
    return edges.noting(note) if respelled else edges


def as_integer(text: str) -> int | None:
    if _PLAIN.fullmatch(text):
        return int(text)
    found = _EXPONENT.fullmatch(text)
    exact = found and (int(found[2]) < _ROUNDING_EXPONENT or len(found[1] or "") >= int(found[2]))
    if not exact and not _POINTED.fullmatch(text):
        return None
    value = Decimal(text)
    return int(value) if value == int(value) and abs(value) < 2**53 else None


def positions(labels: NDArray[Any], vertices: range) -> NDArray[Any]:
    for extreme in (labels.min(), labels.max()) if len(labels) else ():
        if int(extreme) not in vertices:
            raise FormatError(
                f"vertex {extreme} is not between {vertices.start} and {vertices.stop - 1}"
            )
    if not vertices.start:
        return labels
    return np.asarray(np.subtract(labels, vertices.start, dtype=np.int64), np.int32)


def _two_sides(sources: Any, targets: Any, claims: Claims, options: Options) -> EdgeList:
    """KONECT numbers each side of a bipartite graph from 1, so the second must be moved up."""
    left = int(sources.max(initial=0)) if claims.vertices is None else len(claims.vertices)
    right = claims.right_side or int(targets.max(initial=0))
    limits.check_vertices(left + right, len(sources), options.num_vertices, claims.line)
    sides = range(1, left + 1), range(1, right + 1)
    ends = positions(sources, sides[0]), positions(targets, sides[1]) + left
    if options.bipartite:
        return EdgeList(sided(*sides), *ends)
    note = f"The graph is bipartite, so {left:,} was added to the number of each target."
    return EdgeList(range(1, left + right + 1), *ends, notes=(note,))
