"""Time the six kernels of the GAP benchmark on a graph, and verify every answer.

A first run builds its layouts inside the timing, and a repeat run finds them. Times are medians and
leave out compiling, which is shown apart. The exit status is 1 if any answer is wrong.
"""

import argparse
from dataclasses import asdict
from typing import TYPE_CHECKING

from gbsp.cli.graphs import add_graph_arguments, load_graph
from gbsp.cli.output import print_json, print_table, say
from gbsp.wording import duration

if TYPE_CHECKING:
    from gbsp.bench.measure import Measurement

EXAMPLES = """\
gbsp bench kronecker:20 --trials 3
gbsp bench roads.gr --kernels bfs,sssp --json
"""
_JSON_VERSION = 1
_HEADER = (
    *("kernel", "trials", "first run", "repeat run", "compiling"),
    *("edges examined", "requests/edge", "ns/request", "answers"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_graph_arguments(parser)
    parser.add_argument(
        "--kernels",
        metavar="A,B",
        help="some of bfs, sssp, pagerank, components, betweenness and triangle_count",
    )
    parser.add_argument("--trials", type=int, help="per kernel (default: GAP's, from 3 to 64)")
    parser.add_argument("--threads", type=int, help="for the programs (default: all usable cores)")
    parser.add_argument("--schedule", default="auto", help="such as pull (default: auto)")
    parser.add_argument("--no-verify", action="store_true", help="do not check the answers")


def run(args: argparse.Namespace) -> int:
    from gbsp.bench.kernels import KERNELS, kernel_named
    from gbsp.bench.measure import measure
    from gbsp.bench.workload import Workload
    from specializers.host import usable_cores

    kernels = KERNELS
    if args.kernels is not None:
        kernels = tuple(kernel_named(name.strip()) for name in args.kernels.split(","))
    g = load_graph(args)
    workload, verify = Workload(g), not args.no_verify
    threads = usable_cores() if args.threads is None else args.threads
    measurements = []
    for kernel in kernels:
        say(f"timing {kernel.name}")
        found = measure(
            kernel, workload, args.trials, verify, threads=threads, schedule=args.schedule
        )
        for fault in found.wrong:
            say(f"wrong answer from {kernel.name}, {fault}")
        measurements.append(found)
    if args.json:
        print_json(
            {
                "version": _JSON_VERSION,
                "graph": args.graph,
                "vertices": g.num_vertices,
                "edges": g.num_edges,
                "directed": g.directed,
                "threads": threads,
                "verified": verify,
                "kernels": [{**asdict(each), "median": each.summary()} for each in measurements],
            }
        )
    else:
        print(f"{args.graph}: {g.num_vertices:,} vertices, {g.num_edges:,} edges, {threads=}")
        print_table(_HEADER, [_row(each, verify) for each in measurements])
        if any(each.requests_modelled for each in measurements):
            print("~ modelled from the trace, since no hardware counter could be read")
    return int(any(each.wrong for each in measurements))


def _row(found: "Measurement", verified: bool) -> list[str]:
    median, mark = found.summary(), "~" * found.requests_modelled
    return [
        found.kernel,
        str(len(found.sources)),
        duration(median["first_seconds"]),
        duration(median["repeat_seconds"]),
        duration(found.compile_seconds),
        f"{median['edges']:,.0f}",
        f"{mark}{median['requests_per_edge']:.3f}",
        f"{mark}{median['seconds_per_request'] * 1e9:,.2f}",
        "WRONG" if found.wrong else "right" if verified else "unchecked",
    ]
