"""Imports run one way. Those inside functions count; those for type checkers alone do not."""

import ast
import graphlib
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def sources():
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for package in ("gbsp", "specializers")
        for path in (ROOT / package).rglob("*.py")
    }


def executed(node):
    for_checkers = isinstance(node, ast.If) and "TYPE_CHECKING" in ast.unparse(node.test)
    for child in node.orelse if for_checkers else ast.iter_child_nodes(node):
        yield child
        yield from executed(child)


def imported(text, modules):
    """Which of the modules a source text imports."""
    found = set()
    for node in executed(ast.parse(text)):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                found.add(name if name in modules else node.module)
    return {name for name in found if name.partition(".")[0] in ("gbsp", "specializers")}


@pytest.fixture(scope="module")
def imports():
    modules = sources()
    return {name: imported(path.read_text("utf-8"), modules) for name, path in modules.items()}


def test_the_search_finds_every_kind_of_import():
    text = (
        "import gbsp.a, os\nfrom gbsp import b, name\ndef f():\n  from gbsp.c import x\n"
        "if TYPE_CHECKING:\n  import gbsp.d\nelse:\n  import gbsp.e"
    )
    assert imported(text, {"gbsp.b"}) == {"gbsp", "gbsp.a", "gbsp.b", "gbsp.c", "gbsp.e"}


def test_there_are_no_circles(imports):
    try:
        graphlib.TopologicalSorter(imports).prepare()
    except graphlib.CycleError as error:
        pytest.fail(" imports ".join(reversed(error.args[1])))


def test_every_imported_module_exists(imports):
    assert {(user, used) for user in imports for used in imports[user] - imports.keys()} == set()


@pytest.mark.parametrize(
    ("user", "forbidden"),
    [
        ("specializers", ("gbsp",)),
        ("gbsp.algorithms", ("specializers", "gbsp.interpreter")),
        ("gbsp.language", ("gbsp.interpreter", "gbsp.running", "gbsp.graph")),
        ("gbsp.graph", ("gbsp.running", "gbsp.results", "gbsp.cli")),
        (
            "gbsp.interpreter",
            tuple(f"specializers.{part}" for part in ("frontend", "ir", "codegen", "runtime")),
        ),
    ],
)
def test_layers(imports, user, forbidden):
    edges = [(name, used) for name in imports if name.startswith(user) for used in imports[name]]
    assert edges
    assert [edge for edge in edges if edge[1].startswith(forbidden)] == []


STOREYS = ("gbsp.display", "gbsp.graph", "gbsp.formats", "gbsp.results")


def test_display_graph_formats_and_results_import_only_downwards():
    """Not even for a type's name."""
    modules = sources()
    for name, path in modules.items():
        for level, storey in enumerate(STOREYS):
            if name.startswith(storey):
                used = imported(path.read_text("utf-8").replace("TYPE_CHECKING:", "True:"), modules)
                assert not [each for each in used if each.startswith(STOREYS[level + 1 :])], name


def test_only_the_catalogue_knows_the_formats(imports):
    users = {user for user in imports for used in imports[user] if "formats.kinds" in used}
    assert users == {"gbsp.formats.catalogue"}


def test_a_plain_edge_list_loads_no_other_format_and_the_others_no_library(tmp_path):
    (tmp_path / "g.txt").write_text("# Directed graph\n1 2\n")
    loaded = loaded_after(f"import gbsp; gbsp.read({str(tmp_path / 'g.txt')!r})")
    assert {name for name in loaded if ".kinds." in name} == {"gbsp.formats.kinds.edgelist"}
    loaded = loaded_after("from gbsp.formats.catalogue import formats; list(formats())")
    assert "gbsp.formats.kinds.parquet" in loaded
    assert not loaded & {"networkx", "scipy", "pandas", "openpyxl", "pyarrow.parquet", "numba"}


ENTRANCES = {"engine", "graphs", "host", "kernels", "ranks"}
ENTRANCES |= {"columns", "interface", "snapshot", "valuetypes"}


def test_gbsp_comes_in_only_by_the_entrances(imports):
    loose = {path.stem for path in (ROOT / "specializers").glob("*.py")}
    assert loose == {"__init__", *ENTRANCES}
    used = {used for name in imports if name.startswith("gbsp") for used in imports[name]}
    inside = {name for name in used if name.startswith("specializers")}
    assert inside
    assert inside <= {f"specializers.{name}" for name in ENTRANCES}


def loaded_after(code):
    script = f"import sys\n{code}\nprint(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    return set(done.stdout.splitlines()[-1].split())


def test_importing_and_asking_for_help_load_nothing_heavy():
    loaded = loaded_after(
        "from gbsp.cli.dispatch import COMMANDS, main\n"
        "assert not any(main([*words, '--help']) for words in [[], *([name] for name in COMMANDS)])"
    )
    assert "gbsp.cli.bench" in loaded
    assert not loaded & {"numba", "llvmlite", "numpy", "pyarrow", "mpi4py"}


def test_the_public_names_load_no_compiler_and_start_no_mpi():
    loaded = loaded_after("from gbsp import *\nfrom gbsp.algorithms import *")
    assert "gbsp.algorithms.bfs" in loaded
    assert not loaded & {"numba", "llvmlite", "pandas", "matplotlib", "mpi4py"}


def test_editors_see_the_names_that_are_there():
    import gbsp

    tree = ast.parse(Path(gbsp.__file__).read_text())
    block = next(node for node in tree.body if isinstance(node, ast.If))
    homes = {alias.name: line.module for line in block.body for alias in line.names}
    assert homes == gbsp._HOMES | dict.fromkeys(gbsp._MODULES, "gbsp")
    assert sorted(homes) == sorted(gbsp.__all__)
