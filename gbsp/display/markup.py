"""HTML in which everything is text unless it is marked as `Html`."""

import html
from collections.abc import Collection, Iterable, Sequence

GAP = "…"
_LONGEST_VALUE = 40


class Html(str):
    """Markup that is already escaped."""


def join(*parts: object) -> Html:
    return Html("".join(part if isinstance(part, Html) else _escape(part) for part in parts))


def _escape(part: object) -> str:
    # Notebooks typeset what lies between two dollar signs, unless they are in different elements.
    text = html.escape(str(part))
    return text.replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def tag(name: str, *children: object, style: str = "") -> Html:
    attributes = f' style="{style}"' if style else ""
    return Html(f"<{name}{attributes}>{join(*children)}</{name}>")


def card(title: object, summary: object, *body: object) -> str:
    """A heading line and what stands under it. Colours are inherited, to suit any theme."""
    heading = tag("div", tag("b", title), " ", summary, style="margin-bottom:.3em")
    return str(tag("div", heading, *body, style="line-height:1.5"))


def aside(*children: object) -> Html:
    return tag("div", *children, style="opacity:.7")


def folded(summary: str, *children: object) -> Html:
    return tag("details", tag("summary", summary, style="cursor:pointer"), *children)


def table(
    header: Sequence[object], rows: Iterable[Sequence[object]], left: Collection[int] = (0,)
) -> Html:
    """Columns are aligned to the right, except those whose numbers are in `left`."""

    def line(cell: str, items: Sequence[object]) -> Html:
        sides = ["left" if column in left else "right" for column in range(len(items))]
        cells = [
            tag(cell, item, style=f"text-align:{side};vertical-align:top;padding:.2em .6em")
            for item, side in zip(items, sides, strict=True)
        ]
        return tag("tr", *cells)

    head = tag("thead", line("th", header)) if header else ""
    body = tag("tbody", *(line("td", row) for row in rows))
    return tag("table", head, body, style="margin:.3em 0;width:auto;table-layout:auto")


def brief(value: object, longest: int = _LONGEST_VALUE) -> str:
    """A label or a field's value, short enough for a cell."""
    if isinstance(value, float):
        text = f"{value:.6g}"
    elif isinstance(value, list):
        text = f"[{', '.join(map(brief, value[:longest]))}]"
    else:
        text = str(value)
    return text if len(text) <= longest else f"{text[: longest - 1]}…"
