"""Containers, records, enums and unions in fields, messages and parameters, as Python has them."""

# ruff: noqa: RUF012

import csv
import enum
import json
from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import pyarrow.parquet as pq
import pytest

import gbsp
from gbsp import Graph, VertexId
from gbsp.cli.summary import field_facts, in_words, ranking_field, top_rows

ENGINE = {"engine": "interpreter"}
G = Graph.from_edges(["a", "b", "c"], ["b", "c", "d"])


class Phase(enum.Enum):
    IDLE = "idle"
    DONE = "done"


class Note(NamedTuple):
    sender: VertexId
    hops: int = 7


@dataclass
class Bag:
    owner: VertexId
    items: list[float] = field(default_factory=list)


class Rich(gbsp.Vertex):
    path: list[VertexId]
    seen: set[int] = {9}
    costs: dict[VertexId, float] = field(default_factory=dict)
    votes: dict[int, int] = Counter()
    groups: defaultdict[int, list[int]]
    recent: deque[int] = deque(maxlen=2)
    pair: tuple[int, float]
    note: Note
    bag: Bag
    phase: Phase
    parent: VertexId | None
    mood: str = "calm"


@gbsp.program
def trail(v: Rich, inbox, step):
    for path in inbox:
        v.path = path
        path.append(v.id)
        v.parent = path[0]
        v.costs[path[0]] = len(path)
        v.votes[1] += 2
        v.groups[0].append(step.number)
        v.recent.extend((1, 2, 3))
        v.seen.add(v.id)
        v.pair, v.note, v.phase, v.mood = (1, 2), Note(v.id), Phase.DONE, "=busy"
        v.bag.owner = v.id
        v.bag.items.append(1)
        v.out_edges.send(path)


def run(**options):
    return trail(G, start={"b": []}, **ENGINE, **options)


def row(result, label):
    return {name: result.to_dict(name)[label] for name in result}


DEFAULTS = {
    "path": [],
    "seen": {9},
    "costs": {},
    "votes": Counter(),
    "groups": defaultdict(list),
    "recent": deque(maxlen=2),
    "pair": (0, 0.0),
    "note": Note(None, 7),
    "bag": Bag(None, []),
    "phase": Phase.IDLE,
    "parent": None,
    "mood": "calm",
}
AT_D = {
    "path": ["b", "c", "d"],
    "seen": {3, 9},
    "costs": {"b": 3.0},
    "votes": Counter({1: 2}),
    "groups": defaultdict(list, {0: [2]}),
    "recent": deque([2, 3], maxlen=2),
    "pair": (1, 2.0),
    "note": Note("d", 7),
    "bag": Bag("d", [1.0]),
    "phase": Phase.DONE,
    "parent": "b",
    "mood": "=busy",
}


def test_each_vertex_has_its_own_converted_values_and_results_show_labels():
    result = run()
    assert repr(row(result, "a")) == repr(DEFAULTS)
    assert row(result, "d") == AT_D
    assert repr(row(result, "d") | {"seen": 0}) == repr(AT_D | {"seen": 0})
    assert result["path"].dtype == object
    assert result["path"].tolist() == [[], [1], [1, 2], [1, 2, 3]]
    assert result.to_pandas().loc["d"].to_dict() == AT_D


def test_each_step_has_its_own_copy():
    lengths = [
        list(map(len, each["path"])) for each in list(trail.steps(G, start={"b": []}, **ENGINE))
    ]
    assert lengths == [[0, 1, 0, 0], [0, 1, 2, 0], [0, 1, 2, 3]]


@pytest.mark.parametrize("form", ["result", "arrays", "dicts", "frame"])
def test_state_takes_back_what_a_result_gives(form):
    first = run()
    state = {
        "result": lambda: first,
        "arrays": lambda: dict(first),
        "dicts": lambda: {name: first.to_dict(name) for name in first},
        "frame": first.to_pandas,
    }[form]()
    again = trail(G, start={"d": [0]}, state=state, **ENGINE)
    assert again.to_dict("groups")["d"] == {0: [2, 0]}
    assert row(again, "c") == row(first, "c")
    assert row(first, "d") == AT_D


def test_state_takes_one_value_for_all_and_names_a_bad_one():
    result = run(state={"path": ["d"], "pair": (4, 5), "phase": Phase.DONE, "seen": {"a": [1]}})
    assert row(result, "a") == DEFAULTS | {
        "path": ["d"],
        "pair": (4, 5.0),
        "phase": Phase.DONE,
        "seen": {1},
    }
    with pytest.raises(TypeError, match=r"state\['seen'\], declared set\[int\]: expected an int"):
        run(state={"seen": {"a": [0.5]}})


def test_a_wrong_item_is_reported_with_its_field_and_vertex():
    @gbsp.program
    def wrong(v: Rich, inbox):
        v.seen.add(0.5)

    with pytest.raises(TypeError, match=r"v.seen is declared set\[int\]: .*\nat vertex 'a'"):
        wrong(G, **ENGINE)


def test_a_message_arrives_as_it_was_sent_and_each_receiver_has_its_own():
    @dataclass(unsafe_hash=True)
    class Box:
        count: int

    @gbsp.program
    def spoil(v: Rich, inbox, step):
        if step.number == 0:
            box = Box(1)
            for _ in range(2):
                v.edges.send(box)
            box.count = 50
        for box in inbox:
            box.count += 1
            v.seen.add(box.count)

    assert spoil(G, **ENGINE)["seen"].tolist() == [{2, 9}] * 4


class Marked(gbsp.Vertex):
    marked: bool
    via: VertexId


@pytest.mark.parametrize(
    ("annotation", "value", "ids"),
    [
        (tuple[VertexId, ...], ("b", "c"), lambda seeds: seeds),
        (set[VertexId] | None, {"b", "c"}, lambda seeds: seeds),
        (list[tuple[VertexId, int]], [("b", 0), ("c", 0)], dict),
        (dict[VertexId, float], {"b": 0, "c": 3}, lambda seeds: seeds),
        (dict[int, list[VertexId]], {0: ["b", "c"]}, lambda seeds: seeds[0]),
        (object, [Note("b"), Bag("c")], lambda seeds: (seeds[0].sender, seeds[1].owner)),
    ],
)
def test_labels_become_ids_wherever_an_annotation_holds_them(annotation, value, ids):
    @gbsp.program
    def mark(v: Marked, inbox, seeds: annotation):
        v.marked = v.id in ids(seeds)

    before = repr(value)
    assert mark(G, seeds=value, **ENGINE)["marked"].tolist() == [False, True, True, False]
    assert repr(value) == before


Tagged = tuple[Literal["n"], int, int] | tuple[Literal["to"], VertexId, int]


@pytest.mark.parametrize(
    ("annotation", "message"),
    [(gbsp.Inbox[Note], Note(2, 0)), (gbsp.Inbox, Note(2, 0)), (gbsp.Inbox[Tagged], ("to", 2, 0))],
)
def test_labels_become_ids_in_first_messages(annotation, message):
    @gbsp.program
    def keep(v: Marked, inbox: annotation):
        v.via = inbox.pick()[-2]

    g = Graph.from_edges([1, 2, 3], [2, 3, 4])
    assert keep(g, start={1: message}, **ENGINE).to_dict("via")[1] == 2


def test_an_untyped_table_in_the_class_draws_a_warning_unless_it_is_a_constant():
    with pytest.warns(UserWarning, match="all vertices would share it") as caught:

        class Shared(gbsp.Vertex):
            memory = [0]
            TABLE = [1, 2]

    assert [each.filename for each in caught] == [__file__]


def test_two_names_for_one_container_stay_so_and_a_counter_stays_a_counter():
    class Twins(gbsp.Vertex):
        first: list[int]
        second: list[int]
        reals: list[float]
        tally: dict[int, int]

    @gbsp.program
    def share(v: Twins, inbox, step):
        if step.number == 0:
            v.first = v.second = v.reals = own = []
            v.tally = Counter()
            own.append(1)
            v.stay_active()
        v.first.append(2)
        v.tally[step.number] += 1

    assert repr(row(list(share.steps(G, **ENGINE))[-1], "a")) == repr(
        {"first": [1, 2, 2], "second": [1, 2, 2], "reals": [], "tally": {0: 1, 1: 1}}
    )


def test_files_and_views_show_labels_and_keep_text_as_text(tmp_path):
    result = run()
    for suffix in ("csv", "json", "parquet"):
        result.write(tmp_path / f"out.{suffix}")
    expected = {
        "vertex": "d",
        "path": ["b", "c", "d"],
        "seen": [3, 9],
        "costs": {"b": 3.0},
        "votes": {"1": 2},
        "groups": {"0": [2]},
        "recent": [2, 3],
        "pair": [1, 2.0],
        "note": {"sender": "d", "hops": 7},
        "bag": {"owner": "d", "items": [1.0]},
        "phase": "DONE",
        "parent": "b",
        "mood": "=busy",
    }
    assert json.loads((tmp_path / "out.json").read_text())[3] == expected
    first, *_, last = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    spelt = {name: x if isinstance(x, str) else json.dumps(x) for name, x in expected.items()}
    assert (last, first["parent"]) == (spelt | {"mood": "'=busy"}, "")
    assert pq.read_table(tmp_path / "out.parquet").to_pylist()[3] == expected | {
        "costs": [("b", 3.0)],
        "votes": [(1, 2)],
        "groups": [(0, [2])],
        "pair": {"0": 1, "1": 2.0},
    }
    assert "[b, c, d]" in run()._repr_html_()
    assert in_words(field_facts(run(), "path")) == "list[VertexId], 6 items, at most 3 each"
    assert top_rows(result, ranking_field(result, None), 4)[1][3][1:] == list(AT_D.values())


def test_a_checkpoint_holds_them_and_messages_of_the_programs_own_classes(tmp_path):
    @gbsp.program
    def relay(v: Rich, inbox, step):
        for note, bag, phase, votes in inbox:
            v.note, v.bag, v.phase, v.mood = note, bag, phase, phase.value
            v.votes.update(votes)
            v.costs[note.sender] = votes[-1]
        if step.number < 3:
            v.out_edges.send((Note(v.id), Bag(v.id, [0.5]), Phase.DONE, Counter([step.number])))

    options = {"checkpoint": tmp_path, "state": run(), **ENGINE}
    relay(G, max_steps=2, **options)
    resumed, whole = relay(G, **options), relay(G, state=run(), **ENGINE)
    assert "Resumed after 2" in resumed.explain()
    assert [row(resumed, label) for label in "abcd"] == [row(whole, label) for label in "abcd"]
    with pytest.raises(gbsp.CheckpointError, match="the initial state has changed"):
        relay(G, **options | {"state": {"seen": {1}}})


def test_undeclared_labels_that_are_searched_for_ids_draw_a_warning():
    @gbsp.program
    def mark(v: Marked, inbox, seeds):
        v.marked = v.id in seeds

    with pytest.warns(UserWarning, match=r"holds 'b'.* `seeds: set\[gbsp.VertexId\]`"):
        mark(G, seeds={"b"}, **ENGINE)


def test_an_undeclared_label_that_lands_in_an_optional_id_is_refused():
    @gbsp.program
    def adopt(v: Rich, inbox, root=None):
        v.parent = root

    assert adopt(G, **ENGINE)["parent"].tolist() == [None] * 4
    with pytest.raises(TypeError, match=r"`root: gbsp.VertexId`"):
        adopt(G, root=1, **ENGINE)
