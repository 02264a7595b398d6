"""Run an algorithm, or a program of your own, and print a summary and the top vertices."""

import argparse
import os
from typing import Any

from gbsp.cli.job import Outcome, add_job_arguments, perform
from gbsp.cli.output import cell, print_json, print_table, say
from gbsp.cli.parser import UsageError
from gbsp.wording import counted, duration

USAGE = "gbsp run ALGORITHM GRAPH [--source LABEL] [--NAME VALUE ...] [-o FILE] [options]"
EXAMPLES = """
gbsp run pagerank votes.txt.gz --damping 0.9 --top 5
gbsp run sssp roads.gr --source 1 -o distances.csv
gbsp run triangle_count friends.csv --undirected
mpiexec -n 4 gbsp run pagerank web.txt --mpi --checkpoint saved -o ranks.csv
gbsp run components kronecker:20 --json
gbsp run paths.py:shortest_paths roads.gr --source 1 --message 0
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", metavar="FILE", help="write every vertex: .csv, .parquet, .json or -")
    add("--edges-to", metavar="FILE", help="write the fields of every edge, likewise")
    add("--emit-to", metavar="FILE", help="write the rows that the program emits, likewise")
    add("--top", metavar="N", type=int, default=10, help="how many vertices to show (10)")
    add("--sort", metavar="FIELD", help="which field makes a vertex top (the first of numbers)")
    add_job_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from gbsp.results.result import Result

    if args.top < 0:
        raise UsageError(f"--top must be 0 or more, not {args.top}")
    files = [name for name in (args.output, args.edges_to, args.emit_to) if name]
    for name in files:
        _check_output(name, args.graph)
    if len(set(map(os.path.realpath, files))) < len(files):
        raise UsageError("two tables cannot be written to one file; give each its own")
    outcome = perform(args)
    has_fields = isinstance(outcome.value, Result)
    if args.output and has_fields:
        outcome.value.write(args.output)
        if not args.quiet:
            say(f"wrote {counted(outcome.graph.num_vertices, 'row')} to {args.output}")
    edges = outcome.value._edges if has_fields else None
    if args.edges_to and edges is not None:
        edges.write(args.edges_to)
        if not args.quiet:
            say(f"wrote {counted(edges._count, 'row')} to {args.edges_to}")
    if args.emit_to and has_fields:
        outcome.value.emitted.write(args.emit_to)
        if not args.quiet:
            say(f"wrote {counted(len(outcome.value.emitted), 'emitted row')} to {args.emit_to}")
    lacks_edges = args.edges_to and edges is None
    if "-" in files and has_fields and not lacks_edges:
        return 0
    report = _report(outcome, args) if has_fields else {"value": outcome.value}
    if args.json:
        print_json(_heading(outcome) | report)
    elif has_fields:
        _print(outcome, report)
    else:
        if not args.quiet:
            say(f"{outcome.name}: {_cost(outcome)}")
        print(outcome.value)
    if args.output and not has_fields:
        raise UsageError(f"{outcome.name} gives no value per vertex to write to {args.output}")
    if lacks_edges:
        raise UsageError(f"{outcome.name} gives no value per edge to write to {args.edges_to}")
    if args.emit_to and not has_fields:
        raise UsageError(f"{outcome.name} gives no emitted rows to write to {args.emit_to}")
    return 0


def _check_output(output: str, graph: str) -> None:
    """Before the run, whose work would be lost."""
    from gbsp.formats.results import check_table_path

    check_table_path(output)
    if os.path.exists(output) and os.path.exists(graph) and os.path.samefile(output, graph):
        raise UsageError(f"cannot write {output}: it is the graph's own file")


def _heading(outcome: Outcome) -> dict[str, Any]:
    graph = outcome.graph
    return {
        "algorithm": outcome.name,
        "graph": {
            "num_vertices": graph.num_vertices,
            "num_edges": graph.num_edges,
            "directed": graph.directed,
            "weighted": graph.weighted,
        },
        "engine": _engine(outcome),
        "read_seconds": outcome.read_seconds,
        "compile_seconds": outcome.compile_seconds,
        "seconds": outcome.seconds,
    }


def _report(outcome: Outcome, args: argparse.Namespace) -> dict[str, Any]:
    from gbsp.cli.summary import field_facts, ranking_field, top_rows

    result, edges = outcome.value, outcome.value._edges
    header, rows = top_rows(result, ranking_field(result, args.sort), args.top)
    return {
        "supersteps": result.supersteps,
        "converged": result.converged,
        "totals": result.totals,
        **({"emitted": len(result.emitted)} if result.emitted else {}),
        "fields": {field: field_facts(result, field) for field in result.fields},
        **({"edge_fields": {name: field_facts(edges, name) for name in edges}} if edges else {}),
        "top": [dict(zip(header, row, strict=True)) for row in rows],
    }


def _print(outcome: Outcome, report: dict[str, Any]) -> None:
    from gbsp.cli.summary import in_words
    from gbsp.results.totals import in_brief

    ending = "" if report["converged"] else " (stopped at the limit)"
    print(f"{outcome.name}: {counted(report['supersteps'], 'superstep')}{ending}, {_cost(outcome)}")
    for field, facts in report["fields"].items():
        print(f"  {field}: {in_words(facts)}")
    for field, facts in report.get("edge_fields", {}).items():
        print(f"  e.{field}: {in_words(facts, 'edge', 'edges')}")
    if totals := in_brief(outcome.value._totals, cell):
        print(f"  totals: {totals}")
    if rows := outcome.value.emitted:
        for first in rows._own()[:1]:
            print(f"  emitted: {counted(len(rows), 'row')}, first {cell(first)}")
    if top := report["top"]:
        print()
        print_table(list(top[0]), [list(row.values()) for row in top])


def _engine(outcome: Outcome) -> str | None:
    """The interpreter, if it ran any part."""
    return max((each.engine for each in outcome.runs), default=None)


def _cost(outcome: Outcome) -> str:
    text = duration(outcome.seconds)
    if _engine(outcome) == "compiled":
        return f"{text}, compiled (and {duration(outcome.compile_seconds)} to compile or load code)"
    return text + ", in the interpreter" * bool(outcome.runs)
