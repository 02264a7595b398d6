import io
import subprocess
import sys
from math import inf

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_rgba

import gbsp
from gbsp.display.figures import GREY
from gbsp.results.plot import plot_trace
from gbsp.results.trace import Trace
from specializers.interface import TRACE_DTYPE


@pytest.fixture(autouse=True)
def every_figure_renders():
    matplotlib.use("agg")
    yield
    for number in pyplot.get_fignums():
        pyplot.figure(number).savefig(io.BytesIO(), dpi=30)
    pyplot.close("all")


class Wave(gbsp.Vertex):
    hops: float = inf
    reached: bool = False
    origin: gbsp.VertexId = gbsp.NO_VERTEX
    place: gbsp.Vector[gbsp.f32, 2]


@gbsp.program
def wave(v: Wave, inbox, step):
    if not v.reached:
        v.hops, v.reached, v.origin = step.number, True, min(inbox, default=v.id)
        v.out_edges.send(v.origin)


def path(n):
    return gbsp.Graph.from_edges(range(n - 1), range(1, n))


def spread(g, *start):
    return wave(g, start=start, engine="interpreter")


def colours(axes):
    return [tuple(colour) for colour in axes.collections[-1].get_facecolors()]


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_a_plot_has_the_trace_coloured_by_delivery():
    g = gbsp.Graph.from_edges([0, 0, 0, 1], [1, 2, 3, 4])
    result = wave(g, start=[0], engine="compiled", schedule="push")
    figure = result.plot()
    heights = [[bar.get_height() for bar in axes.patches] for axes in figure.axes]
    assert heights == [[1, 3, 1], [3, 1, 0], [record.seconds for record in result.trace]]
    assert legend(figure) == ["push", "nothing sent"]


def test_plots_of_long_empty_and_sleepy_runs():
    @gbsp.program
    def sleeper(v: Wave, inbox, step):
        if step.number == 0:
            v.wake_at(10**12)

    def lines(result):
        axes = result.plot().axes[0]
        return sorted(line[0, 0] for each in axes.collections for line in each.get_segments())

    assert lines(spread(path(300), 0)) == list(range(300))
    assert lines(sleeper(path(2), engine="interpreter")) == [0, 10**12]
    assert lines(spread(path(2))) == []


@pytest.mark.parametrize(("first", "scale"), [(2e-6, "linear"), (1e-2, "log")])
def test_one_slow_superstep_does_not_flatten_the_others(first, scale):
    records = [(number, 1, 1, 1e-6 if number else first, 0) for number in range(5)]
    figure = plot_trace(Trace(np.array(records, TRACE_DTYPE), 5), "p")
    assert figure.axes[2].get_yscale() == scale


def test_a_drawing_is_coloured_by_the_field():
    g = path(5)
    result = spread(g, 1, 3)
    unreached, near, far, also_near, _ = colours(g.draw(result, "hops").axes[0])
    assert unreached == to_rgba(GREY)
    assert unreached != near == also_near != far

    figure = g.draw(result, "origin")
    assert legend(figure) == ["1", "3", "None"]
    _, first, also_first, second, _ = colours(figure.axes[0])
    assert first == also_first != second
    assert legend(g.draw(result.select("reached"))) == ["True", "False"]


def test_labels_are_not_typeset_and_positions_are_kept():
    labels = ["$\\nonsense{$", "_b", "c"]
    g = gbsp.Graph.from_edges(labels[:2], labels[1:])
    positions = dict(zip(labels, [(0, 0), (1, 2), (3, 1)], strict=True))
    figure = g.draw(spread(g, *labels), "origin", positions=positions)
    assert {text.get_text() for text in figure.axes[0].texts} >= set(labels)
    assert legend(figure) == labels
    assert np.array_equal(figure.axes[0].collections[-1].get_offsets(), list(positions.values()))


def test_of_overlapping_labels_the_hub_keeps_its_own():
    g = gbsp.Graph.from_edges(["hub", "hub"], ["close", "far"], directed=False)
    figure = g.draw(positions={"hub": (0, 0), "close": (0.01, 0), "far": (1, 1)})
    assert [text.get_text() for text in figure.axes[0].texts] == ["hub", "far"]


def test_steps_share_one_scale_and_stop_at_the_limit():
    g = path(30)
    figure = g.draw_steps(wave.steps(g, start=[0], engine="interpreter"), "hops", limit=5)
    pictures = figure.axes[:-1]
    assert [axes.get_title() for axes in pictures] == [f"superstep {n}" for n in range(5)]
    assert [30 - colours(axes).count(to_rgba(GREY)) for axes in pictures] == [1, 2, 3, 4, 5]
    assert colours(pictures[1])[1] == colours(pictures[4])[1]
    assert figure.get_supxlabel() == "The run goes on."


@pytest.mark.parametrize(("edges", "n"), [([], 0), ([], 1), ([(0, 0)], 1), ([(0, 1), (2, 3)], 6)])
def test_degenerate_graphs_are_drawn(edges, n):
    g = gbsp.Graph.from_edges([a for a, _ in edges], [b for _, b in edges], num_vertices=n)
    for figure in g.draw(), g.draw(spread(g), "hops"), g.draw(spread(g), "origin"):
        assert len(figure.axes[0].collections[-1].get_offsets()) == n


def test_mistakes_are_named():
    g = path(3)
    result = spread(g, 0)
    for mistake, error, words in [
        (lambda: g.draw(result, "hop"), KeyError, "did you mean 'hops'"),
        (lambda: g.draw(result), KeyError, "name a field.*hops, reached"),
        (lambda: g.draw(result, "place"), TypeError, "only one colour"),
        (lambda: g.draw(result["hops"]), TypeError, r"g.draw\(result, 'field'\)"),
        (lambda: g.draw(field="hops"), TypeError, "needs its result"),
        (lambda: path(4).draw(result, "hops"), ValueError, "other labels"),
        (lambda: g.draw(positions={0: (0, 0)}), ValueError, "for the vertex 1"),
        (lambda: path(1001).draw(), ValueError, "too large to draw"),
        (lambda: g.draw_steps(result, "hops"), TypeError, "program.steps"),
        (lambda: g.draw_steps([], "hops"), ValueError, "no superstep"),
        (lambda: g.draw_steps([result], "hops", limit=0), ValueError, "limit"),
    ]:
        with pytest.raises(error, match=words):
            mistake()
    assert not pyplot.get_fignums()


def test_without_matplotlib_html_works_and_drawing_names_the_extra():
    code = (
        "import sys; sys.modules['matplotlib'] = None\n"
        "import gbsp; g = gbsp.generate.grid(2); print(g._repr_html_()); g.draw()"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "4 vertices" in done.stdout
    assert "gbsp[notebook]" in done.stderr.splitlines()[-1]
