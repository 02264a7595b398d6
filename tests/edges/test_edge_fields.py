"""Fields on edges: in turns, results, `state=`, `steps()` and checkpoints."""

import enum
import pickle

import numpy as np
import pandas as pd
import pytest
from edge_graphs import assert_agree, both, roads

import gbsp

ENGINES = ["compiled", "interpreter"]
Pair = gbsp.Vector[gbsp.f32, 2]
Long = gbsp.Vector[float, 6]


class Role(enum.Enum):
    PLAIN = 1
    BEST = 2


class Link(gbsp.Edge):
    length: float
    lanes: gbsp.i32
    bonus: float = 0.25
    heard: int = 0
    role: Role = Role.PLAIN
    last: tuple[gbsp.VertexId, float] | None = None
    pair: Pair
    long: Long

    @property
    def room(self):
        return self.length * self.lanes

    def note(self, count):
        self.heard += count


class Node(gbsp.Vertex[Link]):
    total: float = 0.0


@gbsp.program
def busy(v: Node, inbox, step):
    for sender in inbox:
        if (back := v.edge_to(sender)) is not None:
            back.note(1)
    v.total += sum(e.bonus + e.length for e in v.in_edges)
    if step.number < 3 and v.out_edges:
        ranked = sorted(v.out_edges, key=lambda e: -e.room)
        first, last = ranked[0], ranked[-1]
        first.role = Role.BEST
        before = first.heard
        first.heard, last.heard = last.heard + 1, first.heard + 2
        v.total += before + first.heard
        v.out_edges[step.number % v.out_degree].lanes += 1
        for e in v.out_edges:
            if e.last is not None:
                v.total += e.last[1]
            e.last = (e.neighbor, e.room) if e.lanes > 2 else None
            e.pair += Pair((1.0, e.slope))
            e.long = e.long * 2 + e.length
            e.send(v.id)
        v.stay_active()


@pytest.mark.parametrize("directed", [True, False])
def test_the_engines_agree(directed, fine_grain):
    g = roads(directed=directed)
    result = both(busy, g, threads=3)
    assert (result.edges["length"] == g._topology.out.attributes["length"]).all()
    assert result.edges["lanes"].sum() > g._topology.out.attributes["lanes"].sum()
    assert result.edges["bonus"].tolist() == [0.25] * g._topology.out.num_entries
    assert set(result.edges["role"]) == set(Role) and result.edges["long"].shape[1] == 6


def test_state_carries_them():
    g = roads()
    first = busy(g, engine="compiled")
    heard = first.edges["heard"].copy()
    again = both(busy, g, state=first)
    assert (first.edges["heard"] == heard).all() and again.edges["heard"].sum() > heard.sum()
    assert (again.edges["pair"][:, 0] == 6).all()
    bonus = np.arange(g.num_edges) / 2
    given = both(busy, g, state={"bonus": bonus, "heard": 5, "total": 1.0, "role": Role.BEST})
    assert (given.edges["bonus"] == bonus).all() and set(given.edges["role"]) == {Role.BEST}
    assert busy(g, state=first.select("total"), max_steps=0).edges["heard"].sum() == 0
    assert (busy(g, state=first.select("heard"), max_steps=0).edges["heard"] == heard).all()
    with pytest.raises(ValueError, match="other edges"):
        busy(roads(seed=3), state=first)
    with pytest.raises(ValueError, match=r"state\['bonus'\].*500 rows of result.edges, not 2"):
        busy(g, state={"bonus": [1.0, 2.0]})


def test_steps_have_their_own_copies():
    g = roads()
    steps = [list(busy.steps(g, engine=engine)) for engine in ENGINES]
    for found, wanted in zip(*steps, strict=True):
        assert_agree(found, wanted)
    assert [step.edges["pair"][0, 0] for step in steps[0]] == [1, 2, 3, 3]


@pytest.mark.parametrize("engines", [ENGINES, ENGINES[::-1]])
def test_checkpoints(engines, tmp_path):
    g, options = roads(), {"checkpoint": tmp_path, "schedule": "reorder=degree"}
    busy(g, max_steps=2, engine=engines[0], **options)
    busy(g, max_steps=3, engine=engines[1], **options)
    for engine in engines[::-1]:
        resumed = busy(g, engine=engine, **options)
        assert "Resumed" in resumed.explain()
        assert_agree(resumed, busy(g, engine="interpreter"))
    with pytest.raises(gbsp.CheckpointError, match="the edges' fields"):
        busy(g, state={"bonus": 1.0}, **options)


class Pipe(gbsp.Edge):
    capacity: float
    flow: float = 0.0


@gbsp.program
def fill(v: gbsp.Vertex[Pipe], inbox, way=0):
    for e in v.out_edges:
        e.flow = e.capacity / 2
        if way == 1:
            for _, theirs in e.common_edges:
                e.flow += theirs.flow
    if way == 2:
        for e in v.in_edges:
            e.flow = 1.0
    if way == 3 and max(v.edges, key=lambda e: e.capacity).flow:
        return
    if way == 4:
        v.edge_to(v.id).flow = 1.0


def pipes(directed=True, capacity=(4, 2, 6)):
    ends = ["a", "a", "=b"], ["=b", "c", "c"]
    return gbsp.Graph.from_edges(*ends, attributes={"capacity": capacity}, directed=directed)


def test_tables_and_displays(tmp_path):
    result = fill(pipes(directed=False), engine="compiled")
    frame = result.edges.to_pandas()
    assert list(frame) == ["source", "target", "capacity", "flow"] and len(frame) == 6
    assert frame.query("source == 'c' and target == '=b'")["flow"].tolist() == [3.0]
    result.edges.write(tmp_path / "edges.parquet")
    assert pd.read_parquet(tmp_path / "edges.parquet").values.tolist() == frame.values.tolist()
    assert "flow" in repr(result) and "6 owned edges" in repr(result.edges)
    assert "capacity" in result._repr_html_() and "=b" in result.edges._repr_html_()
    assert "keeps e.flow for each edge" in result.explain()
    assert (pickle.loads(pickle.dumps(result)).edges["flow"] == result.edges["flow"]).all()
    with pytest.raises(KeyError, match=r"result.edges\['flow'\]"):
        result["flow"]
    rich = busy(roads(), engine="compiled").edges
    rich.write(tmp_path / "rich.csv")
    assert len(pd.read_csv(tmp_path / "rich.csv")) == len(rich.to_pandas()) == 500
    assert "BEST" in rich._repr_html_() or "PLAIN" in rich._repr_html_()


@pytest.mark.parametrize("engine", ENGINES)
def test_an_assigned_field_is_out_of_others_reach(engine):
    for way in (1, 2, 3):
        with pytest.raises(AttributeError, match=r"assigns e\.flow, so only the vertex that"):
            fill(pipes(), way=way, engine=engine)
    with pytest.raises(AttributeError, match="'NoneType' object has no attribute 'flow'"):
        fill(pipes(), way=4, engine=engine)
    empty = gbsp.Graph.from_edges(
        [], [], attributes={"capacity": np.empty(0, "i4")}, num_vertices=2
    )
    assert fill(empty, engine=engine).edges["flow"].shape == (0,)


@gbsp.program
def undeclared(v: gbsp.Vertex, inbox):
    for e in v.out_edges:
        e.flow = 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("engine", ["auto", "interpreter"])
def test_an_undeclared_field_is_one_clear_error(engine):
    with pytest.raises(AttributeError, match=r"no field 'flow'; declare .*gbsp.Vertex\[Pipe\]"):
        undeclared(pipes(), engine=engine)
    with pytest.raises(AttributeError, match="have no fields"):
        _ = undeclared(pipes(), start=[], engine=engine).edges


def test_mistakes_in_declaring():
    with pytest.raises(TypeError, match=r"would hide the built-in e\.weight"):

        class Hiding(gbsp.Edge):
            weight: float

    with pytest.raises(TypeError, match=r"cannot be a list\[int\]"):

        class Growing(gbsp.Edge):
            seen: list[int]

    with pytest.raises(TypeError, match=r"takes a subclass of gbsp\.Edge"):
        gbsp.Vertex[int]
    with pytest.raises(TypeError, match="the attribute 'lanes', for an edge's field declared i32"):
        busy(gbsp.Graph.from_edges([0], [1], attributes={"lanes": [1.5]}))
    with pytest.warns(UserWarning, match=r"Pipe\.capacity has no default and was never assigned"):
        fill(gbsp.Graph.from_edges([0], [1]), engine="interpreter")


def test_each_of_many_runs_has_its_own():
    g = roads()
    runs = busy.many(g, [{"start": [vertex]} for vertex in range(6)], keep={"total": "sum"})
    expected = sum(busy(g, start=[vertex], engine="interpreter")["total"] for vertex in range(6))
    assert runs["total"] == pytest.approx(expected)
