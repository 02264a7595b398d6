"""A wheel brings machine code with it, and works where that code is missing or of no use."""

import base64
import csv
import hashlib
import inspect
import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import gbsp
from gbsp.building.rehearsal import arguments_for
from specializers.compiling.settings import Target

ROOT = Path(__file__).parents[2]
BUILD = "from gbsp.building import backend\n{}\nbackend.build_wheel('.')"
SEARCH = """
import sys, gbsp
g = gbsp.Graph.from_edges(["a", "b", "c"], ["b", "c", "d"])
print(gbsp.algorithms.bfs(g, "a", engine="compiled")["depth"].tolist(), "numba" in sys.modules)
"""


def python(code, folder, **environment):
    environment = {**os.environ, "PYTHONPATH": str(folder), **environment}
    for name in ("GBSP_BOUNDS_CHECK", "NUMBA_BOUNDSCHECK"):
        environment.pop(name, None)
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def build(folder, change=""):
    for package in ("gbsp", "specializers"):
        shutil.copytree(ROOT / package, folder / package)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, folder)
    done = python(BUILD.format(change), folder, GBSP_BUILD_KERNELS="bfs")
    (wheel,) = folder.glob("*.whl")
    return zipfile.ZipFile(wheel), done.stderr


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    archive, said = build(tmp_path_factory.mktemp("build"))
    assert "first use" not in said
    with archive:
        yield archive


def test_the_record_lists_every_file(wheel):
    (record,) = (name for name in wheel.namelist() if name.endswith("/RECORD"))
    listed = {row[0]: row[1] for row in csv.reader(wheel.read(record).decode().splitlines())}
    assert sorted(listed) == sorted(wheel.namelist())
    for name in listed.keys() - {record}:
        checksum = base64.urlsafe_b64encode(hashlib.sha256(wheel.read(name)).digest())
        assert listed[name] == f"sha256={checksum.decode().rstrip('=')}"


def test_a_first_run_compiles_only_where_the_cpu_suits_no_shipped_code(wheel, tmp_path):
    wheel.extractall(tmp_path)
    cache = {"GBSP_CACHE_DIR": str(tmp_path / "cache")}
    targets = sorted(tmp_path.glob("specializers/compiling/shipped/*/target.json"))
    for path in targets:
        assert python(SEARCH, tmp_path, **cache).stdout == "[0, 1, 2, 3] False\n"
        target = Target(*json.loads(path.read_text()))
        path.write_text(json.dumps(target._replace(features=f"{target.features},+unheard-of")))
    assert targets
    assert python(SEARCH, tmp_path, **cache).stdout == "[0, 1, 2, 3] True\n"


def test_the_build_goes_on_if_it_cannot_compile(tmp_path):
    archive, said = build(tmp_path, "import sys; sys.executable = 'no such Python'")
    with archive:
        assert "gbsp/__init__.py" in archive.namelist()
        assert not any("shipped" in name for name in archive.namelist())
    assert "compiled on first use" in said


@pytest.mark.parametrize("name", gbsp.algorithms.__all__)
def test_the_build_knows_what_to_pass_to_an_algorithm(name):
    algorithm, g = getattr(gbsp.algorithms, name), gbsp.generate.grid(2)
    parameters = list(inspect.signature(algorithm).parameters.values())[1:]
    needed = {p.name for p in parameters if p.default is p.empty and p.kind is not p.VAR_KEYWORD}
    assert needed <= arguments_for(algorithm, g).keys()


def test_which_code_a_cpu_can_run():
    newer = Target("linux", "x86_64", "znver4", "")
    newer = newer._replace(features=f"{newer.baseline().features},+avx512f")
    older = Target("linux", "x86_64", "nehalem", "+sse4.2,-avx2")
    assert newer.runs(newer)
    assert newer.runs(newer.baseline())
    assert not older.runs(newer.baseline())
    assert not newer._replace(features=newer.baseline().features).runs(newer)
    assert not newer._replace(system="win32").runs(newer.baseline())
    assert not newer._replace(architecture="aarch64").runs(newer.baseline())
