"""Several shapes of message cross between ranks."""

SCRIPT = """
from dataclasses import dataclass
import gbsp

@dataclass
class Note:
    sender: int

class Tally(gbsp.Vertex):
    total: float

@gbsp.program
def shapes(v: Tally, inbox, step):
    for message in inbox:
        match message:
            case Note(sender) | ("id", sender, _):
                v.total += sender
            case None | "first":
                v.total += 0.5
    if step.number < 2:
        v.out_edges.send((None, Note(v.id), ("id", 1, 2.0))[v.id % 3])

g, start = gbsp.cluster.generate("kronecker:6"), dict.fromkeys(range(0, 64, 5), "first")
expected = shapes(gbsp.generate.kronecker(6), start=start, engine="interpreter")["total"]
assert expected.any() and (shapes(g, start=start, engine="compiled")["total"] == expected).all()
"""


def test_records_on_two_ranks(launch, tmp_path):
    (script := tmp_path / "shapes.py").write_text(SCRIPT)
    job = launch(2, script)
    assert job.returncode == 0, job.stderr


STRINGS = """
import gbsp

class Named(gbsp.Vertex):
    heard: list[str]

@gbsp.program
def name(v: Named, inbox, step):
    v.heard += sorted(inbox)
    if step.number < 2:
        v.out_edges.send(f"{v.id}:{len(v.heard)}")

expected = name(gbsp.generate.kronecker(6), engine="interpreter")["heard"].tolist()
found = name(gbsp.cluster.generate("kronecker:6"), engine="compiled")["heard"].tolist()
assert any(expected) and found == expected
"""


def test_each_rank_makes_strings_of_its_own(launch, tmp_path):
    (script := tmp_path / "strings.py").write_text(STRINGS)
    job = launch(2, script)
    assert job.returncode == 0, job.stderr
