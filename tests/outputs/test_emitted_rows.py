"""`v.emit` and `result.emitted`."""

import enum
import json
import pickle
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from agreement import DELIVERIES, schedules, skewed_graph, small_stretches

import gbsp
from gbsp.cli import main

ENGINES = pytest.mark.parametrize("engine", ["interpreter", "compiled"])
Pair = gbsp.Vector[float, 2]


class Path(gbsp.Vertex):
    cost: int = 2**40


class Hop(NamedTuple):
    start: gbsp.VertexId
    end: gbsp.VertexId
    cost: int


@gbsp.program
def hops(v: Path, inbox: gbsp.Inbox[int]):
    if (cost := min(inbox, default=v.id * 40)) < v.cost:
        v.cost = cost
        v.emit(Hop(v.id, gbsp.NO_VERTEX, cost))
        v.out_edges.send(cost + 1)
        for e in v.out_edges:
            v.emit(Hop(v.id, e.neighbor, cost))


@pytest.fixture(scope="module")
def graph():
    return skewed_graph(n=600, m=1500)


def letters():
    return gbsp.Graph.from_edges(["=a", "=a", "b"], ["b", "c", "c"])


LETTER_HOPS = [("=a", None, 0), ("=a", "b", 0), ("=a", "c", 0), ("b", None, 40), ("b", "c", 40)]
LETTER_HOPS += [("c", None, 80), ("b", None, 1), ("b", "c", 1), ("c", None, 1)]


def test_the_order_is_the_same_under_every_schedule(graph):
    expected = hops(graph, engine="interpreter")
    assert len(expected.emitted) > 4000
    table = expected.emitted.to_pandas()
    for options in schedules(DELIVERIES):
        pd.testing.assert_frame_equal(
            hops(graph, engine="compiled", **options).emitted.to_pandas(), table
        )
    with small_stretches(3):
        assert (
            hops(graph, engine="compiled", schedule="push", threads=3).emitted == expected.emitted
        )


def test_emitting_is_an_effect_to_the_facts(graph):
    result = hops(graph, engine="compiled")
    assert result.supersteps == hops(graph, engine="interpreter").supersteps
    assert "Emitted rows take 32 bytes" in str(result.explain())
    with pytest.raises(gbsp.ScheduleError):
        hops(graph, engine="compiled", schedule="priority")


@gbsp.program
def echo(v: Path, inbox):
    """But for its rows, a vertex would be deaf once it has run, and its inbox a fold."""
    least = 2**40
    for sender in inbox:
        least = min(least, sender)
        v.emit((v.id, sender))
    if v.cost:
        v.cost = 0
        v.out_edges.send(v.id)


def test_a_vertex_that_only_emits_is_not_deaf(graph):
    rows = [sorted(echo(graph, engine=engine).emitted) for engine in ("compiled", "interpreter")]
    assert rows[0] == rows[1]
    assert len(rows[0]) == graph.num_edges


@ENGINES
def test_it_is_a_sequence_with_labels(engine):
    result = hops(letters(), engine=engine)
    rows = result.emitted
    assert rows == LETTER_HOPS
    assert (type(rows[0]), rows[-1].start, rows[np.int64(1)].end) == (Hop, "c", "b")
    for part in (slice(2, 5), slice(None, None, -2), slice(7, 99), slice(5, 2)):
        assert rows[part] == LETTER_HOPS[part]
    with pytest.raises(IndexError, match="no row 9 among 9"):
        rows[9]
    assert pickle.loads(pickle.dumps(result.select())).emitted == rows
    assert repr(rows).startswith("<9 emitted rows: Hop(start='=a', end=None, cost=0), ")
    assert "Emitted: 9 rows" in result._repr_html_()
    assert rows._repr_html_().count("<tr") == 10


@ENGINES
def test_tables_and_files(engine, tmp_path):
    rows = hops(letters(), engine=engine).emitted
    frame = rows.to_pandas()
    assert list(frame) == ["start", "end", "cost"]
    assert list(frame.itertuples(index=False)) == LETTER_HOPS
    frame.loc[0, "cost"] = 5
    assert rows == LETTER_HOPS
    for name in ("rows.csv", "rows.json", "rows.parquet"):
        rows.write(tmp_path / name)
    assert (tmp_path / "rows.csv").read_text().startswith("start,end,cost\n'=a,,0\n")
    assert json.loads((tmp_path / "rows.json").read_text()) == [row._asdict() for row in rows]
    import pyarrow.parquet as pq

    assert pq.read_table(tmp_path / "rows.parquet").to_pylist() == [row._asdict() for row in rows]


@ENGINES
def test_no_rows(engine, tmp_path):
    for result in (hops(letters(), start=[], engine=engine), gbsp.algorithms.components(letters())):
        assert result.emitted == []
        assert result.emitted.to_pandas().empty
        result.emitted.write(tmp_path / "none.parquet")
        assert len(pd.read_parquet(tmp_path / "none.parquet")) == 0
        assert "0 rows" in result.emitted._repr_html_()


@ENGINES
def test_each_step_has_the_rows_so_far(engine):
    results = list(hops.steps(letters(), engine=engine))
    assert [list(each.emitted) for each in results] == [LETTER_HOPS[:6], LETTER_HOPS, LETTER_HOPS]


@ENGINES
def test_many_runs_have_their_own_rows(engine, tmp_path):
    starts = [{"start": [label]} for label in ("b", "c", "=a")] * 3 + [{"start": []}]
    runs = hops.many(letters(), starts, engine=engine, threads=2)
    assert runs.emitted == [hops(letters(), engine="interpreter", **own).emitted for own in starts]
    with pytest.raises(gbsp.CheckpointError, match="no emitted rows"):
        hops.many(letters(), starts, engine=engine, checkpoint=tmp_path)


@gbsp.program
def careless(v: Path, inbox, case):
    for e in v.out_edges:
        v.emit([e] if case else Hop(v.id, v.id + 7, 0))


def test_mistakes_are_named():
    with pytest.raises(TypeError, match=r"emit v\.id or e\.neighbor"):
        careless(letters(), case=1, engine="interpreter")
    with pytest.raises(ValueError, match="has 7 for a VertexId"):
        careless(letters(), case=0, engine="interpreter").emitted.to_pandas()


class Mood(enum.Enum):
    CALM = 1
    WILD = 2


@dataclass
class Note:
    about: gbsp.VertexId | None
    mood: Mood
    place: Pair
    hop: Hop


@gbsp.program
def shapes(v: Path, inbox, step):
    v.emit(v.id if v.id % 2 else v.id / 2)
    v.emit(None)
    v.emit(("mail", sum(inbox), v.id > 0, gbsp.u64(2**63)))
    mood = Mood.WILD if v.id else Mood.CALM
    v.emit(Note(v.id if v.id else None, mood, Pair((v.id, 0.5)), Hop(0, v.id, np.int64(7))))
    v.emit((1, (Hop(v.id, 0, 3), "odd" if v.id % 2 else "even")))
    v.emit(Pair((1, 2)))
    if step.number < 2:
        v.out_edges.send(1.5 if step.number else 2)


def test_rows_of_many_shapes_keep_their_types(tmp_path):
    ours, theirs = (shapes(letters(), engine=each).emitted for each in ("compiled", "interpreter"))
    assert list(map(repr, ours)) == list(map(repr, theirs))
    assert ours[9] == Note("b", Mood.WILD, Pair((1, 0.5)), Hop("=a", "b", 7))
    assert ours[10] == (1, (Hop("b", "=a", 3), "odd"))
    assert list(ours.to_pandas()) == ["value", 0, 1, 2, 3, "about", "mood", "place", "hop"]
    for name in ("rows.csv", "rows.json", "rows.parquet"):
        ours.write(tmp_path / name)
    assert pd.read_parquet(tmp_path / "rows.parquet")["hop"][9] == {
        "start": "=a",
        "end": "b",
        "cost": 7,
    }


class Diary(gbsp.Vertex):
    days: list[int]


class Walk(NamedTuple):
    path: list[gbsp.VertexId]
    tally: dict[int, int]


@gbsp.program
def walks(v: Diary, inbox, step):
    v.days.append(step.number)
    v.emit(v.days)
    for path in sorted(inbox) or [[]]:
        path = [*path, v.id]
        if step.number < 3:
            for e in v.out_edges:
                e.send(path)
                break
        v.emit(Walk(path, dict(Counter(u % 2 for u in path))))
        path.clear()
    v.emit((v.id, {e.neighbor for e in v.out_edges}, [[], [0.5]]))


def test_containers_stay_as_they_were_when_emitted(graph, tmp_path):
    result = walks(graph, engine="compiled", threads=3, schedule="push reorder=degree")
    walks(graph, engine="compiled", threads=3, start=[0])
    assert result.emitted == walks(graph, engine="interpreter").emitted
    rows = walks(letters(), engine="compiled").emitted
    assert Walk(["=a", "b", "c"], {0: 2, 1: 1}) in rows
    rows.write(tmp_path / "rows.parquet")
    assert pd.read_parquet(tmp_path / "rows.parquet")["path"][1].tolist() == ["=a"]


@pytest.mark.parametrize("program", [hops, shapes, walks])
@pytest.mark.parametrize("first", ["interpreter", "compiled"])
@pytest.mark.parametrize("second", ["interpreter", "compiled"])
def test_a_checkpoint_holds_them(tmp_path, program, first, second):
    expected = program(letters(), engine="interpreter").emitted
    for steps, engine in ((1, first), (2, second), (None, first), (None, second)):
        result = program(letters(), max_steps=steps, engine=engine, checkpoint=tmp_path)
    assert "Resumed after" in str(result.explain())
    assert list(map(repr, result.emitted)) == list(map(repr, expected))
    assert result.emitted.to_pandas().to_csv() == expected.to_pandas().to_csv()


class Stars(gbsp.Vertex):
    emit: float
    light: float = 0.0

    def wake_in_phase(self, light):
        self.light = light


class Lamps(gbsp.Vertex):
    light: float = 0.0

    def emit(self, light):
        self.light = light


@gbsp.program
def shine(v: Stars, inbox):
    v.emit += 2.0
    v.wake_in_phase(v.emit)


@gbsp.program
def glow(v: Lamps, inbox):
    v.emit(2.0)


@ENGINES
@pytest.mark.parametrize("program", [shine, glow])
def test_the_name_gives_way_to_the_users_own(engine, program):
    result = program(letters(), engine=engine)
    assert (result["light"].tolist(), len(result.emitted)) == ([2.0] * 3, 0)


PROGRAM = """
import gbsp

class Counts(gbsp.Step):
    degrees = gbsp.Sum(int, keyed=True)
    centre = gbsp.Sum(gbsp.Vector[float, 2])

@gbsp.program
def census(v: gbsp.Vertex, inbox, step: Counts):
    step.degrees[v.out_degree].add(1)
    step.centre.add(gbsp.Vector[float, 2]((v.id, 1)))
    v.emit((v.id, v.out_degree))
"""


def test_the_command_line(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "census.py").write_text(PROGRAM)
    (tmp_path / "g.txt").write_text("0 1\n0 2\n")
    command = ["run", "census.py:census", "g.txt", "--engine", "interpreter"]
    assert main([*command, "--emit-to", "rows.csv"]) == 0
    assert (tmp_path / "rows.csv").read_text() == "0,1\n0,2\n1,0\n2,0\n"
    printed = capsys.readouterr().out
    assert "totals: degrees = {0: 2, 2: 1}, centre = [3, 3]" in printed
    assert "emitted: 3 rows, first (0, 2)" in printed
    assert main([*command, "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["totals"] == {"degrees": {"0": 2, "2": 1}, "centre": [3.0, 3.0]}
    assert report["emitted"] == 3
    assert main([*command, "--emit-to", "rows.csv", "-o", "rows.csv"]) == 2
