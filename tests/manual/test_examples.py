import runpy
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import gbsp

EXAMPLES = Path(__file__).parents[2] / "examples"
PRINTS = {
    "belief_propagation.py": "settled: True",
    "epidemic.py": "the best-connected 5%",
    "fallback.py": "recursive: interpreter\nmended: compiled\nthe same answer: True",
    "max_flow.py": "23 reach the town",
    "timetable.py": "Elm   10:35 from Dale\nFir   not today",
    "trust.py": "beware",
    "widest_path.py": "Fir    20 t  Depot > Ash > Cedar > Birch > Elm > Fir",
}

pytestmark = pytest.mark.filterwarnings("error::gbsp.FallbackWarning")


@pytest.mark.parametrize("name", sorted(path.name for path in EXAMPLES.glob("*.py")))
def test_an_example_runs(name, capsys):
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    assert PRINTS[name] in capsys.readouterr().out


def example(name):
    return runpy.run_path(str(EXAMPLES / name))


def test_a_certain_epidemic_is_a_search_among_the_unvaccinated():
    g = gbsp.generate.uniform(7, degree=3)
    vaccinated = np.arange(g.num_vertices) % 4 == 1
    result = example("epidemic.py")["epidemic"](
        g, start=[0], state={"vaccinated": vaccinated}, chance=1.0, engine="compiled"
    )
    exposed = g.to_networkx().subgraph(np.flatnonzero(~vaccinated).tolist())
    days = nx.single_source_shortest_path_length(exposed, 0)
    assert result["infected_on"].tolist() == [days.get(vertex, -1) for vertex in g.labels]
    assert result.totals["cases"] == len(days) > 50


def test_widest_paths_lie_in_the_maximum_spanning_tree():
    g = gbsp.generate.grid(6, weighted=True)
    result = example("widest_path.py")["widest_path"](g, depot=0, engine="compiled")
    tree = nx.maximum_spanning_tree(g.to_networkx())
    for town, route in nx.shortest_path(tree, 0).items():
        limits = [tree.edges[road]["weight"] for road in nx.utils.pairwise(route)]
        assert result["tonnes"][town] == min(limits, default=np.inf)


def test_trust_solves_its_linear_system():
    trust = example("trust.py")
    g = gbsp.Graph.from_edges(*zip(*trust["RATINGS"], strict=True))
    result = trust["spread_trust"](g, start={"bank": 1.0}, engine="compiled")
    ratings = g.to_scipy().toarray()
    shares = 0.7 * (ratings / np.abs(ratings).sum(axis=1, keepdims=True)).T
    expected = np.linalg.solve(np.eye(len(shares)) - shares.clip(min=0), g.labels == "bank")
    assert result["trust"] == pytest.approx(expected, abs=1e-7)
    assert result["doubt"] == pytest.approx(-shares.clip(max=0) @ expected, abs=1e-7)
