"""Records, enums, strings and unions, within a turn and in fields."""

import dataclasses
import enum
import functools
from dataclasses import astuple, dataclass, field, replace
from operator import attrgetter
from typing import Literal, NamedTuple

import numpy as np
import pytest
from both_engines import GRAPH, agree_in_failing, agreed, proved, refusal

import gbsp


class Health(enum.Enum):
    WELL = "w"
    ILL = "i"
    IMMUNE = "r"

    @property
    def spreads(self):
        return self is Health.ILL

    def following(self):
        return Health.IMMUNE if self.spreads else Health.ILL


class Level(enum.IntEnum):
    HIGH = 30
    LOW = 10
    NONE = 0


class Link(NamedTuple):
    weight: float
    end: gbsp.VertexId = gbsp.NO_VERTEX

    def doubled(self):
        return self._replace(weight=2 * self.weight)


@dataclass(frozen=True, order=True)
class Offer:
    cost: float
    via: int | None = field(default=None, compare=False)

    @property
    def is_free(self):
        return self.cost == 0

    @classmethod
    def along(cls, e):
        return cls(e.weight, via=e.neighbor)

    def __add__(self, toll):
        return replace(self, cost=self.cost + toll)


@dataclass
class Span:
    low: int
    high: int
    width: int = field(init=False)

    def __post_init__(self):
        if self.low > self.high:
            self.low, self.high = self.high, self.low
        self.width = self.high - self.low


@functools.total_ordering
class Backwards:
    def __init__(self, rank):
        self.rank = rank

    def __eq__(self, other):
        return self.rank == other.rank

    def __lt__(self, other):
        return self.rank > other.rank if isinstance(other, Backwards) else NotImplemented


class Everything(gbsp.Vertex):
    health: Health
    level: Level = Level.LOW
    mood: str = "calm"
    side: Literal["left", "right"]
    pair: tuple[int, gbsp.f32] = (1, 2)
    link: Link | None
    offer: Offer = Offer(9.0)
    span: Span | None
    either: int | float | tuple[bool, Health] | None
    n: int
    x: float


def test_fields_of_every_fixed_type():
    @gbsp.program
    def change(v: Everything, inbox, step, spare=Offer(3.0, 4), mode=Health.IMMUNE):
        v.health = mode if v.id == 5 else v.health.following()
        v.level = Level(30 * (v.id % 2))
        v.mood = {"w": "glad"}.get(v.health.value, "ill" if v.id == 1 else v.mood)
        v.side = ("left", "right")[v.id % 2]
        v.pair = (int(v.pair[1]) + v.id, v.pair[0] / 3)
        for e in v.edges:
            if v.link is None or e.weight < v.link.weight:
                v.link = Link(e.weight, e.neighbor).doubled()
        v.offer = min((Offer.along(e) + 1 for e in v.edges), default=spare)
        v.span = Span(v.id, 2) if v.link and not v.offer.is_free else None
        v.either = (None, v.id, 0.5, (True, v.health), True, 2.0)[v.id]
        v.n = v.level + (v.level > Level.LOW) + (v.side < "m") + (Backwards(v.id) >= Backwards(2))
        if step.number == 0:
            v.stay_active()

    assert agreed(change)["either"].startswith("[None, 1, 0.5, (True, <Health.IMMUNE")
    state = {"mood": {3: "odd"}, "health": {3: Health.ILL}, "link": {4: (0.1, 0)}}
    assert "'odd'" in agreed(change, state=state, schedule="reorder=degree")["mood"]


def test_records_in_containers_and_patterns():
    @gbsp.program
    def sort(v: Everything, inbox):
        offers = sorted({Link(e.weight // 2, v.id) for e in v.edges}, reverse=True)
        ranks = sorted(Backwards(e.neighbor) for e in v.edges)
        spans = sorted([Span(e.neighbor, 3) for e in v.edges], key=attrgetter("width"))
        counts = {Health.ILL: 1, ("a", 2): 2, None: 4}
        v.n = counts.get(v.health, 0) + counts.get(("a", v.id), 0) + (ranks[0].rank if ranks else 0)
        match offers, spans:
            case [Link(weight=0.0)], _:
                v.x = -1
            case [Link(first, _), *others], [Span(low, width=width), *_] if low < 3:
                v.x = first + len(others) + width / 10
            case _:
                v.x = isinstance(v.id / 2 if v.id % 2 else v.id, float | None)

    agreed(sort)


def test_enum_classes_and_constant_strings():
    @gbsp.program
    def spell(v: Everything, inbox):
        v.health = next(each for each in Health if each.value in ("wr", "i", "r")[v.id % 3])
        v.level = Level["HIGH" if v.id % 2 else "NONE"]
        v.mood = v.health.name.lower()[:-1] + "y"
        v.n = len(Level) + v.mood.startswith("i") + (v.side[0] == "l") + astuple(Span(v.id, 1))[2]
        match Link._make((0.5, v.id))._asdict():
            case {"end": 2, **rest}:
                v.x = len(rest) + rest["weight"]

    assert agreed(spell)["mood"] == repr(["wely", "ily", "immuny"] * 2)


def test_an_exception_spells_out_what_it_is_given():
    @gbsp.program
    def complain(v: Everything, inbox):
        thing = ("text", Offer(1.5), [Link(1.0), ("a",)], Health.ILL, None, Span)[v.id]
        raise ValueError(f"{thing!r} or {thing} is a {type(thing).__name__}")

    for vertex in range(6):
        texts = set()
        for engine in ("interpreter", "compiled"):
            with pytest.raises(ValueError, match=" is a ") as caught:
                complain(GRAPH, start=[vertex], engine=engine)
            texts.add(str(caught.value).splitlines()[0])
        assert len(texts) == 1, texts


def test_they_raise_what_python_raises():
    @gbsp.program
    def fail(v: Everything, inbox, case):
        thing = (v.id, Offer(1.0), (1, 2), Health.WELL, None, "text")[v.id]
        if case == 0:
            v.x = thing * 2.0
        elif case == 1:
            v.n = thing.cost if v.id else 0
        elif case == 2:
            v.n = thing < 1
        elif case == 3:
            v.side = "left" if v.id < 4 else "middle"
        elif case == 4:
            v.level = Level(v.id * 10)
        elif case == 5:
            v.offer.cost = 2.0
        elif case == 6:
            v.n = v.link.end
        elif case == 7:
            v.n = len({Span(1, 2)})
        elif case == 8:
            v.n = v.health < Health.ILL
        else:
            v.pair = thing if v.id > 1 else v.pair

    errors = [TypeError] * 4 + [ValueError, dataclasses.FrozenInstanceError, AttributeError]
    agree_in_failing(fail, errors + [TypeError] * 3)


def test_a_test_for_none_or_a_member_makes_a_vertex_deaf():
    class Searched(gbsp.Vertex):
        depth: int | None = None
        health: Health

    @gbsp.program
    def search(v: Searched, inbox, step):
        if v.depth is None and v.health is not Health.IMMUNE:
            v.depth = step.number
            v.out_edges.send(v.depth)

    options = {"start": [0], "state": {"health": {3: Health.IMMUNE}}}
    assert agreed(search, **options)["depth"] == "[0, 1, 1, None, None, None]"
    assert {"The receiver is deaf", "One message is enough"} <= proved(search, **options)
    explanation = " ".join(search(GRAPH, engine="compiled", **options).explain().split())
    assert "unless v.depth is None and not v.health == Health.IMMUNE" in explanation
    steps = search.steps(GRAPH, engine="compiled", **options)
    assert [each["depth"][1] for each in list(steps)][:2] == [None, 1]


class Bare:
    def __init__(self, n):
        self.n = n


def identity_of_records(v: Everything, inbox):
    v.n = Bare(1) == Bare(1)


def keys_that_ignore_a_field(v: Everything, inbox):
    v.n = len({Offer(1.0, 1), Offer(1.0, 2)})


@dataclass
class Sized:
    n: int

    def __index__(self):
        return self.n


class Holder(gbsp.Vertex):
    sized: Sized
    full: bool


def with_a_method_unheeded(v: Holder, inbox):
    v.full = v.sized.n > 0


def keys_of_two_classes(v: Everything, inbox):
    v.n = len({Level.LOW, 10})


def keys_of_three_sorts_of_number(v: Everything, inbox):
    v.n = len({v.n, v.x, v.n > 1})


def an_array_whose_dtype_varies(v: Everything, inbox):
    v.n = len(np.array([gbsp.u64(v.n), 1]))


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (identity_of_records, "make it a dataclass"),
        (keys_that_ignore_a_field, "use a tuple of what counts"),
        (with_a_method_unheeded, "Sized.__index__ does not compile"),
        (keys_of_two_classes, "give them one type"),
        (keys_of_three_sorts_of_number, "give them one type"),
        (an_array_whose_dtype_varies, "name one with dtype="),
    ],
)
def test_what_leaves_cannot_stand_for_is_refused(function, words):
    assert words in refusal(function)
