"""How long a user waits: for a first answer, for a new program, and through the tutorial.

python examples/benchmarks/waiting.py wiki-Vote.txt.gz OLDER_CHECKOUT [--wheel WHEEL]

This checkout is built into a wheel and unpacked, as by an install. Every figure is that of a new
process, and "first" means with an empty cache.
"""

import argparse
import compileall
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TRIALS = 7

BUILD = "import sys; from gbsp.building import backend; backend.build_wheel(sys.argv[1])"

RANK = """
import sys, gbsp
print(gbsp.algorithms.pagerank(gbsp.read(sys.argv[1]))["rank"].max())
"""

IGRAPH = """
import gzip, sys
sys.modules["matplotlib"] = None  # Where it is installed, igraph spends most of its time on it.
import igraph
with gzip.open(sys.argv[1], "rt") as file:
    lines = [line for line in file if line[0] != "#"]
{}
print(max(g.pagerank()))
"""
FROM_PAIRS = "g = igraph.Graph.TupleList(map(str.split, lines), directed=True)"
FROM_A_COPY = """
with open("edges.txt", "w") as copy:
    copy.writelines(lines)
g = igraph.Graph.Read_Ncol("edges.txt")
"""
"""igraph's own parser is quicker, but takes neither gzip nor comments."""

SKETCHES = """
import sys, time, gbsp
sys.path.append(sys.argv[1])
from sketches import SKETCHES
g = gbsp.generate.grid(8, weighted=True)
gbsp.algorithms.pagerank(g)  # Whatever all programs share is not counted.
for function, options in SKETCHES:
    started = time.perf_counter()
    gbsp.program(function)(g, engine="compiled", **options)
    print(time.perf_counter() - started)
"""


class Bench:
    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch

    def folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self._scratch))

    def copy_of(self, checkout: Path) -> Path:
        copy = self.folder()
        for package in ("gbsp", "specializers"):
            shutil.copytree(checkout / package, copy / package)
        for name in ("pyproject.toml", "README.md"):
            shutil.copy(checkout / name, copy)
        compileall.compile_dir(copy, quiet=1)
        return copy

    def wheel(self) -> Path:
        built = self.folder()
        command = [sys.executable, "-c", BUILD, str(built)]
        subprocess.run(command, cwd=self.copy_of(ROOT), check=True, capture_output=True)
        return next(built.glob("*.whl"))

    def installed(self, wheel: Path) -> Path:
        site = self.folder()
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(site)
        compileall.compile_dir(site, quiet=1)
        return site

    def run(
        self, site: Path, code: str, *arguments: Path, cache: Path | None = None
    ) -> tuple[float, list[str]]:
        """The seconds that a script takes, and the words that it prints."""
        script = self.folder() / "script.py"
        script.write_text(code, "utf-8")
        settings = {"PYTHONPATH": str(site), "GBSP_CACHE_DIR": str(cache or self.folder())}
        started = time.perf_counter()
        printed = subprocess.check_output(
            [sys.executable, script, *arguments], cwd=script.parent, env=os.environ | settings
        )
        return time.perf_counter() - started, printed.decode().split()


def rank(bench: Bench, site: Path, graph: Path) -> None:
    warm = bench.folder()
    bench.run(site, RANK, graph, cache=warm)
    scripts = {
        "igraph": (IGRAPH.format(FROM_PAIRS), warm),
        "igraph, through a plain copy": (IGRAPH.format(FROM_A_COPY), warm),
        "first": (RANK, None),
        "warm": (RANK, warm),
    }
    trials = [
        [bench.run(site, code, graph, cache=cache) for code, cache in scripts.values()]
        for _ in range(TRIALS)
    ]
    highest = [float(words[0]) for _, words in trials[0]]
    if max(highest) - min(highest) > 1e-3 * max(highest):
        raise SystemExit(f"the highest ranks differ: {highest}")
    medians = [statistics.median(run[0] for run in runs) for runs in zip(*trials, strict=True)]
    for name, seconds in zip(scripts, medians, strict=True):
        print(f"- read and rank, {name}: {seconds:.2f} s, {seconds / medians[0]:.2f} times igraph")


def sketches(bench: Bench, site: Path, older: Path) -> None:
    now, then = (
        [float(word) for word in bench.run(each, SKETCHES, Path(__file__).resolve().parent)[1]]
        for each in (site, older)
    )
    compare(f"median of {len(now)} new programs", *map(statistics.median, (now, then)))
    compare("slowest of them", max(now), max(then))


def tutorial_of(checkout: Path) -> str:
    page = (checkout / "docs" / "tutorial.md").read_text("utf-8")
    return "\n".join(re.findall(r"^```python\n(.*?)^```$", page, re.MULTILINE | re.DOTALL))


def compare(what: str, now: float, then: float) -> None:
    print(f"- {what}: {now:.2f} s against {then:.2f} s, or {now / then:.2f} of the older time")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph", type=Path, help="SNAP's wiki-Vote.txt.gz")
    parser.add_argument("older", type=Path, help="a checkout to compare with")
    parser.add_argument("--wheel", type=Path, help="of this checkout, if it is built already")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch))
        site, older = bench.installed(args.wheel or bench.wheel()), bench.copy_of(args.older)
        rank(bench, site, args.graph.resolve())
        sketches(bench, site, older)
        then = bench.run(older, tutorial_of(args.older))[0]
        for name, checkout in (("the older tutorial", args.older), ("today's tutorial", ROOT)):
            times = [bench.run(site, tutorial_of(checkout))[0] for _ in range(3)]
            compare(f"{name}, first", statistics.median(times), then)


if __name__ == "__main__":
    main()
