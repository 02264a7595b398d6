"""Where compilers of Python have given another answer, or a stale one."""

import importlib
import keyword
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gbsp
from specializers.codegen.names import NAMES

LEAVES = 70_000
STAR = gbsp.Graph.from_edges([0] * LEAVES, range(1, LEAVES + 1), num_vertices=LEAVES + 2)
PAIR = gbsp.Graph.from_edges([0], [1])
TABLE = np.array([10, 20, 30])
SCALE = 2


class State(gbsp.Vertex):
    n: int = 0
    x: float = 0.0
    small: gbsp.i32 = 0


@gbsp.program
def awkward(v: State, inbox, step, case, a=0, b=0, x=0.0):
    degree = v.out_degree
    if case == 0:
        v.n, v.small, v.x = -7 // 2, -7 % 2, -5.0 % 3.0
    elif case == 1:
        v.n, v.small, v.x = a // b, a % b, x % 3.0
    elif case == 2:
        v.n = degree * degree
    elif case == 3:
        v.n = a + 1
    elif case == 4:
        v.small = a
    elif case == 5:
        v.n = degree > 0 and 1 / degree > x
    elif case == 6:
        v.send(a, 1)
    elif case == 7:
        v.n = TABLE[a]
    elif case == 8:
        v.n = min(inbox)
    elif case == 9:
        if degree:
            found = 1
        v.n = found
    elif case == 11:
        raise LookupError("{too} many", degree, x)
    elif v.id == step.num_vertices - 1:
        raise KeyError("{%d} of %s" % (v.id, "{0}".format(x)))  # noqa: UP030, UP031, UP032


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"case": 0}, (-4, 1, 1.0)),
        ({"case": 1, "a": -7, "b": 2, "x": -5.0}, (-4, 1, 1.0)),
        ({"case": 2}, (4_900_000_000, 0, 0.0)),
        ({"case": 5}, (1, 0, 0.0)),
        ({"case": 7, "a": -1}, (30, 0, 0.0)),
    ],
)
def test_it_gives_pythons_answer(given, expected):
    result = awkward(STAR, **given, engine="compiled")
    assert (result["n"][0], result["small"][0], result["x"][0]) == expected


@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        ({"case": 1}, ZeroDivisionError, "a // b"),
        ({"case": 3, "a": 2**63 - 1}, OverflowError, "a + 1"),
        ({"case": 4, "a": 2**31}, OverflowError, "2147483648"),
        ({"case": 6, "a": LEAVES + 2}, IndexError, "cannot send to 70002"),
        ({"case": 6, "a": -1}, IndexError, "cannot send to -1"),
        ({"case": 7, "a": 3}, IndexError, "index 3 is out of bounds"),
        ({"case": 7, "a": -4}, IndexError, "index -4 is out of bounds"),
        ({"case": 8}, ValueError, "empty"),
        ({"case": 9}, UnboundLocalError, "at vertex 1 "),
        ({"case": 11}, LookupError, "('{too} many', 70000, 0.0)"),
        ({"case": 10}, KeyError, "{70001} of 0.0"),
    ],
)
def test_it_raises_what_python_would(given, error, words):
    with pytest.raises(error) as caught:
        awkward(STAR, **given, engine="compiled", threads=8)
    assert words in "\n".join([str(caught.value), *getattr(caught.value, "__notes__", ())])


@gbsp.program
def among_items(v: State, inbox, case, x, y):
    items = [1.0, y]
    if case == 0:
        v.n = x in (2.0, y)
    elif case == 1:
        v.n = items.count(x)
    elif case == 2:
        v.n = (1, (x, 2)) == (1, (y, 2))
    elif case == 3:
        v.n = (x, 1) <= (y, 2)
    else:
        v.n = (x, 1) not in [(y, k) for k in range(v.id + 2)]


@pytest.mark.parametrize("case", range(5))
def test_nans_among_items_raise_where_their_identity_would_decide(case):
    for x, y in [(np.nan, 1.0), (1.0, np.nan), (3.0, 3.0), (1.0, 2.0)]:
        found, wanted = (
            among_items(PAIR, case=case, x=x, y=y, engine=engine)["n"].tolist()
            for engine in ("compiled", "interpreter")
        )
        assert found == wanted
    with pytest.raises(ValueError, match="two NaNs"):
        among_items(PAIR, case=case, x=np.nan, y=np.nan, engine="compiled")


def compute_file(result):
    (path,) = (path for path in result.explain().report.sources if "gbsp_compute" in path)
    return Path(path)


def test_changed_values_are_read_afresh_by_the_same_machine_code(monkeypatch):
    offset, table = 1, np.array([5, 6])

    @gbsp.program
    def captures(v: State, inbox, factor):
        v.n = table[v.id] * SCALE * factor + offset

    first = captures(PAIR, factor=1, engine="compiled")
    table[0] = 7
    assert captures(PAIR, factor=1, engine="compiled")["n"].tolist() == [15, 13]
    offset, table = 0, np.arange(10)[::-3]
    monkeypatch.setattr(sys.modules[__name__], "SCALE", 10)
    later = captures(PAIR, factor=3, engine="compiled")
    assert (first["n"].tolist(), later["n"].tolist()) == ([11, 13], [270, 180])
    assert compute_file(later) == compute_file(first)


def factory(function, value):
    @gbsp.program
    def made(v: State, inbox):
        v.x = function(value + 2**53) - 2**53

    return made


def test_a_factory_means_what_it_was_given():
    def run(*given):
        return factory(*given)(PAIR, engine="compiled")["x"][0]

    assert [run(abs, 1), run(abs, 1.0), run(lambda x: x + 2, 1)] == [1, 0, 3]


@pytest.fixture
def write_module(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write(text):
        (tmp_path / "written_here.py").write_text(text, encoding="utf-8")
        importlib.invalidate_caches()
        return importlib.reload(importlib.import_module("written_here"))

    yield write
    del sys.modules["written_here"]


def test_an_imported_helper_that_is_edited_and_reloaded(write_module):
    module = write_module("def helper(x):\n    return x + 1\n")

    @gbsp.program
    def helped(v: State, inbox):
        v.n = module.helper(v.id)

    assert helped(PAIR, engine="compiled")["n"].tolist() == [1, 2]
    write_module("def helper(x):\n    return x + 100\n")
    assert helped(PAIR, engine="compiled")["n"].tolist() == [100, 101]


CHANGING = """
import gbsp, numpy as np
SCALE, TABLE, ONE = {}, np.array({}), {}
class State(gbsp.Vertex):
    x: float = 0.0
def helper(x):
    return x {} SCALE
def factory(function):
    @gbsp.program
    def made(v: State, inbox):
        v.x = function(TABLE[v.id]) + (ONE + 2**53 - 2**53)
    return made
found = factory(helper)(gbsp.Graph.from_edges([0], [1]), engine="compiled")["x"].tolist()
"""


def test_the_next_process_has_the_new_meaning(write_module, tmp_path):
    assert write_module(CHANGING.format(2, [1, 2], 1, "+")).found == [4, 5]
    (tmp_path / "written_here.py").write_text(CHANGING.format(3, [4, 5], 1.0, "*") + "print(found)")
    command = [sys.executable, tmp_path / "written_here.py"]
    assert subprocess.check_output(command, text=True).strip() == "[12.0, 15.0]"


def test_no_name_or_string_of_the_users_can_reach_the_generated_code(write_module):
    ours = ["s", "v", "me", "turn", "thread", "i", "first", "flags", "after", "mail", "at", "range"]
    names = [*ours, "s_", "x", "é", "è", "变量", "_", "edge", "edge_at", "x2", "add", "as_int"]
    assert {"add", "as_int"} <= NAMES.keys() and not any(map(keyword.iskeyword, names))
    text = "\"\"\"'''\n\rraise SystemExit {0.real} {} \\"
    lines = [f"{name} = vertex.ENTRY + {at}" for at, name in enumerate(names)]
    lines += ["for link in vertex.out_edges:", f"    vertex.größe = {' + '.join(names)} + math"]
    lines += ["if fails:", f"    raise ValueError({text!r} + str(s))  # \x0c coding: rot13"]
    module = write_module(
        "import gbsp\nclass Odd(gbsp.Vertex):\n    ENTRY: int = 1\n    größe: int = 0\n"
        "@gbsp.program\ndef compute(vertex: Odd, inbox, math, fails):\n    " + "\n    ".join(lines)
    )
    result = module.compute(PAIR, math=1000, fails=False, engine="compiled")
    assert result["größe"].tolist() == [1000 + sum(range(len(names) + 1)), 0]
    lines = compute_file(result).read_text(encoding="utf-8").split("\n")
    assert all(line.lstrip().startswith("#") for line in lines if "SystemExit" in line)
    with pytest.raises(ValueError) as caught:
        module.compute(PAIR, math=0, fails=True, engine="compiled")
    assert str(caught.value).startswith(text + "1\n")
