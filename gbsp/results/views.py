"""A result and an explanation as HTML. Nothing here grows with a result's size."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from gbsp.display.markup import GAP, Html, aside, brief, card, folded, join, table, tag
from gbsp.results.fields import Fields
from gbsp.results.tabulating import named_items
from gbsp.results.totals import in_brief
from gbsp.wording import counted
from specializers.interface import Finding, Span

if TYPE_CHECKING:
    from gbsp.results.edges import EdgeResult
    from gbsp.results.emitted import Emitted
    from gbsp.results.explanation import Explanation
    from gbsp.results.result import Result

_END_ROWS = 5


def result_html(result: "Result") -> str:
    n, explanation = len(result._labels), result._explanation
    ending = "" if result.converged else ", not finished"
    engine = "compiled" if result.engine == "compiled" else "interpreted"
    summary = f"{counted(n, 'vertex', 'vertices')}, {counted(result.supersteps, 'superstep')}"
    rows = _end_rows(result, n, lambda vertex: [result._labels[vertex]])
    totals, emitted = in_brief(result._totals), len(result.emitted)
    return card(
        explanation.name,
        f"{summary}{ending}, {engine}",
        table(("vertex", *result.fields), rows),
        "" if result._edges is None else _edge_table(result._edges),
        tag("div", f"Totals: {totals}") if totals else "",
        tag("div", f"Emitted: {counted(emitted, 'row')}") if emitted else "",
    )


def edges_html(edges: "EdgeResult") -> str:
    return card("Edges", counted(edges._rows.num_entries, "owned edge"), _edge_table(edges))


def _edge_table(edges: "EdgeResult") -> Html:
    rows = _end_rows(edges, edges._rows.num_entries, edges._ends_at)
    return table(("source", "target", *edges.fields), rows)


def _end_rows(held: Fields, count: int, keys: Callable[[int], Sequence[object]]) -> list[list[str]]:
    def row(at: int) -> list[str]:
        return list(map(brief, (*keys(at), *(held._at(field, [at])[0] for field in held.fields))))

    if count <= 2 * _END_ROWS + 2:
        return list(map(row, range(count)))
    first = list(map(row, range(_END_ROWS)))
    return [*first, [GAP] * len(first[0]), *map(row, range(count - _END_ROWS, count))]


def emitted_html(emitted: "Emitted") -> str:
    n = len(emitted)
    ends = emitted[:] if n <= 2 * _END_ROWS + 2 else emitted[:_END_ROWS] + emitted[-_END_ROWS:]
    named = list(map(named_items, ends))
    names = list(dict.fromkeys(name for items in named for name in items))
    rows = [[brief(items.get(name, "")) for name in names] for items in named]
    if len(rows) < n:
        rows.insert(_END_ROWS, [GAP] * len(names))
    return card("Emitted", counted(n, "row"), table(names, rows, left=()) if n else "")


def explanation_html(explanation: "Explanation") -> str:
    report, refusal = explanation.report, explanation.refusal
    parts = []
    if refusal:
        parts.append(_section("Not compiled", join(refusal.reason, _quoted(refusal.span))))
    if report.redone:
        parts.append(_section("Work may have been redone", _finding(report.redone)))
    if proved := [_finding(each) for each in report.findings if each.holds]:
        parts.append(_section("Proved", *proved))
    if report.choices:
        parts.append(_section("Chosen", *report.choices))
    if report.schedule:
        schedule = tag("code", f'schedule="{report.schedule}"')
        parts.append(tag("div", "To repeat these choices: ", schedule, style="margin:.4em 0"))
    if unproved := [_finding(each) for each in report.findings if not each.holds]:
        parts.append(folded(f"Not proved ({len(unproved)})", _items(*unproved)))
    if report.sources:
        paths = [tag("code", path) for path in dict.fromkeys(report.sources)]
        parts.append(folded("Generated code", _items(*paths)))
    summary = explanation.headline().removeprefix(explanation.name).strip()
    return card(explanation.name, summary, *parts)


def _section(title: str, *items: object) -> Html:
    return join(tag("div", tag("b", title), style="margin-top:.4em"), _items(*items))


def _items(*items: object) -> Html:
    return tag("ul", *(tag("li", item) for item in items), style="margin:.1em 0")


def _finding(finding: Finding) -> Html:
    claim = join(tag("i", finding.name[:1].upper(), finding.name[1:]), f": {finding.reason}.")
    if finding.holds:
        return claim
    return join(claim, _quoted(finding.span), aside(finding.advice) if finding.advice else "")


def _quoted(span: Span | None) -> Html:
    """The user's line, with the stretch at fault marked."""
    if not span:
        return join()
    text, start, stop = span.text, span.column, span.end_column
    code = join(text[:start].lstrip(), tag("mark", text[start:stop]), text[stop:].rstrip())
    return tag("pre", tag("code", f"line {span.line}:  ", code), style="margin:.2em 0")
