"""The tables and the chart of compare.py. Every ratio is the other's time over GBSP's."""

import statistics
from collections.abc import Iterator, Sequence
from pathlib import Path

from compare_results import COMPILING, FIRST, ITERATION, ONE_THREAD, REPEAT, Cell, Results

TITLES = {
    "bfs": "BFS",
    "sssp": "SSSP",
    "pagerank": "PageRank",
    "components": "components",
    "betweenness": "betweenness",
    "triangle_count": "triangles",
}
FAMILIES = ("kronecker", "uniform", "roads")
Row = dict[str, Cell]
Rows = dict[tuple[str, str], Row]


def write_report(results: Results) -> Iterator[Path]:
    tables = results.path.with_name("comparison.md")
    method = (
        f"Times are medians, on {results.threads} threads. "
        "A ratio is the other's time over GBSP's, so above 1 GBSP is faster.\n"
    )
    tables.write_text("\n".join([method, *markdown(results), *unverified(results)]), "utf-8")
    yield tables
    if rows := rows_with(results, "gapbs"):
        chart = tables.with_suffix(".svg")
        draw_chart(rows, results.threads, chart)
        yield chart


def rows_with(results: Results, *systems: str) -> Rows:
    """All the cells of each graph and kernel that one of these systems was timed on."""
    keys = {(graph, kernel) for graph, kernel, system in results.cells if system in systems}
    ordered = sorted(
        keys, key=lambda key: (list(TITLES).index(key[1]), FAMILIES.index(family(key[0])), key)
    )
    return {
        key: {cell[2]: value for cell, value in results.cells.items() if cell[:2] == key}
        for key in ordered
    }


def markdown(results: Results) -> Iterator[str]:
    if rows := rows_with(results, "gapbs"):
        yield "### Against gapbs\n"
        yield from against_gapbs(rows, rows_with(results, COMPILING))
    if rows := rows_with(results, "GPOP"):
        yield "### One PageRank iteration, against GPOP\n"
        yield from pairs(rows, {"GPOP": "GPOP", ITERATION: "GBSP"})
    for peers in (("NetworKit", "igraph", "SciPy"), ("NetworkX",)):
        if rows := rows_with(results, *peers):
            yield f"### Against {', '.join(peers)}\n"
            yield from against_libraries(rows, peers)
    if rows := rows_with(results, ONE_THREAD):
        yield f"### Repeat runs on one thread, against {results.threads}\n"
        yield from pairs(rows, {ONE_THREAD: "1 thread", REPEAT: f"{results.threads} threads"})


def unverified(results: Results) -> Iterator[str]:
    if unchecked := [key for key, row in rows_with(results, FIRST).items() if row[FIRST].remark]:
        yield f"Not verified: {', '.join(f'{kernel} on {graph}' for graph, kernel in unchecked)}.\n"


def against_gapbs(rows: Rows, compiled: Rows) -> Iterator[str]:
    compiling = {kernel: duration(row[COMPILING]) for (_, kernel), row in compiled.items()}
    header = ["gapbs", "first run", "ratio", "repeat run", "ratio", "gapbs ran as"]
    body = [
        [
            duration(row["gapbs"]),
            *(duration(row[FIRST]), f"**{ratio(row, 'gapbs', FIRST):.2f}**"),
            *(duration(row[REPEAT]), f"{ratio(row, 'gapbs', REPEAT):.2f}"),
            f"`{row['gapbs'].remark}`",
            *[compiling.get(kernel, "")] * bool(compiling),
        ]
        for (_, kernel), row in rows.items()
    ]
    yield from table(rows, header + ["compiling"] * bool(compiling), body)
    first, repeat = (
        [ratio(row, "gapbs", ours) for row in rows.values()] for ours in (FIRST, REPEAT)
    )
    yield (
        f"Over these {len(rows)} cells the geometric mean is "
        f"{statistics.geometric_mean(first):.2f} for first runs (the lowest is {min(first):.2f}), "
        f"and {statistics.geometric_mean(repeat):.2f} for repeat runs.\n"
    )


def against_libraries(rows: Rows, peers: Sequence[str]) -> Iterator[str]:
    def entry(row: Row, peer: str) -> str:
        if peer not in row:
            return ""
        bound = "over " * row[peer].cut_off
        return f"{bound}{duration(row[peer])} ({bound}{ratio(row, peer, FIRST):,.1f})"

    body = [[duration(row[FIRST]), *(entry(row, peer) for peer in peers)] for row in rows.values()]
    yield from table(rows, ["GBSP, first run", *(f"{peer} (ratio)" for peer in peers)], body)
    remarks = dict.fromkeys(
        f"- {TITLES[kernel]}: {peer} {row[peer].remark}."
        for (_, kernel), row in rows.items()
        for peer in peers
        if peer in row and row[peer].remark
    )
    yield from [*remarks, ""] if remarks else ()


def pairs(rows: Rows, columns: dict[str, str]) -> Iterator[str]:
    body = [
        [*(duration(row[system]) for system in columns), f"{ratio(row, *columns):.2f}"]
        for row in rows.values()
    ]
    return table(rows, [*columns.values(), "ratio"], body)


def table(rows: Rows, header: Sequence[str], body: list[list[str]]) -> Iterator[str]:
    yield f"| kernel | graph | {' | '.join(header)} |"
    yield "|---|---|" + "--:|" * len(header)
    for (graph, kernel), entries in zip(rows, body, strict=True):
        yield f"| {TITLES[kernel]} | `{graph}` | {' | '.join(entries)} |"
    yield ""


def draw_chart(rows: Rows, threads: int, path: Path) -> None:
    """Bars from 1 on a log scale, so that a loss is as plain as a gain."""
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 1.4 + 0.3 * len(rows)), layout="constrained")
    axes = figure.subplots()
    for ours, shift, colour in ((FIRST, -0.2, "#1f5fa8"), (REPEAT, 0.2, "#9cc3e6")):
        ratios = [ratio(row, "gapbs", ours) for row in rows.values()]
        places = [place + shift for place in range(len(rows))]
        widths, label = [each - 1 for each in ratios], ours.replace("-", " ")
        bars = axes.barh(places, widths, 0.4, left=1, color=colour, label=label)
        axes.bar_label(bars, [f"{each:.2f}" for each in ratios], padding=2, fontsize=7)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.use_sticky_edges = False
    axes.margins(0.08, 0.01)
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set_yticks(range(len(rows)), [f"{TITLES[kernel]}, {graph}" for graph, kernel in rows])
    axes.invert_yaxis()
    axes.set_xlabel(f"gapbs's time over GBSP's, on {threads} threads (above 1, GBSP is faster)")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "gbsp"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


def family(graph: str) -> str:
    return graph.partition(":")[0]


def ratio(row: Row, theirs: str, ours: str) -> float:
    return row[theirs].median / row[ours].median


def duration(cell: Cell) -> str:
    seconds = cell.median
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"
