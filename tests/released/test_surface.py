"""The names, signatures, flags, words and JSON keys of release 0.1.0 are all still there."""

import json
from pathlib import Path

import pytest
import surface

import gbsp

RELEASED = json.loads(Path(__file__).with_name("surface.json").read_text())
BY_POSITION = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
SCHEDULES = """auto; push; pull; hubs; bins; partitions; sparse=push dense=pull dense_above=1/30
sparse=push|pull,dense=hubs; dense_above=0.05; dense_above=5%; reorder=none; reorder=degree
reorder=hubsort; reorder=hubcluster; reorder=rabbit; hubs=8; partitions bin_width=2^15
shortcut=priority bucket_width=2.5; shortcut=union_find; shortcut=none; memory=2G"""
FORMATS = """gbsp edgelist csv tsv parquet matrix-market metis dimacs ligra adjlist sg graphml gml
pajek"""


def breaks(then, now):
    """The ways in which a call that suited the parameters `then` might not suit those of `now`."""
    then_ordered, now_ordered = (
        [name for name, (kind, _) in each.items() if kind in BY_POSITION] for each in (then, now)
    )
    for position, name in enumerate(then_ordered):
        by_name = then[name][0] != "POSITIONAL_ONLY"
        if position >= len(now_ordered) or (by_name and now_ordered[position] != name):
            yield f"{name} has moved"
    now_kinds = {kind for kind, _ in now.values()}
    for name, (kind, default) in then.items():
        if kind.startswith("VAR"):
            yield from [f"{name} is gone"] * (kind not in now_kinds)
        elif kind != "POSITIONAL_ONLY" and now.get(name, ["POSITIONAL_ONLY"])[0] == BY_POSITION[0]:
            yield f"{name} cannot be named"
        elif default is not None and now.get(name, [kind, None])[1] != default:
            yield f"{name} has another default"
    for name, (kind, default) in now.items():
        is_new = name not in then and name not in now_ordered[: len(then_ordered)]
        if is_new and default is None and not kind.startswith("VAR"):
            yield f"{name} is newly needed"


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        (lambda h, /, a, b=1, new=0, *, c=2, **more: 0, []),
        (lambda g, /, b=1, a=0, *, c=2, **rest: 0, ["a has moved", "b has moved"]),
        (lambda g, /, a, b=1, *, c=3, **rest: 0, ["c has another default"]),
        (lambda g, /, a, b=1, *, d, **rest: 0, ["c cannot be named", "d is newly needed"]),
        (lambda g, a, /, b=1, *, c=2: 0, ["a cannot be named", "rest is gone"]),
    ],
)
def test_a_break_is_noticed(now, broken):
    then = surface.parameters(lambda g, /, a, b=1, *, c=2, **rest: 0)
    assert list(breaks(then, surface.parameters(now))) == broken


def test_names_and_signatures():
    now, broken = surface.names(), []
    for name, then in RELEASED["names"].items():
        if name not in now:
            broken.append(f"{name} is gone")
        elif isinstance(then, dict):
            broken += [f"{name}: {words}" for words in breaks(then, now[name])]
        elif then:
            broken += [f"{name} is no {base}" for base in then if base not in now[name]]
    assert broken == []


@pytest.mark.parametrize("command", surface.COMMANDS)
def test_flags(command):
    assert set(RELEASED["flags"][command]) - set(surface.flags(command)) == set()


@pytest.mark.parametrize("command", surface.JSON_COMMANDS)
def test_json_keys(command):
    assert set(RELEASED["json"][command]) - set(surface.json_keys(command)) == set()


def test_schedule_words():
    g = gbsp.generate.grid(2)
    for schedule in SCHEDULES.replace("\n", ";").split(";"):
        assert gbsp.algorithms.bfs(g, 0, schedule=schedule.strip(), engine="interpreter").converged
    with pytest.raises(gbsp.ScheduleError):
        gbsp.algorithms.bfs(g, 0, schedule="shove", engine="interpreter")


@pytest.mark.filterwarnings("ignore::gbsp.FormatWarning")
@pytest.mark.parametrize("name", FORMATS.split())
def test_format_names(name, tmp_path):
    gbsp.write(gbsp.generate.grid(4), tmp_path / "grid", format=name)
    assert gbsp.read(tmp_path / "grid", format=name, directed=False).num_edges == 24


def test_options_of_reading_and_building(tmp_path):
    (path := tmp_path / "roads").write_text("% note\nkm;b;a\n1,5;2;1\n2,5;2;1\n1;1;1\n", "cp1251")
    layout = {"header": True, "decimal": ",", "comments": "#%", "encoding": "cp1251"}
    columns = {"source": "a", "target": 1, "weight": "km", "labels": "text"}
    for word, weight in {"first": 1.5, "last": 2.5, "min": 1.5, "max": 2.5, "sum": 4}.items():
        g = gbsp.read(path, loops="drop", duplicates=word, **layout, **columns)
        assert g.to_pandas().values.tolist() == [["1", "2", weight]]


def test_members_of_what_a_run_gives():
    g = gbsp.generate.grid(4)
    result = gbsp.algorithms.bfs(g, 0, threads=1, random_seed=1, progress=False, max_steps=2)
    first = result.trace[0]
    assert (first.number, first.active, first.edges, first.delivery) == (0, 1, 2, "push")
    assert first.seconds >= 0
    again = gbsp.algorithms.bfs(g, 0, schedule=result.explain().schedule, max_steps=2)
    assert again.to_dict("depth") == result.to_dict("depth")
