"""Which fields of a text table hold the edges, and what to ask when that cannot be told."""

import re
from collections import Counter
from itertools import combinations

from gbsp.formats.checks.unused import are_times, choice, unused_numbers
from gbsp.formats.errors import FormatError, as_split
from gbsp.formats.options import Options
from gbsp.formats.tables.header import Record, has_numeric_ends, is_number
from gbsp.formats.text.fields import BLANKS, ragged
from gbsp.graph.conversions.columns import Columns, find_columns, names_both_ends, simplified
from gbsp.wording import counted

_FIELDS_COMPARED = 30


def named_columns(
    header: Record, body: list[Record], options: Options, *, commented: bool
) -> tuple[Columns, list[str]]:
    """The columns, and doubts about them."""
    line, names = header
    try:
        columns = find_columns(
            names, options.source, options.target, options.weight, options.attributes
        )
    except ValueError as error:
        advice = _likely(body, names) if str(error).endswith("source= and target=") else ""
        raise FormatError(f"{error}{advice}{_example(body)}", line) from None
    # Under a mere comment, the third field is the weight as it is without a header.
    loose = len(names) == 3 or (len(names) > 3 and not names_both_ends(names))
    third = commented and loose and {columns.source, columns.target} == {0, 1}
    unsaid = third and options.weight is None and columns.weight is None and _is_numeric(body, 2)
    unsaid = unsaid and 2 not in dict(columns.attributes).values()
    if unsaid and not re.search("time|date|ts$", simplified(names[2])):
        return columns._replace(weight=2, notes=()), []
    spare = [at for at in columns.unused if _is_measure(body, at)]
    return columns, unused_numbers(names, spare)


def numbered_columns(body: list[Record], width: int, options: Options) -> tuple[Columns, list[str]]:
    """As `named_columns`, for a table without a header."""
    source, target, weight = options.source, options.target, options.weight
    if any(isinstance(name, str) for name in (source, target, weight)):
        raise FormatError(
            f"the table has no header, so give columns by position, from 0{_example(body)}"
        )
    margin = min(next(at for at, field in enumerate(fields) if field) for _, fields in body)
    given = [at for at in (source, target, weight) if type(at) is int]
    free = [at for at in range(margin if width - margin > 1 else 0, width) if at not in given]
    told = source is not None or target is not None
    source = free.pop(0) if source is None and free else source
    target = free.pop(0) if target is None and free else target
    try:
        ends = find_columns(range(width), source, target, weight if given else False)
    except ValueError as error:
        raise FormatError(f"{error}{_example(body)}") from None
    attributes = _attribute_fields(body, width, free, options)
    free = [at for at in free if at not in attributes.values()]
    notes, doubts = [], []
    if weight is None or weight is True:
        weight = _weight_field(
            body, ends, free, told=told, wanted=weight is True, ask_header=options.header is None
        )
        spare = [at for at in free if at != weight and _is_measure(body, at) and not attributes]
        if weight is not None:
            free.remove(weight)
            notes.append(f"Field {weight + 1} was taken as the weight; weight=False leaves it out.")
        if options.weight is None and weight is None:
            doubts = unused_numbers(range(width), spare)
        elif options.weight is None and spare:
            doubts = [
                f"field {weight} (from 0) was taken as the weight, and the numbers in field "
                f"{spare[0]}{' and others' * (len(spare) > 1)} went unused; pass weight={weight} "
                f"or weight={spare[0]}{_other_reading(body, width, told)}{_example(body)}"
            ]
    if free:
        notes.append(f"Of the {width} fields on each row, {len(free)} went unused.")
    at = None if isinstance(weight, bool | str) else weight
    return Columns(
        ends.source, ends.target, at, tuple(notes), (), tuple(attributes.items())
    ), doubts


def _attribute_fields(
    body: list[Record], width: int, free: list[int], options: Options
) -> dict[str, int]:
    """Mere names are those of the last fields, with at most the weight before them."""
    wanted = options.attributes or {}
    placed = {name: at for name, at in wanted.items() if isinstance(at, int)}
    names = [name for name in wanted if name not in placed]
    free = [at for at in free if at not in placed.values() and not _numbers_rows(body, at)]
    before = (0, 1) if options.weight is None or isinstance(options.weight, bool) else (0,)
    if names and len(free) - len(names) not in before:
        raise FormatError(
            f"there is no header, and {counted(len(free), 'field')} for "
            f"{counted(len(names), 'attribute')}; give each a position from 0, "
            f"as in attributes={{{names[0]!r}: {width - 1}}}{_example(body)}"
        )
    if outside := [at for at in placed.values() if not 0 <= at < width]:
        raise FormatError(f"there is no field {outside[0]}{_example(body)}")
    placed |= zip(names, free[len(free) - len(names) :], strict=True)
    return {name: placed[name] for name in wanted}


def _weight_field(
    body: list[Record],
    ends: Columns,
    free: list[int],
    *,
    told: bool,
    wanted: bool,
    ask_header: bool,
) -> int | None:
    """The one that follows the ends, or else the only other that does not number the rows."""
    after = max(ends.source, ends.target) + 1
    others = [at for at in free if not _numbers_rows(body, at)]
    follows = after in free and abs(ends.source - ends.target) == 1
    at = after if follows else others[0] if len(others) == len(free) == 1 else None
    if at is None and wanted:
        raise FormatError(f"cannot tell which field is the weight; pass weight={_example(body)}")
    if at is None or wanted:
        return at
    if _is_numeric(body[1:], at) and ask_header and not any(map(is_number, body[0][1])):
        raise FormatError(
            f"the first row has no weight; pass header=True if it is a header{_example(body)}",
            body[0][0],
        )
    if any(map(is_number, _field(body, at))):
        return at
    if told:
        return None
    advice = _likely(body, []) or f", such as source={ends.source}, target={ends.target}"
    raise FormatError(
        "the third field is no weight, so the ends are in doubt; "
        f"pass source= and target={advice}{_example(body)}",
        body[0][0],
    )


def check_widths(body: list[Record], width: int, separator: str) -> None:
    """Ask about a table without a header in which many rows have other lengths."""
    odd = [(line, fields) for line, fields in body if len(fields) != width]
    rows = [fields for _, fields in body]
    if 5 * len(odd) < len(body) or max(map(len, rows)) < 3:
        return
    cells = [cell.removesuffix(":") for fields in rows for cell in fields if cell != ":"]
    alike = all(map(str.isdecimal, cells)) or not any(map(is_number, cells))
    if alike and max(Counter(fields[0] for fields in rows).values()) == 1:
        advice = 'if each row is a vertex and its neighbours, pass layout="adjacency"'
        advice += ', or else layout="edges"' * (separator != BLANKS)
    elif separator != BLANKS and max(map(len, rows)) <= width:
        return
    elif separator != BLANKS or all(map(has_numeric_ends, rows)):
        advice = "to read the first two alone, pass source=0, target=1, weight=False"
    else:
        advice = "a label with a space in it needs quotes"
    line, fields = odd[0]
    raise FormatError(f"{ragged(width, fields, line).cause}; {advice}", line)


def _field(body: list[Record], at: int) -> list[str]:
    return [fields[at] for _, fields in body if at < len(fields) and fields[at]]


def _is_numeric(body: list[Record], at: int) -> bool:
    """A few gaps such as `NA` do not make a column one of text."""
    cells = _field(body, at)
    return 2 * sum(map(is_number, cells)) > len(cells)


def _is_measure(body: list[Record], at: int) -> bool:
    return _is_numeric(body, at) and not (are_times(_field(body, at)) or _numbers_rows(body, at))


def _numbers_rows(body: list[Record], at: int) -> bool:
    """Whether a first field counts from 0 or from 1."""
    cells = _field(body, at)
    runs = ([*map(str, range(first, first + len(body)))] for first in (0, 1))
    return not at and len(body) > 1 and cells in runs


def _likeliest_pair(body: list[Record]) -> tuple[int, int] | None:
    """The two fields that have most of their values in common, if they have several."""
    width = min(_FIELDS_COMPARED, max((len(fields) for _, fields in body), default=0))
    values = [set(_field(body, at)) for at in range(width)]
    best, most = None, 0.0
    for first, second in combinations(range(width), 2):
        shared, either = values[first] & values[second], values[first] | values[second]
        fractions = any(is_number(cell) and not cell.isdecimal() for cell in shared)
        # Many shared values count for more than few, and a later pair must be clearly better.
        score = len(shared) ** 2 / max(1, len(either))
        if len(shared) > 1 and not fractions and score > 1.25 * most:
            best, most = (first, second), score
    return best


def _likely(body: list[Record], names: list[str]) -> str:
    pair = _likeliest_pair(body)
    if pair is None:
        return ""
    source, target = (choice(names, at) for at in pair)
    return f", which by their values are source={source}, target={target}"


def _other_reading(body: list[Record], width: int, told: bool) -> str:
    if not told and width > 4 and len({fields[0] for _, fields in body}) == len(body):
        return ', or layout="adjacency" if each row is a vertex and its neighbours'
    if not told and _likeliest_pair(body) not in (None, (0, 1)):
        return f", or else other ends{_likely(body, [])}"
    return ""


def _example(body: list[Record]) -> str:
    return f". Line {body[0][0]} was split as {as_split(body[0][1])}" if body else ""
