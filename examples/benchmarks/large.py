"""Generating and ranking Kronecker graphs: the peak of memory, and the time per edge.

python examples/benchmarks/large.py 22 25
"""

import argparse
import resource
import statistics
import sys
import time

import gbsp
from gbsp.algorithms import pagerank


def peak_gibibytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**30


def measure(scale: int, updates: int) -> None:
    started = time.perf_counter()
    g = gbsp.generate.kronecker(scale)
    generating, edges = time.perf_counter() - started, 2 * g.num_edges
    result = pagerank(g, tol=1e-4, iterations=updates, progress=False)
    steps = [step for step in result.trace if step.edges]
    whole, usual = sum(step.seconds for step in result.trace), steps[len(steps) // 2 :]
    per_edge = 1e9 * statistics.median(step.seconds for step in usual) / edges
    print(
        f"| {scale} | {edges:,} | {generating:.1f} s | {whole:.1f} s "
        f"| {1e9 * whole / edges / updates:.2f} | {per_edge:.2f} (`{usual[-1].delivery}`) "
        f"| {peak_gibibytes():.1f} GiB |",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scales", type=int, nargs="+")
    parser.add_argument("--updates", type=int, default=20)
    args = parser.parse_args()
    print("| scale | stored edges | generating | ranking | ns per edge and update ", end="")
    print("| in a later update | peak so far |\n" + "|--:" * 7 + "|")
    for scale in sorted(args.scales):
        measure(scale, args.updates)


if __name__ == "__main__":
    main()
