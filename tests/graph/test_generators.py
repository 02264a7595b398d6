import networkx as nx
import numpy as np
import pytest
from graph_helpers import entries

from gbsp import generate
from gbsp.generate import from_spec, grid, kronecker, uniform
from gbsp.graph import recipes
from gbsp.graph.specs import parse_spec


def rows(g):
    return entries(g._topology.out)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("scale", range(6))
def test_a_grid_is_networkxs_lattice(scale, directed):
    width = 2 ** ((scale + 1) // 2)
    lattice = nx.grid_2d_graph(2**scale // width, width).to_directed()
    wanted = sorted((a * width + b, c * width + d) for (a, b), (c, d) in lattice.edges)
    g = grid(scale, directed=directed)
    assert rows(g) == wanted
    assert (g.num_vertices, g.num_edges) == (2**scale, len(wanted) // (2 - directed))


@pytest.mark.parametrize("direction", ["", ",directed"])
@pytest.mark.parametrize("family", ["kronecker:7,degree=5", "uniform:7,degree=5", "grid:7"])
def test_slices_on_any_threads_add_up_to_the_graph(family, direction, monkeypatch):
    monkeypatch.setattr(recipes, "BLOCK", 50)
    spec = f"{family},weighted,seed=3{direction}"
    recipe, wanted = parse_spec(spec), set()
    bounds = [0, 0, 7, 50, 149, recipe.length]
    for threads, start in enumerate(bounds[:-1], 1):
        ends = recipe.edges(start, bounds[threads], threads)
        for u, v, w in np.transpose([*ends, recipe.weights(*ends)]).tolist():
            if u != v:
                wanted |= {(u, v, w)} if direction else {(u, v, w), (v, u, w)}
    assert rows(from_spec(spec)) == sorted(wanted)
    assert len({edge[:2] for edge in wanted}) == len(wanted)


def test_kronecker_has_graph500s_distribution():
    recipe = parse_spec("kronecker:3,degree=40000")
    sources, targets = recipe.edges(0, recipe.length)
    seen = np.bincount(sources * 8 + targets, minlength=64)
    quadrants = np.array([[0.57, 0.19], [0.19, 0.05]])
    wanted = np.sort(np.kron(quadrants, np.kron(quadrants, quadrants)).ravel()) * recipe.length
    assert (np.abs(np.sort(seen) - wanted) < 5 * np.sqrt(wanted)).all()


def test_kronecker_ids_are_a_permutation_that_hides_the_degrees():
    for scale in range(18):
        ids = np.arange(2**scale, dtype=np.uint32)
        parse_spec(f"kronecker:{scale}")._scramble(ids)
        assert np.array_equal(np.sort(ids), np.arange(2**scale))
    degrees = np.log1p(kronecker(13)._topology.out.degrees())
    for bit in range(13):
        assert abs(np.corrcoef(np.arange(2**13) >> bit & 1, degrees)[0, 1]) < 0.05


def test_uniform_degrees_and_weights_are_even():
    out = uniform(12, weighted=True, directed=True)._topology.out
    for degrees in (out.degrees(), np.bincount(out.targets)):
        assert (degrees.mean(), degrees.var()) == pytest.approx((16, 16), rel=0.1)
    counts = np.bincount(out.weights)
    assert len(counts) == 256 and counts[0] == 0
    assert counts[1:].var() == pytest.approx(counts[1:].mean(), rel=0.3)


def test_a_seed_names_one_graph_for_ever():
    assert rows(kronecker(2, 1, 5, weighted=True, directed=True)) == [(1, 2, 70)]
    assert rows(uniform(2, 1, 5, weighted=True, directed=True)) == [
        (1, 0, 60),
        (1, 2, 70),
        (3, 1, 23),
    ]
    assert rows(from_spec("kronecker:6, seed=1, degree=4")) == rows(kronecker(6, 4, 1))
    assert rows(kronecker(6, seed=1)) != rows(kronecker(6, seed=2))


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("kroneker:5", "did you mean 'kronecker'"),
        ("grid", "as in grid:20"),
        ("grid:-1", "whole number"),
        ("grid:2048", "at most 30"),
        ("grid:4,degree=3", "no option 'degree'"),
        ("uniform:4,wieghted", "did you mean 'weighted'"),
        ("uniform:4,weighted=no", "takes no value"),
        ("uniform:4,seed", "as in seed=8"),
        ("uniform:4,seed=1,seed=2", "seed twice"),
    ],
)
def test_a_bad_spec_is_explained(spec, message):
    with pytest.raises(ValueError, match=message):
        from_spec(spec)


def test_bad_arguments_are_refused(monkeypatch):
    for options in ({"degree": 1.5}, {"seed": None}, {"weighted": "no"}, {"seed": -1}):
        with pytest.raises((TypeError, ValueError), match=f"{next(iter(options))} must"):
            kronecker(3, **options)
    monkeypatch.setattr(generate, "free_memory", lambda: 1 << 20)
    with pytest.raises(MemoryError, match="1,048,576 edges"):
        uniform(16)
