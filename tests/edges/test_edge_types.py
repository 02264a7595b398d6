"""What an editor and mypy make of edges' fields."""

import subprocess
import sys
from pathlib import Path

import jedi

PROGRAM = """\
import gbsp

class Pipe(gbsp.Edge):
    flow: float = 0.0

class Junction(gbsp.Vertex[Pipe]):
    excess: float = 0.0

class Town(gbsp.Vertex):
    km: float = 0.0

def typed(v: Junction, town: Town) -> None:
    town.km = sum(road.length for road in town.out_edges)
    back = v.edge_to(0)
    for e in v.out_edges:
        e.flow += v.in_edges[0].flow + v.edges.choice(weighted=True).flow
        e.flow += sum(ours.flow for ours, _ in e.common_edges) + (back.flow if back else 0)
"""
MISTAKES = ["e.flwo", "e.flow = 'much'", "back.flow", "e.weight = 1.0"]


def test_an_editor_completes_them(tmp_path, monkeypatch):
    monkeypatch.setattr(jedi.settings, "cache_directory", str(tmp_path))
    for typed in ("e.", "v.out_edges[0].", "v.out_edges.choice().", "back."):
        script = jedi.Script(f"{PROGRAM}        {typed}", environment=jedi.InterpreterEnvironment())
        assert {"flow", "neighbor", "send"} <= {each.name for each in script.complete()}, typed


def test_mypy_finds_the_mistakes_and_nothing_else(tmp_path):
    """Only the classes that the program names are followed, since all of gbsp takes a minute."""
    text = PROGRAM + "".join(f"        {line}\n" for line in MISTAKES)
    path = tmp_path / "pipes.py"
    path.write_text(text.replace("import gbsp", "import gbsp.language.vertex as gbsp"))
    (tmp_path / "mypy.ini").write_text("[mypy]\nstrict = true\nfollow_imports = skip\n")
    files = [path, "gbsp/language/vertex.py"]
    options = ["--config-file", tmp_path / "mypy.ini", "--cache-dir", tmp_path]
    command = [sys.executable, "-m", "mypy", *options, *files]
    said = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    errors = [line for line in said.stdout.splitlines() if "pipes.py" in line and "error" in line]
    first = PROGRAM.count("\n") + 1
    assert [int(line.split(":")[1]) for line in errors] == [first + at for at in range(4)], said
