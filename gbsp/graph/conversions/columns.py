"""Which columns of a table hold an edge's source, target and weight."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from gbsp.graph.sides import name_two_kinds

_END = "(node|vertex)?(id)?"
_SOURCE = re.compile(f"(node|vertex|id)?(source|from|src){_END}")
_TARGET = re.compile(f"(node|vertex|id)?(target|to|dst|dest|destination|tgt){_END}")
_WEIGHT = re.compile("(edge)?weights?|wt?")
_INDEX = re.compile(r"|unnamed\d+|index|indexlevel\d+")
_PAIRS = re.compile(
    r"(\w{2,}?)(1 (?:\1)2|0 (?:\1)1|a (?:\1)b|u (?:\1)v|i (?:\1)j|x (?:\1)y)"
    r"|u v|i j|head tail|tail head"
    r"|parent child|child parent|start end|sender (receiver|recipient)|follower followe[ed]"
    r"|origin dest(ination)?|row col(umn)?|user item|citing cited|v1 v2|init term|o d|pre post"
)
_ROW_ID = re.compile(r"(edge|link|rel|relationship|row)?(id|key)")
_BOOKKEEPING = re.compile(r"(?i:.*(?:^|[\W_])(?:osm|edge)?(?:id|key|label|ts))|.*[a-z](?:Id|ID)")
_TIME = re.compile(r".*(timestamp|date).*")
# Neo4j's and Neptune's headers, such as `:START_ID(Person)` and `cost:float`.
_TYPED = re.compile(r":(byte|short|int|long|float|double|boolean|bool|string)$", re.IGNORECASE)
_TYPED_END = re.compile(r".*:(START|END)_ID(\(.*\))?")


class Columns(NamedTuple):
    source: int
    target: int
    weight: int | None
    notes: tuple[str, ...] = ()
    unused: tuple[int, ...] = ()
    """Those that might have been meant as the weight, where there is none."""
    attributes: tuple[tuple[str, int], ...] = ()
    """Further columns to read, each with its name."""


def simplified(name: object) -> str:
    """A column's name without case, spaces, punctuation and type."""
    if end := _TYPED_END.fullmatch(str(name)):
        return "source" if end[1] == "START" else "target"
    return re.sub(r"[\W_]", "", untyped(name).casefold())


def untyped(name: object) -> str:
    return _TYPED.sub("", str(name))


def names_both_ends(names: Sequence[Any]) -> bool:
    return bool(_matching(names, _SOURCE) and _matching(names, _TARGET))


def is_pair(names: Sequence[Any]) -> bool:
    """Whether two names go together, as `user1` and `user2` or `sender` and `recipient` do."""
    if len(names) != 2:
        return False
    words = [simplified(name) for name in names]
    stems = [re.sub(f"(?<=.){_END}$", "", word) for word in words]
    return (
        any(_PAIRS.fullmatch(" ".join(pair)) for pair in (words, stems))
        or (words[0].endswith("id") and words[1] in (words[0], words[0] + "1"))
        or name_two_kinds(*names)
    )


def is_bookkeeping(name: object) -> bool:
    """Whether a column is named as an id or a date, which nobody would take for a weight."""
    word = simplified(name)
    return bool(
        _BOOKKEEPING.fullmatch(untyped(name)) or _TIME.fullmatch(word) or _INDEX.fullmatch(word)
    )


def is_weight_name(name: object) -> bool:
    return bool(_WEIGHT.fullmatch(simplified(name)))


def find_columns(
    names: Sequence[Any],
    source: Any = None,
    target: Any = None,
    weight: Any = None,
    attributes: Mapping[str, Any] | None = None,
) -> Columns:
    """Find the columns by the caller's word, else by their usual names, else by position.

    A column is given by name or by position from 0. `weight=False` means no weights.
    """
    wanted = {
        "source": (source, _SOURCE),
        "target": (target, _TARGET),
        "weight": (weight, _WEIGHT),
    }
    found = {
        role: given_column(names, role, choice)
        for role, (choice, _) in wanted.items()
        if choice is not None and not isinstance(choice, bool)
    }
    if len(set(found.values())) < len(found):
        raise ValueError("source, target and weight must be different columns")
    more = {name: given_column(names, "attribute", at) for name, at in (attributes or {}).items()}
    for role, (_, pattern) in wanted.items():
        usual = [
            at for at in _matching(names, pattern) if at not in (*found.values(), *more.values())
        ]
        if usual and role not in found and (role != "weight" or weight is not False):
            exact = [at for at in usual if role == "weight" == simplified(names[at])]
            found[role] = _only(names, role, exact or usual)
    rest = [
        at
        for at, name in enumerate(names)
        if at not in (*found.values(), *more.values())
        and not _INDEX.fullmatch(simplified(name))
        and not is_weight_name(name)
    ]
    notes = []
    if missing := [role for role in ("source", "target") if role not in found]:
        numbered = [str(names[at]) for at in rest] == [str(at) for at in range(len(rest))]
        after_id = bool(rest and _ROW_ID.fullmatch(simplified(names[rest[0]])))
        paired = len(missing) == 2 and is_pair([names[at] for at in rest[after_id:][:2]])
        rest = rest[after_id and paired :]
        if missing == ["source"] and (before := found["target"] - 1) in rest:
            paired = is_pair([names[before], names[before + 1]])
            rest = [before, *(at for at in rest if at != before)] if paired else rest
        if len(rest) < len(missing) or (len(rest) > len(missing) and not (numbered or paired)):
            raise ValueError(
                f"cannot tell which column is the {' and which the '.join(missing)} among "
                f"{_listed(names)}; pass {' and '.join(role + '=' for role in missing)}"
            )
        if numbered and len(rest) > len(missing) and weight is not False and "weight" not in found:
            missing.append("weight")
        for role in missing:
            found[role] = rest.pop(0)
            notes.append(f"Column {names[found[role]]!r} was taken as the {role}.")
    if "weight" not in found and weight is True:
        raise ValueError(f"no column is named weight; pass one of {_listed(names)} as weight=")
    if rest and weight is None:
        unused = _listed([names[at] for at in rest])
        notes.append(
            f"Beside the weight, {unused} went unused."
            if "weight" in found
            else f"There are no weights, and {unused} went unused; weight= names a column."
        )
    unsettled = weight is None and "weight" not in found and attributes is None
    spare = tuple(at for at in rest if unsettled and not is_bookkeeping(names[at]))
    ends = found["source"], found["target"]
    return Columns(*ends, found.get("weight"), tuple(notes), spare, tuple(more.items()))


def _matching(names: Sequence[Any], pattern: re.Pattern[str]) -> list[int]:
    return [at for at, name in enumerate(names) if pattern.fullmatch(simplified(name))]


def given_column(names: Sequence[Any], role: str, choice: Any) -> int:
    matches = [at for at, name in enumerate(names) if name == choice]
    if not matches and isinstance(choice, int) and 0 <= choice < len(names):
        return choice
    if not matches and isinstance(choice, str):
        matches = [at for at, name in enumerate(names) if simplified(name) == simplified(choice)]
    if not matches:
        raise ValueError(f"there is no {role} column {choice!r}; the columns are {_listed(names)}")
    return _only(names, role, matches)


def _only(names: Sequence[Any], role: str, matches: list[int]) -> int:
    if len(matches) > 1:
        rivals = _listed([names[at] for at in matches])
        advice = "give its position in a dict" if role == "attribute" else f"pass one as {role}="
        raise ValueError(f"each of {rivals} could be the {role}; {advice}")
    return matches[0]


def _listed(names: Sequence[Any]) -> str:
    return ", ".join(repr(name)[:60] for name in names[:30]) + ", ..." * (len(names) > 30)
