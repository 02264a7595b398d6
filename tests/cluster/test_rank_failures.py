"""When something goes wrong, the job ends with a reason; and the command line on ranks."""

import csv
import json
import os
import random
import signal
import subprocess
import sys
import time

import pytest
from agreement import skewed_graph
from restless import folding, outcome

import gbsp
from gbsp import algorithms

FAULTY = """
import sys, time, gbsp
from gbsp.cluster import rank

def fail(*_, **__):
    raise OSError("the fault")

moment = sys.argv[1]
if rank() == 1 and moment == "loading":
    import gbsp.graph.recipes
    gbsp.graph.recipes.Recipe.edges = fail
g = gbsp.cluster.generate("kronecker:6")
if moment == "its own code":
    fail() if rank() == 1 else time.sleep(10**6)
if moment == "exiting":
    sys.exit() if rank() == 1 else g.unweighted()
if moment == "other calls":
    g.unweighted() if rank() == 1 else gbsp.cluster.generate("grid:2")
if rank() == 1 and moment == "compiling":
    import specializers.compiling.module
    specializers.compiling.module.Template.bind = fail
if rank() == 1 and moment == "computing":
    import specializers.cluster.streaks
    specializers.cluster.streaks.Streaks._equip = fail
gbsp.algorithms.components(g, schedule="push")
"""


@pytest.mark.parametrize(
    ("moment", "words"),
    [
        ("loading", "rank 1 of 2 failed"),
        ("compiling", "rank 1 of 2 failed"),
        ("computing", "rank 1 of 2 failed"),
        ("its own code", "OSError: the fault"),
        ("exiting", "rank 1 has exited"),
        ("other calls", "every rank makes the same calls"),
    ],
)
def test_a_fault_on_one_rank_ends_the_job_with_a_traceback(launch, moment, words):
    job = launch(2, "-c", FAULTY, moment)
    assert job.returncode != 0
    assert "Traceback" in job.stderr
    assert words in job.stderr


def test_the_command_writes_and_reports_once(launch, tmp_path):
    edges, out = tmp_path / "edges.csv", tmp_path / "out.csv"
    edges.write_text("source,target\nann,bo\ncy,bo\ndi,ed\n")
    job = launch(3, "-m", "gbsp", "run", "components", edges, "--mpi", "-o", out, "--json")
    assert job.returncode == 0, job.stderr
    assert json.loads(job.stdout)["fields"]["component"]["distinct"] == 2
    assert job.stderr.count("5 vertices") == 1
    with open(out, newline="") as file:
        found = {row["vertex"]: row["component"] for row in csv.DictReader(file)}
    assert found == algorithms.components(gbsp.read(edges), engine="interpreter").to_dict(
        "component"
    )


def test_the_command_names_a_bad_line_once(launch, tmp_path):
    (edges := tmp_path / "edges.txt").write_text("0 1\n" * 50 + "x\n2 3\n")
    job = launch(2, "-m", "gbsp", "run", "components", edges, "--mpi")
    assert job.returncode != 0
    assert job.stderr.count("edges.txt, line 51") == 1


KILLED = """
import os, sys, agreement, gbsp, restless
g = gbsp.cluster.scatter(agreement.skewed_graph(weights=int, n=300, m=700))
if gbsp.cluster.rank() == int(sys.argv[2]):
    print(os.getpid(), flush=True)
restless.folding(g, rounds=150, checkpoint=sys.argv[1], checkpoint_seconds=0)
"""


def test_a_job_whose_rank_is_killed_resumes_on_other_ranks(launcher, tmp_path):
    g, manifest = skewed_graph(weights=int, n=300, m=700), tmp_path / "checkpoint.json"
    kills = [(ranks, random.randrange(ranks), random.uniform(0, 0.03)) for ranks in (2, 3)]
    for ranks, victim, pause in kills:
        before = manifest.read_bytes() if manifest.exists() else None
        command = launcher(ranks, "-c", KILLED, tmp_path, victim)
        with subprocess.Popen(**command, stdout=subprocess.PIPE) as job:
            pid = int(job.stdout.readline())
            while not manifest.exists() or manifest.read_bytes() == before:
                assert job.poll() is None
                time.sleep(0.002)
            time.sleep(pause)
            os.kill(pid, signal.SIGKILL)
            job.communicate(timeout=300)
        assert job.returncode != 0
    assert len(json.loads(manifest.read_bytes())["parts"]) == 3
    found = folding(g, rounds=150, checkpoint=tmp_path, engine="compiled")
    assert outcome(found) == outcome(folding(g, rounds=150, engine="compiled")), kills


def python(script, **environment):
    return subprocess.run(
        [sys.executable, "-c", script],
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
    )


@pytest.mark.skipif(len(getattr(os, "sched_getaffinity", lambda _: ())(0)) < 2, reason="one core")
@pytest.mark.parametrize("cores", ["{min(os.sched_getaffinity(0))}", "os.sched_getaffinity(0)"])
def test_a_rank_that_open_mpi_has_bound_to_one_core_says_what_to_pass(launcher, cores):
    script = f"import os, gbsp; os.sched_setaffinity(0, {cores}); gbsp.cluster.generate('grid:2')"
    job = python(script, OMPI_COMM_WORLD_SIZE="1")
    assert (job.returncode, "pass `--bind-to none`" in job.stderr) == (0, "min" in cores)


def test_only_a_call_starts_mpi():
    script = "import sys, gbsp.cluster, gbsp.algorithms; print('mpi4py' in sys.modules)"
    assert python(script).stdout == "False\n"


@pytest.mark.parametrize(
    ("preamble", "environment", "words"),
    [
        ("sys.modules['mpi4py'] = None", {}, "mpi4py is not installed. On one machine, `pip"),
        ("", {"MPI4PY_LIBMPI": "libnone.so"}, "found no MPI library. On one machine, `pip"),
        ("", {"OMPI_COMM_WORLD_SIZE": "4"}, "the launcher belongs to another MPI"),
    ],
)
def test_a_broken_installation_gets_advice(launcher, preamble, environment, words):
    job = python(f"import sys, gbsp\n{preamble}\ngbsp.cluster.generate('grid:2')", **environment)
    assert job.returncode != 0
    assert words in job.stderr
