"""What an editor offers after a dot. Jedi, which IPython completes with, stands in for it."""

import jedi
import pytest

from gbsp.language.vertex import MEMBERS

PROGRAM = """\
import gbsp

class Path(gbsp.Vertex):
    dist: float = 0.0

class Progress(gbsp.Step):
    change = gbsp.Sum(float)

@gbsp.program
def relax(v: Path, inbox: gbsp.Inbox[float], step: Progress):
    for e in v.out_edges:
        """


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("v.", {"dist", "edge_to", "emit", "wake_in_phase", *MEMBERS}),
        ("v.out_edges.", {"send", "choice"}),
        ("e.", {"neighbor", "weight", "send", "common_neighbors", "common_edges"}),
        ("inbox.", {"pick"}),
        ("step.", {"number", "phase", "num_vertices", "num_edges", "change"}),
        ("step.change.", {"add", "value"}),
    ],
)
def test_completion(typed, expected, tmp_path, monkeypatch):
    monkeypatch.setattr(jedi.settings, "cache_directory", str(tmp_path))
    script = jedi.Script(PROGRAM + typed, environment=jedi.InterpreterEnvironment())
    assert {each.name for each in script.complete() if each.name[0] != "_"} == expected
