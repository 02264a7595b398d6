"""A program runs wherever it was defined; without its source, in the interpreter."""

from __future__ import annotations

import importlib
import runpy
import subprocess
import sys

import pytest
from language_programs import both_engines, chain

import gbsp

PROGRAM = """\
import gbsp
class Count(gbsp.Vertex):
    n: int = 0

@gbsp.program
def count(v: Count, inbox):
    v.n = v.out_degree + 1

"""
RUN = 'r = count(gbsp.Graph.from_edges([0], [1])); print(r.engine, r["n"].tolist())\n'


@pytest.mark.parametrize("how", ["-c", "-i", "-"])
def test_a_program_typed_in(how):
    command = [sys.executable, how, *[PROGRAM + RUN] * (how == "-c")]
    done = subprocess.run(command, input=PROGRAM + RUN, capture_output=True, text=True, check=True)
    engine, values = done.stdout.strip().split(" ", 1)
    assert values == "[2, 1]"
    # From Python 3.13 on, some of these keep their source.
    assert engine == "interpreter" or sys.version_info >= (3, 13)
    assert done.stderr.count("source of count() is not available") == (engine == "interpreter")


def test_a_program_made_by_exec():
    namespace = {}
    exec(PROGRAM, namespace)
    with pytest.warns(gbsp.FallbackWarning, match="define it in a file or a notebook cell"):
        assert namespace["count"](chain())["n"].tolist() == [2, 2, 2, 1]


@both_engines
def test_a_program_inside_a_function_with_annotations_as_text(engine):
    def make(change):
        Number = int

        class Count(gbsp.Vertex):
            n: Number = 0

        class Tally(gbsp.Step):
            total = gbsp.Sum(int)

        @gbsp.program
        def count(v: Count, inbox: gbsp.Inbox[Number], step: Tally, skip: gbsp.VertexId):
            if v.id != skip:
                v.n = change(v.out_degree)
                step.total.add(v.n)

        return count

    def double(x):
        return 2 * x

    assert make(double)(chain(), skip=20, engine=engine)["n"].tolist() == [2, 0, 2, 0]
    assert make(lambda x: x - 1)(chain(), skip=20, engine=engine).totals == {"total": -1}


@both_engines
def test_the_function_that_was_imported_runs_though_its_file_is_edited(
    engine, tmp_path, monkeypatch
):
    name = f"edited_for_{engine}"
    file = tmp_path / f"{name}.py"
    file.write_text(PROGRAM)
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module(name)
    file.write_text("# A new first line.\n" + PROGRAM.replace("+ 1", "- 1"))
    assert module.count(chain(), engine=engine)["n"].tolist() == [2, 2, 2, 1]
    importlib.reload(module)
    file.unlink()
    assert module.count(chain(), engine=engine)["n"].tolist() == [0, 0, 0, -1]


def test_a_cell_that_is_run_again_means_what_it_now_says(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    cells = [PROGRAM, RUN, PROGRAM.replace("+ 1", "- 1"), RUN]
    driver = (
        "from IPython.core.interactiveshell import InteractiveShell as Shell\n"
        f"for cell in {cells!r}: Shell.instance().run_cell(cell, store_history=True)"
    )
    done = subprocess.run([sys.executable, "-c", driver], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["compiled [2, 1]", "compiled [0, -1]"], done.stderr


@pytest.mark.parametrize("future", ["from __future__ import annotations", ""])
def test_annotations_that_only_a_type_checker_imports(future, tmp_path):
    if not future and sys.version_info < (3, 14):
        pytest.skip("they are evaluated at once before Python 3.14")
    (path := tmp_path / "typed.py").write_text(f"""{future}
from typing import TYPE_CHECKING
import gbsp
if TYPE_CHECKING:
    from somewhere import Table

class Count(gbsp.Vertex):
    n: int = 0

@gbsp.program
def count(v: Count, inbox, skip: gbsp.VertexId, table: Table[int] = (5, 6)) -> Table:
    if v.id != skip:
        v.n = table[v.id]

def lost():
    class Lost(gbsp.Vertex):
        n: Table
""")
    names = runpy.run_path(str(path))
    g = gbsp.Graph.from_edges(["a"], ["b"])
    assert names["count"](g, skip="a", engine="compiled")["n"].tolist() == [0, 6]
    with pytest.raises(TypeError, match=r"the type of the field Lost\.n cannot be found"):
        names["lost"]()
