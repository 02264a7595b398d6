"""Compile random programs, and compare each with the interpreter.

Every program is compiled by itself, as a user's is. One in ten is fully optimized and runs on
several threads; one in twenty has bounds checks; the rest are not optimized, which is quicker.
A campaign that is stopped goes on where it was, unless the source has changed since.
"""

import argparse
import hashlib
import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event, Lock

from fuzz.families import drawn
from fuzz.worker import save

ROOT = Path(__file__).parents[2]
PER_PROCESS = 400
MODES = {
    "optimized": (3, {"NUMBA_OPT": "3", "GBSP_BOUNDS_CHECK": "0"}),
    "checked": (1, {"NUMBA_OPT": "0", "GBSP_BOUNDS_CHECK": "1"}),
    "plain": (1, {"NUMBA_OPT": "0", "GBSP_BOUNDS_CHECK": "0"}),
}
"""The number of threads, and the switches, which a process reads only once."""
FAULTS = ("differed", "crashed", "slow")


def mode_of(seed):
    return "optimized" if seed % 10 == 0 else "checked" if seed % 20 == 5 else "plain"


def source_digest():
    folders = (ROOT / "gbsp", ROOT / "specializers", ROOT / "tests" / "fuzz")
    paths = sorted(path for folder in folders for path in folder.rglob("*.py"))
    content = b"".join(path.read_bytes() for path in paths)
    return hashlib.sha256(sys.version.encode() + content).hexdigest()[:12]


class Campaign:
    def __init__(self, folder, first_seed):
        self.folder, self._first_seed = folder, first_seed
        self._journal, self._writing = folder / f"journal_{first_seed}.jsonl", Lock()
        self._stopped = Event()
        folder.mkdir(parents=True, exist_ok=True)
        self._journal.touch()
        self.lines = list(map(json.loads, self._journal.read_text().splitlines()))

    def compared(self):
        """A line for each distinct program that ran as machine code, to a verdict."""
        judged = (line for line in self.lines if line["verdict"] in ("agreed", "differed"))
        in_order = sorted(judged, key=lambda line: mode_of(line["seed"]) == "optimized")
        return list({line["text"]: line for line in in_order}.values())

    def run(self, wanted, jobs):
        with ThreadPoolExecutor(jobs) as pool:
            try:
                while batches := self._batches(wanted, jobs):
                    for _ in pool.map(self._work, batches):
                        print(f"{len(self.compared()):,} of {wanted:,}", file=sys.stderr)
            finally:
                self._stopped.set()
        shutil.rmtree(self.folder / "cache", ignore_errors=True)

    def _batches(self, wanted, jobs):
        """A program that is refused, or was drawn before, is made up for in its own mode."""
        first, batches = self._first_seed, []
        missing = Counter(map(mode_of, range(first, first + wanted)))
        missing -= Counter(mode_of(line["seed"]) for line in self.compared())
        tried = {line["seed"] for line in self.lines}
        if len(tried) > 2 * wanted + 20:
            sys.exit(f"Most programs come to no verdict.\n{self.summary()}")
        for mode in filter(missing.get, MODES):
            fresh = (s for s in itertools.count(first) if mode_of(s) == mode and s not in tried)
            seeds = list(itertools.islice(fresh, missing[mode]))
            size = min(PER_PROCESS, max(20, len(seeds) // jobs + 1))
            batches += [seeds[at : at + size] for at in range(0, len(seeds), size)]
        return batches

    def _work(self, seeds):
        threads, switches = MODES[mode_of(seeds[0])]
        path = os.pathsep.join(map(str, (ROOT / "tests", ROOT)))
        environment = {"GBSP_CACHE_DIR": str(self.folder / "cache"), "PYTHONPATH": path}
        environment |= {"PYTHONDONTWRITEBYTECODE": "", "OPENBLAS_NUM_THREADS": "1"}
        options = {"env": os.environ | environment | switches, "stdout": subprocess.PIPE}
        while seeds and not self._stopped.is_set():
            command = [
                sys.executable,
                "-m",
                "fuzz.worker",
                *map(str, [self.folder, threads, *seeds]),
            ]
            with subprocess.Popen(command, **options) as worker:
                for text in worker.stdout:
                    self._note(json.loads(text))
                    del seeds[0]
                    if self._stopped.is_set():
                        worker.terminate()
                        return
            if seeds and not self._stopped.wait(1):  # Ctrl-C reaches the worker too.
                seed = seeds.pop(0)
                family, case = drawn(seed)
                verdict = "slow" if worker.returncode == -signal.SIGVTALRM else "crashed"
                told = f"The process ended with the status {worker.returncode}."
                save(self.folder / f"{verdict}_{seed}.py", family, case, threads, told)
                self._note({"seed": seed, "family": family, "verdict": verdict, "text": seed})

    def _note(self, line):
        with self._writing, self._journal.open("a") as journal:
            self.lines.append(line)
            print(json.dumps(line), file=journal)

    def faults(self):
        faulty = (line for line in self.lines if line["verdict"] in FAULTS)
        return [self.folder / f"{line['verdict']}_{line['seed']}.py" for line in faulty]

    def summary(self):
        compared, lines = self.compared(), self.lines
        counts = {
            "modes": Counter(mode_of(line["seed"]) for line in compared),
            "families": Counter(line["family"] for line in compared),
            "reached": Counter(word for line in compared for word in {*line.get("reached", ())}),
            f"of all {len(lines):,} drawn": Counter(line["verdict"] for line in lines),
        }
        rows = [f"{len(compared):,} distinct programs were compiled and compared"]
        for title, count in counts.items():
            rows.append(f"  {title}: " + ", ".join(f"{n:,} {k}" for k, n in count.most_common()))
        reasons = Counter(line["reason"] for line in lines if "reason" in line)
        rows += [f"  refused {n} times: {reason}" for reason, n in reasons.most_common(5)]
        return "\n".join(
            [
                *rows,
                f"{len(self.faults())} differed, crashed or were too slow",
                *map(str, self.faults()),
            ]
        )


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--programs", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0, help="of the first program")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--folder", type=Path, default=ROOT / ".fuzz")
    given = parser.parse_args(arguments)
    campaign = Campaign(given.folder.resolve() / source_digest(), given.seed)
    before, started, times = len(campaign.compared()), time.perf_counter(), os.times()
    try:
        campaign.run(given.programs, given.jobs)
    except KeyboardInterrupt:
        print("Stopped. The same command goes on from here.")
    if new := len(campaign.compared()) - before:
        cpu, wall = sum(os.times()[:4]) - sum(times[:4]), time.perf_counter() - started
        print(f"{new:,} programs in {wall:.0f} s, at {cpu / new:.3f} CPU seconds each")
    print(campaign.summary())
    return int(bool(campaign.faults()) or len(campaign.compared()) < given.programs)


if __name__ == "__main__":
    sys.exit(main())
