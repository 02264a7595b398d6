"""GBSP and its peers on the GAP kernels: in turn, on the same graphs and the same sources.

    python examples/benchmarks/compare.py --work graphs --binaries peers
    python examples/benchmarks/compare.py --work graphs --peers SciPy --kernels bfs sssp

The work folder keeps the graphs and results.json, to which each invocation adds its cells.
comparison.md and comparison.svg are then written there, from all the cells, and the tables printed.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing
from importlib.util import find_spec
from pathlib import Path

from compare_inputs import KERNELS, make_graph
from compare_report import FAMILIES, markdown, write_report
from compare_results import COMPILING, FIRST, ITERATION, ONE_THREAD, REPEAT, Cell, Results
from peers_native import GAPBS_BINARIES, GPOP_BINARY, Native
from peers_python import PEERS, REMARKS, Library

import gbsp
from gbsp.bench.kernels import Kernel
from gbsp.bench.measure import measure, repeat_run
from gbsp.bench.workload import Workload, bare
from gbsp.verify import WrongAnswer
from specializers.host import usable_cores

RIVALS = ("gapbs", "GPOP", ONE_THREAD, *PEERS, COMPILING)
TRIALS = {"bfs": 15, "components": 9, "pagerank": 7, "sssp": 5}
USUAL_TRIALS = 3
ITERATIONS = 10
SMALLER_FOR_TRIANGLES = 2


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add, kernels = parser.add_argument, [kernel.name for kernel in KERNELS]
    add("--work", type=Path, required=True, help="the folder for graphs and results")
    add("--binaries", type=Path, help=f"a folder with {', '.join(GAPBS_BINARIES)}, {GPOP_BINARY}")
    add("--graphs", nargs="+", choices=FAMILIES, default=FAMILIES)
    add("--kernels", nargs="+", choices=kernels, default=kernels)
    add("--peers", nargs="*", choices=RIVALS, help="default: all that are there; none: GBSP alone")
    add("--scale", type=int, default=22, help="against gapbs and GPOP (22; triangles 2 less)")
    add("--library-scale", type=int, default=18, help="against NetworKit, igraph and SciPy (18)")
    add("--networkx-scale", type=int, default=12, help="against NetworkX (12)")
    add("--trials", type=int, help=f"default: {TRIALS}, else {USUAL_TRIALS}")
    add("--cap", type=float, default=10, help="seconds after which a library is cut off (10)")
    add("--threads", type=int, default=usable_cores())
    add("--no-verify", action="store_true", help="do not check GBSP's answers")
    add("--results", type=Path, help="instead of results.json; the report is written beside it")
    add("--report-only", action="store_true", help="time nothing")
    args = parser.parse_args()
    if args.peers is None:
        args.peers = [peer for peer in RIVALS if not lacking(peer, args.binaries)]
        for peer in RIVALS:
            if reason := lacking(peer, args.binaries):
                print(f"leaving out {peer}: {reason}", file=sys.stderr)
    for peer in args.peers:
        if reason := lacking(peer, args.binaries):
            parser.error(f"cannot time {peer}: {reason}")
    return args


def lacking(peer: str, binaries: Path | None) -> str | None:
    if peer in PEERS:
        return None if find_spec(peer.lower()) else "it is not installed"
    for name in {"gapbs": GAPBS_BINARIES, "GPOP": (GPOP_BINARY,)}.get(peer, ()):
        if not binaries or not (binaries / name).is_file():
            return f"--binaries must name a folder with {name}"
    return None


def plan(args: argparse.Namespace) -> dict[str, dict[Kernel, list[str]]]:
    """For each graph, its kernels and the peers to time on them."""
    scales = dict.fromkeys(PEERS, args.library_scale) | {"NetworkX": args.networkx_scale}
    cells: dict[str, dict[Kernel, list[str]]] = {}
    for family in args.graphs:
        for kernel in (kernel for kernel in KERNELS if kernel.name in args.kernels):
            usual = args.scale - SMALLER_FOR_TRIANGLES * (kernel.name == "triangle_count")
            if not args.peers:
                cells.setdefault(f"{family}:{usual}", {})[kernel] = []
            for peer in args.peers:
                if peer != COMPILING and (peer != "GPOP" or kernel.name == "pagerank"):
                    graph = f"{family}:{scales.get(peer, usual)}"
                    cells.setdefault(graph, {}).setdefault(kernel, []).append(peer)
    return cells


class Contest:
    """Everything that is timed on one graph."""

    def __init__(self, graph: str, args: argparse.Namespace, stack: ExitStack) -> None:
        self._args = args
        file = args.work / f"{graph.replace(':', '-')}.gbsp"
        if not file.exists():
            family, _, scale = graph.partition(":")
            gbsp.write(make_graph(family, int(scale), args.binaries), file)
        self._workload = Workload(gbsp.read(file))
        self._native = Native(args.binaries, file, args.threads)
        self._libraries = {
            peer: stack.enter_context(closing(Library(peer, file, args.threads))) for peer in PEERS
        }

    def time(self, kernel: Kernel, peers: list[str]) -> Iterator[tuple[str, Cell]]:
        args, g = self._args, kernel.graph(self._workload)
        trials = args.trials or TRIALS.get(kernel.name, USUAL_TRIALS)
        ours = measure(kernel, self._workload, trials, not args.no_verify, threads=args.threads)
        if ours.wrong:
            raise WrongAnswer(f"{kernel.name}, {ours.wrong[0]}")
        remark = "is not verified" * args.no_verify
        yield FIRST, Cell(ours.first_seconds, remark)
        yield REPEAT, Cell(ours.repeat_seconds, remark)
        if "gapbs" in peers:
            yield "gapbs", Cell(*self._native.gapbs(kernel, g, trials))
        if "GPOP" in peers:
            yield ITERATION, Cell(self._iterations(bare(g), trials))
            yield "GPOP", Cell(self._native.gpop(g, trials, ITERATIONS))
        if ONE_THREAD in peers and kernel.name in ("pagerank", "triangle_count"):
            yield ONE_THREAD, Cell(self._alone(kernel, bare(g), trials))
        for peer, library in self._libraries.items():
            if peer in peers and library.has(kernel.name):
                seconds = library.time(kernel.name, ours.sources, args.cap)
                remark = REMARKS.get((peer, kernel.name), "")
                yield peer, Cell(seconds or [args.cap], remark, cut_off=not seconds)

    def _iterations(self, g: gbsp.Graph, trials: int) -> list[float]:
        def run(g: gbsp.Graph) -> gbsp.Result:
            threads = self._args.threads
            return gbsp.algorithms.pagerank(
                g, tol=1e-4, iterations=ITERATIONS, threads=threads, progress=False
            )

        return [repeat_run(run, g, not trial).seconds / ITERATIONS for trial in range(trials)]

    def _alone(self, kernel: Kernel, g: gbsp.Graph, trials: int) -> list[float]:
        def run(g: gbsp.Graph) -> gbsp.Result:
            return kernel.run(g, [], {"threads": 1, "progress": False})

        return [repeat_run(run, g, not trial).seconds for trial in range(trials)]


def compile_seconds(graph: str, kernel: str) -> float:
    """What a new process spends compiling the program and its layouts, from an empty cache."""
    command = [sys.executable, "-m", "gbsp", "bench", graph, "--kernels", kernel, "--trials", "1"]
    with tempfile.TemporaryDirectory() as cache:
        environment = os.environ | {"GBSP_CACHE_DIR": cache}
        printed = subprocess.check_output([*command, "--no-verify", "--json"], env=environment)
    return float(json.loads(printed)["kernels"][0]["compile_seconds"])


def main() -> None:
    args = parse_arguments()
    args.work.mkdir(parents=True, exist_ok=True)
    results = Results(args.results or args.work / "results.json", args.threads)

    def record(graph: str, kernel: str, system: str, cell: Cell) -> None:
        results.add(graph, kernel, system, cell)
        milliseconds = 1000 * statistics.median(cell.seconds)
        line = f"{graph:14}{kernel:16}{system:16}{milliseconds:10.1f} ms  {cell.remark}"
        print(line, file=sys.stderr)

    if not args.report_only:
        for graph, kernels in plan(args).items():
            with ExitStack() as stack:
                contest = Contest(graph, args, stack)
                for kernel, peers in kernels.items():
                    for system, cell in contest.time(kernel, peers):
                        record(graph, kernel.name, system, cell)
        graph = f"kronecker:{args.library_scale}"
        for name in args.kernels if COMPILING in args.peers else ():
            record(graph, name, COMPILING, Cell([compile_seconds(graph, name)]))
    for path in write_report(results):
        print("wrote", path, file=sys.stderr)
    print(*markdown(results), sep="\n")


if __name__ == "__main__":
    main()
