import pickle
import runpy
from math import inf
from pathlib import Path

import pytest
from language_programs import both_engines, chain, pagerank, search, shortest_paths, towns

import gbsp


@both_engines
def test_a_result_by_label(engine):
    result = search(chain(), start={20: 20}, engine=engine)
    frame = result.to_pandas()
    assert (frame.index.name, frame.index.tolist()) == ("vertex", [10, 20, 30, 40])
    assert frame.to_dict("list") == {"parent": [None, 20, 20, 30], "depth": [-1, 0, 1, 2]}
    frame.loc[10, "depth"] = 9
    assert result["depth"][0] == -1
    assert {type(item) for pair in result.to_dict("depth").items() for item in pair} == {int}
    assert repr(result) == "<Result of search: parent, depth for 4 vertices; 3 supersteps>"
    assert "depth" in result and list(result) == ["parent", "depth"]
    with pytest.raises(KeyError, match="did you mean 'depth'"):
        result["dpeth"]
    with pytest.raises(KeyError, match=r"result.to_dict\(.*\)\[20\]"):
        result[20]
    assert dict(result)["depth"] is result["depth"]


def test_labels_that_are_tuples_stay_whole():
    g = gbsp.Graph.from_edges([(0, 0), (0, 1)], [(0, 1), (1, 1)])
    result = search(g, start={(0, 1): (0, 1)}, engine="interpreter")
    expected = {(0, 0): None, (0, 1): (0, 1), (1, 1): (0, 1)}
    assert result.to_dict("parent") == result.to_pandas()["parent"].to_dict() == expected
    assert search(g, start=[], engine="interpreter").to_pandas().index.nlevels == 1


@both_engines
def test_the_trace(engine):
    trace = shortest_paths(towns(), start={"a": 0.0}, schedule="push", engine=engine).trace
    assert [(s.number, s.active, s.edges, s.delivery) for s in trace] == (
        [(0, 1, 2, "push"), (1, 2, 2, "push"), (2, 2, 1, "push"), (3, 1, 0, None)]
    )
    assert all(0 < step.seconds < 600 for step in trace)
    assert trace[1:3] == [trace[1], trace[-2]]
    with pytest.raises(IndexError):
        trace[4]


@both_engines
def test_a_result_can_be_pickled(engine):
    result = shortest_paths(towns(), start={"c": 0.0}, engine=engine)
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_dict("dist") == {"a": inf, "b": inf, "c": 0, "d": 2, "e": inf}
    assert copy.explain() == result.explain() == pickle.loads(pickle.dumps(result.explain()))


def test_explain_says_what_was_proved_and_chosen():
    text = pagerank(towns(), schedule="pull", threads=1, max_steps=3, engine="compiled").explain()
    assert isinstance(text, str) and repr(text) == str(text)
    headline, proved, unproved, chosen, schedule, sources = text.split("\n\n")
    assert headline.startswith("pagerank ran compiled, on 1 thread: 3 supersteps in ")
    assert headline.endswith("It was stopped by max_steps.")
    assert proved.startswith("Proved:") and "sum" in proved
    assert unproved.startswith("Not proved") and "sum(inbox)" in unproved and "^^^" in unproved
    assert "pull for 3 supersteps" in chosen
    assert f'schedule="{text.schedule}"' in schedule
    assert "gbsp_compute" in sources
    again = pagerank(towns(), schedule=text.schedule, max_steps=3, engine="compiled")
    assert {step.delivery for step in again.trace} == {"pull"}


def test_explain_in_the_interpreter():
    text = shortest_paths(towns(), start={"d": 0.0}, engine="interpreter").explain()
    assert text.startswith("shortest_paths ran in the interpreter: 1 superstep in ")
    assert "Proved" not in text and text.schedule == "auto"


def test_the_example_in_the_manual_compiles(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "language.md").read_text()
    script = tmp_path / "example.py"
    script.write_text(page.split("```python\n")[1].split("```")[0])
    result = runpy.run_path(str(script))["result"]
    assert (result.engine, result["cost"].tolist()) == ("compiled", [0, 1.5, 3])


def test_a_field_named_vertex_does_not_replace_the_labels(tmp_path):
    class Clash(gbsp.Vertex):
        vertex: int = 0

    @gbsp.program
    def clash(v: Clash, inbox):
        pass

    with pytest.raises(ValueError, match="column of labels"):
        clash(chain(), engine="interpreter").write(tmp_path / "out.csv")
