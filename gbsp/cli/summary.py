"""A Result in a few lines: each field's range, and the vertices that lead."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.cli.output import cell
from gbsp.results.fields import Fields
from gbsp.results.result import Result
from gbsp.spelling import suggestion
from gbsp.wording import counted
from specializers.columns import Column
from specializers.valuetypes import (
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
    if isinstance(stored := result._stored(field), Column):
        return _column_facts(stored, result._kinds[field])
    values = result[field]
    if values.ndim > 1:
        return {"length": values.shape[1]}
    if values.dtype == bool:
        return {"true": int(values.sum())}
    if result._kinds[field] is VERTEX:
        sizes = np.bincount(values[values >= 0], minlength=1)
        distinct, unset = int(np.count_nonzero(sizes)), len(values) - int(sizes.sum())
        return {"distinct": distinct, "largest_group": int(sizes.max()), "none": unset}
    finite = values[np.isfinite(values)]
    facts: dict[str, Any] = {"not_finite": len(values) - len(finite)}
    if values.dtype.kind == "i" and values.min(initial=0) == -1:
        finite = values[values >= 0]  # -1 usually marks a vertex that was not reached.
        facts["minus_one"] = len(values) - len(finite)
    if len(finite):
        with np.errstate(over="ignore"):
            mean = float(finite.mean(dtype=np.float64))
        facts |= {"min": finite.min().item(), "max": finite.max().item(), "mean": mean}
    return facts


def _column_facts(column: Column, kind: Type) -> dict[str, Any]:
    facts: dict[str, Any] = {"type": str(kind)}
    if isinstance(kind, ContainerType):
        sizes = np.diff(column.own)
        facts |= {"items": int(sizes.sum()), "most_items": int(sizes.max(initial=0))}
    elif isinstance(kind, EnumType | TextType):
        sizes = np.bincount(column.own, minlength=1)
        facts |= {"distinct": int(np.count_nonzero(sizes)), "largest_group": int(sizes.max())}
    elif isinstance(kind, UnionType) and kind.options[0] is NOTHING:
        facts["none"] = int(np.count_nonzero(column.own == 0))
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
    fields.sort(key=lambda field: (result._kinds[field] is VERTEX, result[field].dtype == bool))
    return asked or next(iter(fields), None)


def top_rows(result: Result, field: str | None, count: int) -> tuple[list[str], list[list[Any]]]:
    """The vertices with the greatest finite values; for a VertexId field, the largest groups."""
    labels = result._labels
    if field and result._kinds[field] is VERTEX:
        sizes = np.bincount(result[field][result[field] >= 0])
        groups = [group for group in _greatest(sizes, count) if sizes[group]]
        return [field, "vertices"], [[labels[group], int(sizes[group])] for group in groups]
    ids = _greatest(result[field], count) if field else list(range(len(labels))[:count])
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
