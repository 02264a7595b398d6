"""Random programs with records, enums, strings, unions and several shapes of message.

They also vary how ids are annotated and how outside values are reached. None depends on the order
of its inbox, and all floats are small multiples of 1/4, so that there is one right answer.
"""

import re
from functools import partial
from typing import NamedTuple

import numpy as np
from fuzz.cases import Case, compiled, imported
from fuzz.statements import indented

import gbsp

PREAMBLE = """\
import enum
from dataclasses import dataclass, field, replace
from functools import partial
from types import SimpleNamespace
from typing import ClassVar, Literal, NamedTuple

import numpy as np

import gbsp
from gbsp import VertexId

AGES = np.arange(190, 250).astype(np.uint8)


class Kind(enum.Enum):
    A = 3
    B = 5
    C = 4

    def following(self):
        return Kind.A if self is Kind.C else Kind.C if self == Kind.B else Kind.B


class Level(enum.IntEnum):
    LOW = 1
    HIGH = 7


class Note(NamedTuple):
    cost: float
    sender: VertexId = gbsp.NO_VERTEX

    def age(self):
        return AGES[self.sender] + AGES[0]


@dataclass(frozen=True, order=True)
class Offer:
    cost: float
    hops: int = 1

    @property
    def double(self):
        return 2 * self.hops


@dataclass
class Letter:
    kind: Kind
    body: int | Note | None = None


@dataclass
class Ping:
    pass


@dataclass
class Data:
    ages: np.ndarray
    root: VertexId = None

    def age(self, vertex):
        return self.ages[vertex] + self.ages[1]


def aged(ages, vertex):
    return ages[vertex] + ages[2]


BOUND, PARTIAL, NESTED = Data(AGES).age, partial(aged, AGES), SimpleNamespace(data=Data(AGES))
SPARE = Offer(2.5, 3)


class State(gbsp.Vertex):
    n: int
    x: float
    maybe: int | None
    kind: Kind
    level: Level
    word: str = "red"
    note: Note | None
    pair: tuple[int, float]
    offer: Offer = Offer(4.0)
    letter: Letter
    either: int | float | Note | Literal["red", "green", "blue"] | None
    KNOWN: ClassVar = AGES

    @property
    def age(self):
        return AGES[self.id] + self.KNOWN[3]
"""
SUPERSTEPS = 4
_ERRORS = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)

# In these, {int} and the like stand for any expression of that sort.
_ATOMS = {
    "int": ("v.id", "v.n % 7", "2", "v.out_degree", "step.number", "v.pair[0]", "v.offer.hops"),
    "float": ("0.5", "v.id / 4", "v.pair[1]", "v.offer.cost", "v.x % 8"),
    "id": ("v.id", "0", "data.root"),
    "kind": ("Kind.A", "Kind.B", "Kind.C", "v.kind", "v.letter.kind"),
    "level": ("Level.LOW", "Level.HIGH", "v.level"),
    "word": ('"red"', '"green"', '"blue"', "v.word"),
    "maybe": ("None", "v.maybe", "v.id"),
    "note": ("Note(1.0)", "Note(0.25, v.id)"),
    "pair": ("v.pair", "(1, 0.5)"),
    "offer": ("v.offer", "SPARE"),
    "letter": ("v.letter", "Letter(Kind.B)"),
    "any": ("v.either", "v.note", "v.letter.body", "Ping()", "held"),
    "test": ("v.id % 2", "v.id > 2", "v.maybe is None", "v.note", "v.n % 3 == 1", "is_seed"),
}
_OUTSIDE = ("data.age({id})", "data.ages[v.id] + data.ages[0]", "BOUND({id})", "PARTIAL({id})")
_OUTSIDE += ("NESTED.data.age({id})", "{note}.age()", "v.age", "State.KNOWN[1] + AGES[{id}]")
_FORMS = {
    "int": (
        *("({int} + {int})", "{kind}.value", "({level} * 2)", "({maybe} or 3)", "{offer}.double"),
        *("len({word})", "{pair}[0]", "{note}.sender", "int({test})", "getattr({any}, 'hops', 0)"),
        *(f"(({way}) // 100)" for way in _OUTSIDE),
    ),
    "float": ("({float} + {int})", "{note}.cost", "{offer}.cost", "min({float}, 2.0)"),
    "kind": ("{kind}.following()", "Kind(3 + {int} % 3)", "(Kind.C, Kind.A)[{int} % 2]"),
    "level": ("max({level}, {level})",),
    "word": ("min({word}, {word})", '("blue", "red")[{int} % 2]'),
    "maybe": ("{int}",),
    "note": ("Note({float}, {id})", "{note}._replace(cost={float})", "(v.note or {note})"),
    "pair": ("({int}, {float})", "max({pair}, {pair})", "({pair}[0], {offer}.cost)"),
    "offer": (
        "Offer({float}, hops={int})",
        "replace({offer}, hops={int})",
        "min({offer}, {offer})",
    ),
    "letter": ("Letter({kind}, {maybe})", "Letter(body={note}, kind={kind})"),
    "any": (
        *("{int}", "{float}", "{kind}", "{word}", "{maybe}", "{note}", "{pair}", "{offer}"),
        *("{letter}", "({word}, {int})", "({kind}, {any})", '("to", {float})', "bool({test})"),
    ),
    "test": (
        *("({kind} is {kind})", "({word} < {word})", "({any} == {any})", "({offer} <= {offer})"),
        *("({level} > {int})", "({kind} in (Kind.A, {kind}))", "(not {any})", "(held is None)"),
        *("isinstance({any}, int)", "isinstance({any}, (Note, str))", "(type({any}) is float)"),
        *("isinstance({any}, tuple | None)", "({any} in [None, 'red', 2])", "({pair} != {note})"),
    ),
}
_RISKY = ("{any} + 1", "({any}).cost", "[{any}][0][1]", "{any} < {any}", "{maybe} * 2", "-{any}")
_STORES = {
    "v.n": "int",
    "v.x": "float",
    "v.maybe": "maybe",
    "v.kind": "kind",
    "v.level": "level",
    "v.word": "word",
    "v.note": "note",
    "v.pair": "pair",
    "v.offer": "offer",
    "held": "any",
    "v.letter": "letter",
}


class Shape(NamedTuple):
    """A message: how to write one, how to know it as `m` or match it, and a number that it has."""

    written: str
    annotation: str
    test: str
    pattern: str
    number: str


_TAGGED, _THREE = "type(m) is tuple and m[0] == ", "type(m) is tuple and len(m) == 3"
_SHAPES = (
    Shape("{int}", "int", "isinstance(m, int)", "int(k)", "m"),
    Shape("{float}", "float", "type(m) is float", "float() as k", "m"),
    Shape("None", "None", "m is None", "None as k", "1"),
    Shape("{word}", "str", "isinstance(m, str)", "'red' | 'blue' as k", "len(m)"),
    Shape("{kind}", "Kind", "isinstance(m, Kind)", "Kind(value=k)", "m.value"),
    Shape("{note}", "Note", "isinstance(m, Note)", "Note(_, k)", "m.cost + m.sender"),
    Shape("{offer}", "Offer", "hasattr(m, 'hops')", "Offer(cost=k, hops=1 | 2)", "m.double"),
    Shape("{letter}", "Letter", "type(m) == Letter", "Letter(_, int(k) | Note(k))", "m.kind.value"),
    Shape("Ping()", "Ping", "m == Ping()", "Ping() as k", "2"),
    Shape("({int}, 1, {float})", "tuple[int, int, float]", _THREE, "(k, _, _)", "m[0] + m[2]"),
    Shape('("n", {int})', 'tuple[Literal["n"], int]', _TAGGED + '"n"', '("n", k)', "m[1] >> 1"),
    Shape('("x", {float})', 'tuple[Literal["x"], float]', _TAGGED + '"x"', '["x", k]', "m[1]"),
    Shape('("p", {pair})', 'tuple[Literal["p"], tuple[int, float]]', _TAGGED + '"p"',
          '("p", (k, *_))', "m[1][1]"),
    Shape("(Kind.A, {maybe})", "tuple[Literal[Kind.A], int | None]", _TAGGED + "Kind.A",
          "(Kind.A, k)", "(m[1] or 0)"),
    Shape('("stop",)', 'tuple[Literal["stop"]]', 'm == ("stop",)', '("stop" as k,)', "4"),
)  # fmt: skip

# A parameter's annotation, its value from the labels a and b, and a test for those two vertices.
_SEEDS = (
    ("tuple[VertexId, ...]", "(a, b)", "v.id in seeds"),
    ("tuple[VertexId, VertexId] | None", "(a, b)", "v.id in seeds"),
    ("tuple[int, VertexId, tuple[VertexId]]", "(1, a, (b,))", "v.id in (seeds[1], *seeds[2])"),
    ("Note", "Note(1.0, a)", "v.id == seeds.sender"),
    ("object", "(Note(1.0, a), Data(AGES, b))", "v.id in (seeds[0].sender, seeds[1].root)"),
    ("'tuple[Note, ...]'", "(Note(1.0, a), Note(2.0, b))", "any(v.id == s[1] for s in seeds)"),
)


class _Writer(dict):
    """As a mapping, it fills in the sorts of a template."""

    def __init__(self, rng):
        self.rng, self.depth = rng, 0
        self.risk = rng.choice((0, 0, 0.1))
        self.shapes = rng.sample(_SHAPES, rng.choice((1, 2, 2, 3, 4)))

    def __missing__(self, sort):
        if self.rng.random() < 0.45 + 0.25 * self.depth:
            return self.rng.choice(_ATOMS[sort])
        choice = f"({{{sort}}} if {{test}} else {{{sort}}})"
        self.depth += 1
        text = self.filled(choice, *_FORMS.get(sort, ()))
        self.depth -= 1
        return text

    def filled(self, *templates):
        return self.rng.choice(templates).format_map(self)

    def statement(self):
        target, sort = self.rng.choice(list(_STORES.items()))
        store = f"{target} = {self[sort]}"
        if self.rng.random() < self.risk:
            return [f"{self.rng.choice(('v.x', 'v.either', 'held'))} = {self.filled(*_RISKY)}"]
        return self.rng.choice(
            (
                [store],
                [f"if {self['test']}:", *indented([store])],
                ["for e in v.out_edges:", f"    if {self['test']}:", *indented(indented([store]))],
                [self.filled("v.either = {maybe}", "v.either = {note} if {test} else {word}")],
                [self.filled("v.either = {int} if {test} else {float}", "v.note = None")],
                [self.filled("v.pair, v.offer = ({offer}.hops, {float}), Offer(v.pair[1])")],
            )
        )

    def send(self, shapes):
        first, second = (self.filled(self.rng.choice(shapes).written) for _ in range(2))
        message = self.rng.choice((first, first, f"{first} if {self['test']} else {second}"))
        return self.rng.choice(
            (
                [f"v.out_edges.send({message})"],
                [f"v.send({self['id']}, {message})"],
                ["for e in v.edges:", f"    e.send({message})"],
                [f"if {self['test']}:", f"    v.in_edges.send({message})"],
            )
        )

    def use(self, number):
        return self.rng.choice((f"total += {number}", f"least = min(least, {number})"))

    def read(self):
        shapes = self.rng.sample(self.shapes, self.rng.randint(1, len(self.shapes)))
        first = shapes[0]
        tests = [
            line
            for at, shape in enumerate(shapes)
            for line in (f"{'el' * bool(at)}if {shape.test}:", f"    {self.use(shape.number)}")
        ]
        bound = "(k if isinstance(k, int | float) else 1)"
        guards = (self.rng.choice(("", "", f" if {self['test']}")) for _ in shapes)
        cases = [
            line
            for shape, guard in zip(shapes, guards, strict=True)
            for line in (f"case {shape.pattern}{guard}:", f"    {self.use(bound)}")
        ]
        return self.rng.choice(
            (
                ["for m in inbox:", *indented(tests)],
                ["for m in [m for m in inbox if m is not None]:", *indented(tests)],
                ["for m in inbox:", "    match m:", *indented(indented(cases))],
                [f"total += sum({first.number} for m in inbox if {first.test})"],
                [f"total += any({first.test} for m in inbox)"],
                [f"v.n += ({self['any']} in inbox)"],
            )
        )

    def by_superstep(self):
        """Each superstep has one shape, so the program asks for nothing."""
        lines = []
        for number, shape in enumerate(self.shapes[:3]):
            is_ordered = shape.annotation in ("int", "float", "str", "Note", "Offer")
            loop = ["for m in inbox:", f"    {self.use(shape.number)}"]
            extreme = ["if inbox:", f"    m = {self.rng.choice(('min', 'max'))}(inbox)", loop[1]]
            lines += [f"if step.number == {number}:", *indented(self.send([shape]))]
            reading = self.rng.choice((loop, extreme)) if is_ordered else loop
            lines += [f"if step.number == {number + 1}:", *indented(reading)]
        return lines


def random_case(rng):
    """Its text also has `inputs(a, b)`, which gives the program's keywords for two labels."""
    writer = _Writer(rng)
    annotation, seeds, test = rng.choice(_SEEDS)
    declared = " | ".join(shape.annotation for shape in writer.shapes)
    inbox = rng.choice(("inbox", "inbox", f"inbox: gbsp.Inbox[{declared}]"))
    lines = [f"is_seed, held, total, least = {test}, None, 0, 9"]
    parts = [writer.statement() for _ in range(rng.randint(1, 2))]
    start = ""
    if rng.random() < 0.3:
        parts.append(writer.by_superstep())
    else:
        parts += [writer.read(), *(writer.send(writer.shapes) for _ in range(rng.randint(1, 2)))]
        if any(shape.annotation == "Note" for shape in writer.shapes):
            start = '"start": {a: Note(0.5, b), b: Note(1.0, a)}, '
    rng.shuffle(parts)
    lines += [line for part in parts for line in part]
    lines += ["v.x += total + least + is_seed", "v.stay_active()"]
    head = f"@gbsp.program\ndef fuzzed(v: State, {inbox}, step, data, seeds: {annotation}):"
    inputs = f'    return {{{start}"data": Data(AGES, b), "seeds": {seeds}}}'
    text = "\n".join([head, *indented(lines), "", "", "def inputs(a, b):", inputs, ""])
    return Case(text, rng.randrange(2**32))


def check(case, folder, threads=1):
    run = partial(outcome, imported(PREAMBLE, case.text, folder), case.seed)
    expected = run(0, engine="interpreter")
    found, way = compiled(partial(run, 2), np.random.default_rng(case.seed), threads)
    assert found == expected, f"{found} instead of {expected}"
    return [way] + ["raised"] * isinstance(found, tuple)


def outcome(module, seed, first_label, **options):
    """On a graph whose labels are its ids plus `first_label`, with the results as ids."""
    rng = np.random.default_rng(seed)
    n, m = int(rng.integers(3, 9)), int(rng.integers(3, 12))
    ends = np.column_stack((np.arange(n), rng.permutation(n))).T
    sources, targets = np.hstack((ends, rng.integers(n, size=(2, m)))) + first_label
    graph = gbsp.Graph.from_edges(sources, targets, directed=bool(rng.integers(2)))
    inputs = module.inputs(*(rng.permutation(n)[:2] + first_label).tolist())
    try:
        result = module.fuzzed(graph, max_steps=SUPERSTEPS, **inputs, **options)
    except _ERRORS as error:
        if not (place := re.search(r"at vertex (\d+) in superstep (\d+)", str(error))):
            raise
        return type(error), int(place[1]) - first_label, place[2]
    return {field: repr(result[field].tolist()) for field in result}
