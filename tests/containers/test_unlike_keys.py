"""Looking up what no key of a container can equal, and adding containers up."""

import operator
from collections import Counter
from dataclasses import dataclass
from enum import Enum
from functools import reduce

import gbsp


class Colour(Enum):
    RED, GREEN, BLUE = range(3)


@dataclass(frozen=True)
class Key:
    name: str
    number: int


NAMES = {"a": 1, "b": 2}
PAIRS = {("a", "b"): 1, ("b", "a"): 2, ("b", "b"): 3}
COLOURS = {Colour.RED: 1, Colour.BLUE: 2}
RECORDS = {Key("a", 0): 1, Key("b", 1): 2}
GROUPS = {frozenset({"a"}): 1, frozenset({"a", "b"}): 2}
VARIOUS = {None: 1, 2: 2, "a": 3, (1, "b"): 4}


class Noted(gbsp.Vertex):
    name: str = ""
    noted: list[int]


def agree(program, **options):
    g = gbsp.Graph.from_edges([0, 1, 2, 3, 0], [1, 2, 3, 0, 2], directed=False)
    expected, found = (
        program(g, engine=engine, **options)["noted"].tolist()
        for engine in ("interpreter", "compiled")
    )
    assert len(set(map(tuple, expected))) > 2
    assert found == expected


def test_a_key_that_cannot_be_held_is_absent():
    @gbsp.program
    def look_up(v: Noted, inbox):
        name, perhaps = v.name, v.name if v.id else None
        v.noted = [
            NAMES.get(name, 0),
            NAMES.get(perhaps, 0),
            PAIRS.get((name, "b"), 0),
            PAIRS.get(("a", perhaps), 0),
            PAIRS.get(tuple(name for _ in range(v.id + 1)), 0),
            COLOURS.get(Colour(v.id % 3), 0),
            COLOURS.get(name, 0),
            RECORDS.get(Key(name, v.id), 0),
            RECORDS.get(name, 0),
            GROUPS.get(frozenset({name, "a"}), 0),
            VARIOUS.get(v.id / 1.5, 0) + VARIOUS.get(perhaps, 0) + VARIOUS.get((v.id, name), 0),
            len(NAMES.keys() & {name}),
        ]

    agree(look_up, state={"name": ["a", "b", "c", "a"]})


def test_containers_add_up_among_messages_of_other_classes():
    @gbsp.program
    def add_up(v: Noted, inbox, step):
        if step.number == 0:
            v.edges.send([v.id])
        elif step.number == 1:
            v.noted = sorted(sum(inbox, []))  # noqa: RUF017
            v.edges.send(Counter(v.noted))
        else:
            v.noted += [sum(inbox, Counter())[0], reduce(operator.or_, inbox, Counter()).total()]

    agree(add_up)


@dataclass
class Bag:
    items: list[int]

    def __len__(self):
        return len(self.items)

    def __iter__(self):
        yield from self.items

    def __getitem__(self, at):
        return self.items[at]

    def __setitem__(self, at, item):
        self.items[at] = item


def test_a_class_of_your_own_is_looked_into():
    @gbsp.program
    def use(v: Noted, inbox, wanted):
        bag = Bag([e.neighbor for e in v.edges])
        bag[0] += 1
        v.noted = [len(bag), 2 in bag, bool(Bag([])), bag[-1], *bag, v.id in wanted]

    agree(use, wanted=range(1, 9, 2))
