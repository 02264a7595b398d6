"""A campaign counts what it compared, goes on where it was, and keeps what differs."""

import runpy

import pytest
from fuzz import campaign, families, snippets, worker
from fuzz.cases import Case

from specializers.frontend.scalars import arithmetic

HIDDEN = """\
def snippet0(v):
    row = [v.id, 2]
    for e in v.out_edges:
        row.append(e.neighbor)
        if len(row) > 2:
            v.x = v.y - 1.5
@gbsp.program
def fuzzed(v: State, inbox):
    snippet0(v)
"""


def test_it_goes_on_where_it_was(tmp_path, capsys):
    options = ["--folder", str(tmp_path), "--seed", "6", "--jobs", "1", "--programs"]
    assert campaign.main([*options, "1"]) == campaign.main([*options, "3"]) == 0
    printed = capsys.readouterr().out
    assert "2 programs in" in printed and "3 distinct programs were compiled" in printed


def test_a_wrong_compiler_leaves_a_small_reproducer(tmp_path, monkeypatch):
    sound = arithmetic.op

    def wrong(name, kind, *operands):
        return sound("add" if name == "sub" else name, kind, *operands)

    monkeypatch.setattr(worker, "drawn", lambda seed: ("snippets", Case(HIDDEN, seed)))
    monkeypatch.setitem(families.FAMILIES, "snippets", families.Family(None, _by_the_model))
    with monkeypatch.context() as patch:
        patch.setattr(arithmetic, "op", wrong)
        assert worker.checked(7, 1, tmp_path, tmp_path)["verdict"] == "differed"
        with pytest.raises(AssertionError, match="x is"):
            runpy.run_path(str(tmp_path / "differed_7.py"))
    assert runpy.run_path(str(tmp_path / "differed_7.py"))["case"].text.splitlines()[:3] == [
        "def snippet0(v):",
        "    v.x = v.y - 1.5",
        "@gbsp.program",
    ]


def _by_the_model(case, folder, threads):
    snippets.check_model(case, folder)
