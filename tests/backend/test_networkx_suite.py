"""NetworkX's own tests pass through the backend, found by the entry points in pyproject.toml."""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import networkx as nx
import pytest

from gbsp.backend import describe

ROOT = Path(__file__).parents[2]
FILES = """
centrality/tests/test_betweenness_centrality centrality/tests/test_closeness_centrality
centrality/tests/test_eigenvector_centrality centrality/tests/test_harmonic_centrality
centrality/tests/test_katz_centrality community/tests/test_quality components/tests/test_connected
components/tests/test_strongly_connected components/tests/test_weakly_connected
link_analysis/tests/test_hits link_analysis/tests/test_pagerank shortest_paths/tests/test_generic
shortest_paths/tests/test_unweighted shortest_paths/tests/test_weighted tests/test_cluster
tests/test_core tests/test_dag tests/test_distance_measures tests/test_efficiency tests/test_wiener
traversal/tests/test_bfs community/tests/test_louvain community/tests/test_leiden
"""
A_SAMPLE = "not use_bounds_on_off or 0.4-12-1"
"""That test has 500 random cases, each of hundreds of runs."""
BY_ITS_OWN_DRAWS = (
    *("test_karate_club_partition", "test_undirected_selfloops"),
    *("test_directed_partition", "test_none_weight_param"),
    *("(test_louvain and test_multigraph)", "(test_louvain and test_threshold)"),
    *("(test_louvain and test_petersen)", "(test_max_level_kwarg and modularity)"),
    "test_expected_stable_across_code_changes_qmod",
)
"""These expect the very communities, or order, that NetworkX's use of a seed gives."""


@pytest.fixture
def python(tmp_path):
    """Runs Python as if this checkout were installed."""
    groups = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["entry-points"]
    (info := tmp_path / "gbsp-0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: gbsp\nVersion: 0\n")
    (info / "entry_points.txt").write_text(
        "".join(f"[{group}]\ngbsp = {points['gbsp']}\n" for group, points in groups.items())
    )
    path = os.pathsep.join(map(str, (tmp_path, ROOT, Path(__file__).parent)))

    def run(*words, **variables):
        variables = os.environ | {"PYTHONPATH": path} | variables
        command = [sys.executable, *words]
        done = subprocess.run(
            command, cwd=tmp_path, env=variables, capture_output=True, text=True, timeout=900
        )
        assert done.returncode == 0, done.stdout[-20_000:] + done.stderr
        return done.stdout

    return run


def test_its_tests_pass_and_reach_every_served_function(python, tmp_path):
    """Fallback is on for the functions that are not served, so the count is what shows the use."""
    package = Path(nx.__file__).parent
    python(
        *("-m", "pytest", "-q", "--tb=short", "-p", "counting_calls", "-p", "no:cacheprovider"),
        *(f"--confcutdir={package}", "-W", "error::gbsp.FallbackWarning"),
        *("-k", " and not ".join([f"({A_SAMPLE})", *BY_ITS_OWN_DRAWS])),
        *(str(package / "algorithms" / f"{name}.py") for name in FILES.split()),
        NETWORKX_TEST_BACKEND="gbsp",
        NETWORKX_FALLBACK_TO_NX="True",
        ANSWERED="answered.json",
    )
    answered = json.loads((tmp_path / "answered.json").read_text())
    assert sorted(answered) == sorted(describe()["functions"])
    assert len(answered) >= 35


def test_importing_networkx_loads_next_to_nothing(python):
    script = "import sys, networkx as nx; print(*sorted(nx.pagerank.backends), *sys.modules)"
    first, _, *loaded = python("-c", script).split()
    assert first == "gbsp"
    ours = {name for name in loaded if name.startswith(("gbsp", "specializers", "numba"))}
    assert ours == {"gbsp", "gbsp.backend"}


USE = """
import copy, pickle, sys, networkx as nx, gbsp
small, large = nx.path_graph(5), nx.cycle_graph(600)
nx.closeness_centrality(small), nx.number_connected_components(large)
print("gbsp.algorithms" in sys.modules)
print(nx.diameter(large), "gbsp.algorithms" in sys.modules)
print(nx.radius(pickle.loads(pickle.dumps(large))), nx.radius(copy.deepcopy(large)))
print(nx.pagerank(nx.cycle_graph("ab"), backend="gbsp"))
g = gbsp.Graph.from_edges(["a", "b"], ["b", "c"], [2, 3], directed=False)
print(nx.single_source_dijkstra_path_length(g, "c"), end=" ")
print(list(nx.connected_components(G=g)) == [{*"abc"}])
large.remove_edge(0, 1)
print(nx.diameter(large))
"""


def test_priority_a_keyword_and_a_graph_of_ours_each_choose_it(python):
    assert python("-c", USE, NETWORKX_BACKEND_PRIORITY="gbsp").splitlines() == [
        "False",
        "300 True",
        "300 300",
        "{'a': 0.5, 'b': 0.5}",
        "{'c': 0, 'b': 3, 'a': 5} True",
        "599",
    ]
