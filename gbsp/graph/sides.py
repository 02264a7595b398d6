"""Bipartite graphs, whose labels are pairs such as `("source", 7)` and `("target", 7)`."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

SIDES = ("source", "target")
_DECLARED = re.compile(r".*:(?:START|END)_ID\((.+)\)|(\w+)\.id(?:\.\d)?")
_PEOPLE = re.compile(
    "user|u|customer|person|author|actor|member|student|patient|reviewer|player|employee|client"
    "|(friend|follow|trust|manag|supervis|contact|neighbo|other|partner|refer|invit|rate[de])\\w*"
    "|source|target|from|to|parent|child|buyer|seller|sender|receiver|recipient|owner|opponent"
)
_THINGS = re.compile(
    "item|movie|film|product|artist|song|track|book|isbn|asin|paper|article|tag|business|venue"
    "|poi|group|course|event|drug|disease|plant|pollinator|company|game|video|post|repo|project"
)


def sided(sources: Iterable[Any], targets: Iterable[Any]) -> NDArray[Any]:
    """The labels of a graph with these two sides, the sources first."""
    each = zip(SIDES, (sources, targets), strict=True)
    return np.fromiter(((side, label) for side, labels in each for label in labels), object)


def are_sided(labels: range | NDArray[Any]) -> bool:
    if isinstance(labels, range) or labels.dtype != object or not len(labels):
        return False
    return all(type(label) is tuple and len(label) == 2 and label[0] in SIDES for label in labels)


def halves(labels: Iterable[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Of such labels: each one's side, and what it is called there."""
    pairs = list(labels)
    sides, own = (np.fromiter((pair[at] for pair in pairs), object, len(pairs)) for at in (0, 1))
    fit = all(type(label) is int and -(2**63) <= label < 2**63 for label in own)
    return sides, own.astype(np.int64) if fit else own


def name_two_kinds(first: object, second: object) -> bool:
    """Whether two columns are named for different kinds of thing, as `userId` and `movieId` are."""
    declared = [_DECLARED.fullmatch(str(name)) for name in (first, second)]
    if declared[0] and declared[1]:
        return declared[0].groups() != declared[1].groups()
    kinds = {_kind(first), _kind(second)}
    return len(kinds) == 2 and "" not in kinds and ("?" not in kinds or "person" in kinds)


def _kind(name: object) -> str:
    """A question mark for the id of something unknown, and nothing for any other name."""
    word = re.sub(r"[\W\d_]", "", str(name).casefold())
    stem = re.sub("(ids?|idx|index|name|s)$", "", word)
    if _PEOPLE.fullmatch(stem) or stem.endswith("user"):
        return "person"
    if found := _THINGS.fullmatch(word) or _THINGS.fullmatch(stem):
        return found[0]
    return "?" if stem and word.endswith("id") else ""
