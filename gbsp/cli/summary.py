"""A Result in a few lines: each field's range, and the vertices that lead."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.cli.output import cell
from gbsp.cluster.edges import DistributedEdges
from gbsp.cluster.portion import RankPortion
from gbsp.cluster.result import DistributedResult
from gbsp.formats.streams.portion import Portion
from gbsp.results.fields import Fields
from gbsp.results.result import Result
from gbsp.spelling import suggestion
from gbsp.wording import counted
from specializers.columns import Column
from specializers.valuetypes import (
    BOOL,
    NOTHING,
    VERTEX,
    ContainerType,
    EnumType,
    Scalar,
    TextType,
    Type,
    UnionType,
)


def field_facts(result: Fields, field: str) -> dict[str, Any]:
    own, _, portion = _held(result)
    if isinstance(stored := own._stored(field), Column):
        return _column_facts(stored, result._kinds[field], portion)
    values = own[field]
    if values.ndim > 1:
        return {"length": values.shape[1]}
    if values.dtype == bool:
        return {"true": portion.total(int(values.sum()))}
    if result._kinds[field] is VERTEX:
        _, sizes = portion.tally(values[values >= 0])
        largest = max(portion.gathered([int(sizes.max(initial=0))]))
        unset = portion.total(len(values) - int(sizes.sum()))
        return {"distinct": portion.total(len(sizes)), "largest_group": largest, "none": unset}
    finite = values[np.isfinite(values)]
    facts: dict[str, Any] = {"not_finite": portion.total(len(values) - len(finite))}
    if values.dtype.kind == "i" and min(portion.gathered([values.min(initial=0)])) == -1:
        finite = values[values >= 0]  # -1 usually marks a vertex that was not reached.
        facts["minus_one"] = portion.total(len(values) - len(finite))
    if count := portion.total(len(finite)):
        with np.errstate(over="ignore"):
            mean = sum(portion.gathered([float(finite.sum(dtype=np.float64))])) / count
        ends = portion.gathered([finite.min().item(), finite.max().item()] if len(finite) else [])
        facts |= {"min": min(ends), "max": max(ends), "mean": mean}
    return facts


def _held(result: Fields) -> tuple[Fields, int, Portion]:
    """The rows that this process has, and the number of the first."""
    if not isinstance(result, DistributedResult | DistributedEdges):
        return result, 0, Portion()
    share = result._share
    first = share.halo.owned.start if isinstance(result, Result) else share.entries.start
    return result._own, first, RankPortion(share.world)


def _column_facts(column: Column, kind: Type, portion: Portion) -> dict[str, Any]:
    facts: dict[str, Any] = {"type": str(kind)}
    if isinstance(kind, ContainerType):
        sizes = np.diff(column.own)
        most = max(portion.gathered([int(sizes.max(initial=0))]))
        facts |= {"items": portion.total(int(sizes.sum())), "most_items": most}
    elif isinstance(kind, EnumType | TextType):
        (codes, sizes), groups = Portion().tally(column.own), Counter[Any]()
        names = getattr(column.type, "options", None)  # Ranks may number their strings apart.
        keys = [names[code] if names else code for code in codes.tolist()]
        for theirs in portion.gathered([dict(zip(keys, sizes.tolist(), strict=True))]):
            groups.update(theirs)
        facts |= {"distinct": len(groups), "largest_group": max(groups.values(), default=0)}
    elif isinstance(kind, UnionType) and kind.options[0] is NOTHING:
        facts["none"] = portion.total(int(np.count_nonzero(column.own == 0)))
    return facts


def in_words(facts: dict[str, Any], one: str = "vertex", several: str = "vertices") -> str:
    parts = [facts["type"]] if "type" in facts else []
    if "items" in facts:
        parts.append(f"{counted(facts['items'], 'item')}, at most {facts['most_items']:,} each")
    if "length" in facts:
        parts.append(f"vectors of length {facts['length']}")
    if "true" in facts:
        parts.append(f"true at {counted(facts['true'], one, several)}")
    if facts.get("distinct"):
        parts.append(counted(facts["distinct"], "distinct value"))
        parts.append(f"the commonest at {counted(facts['largest_group'], one, several)}")
    if "min" in facts:
        parts.append(f"from {cell(facts['min'])} to {cell(facts['max'])}")
        parts.append(f"mean {cell(facts['mean'])}")
    for key, what in (("none", "none"), ("minus_one", "-1"), ("not_finite", "infinite or NaN")):
        if facts.get(key):
            parts.append(f"{what} at {counted(facts[key], one, several)}")
    return ", ".join(parts) or "no values"


def ranking_field(result: Result, asked: str | None) -> str | None:
    """By default the first field of numbers, or else the first of vertices."""
    fields = [field for field in result.fields if isinstance(result._kinds[field], Scalar)]
    if asked is not None and asked not in fields:
        raise ValueError(f"there is no field {asked!r} to sort by{suggestion(asked, fields)}")
    fields.sort(key=lambda field: (result._kinds[field] is VERTEX, result._kinds[field] is BOOL))
    return asked or next(iter(fields), None)


def top_rows(result: Result, field: str | None, count: int) -> tuple[list[str], list[list[Any]]]:
    """The vertices with the greatest finite values; for a VertexId field, the largest groups."""
    labels, (own, first, portion) = result._labels, _held(result)

    def leading(values: NDArray[Any], ids: NDArray[Any] | range) -> list[tuple[Any, int]]:
        found = [(values[at].item(), int(ids[at])) for at in _greatest(values, count)]
        return sorted(portion.gathered(found), key=lambda pair: (-pair[0], pair[1]))[:count]

    if field and result._kinds[field] is VERTEX:
        groups, sizes = portion.tally(own[field][own[field] >= 0])
        return [field, "vertices"], [[labels[at], size] for size, at in leading(sizes, groups)]
    ids = list(range(len(labels))[:count])
    if field:
        ids = [vertex for _, vertex in leading(own[field], range(first, len(labels)))]
    columns = [[labels[vertex] for vertex in ids]]
    columns += [result._at(name, ids) for name in result.fields]
    return ["vertex", *result.fields], [list(row) for row in zip(*columns, strict=True)]


def _greatest(values: NDArray[Any], count: int) -> list[int]:
    """Their positions, in descending order of value; ties go to the lower position."""
    ids = np.flatnonzero(np.isfinite(values))
    if 0 < count < len(ids):
        cut = np.partition(values[ids], -count)[-count]
        ids = np.r_[ids[values[ids] > cut], ids[values[ids] == cut][:count]]
    order = np.lexsort((-ids, values[ids]))[::-1]
    return [int(vertex) for vertex in ids[order[:count]]]
