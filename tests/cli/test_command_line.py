import csv
import json
import subprocess
import sys
import tomllib
import warnings
from pathlib import Path

import pytest

from gbsp.cli import main
from gbsp.cli.advice import with_flags
from gbsp.cli.output import cell

PROGRAMS = """\
from math import inf
import gbsp
from cli_neighbour import TOLL

class Path(gbsp.Vertex):
    dist: float = inf

@gbsp.program
def paths(v: Path, inbox):
    best = min(inbox)
    if best < v.dist:
        v.dist = best
        for e in v.out_edges:
            e.send(best + e.weight)

@gbsp.program
def priced(v: Path, inbox, free: gbsp.VertexId, top=1.0, with_toll=False, word="x"):
    v.dist = 0 if v.id == free else top / v.out_degree + TOLL * with_toll + (print(end="") or 1)

def twice(g, source, **options):
    return 2 * float(paths(g, start={source: 0.0}, **options)["dist"].max())

if __name__ == "__main__":
    raise SystemExit("run as a script")
"""


@pytest.fixture
def gbsp(capsys, tmp_path, monkeypatch):
    """Runs a command line in a folder with a few files; returns status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    Path("towns.csv").write_text("from,to,weight\na,b,1\na,c,5\nb,c,1\nc,d,2\nd,a,7\n")
    Path("split.txt").write_text("10 20\n20 30\n30 10\n40 50\n")
    Path("bad.txt").write_text("0 1\nx\n2 3\n")
    Path("mine.py").write_text(PROGRAMS)
    Path("cli_neighbour.py").write_text("TOLL = 100\n")
    Path("broken.py").write_text("import gbsp\n\nrate = 1 / 0\n")
    Path("unfinished.py").write_text("def f(:\n")

    def run(line):
        return main(line.split()), *capsys.readouterr()

    return run


def test_pagerank_on_votes_in_a_process_of_its_own(data):
    command = [sys.executable, "-m", "gbsp", "run", "pagerank", data / "snap/wiki-Vote.txt.gz"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    summary, table = done.stdout.split("\n\n")
    assert ", compiled (" in summary.splitlines()[0]
    assert [row.split()[0] for row in table.splitlines()[:4]] == ["vertex", "4037", "15", "6634"]
    assert "0.004607" in table.splitlines()[1]
    assert "7,115 vertices, 103,689 edges" in done.stderr and "\r" not in done.stderr


def test_a_summary_on_stdout_and_every_vertex_in_a_file(gbsp):
    status, out, err = gbsp("run bfs split.txt --source 20 --top 2 -o tree.csv")
    assert status == 0
    assert out.splitlines()[1:] == [
        "  parent: 2 distinct values, the commonest at 2 vertices, none at 2 vertices",
        "  depth: from 0 to 2, mean 1, -1 at 2 vertices",
        "",
        "vertex  parent  depth",
        "    10      30      2",
        "    30      20      1",
    ]
    assert err.startswith("split.txt: 5 vertices, 4 edges, directed") and "wrote 5 rows" in err
    with open("tree.csv", newline="") as file:
        rows = list(csv.reader(file))
    assert rows[:3] == [["vertex", "parent", "depth"], ["10", "30", "2"], ["20", "20", "0"]]
    assert gbsp("run bfs split.txt -s 20 -q -o -")[1:] == (Path("tree.csv").read_text(), "")


def test_components_are_ranked_by_size(gbsp):
    out = gbsp("run components split.txt")[1]
    assert out.splitlines()[-3:] == [
        "component  vertices",
        "       10         3",
        "       40         2",
    ]


def test_components_of_the_votes(gbsp, data):
    Path("votes.gz").symlink_to(data / "snap/wiki-Vote.txt.gz")
    report = json.loads(gbsp("run components votes.gz --json")[1])
    assert report["top"][0] == {"component": 3, "vertices": 7066}


def test_a_single_number_stands_alone_on_stdout(gbsp):
    assert gbsp("run triangle-count towns.csv --undirected")[:2] == (0, "2\n")
    assert gbsp("run mine.py:twice towns.csv -s a -q") == (0, "8.0\n", "")


def test_json(gbsp):
    out = gbsp("run mine.py:paths towns.csv -s b --message 0 --max-steps 2 --json")[1]
    report = json.loads(out, parse_constant=pytest.fail)
    assert report["top"] == [{"vertex": "c", "dist": 1}, {"vertex": "b", "dist": 0}]
    assert report["fields"] == {"dist": {"not_finite": 2, "min": 0, "max": 1, "mean": 0.5}}
    assert (report["engine"], report["supersteps"], report["converged"]) == ("compiled", 2, False)
    assert (report["graph"]["num_vertices"], report["graph"]["weighted"]) == (4, True)


def test_parameters_reach_a_program_and_a_fallback_is_announced(gbsp):
    line = "run --with-toll true mine.py:priced towns.csv --free=b -p top=8 --word 12 --json"
    status, out, err = gbsp(line)
    report = json.loads(out)
    assert [list(row.values()) for row in report["top"]] == (
        [["c", 109], ["d", 109], ["a", 105], ["b", 0]]
    )
    assert (status, report["engine"]) == (0, "interpreter")
    assert "gbsp: warning: priced() runs in the slow interpreter" in err and "^^^" in err


def test_parameters_and_sources_reach_the_library(gbsp):
    def top(line):
        return json.loads(gbsp(f"run {line} --json --engine interpreter")[1])["top"]

    assert {row["rank"] for row in top("pagerank towns.csv --damping 0")} == {0.25}
    assert top("betweenness split.txt -s 10 -s 40")[0] == {"vertex": 20, "score": 1}
    assert top("bfs grid:4 -s 0 --sort parent --top 1")[0].keys() == {"parent", "vertices"}


def test_explain(gbsp):
    status, out, _ = gbsp(
        "explain mine.py:paths towns.csv -s a --message 0 --schedule push --trace"
    )
    assert status == 0 and "Proved:" in out and "Chosen:" in out
    assert out.splitlines()[-1].split()[:2] == ["4", "1"]
    (program,) = json.loads(gbsp("explain triangle_count towns.csv --json")[1])["programs"]
    assert program["engine"] == "compiled" and program["findings"] and program["sources"]


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("rnu", 2, "did you mean 'run'?"),
        ("pagerank towns.csv", 2, "gbsp run pagerank GRAPH"),
        ("--verison", 2, "did you mean --version?"),
        ("run pagerank", 2, "GRAPH"),
        ("run towns.csv pagerank", 2, "name the algorithm first"),
        ("run pagerank towns.csv --weight x", 2, "did you mean --weight-column?"),
        ("run pagrank towns.csv", 2, "did you mean 'pagerank'?"),
        ("run pagerank town.csv", 1, "no file 'town.csv'; did you mean 'towns.csv'?"),
        ("run pagerank kronecer:4", 1, "did you mean 'kronecker'?"),
        ("run pagerank grid:4 --labels text", 2, "--labels is for files"),
        ("run pagerank grid:4 --weight-column 2", 2, "--weight-column is for files"),
        ("run pagerank grid:4 --unweighted", 2, "--unweighted is for files"),
        ("run pagerank bad.txt", 1, "bad.txt, line 2"),
        ("run pagerank .", 1, "."),
        ("run pagerank towns.csv --dampng 0.5", 2, "did you mean --damping?"),
        ("run pagerank towns.csv --thread 1", 2, "did you mean --threads?"),
        ("run pagerank towns.csv --undirect", 2, "did you mean --undirected?"),
        ("run pagerank towns.csv --damping", 2, "--damping needs a value"),
        ("run pagerank towns.csv --damping high", 2, "--damping takes a number"),
        ("run pagerank towns.csv --iterations many", 2, "--iterations takes a number"),
        ("run pagerank towns.csv --damping 2", 1, "damping"),
        ("run pagerank towns.csv --engine compield", 2, "did you mean 'compiled'?"),
        ("run pagerank towns.csv --schedule pul", 1, "pull"),
        ("run pagerank towns.csv --source a", 2, "takes no --source"),
        ("run pagerank towns.csv -o nowhere/ranks.csv", 1, "nowhere"),
        ("run pagerank towns.csv -o towns.csv", 2, "the graph's own file"),
        ("run bfs towns.csv", 2, "bfs needs --source LABEL"),
        ("run bfs towns.csv -s a -s b", 2, "takes one --source"),
        ("run bfs split.txt -s 11", 1, "no vertex labelled 11"),
        ("run bfs towns.csv -s a --sort dpeth", 1, "did you mean 'depth'?"),
        ("run mien.py:paths towns.csv", 1, "did you mean 'mine.py'?"),
        ("run mine.py:path towns.csv", 2, "did you mean 'paths'?"),
        ("run mine.py towns.csv", 2, "one of paths, priced"),
        ("run mine.py:priced towns.csv", 2, "priced needs --free VALUE"),
        ("run mine.py:paths towns.csv -s a", 1, "--source LABEL --message VALUE"),
        ("run mine.py:paths towns.csv --message 0", 2, "needs a --source"),
        ("run mine.py:priced towns.csv --free a --engine compiled", 1, 'mine.py", line 18'),
        ("run mine.py:priced split.txt --free 10 --engine interpreter", 1, "vertex 50"),
        ("run broken.py:f towns.csv", 1, 'division by zero in "broken.py", line 3'),
        ("run unfinished.py:f towns.csv", 1, "(unfinished.py, line 1)"),
        ("cache claer", 2, "did you mean 'clear'?"),
    ],
)
def test_a_mistake_takes_one_line(gbsp, line, status, words):
    found, out, err = gbsp(line + " -q" * line.startswith("run"))
    assert (found, out) == (status, "")
    assert err.startswith("gbsp: error: ") and err.count("\n") == 1 and words in err


@pytest.mark.parametrize(
    ("rows", "line", "words"),
    [
        ("from,to,km\na,b,1\n", "info g.csv", "--weight-column names a column"),
        ("0,1,1\n" * 9 + "1,2,x\n", "info g.csv", "another column, and --unweighted none"),
        ("a,b,c\n1,2,3\n", "info g.csv --header --source-column a", "pass --target-column"),
        ("0,1,1500000000\n1,2,1500000001\n", "info g.csv", "pass --unweighted, or --weighted"),
        ("1,2\n", "convert g.csv out.csv --labels text", 'with --labels "text"'),
    ],
)
def test_advice_about_a_file_names_flags(gbsp, rows, line, words):
    Path("g.csv").write_text(rows)
    with warnings.catch_warnings(action="always"):
        _, out, err = gbsp(line)
    assert words in out + err and "=" not in out + err


def test_what_a_file_says_is_not_taken_for_advice():
    text = """the file's 'a weight= b' is odd; pass separator=" ", or num_vertices=7."""
    assert with_flags(text).endswith("""= b' is odd; pass --separator " ", or --num-vertices 7.""")


def test_debug_lets_the_exception_through(gbsp):
    with pytest.raises(ZeroDivisionError):
        gbsp("run broken.py:f towns.csv --debug")


def test_help_and_version(gbsp):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert gbsp("--version") == (0, f"gbsp {project['version']}\n", "")
    assert gbsp("") == gbsp("--help") == gbsp("help")
    assert gbsp("help run") == gbsp("run -h")
    for command in ("run", "explain", "info", "convert", "bench", "cache"):
        assert f"\n  {command} " in gbsp("")[1]
        assert f"gbsp {command}" in gbsp(f"{command} --help")[1].partition("examples:")[2]


def test_clearing_the_cache_spares_other_files(gbsp, tmp_path, monkeypatch):
    monkeypatch.setenv("GBSP_CACHE_DIR", str(tmp_path))
    Path(f"gbsp_compute_{'0' * 24}.py").write_text("pass\n")
    shown = json.loads(gbsp("cache --json")[1])
    assert (shown["folder"], shown["files"], shown["bytes"]) == (str(tmp_path), 1, 5)
    assert "removed 1 file" in gbsp("cache clear")[1]
    assert "0 files" in gbsp("cache")[1] and Path("mine.py").exists()


def test_a_closed_pipe_is_no_error():
    command = [sys.executable, "-m", "gbsp", "run", "bfs", "grid:4", "-s", "0", "-q"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*command, "--engine", "interpreter"], **pipes) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_a_label_cannot_control_the_terminal():
    assert cell("a\x1b[2J\nb") == r"a\x1b[2J\nb"


def test_edge_fields_are_summarized_and_written(gbsp):
    Path("pipes.csv").write_text("from,to,capacity\ns,a,3\na,s,0\na,t,2\nt,a,0\n")
    script = Path(__file__).parents[2] / "examples" / "max_flow.py"
    line = f"run {script} pipes.csv --attributes capacity -s s --sink t --engine interpreter"
    status, out, _ = gbsp(f"{line} --edges-to flows.csv")
    assert status == 0 and "e.flow: from -2 to 2" in out
    rows = csv.DictReader(Path("flows.csv").read_text().splitlines())
    flows = {row["source"] + row["target"]: int(row["flow"]) for row in rows}
    assert flows == {"sa": 2, "as": -2, "at": 2, "ta": -2}
    assert json.loads(gbsp(f"{line} --json")[1])["edge_fields"]["capacity"]["max"] == 3
    status, _, err = gbsp("run bfs pipes.csv -s s --engine interpreter --edges-to none.csv")
    assert status == 2 and "no value per edge" in err
