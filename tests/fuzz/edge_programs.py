"""Random programs over edges' attributes and fields. None depends on the order of its messages."""

import textwrap
from functools import partial

import numpy as np
from fuzz.cases import Case, Inconclusive, compiled, imported

import gbsp

PREAMBLE = """\
import gbsp

Pair = gbsp.Vector[float, 2]


class Link(gbsp.Edge):
    lanes: gbsp.i32
    length: float
    count: int = 1
    load: gbsp.f32 = 0.5
    given: float = 0.0
    pair: Pair
    mark: int | None = None

    @property
    def room(self):
        return self.length - self.load


class Node(gbsp.Vertex[Link]):
    x: float = 0.0
    n: int = 0


def bump(e, by):
    e.count += by
    return e.count
"""
_HEAD = """\
@gbsp.program
def fuzzed(v: Node, inbox, step):
    best = None
    v.x += sum(inbox)
"""
_WORDED_APART = (IndexError, ZeroDivisionError)
_STEADY = ("weight", "neighbor", "toll", "slope", "length", "given")


class Writer:
    """`edges` maps each name in scope to whether that edge is sure to be the vertex's own."""

    def __init__(self, rng):
        self.rng, self.names = rng, (f"e{number}" for number in range(99))
        self.risk = rng.choice((0.0, 0.0, 0.05))

    def side(self):
        side = self.rng.choice(("out_edges", "out_edges", "in_edges", "edges"))
        return f"v.{side}", side == "out_edges"

    def is_own(self, own):
        return own or self.rng.random() < self.risk

    def leaf(self, edges):
        if not edges or self.rng.random() < 0.2:
            return self.rng.choice(("v.n", "v.id", "step.number", "2", "0.5"))
        name, own = self.rng.choice(list(edges.items()))
        if name[0] != "t" and self.rng.random() < 0.1:
            other = self.rng.choice(list(edges))
            return self.rng.choice((f"len({name}.common_neighbors)", f"({name} is {other})"))
        fields = ("lanes", "count", "load", "room", "pair[1]") if self.is_own(own) else ()
        if fields and self.rng.random() < 0.2:
            return self.rng.choice((f"({name}.mark or 3)", f"bump({name}, 1)"))
        return f"{name}.{self.rng.choice(_STEADY + fields)}"

    def number(self, edges):
        a, b, c = (self.leaf(edges) for _ in range(3))
        return self.rng.choice((a, f"{a} + {b}", f"{a} - {b}", f"({a} if {b} > {c} else {c})"))

    def store(self, edges):
        value, whole = self.number(edges), f"int({self.number(edges)}) % 7"
        names = [name for name, own in edges.items() if self.is_own(own)]
        options = [f"v.x += {value}", f"v.n += {whole}"]
        options += [f"{name}.send(float({value}))" for name in edges if name[0] != "t"]
        if names:
            e, other = self.rng.choice(names), self.rng.choice(names)
            options += [
                f"{e}.load = {value}",
                f"{e}.count += {whole}",
                f"{e}.lanes = {whole}",
                f"{e}.pair = {other}.pair + Pair((1.0, {value}))",
                f"{e}.mark = {whole} if {self.leaf(edges)} else None",
                f"{e}.count, {other}.count = {other}.count + 1, {e}.count",
            ]
        return self.rng.choice(options)

    def statement(self, edges, depth):
        if depth == 2 or (edges and self.rng.random() < 0.55):
            return self.store(edges)
        rng, e, (side, own) = self.rng, next(self.names), self.side()
        key = f"lambda {e}: {e}.{rng.choice(_STEADY)}"
        index, end = rng.choice(("0", "-1", f"v.id % len({side})")), f"int({self.leaf(edges)})"
        guard = "True" if rng.random() < self.risk else side
        weighed = f"sum(w.weight for w in {side})"
        keeping = f"if best is None or o{e}.slope > best.slope: best = o{e}"
        header, own = rng.choice(
            (
                (f"for {e} in {side}:", own),
                (f"for {e} in {side}:", own),
                (f"for {e} in sorted({side}, key={key})[:3]:", own),
                (f"for {e} in {side}[1::2]:", own),
                (f"if {guard} and ({e} := {side}[{index}]):", own),
                (f"if {guard} and ({e} := {side}.choice()):", own),
                (f"if {weighed} and ({e} := {side}.choice(weighted=True)):", own),
                (f"if ({e} := max({side}, key={key}, default=None)) is not None:", own),
                (f"if {e} := v.edge_to({end}):", True),
                (f"for o{e} in {side}:\n  for {e}, t{e} in o{e}.common_edges:", True),
                (f"for o{e} in {side}:\n  {keeping}\nif {e} := best:", False),
            )
        )
        inner = {**edges, e: own, **({f"t{e}": False} if "common_edges" in header else {})}
        return f"{header}\n{self.body(inner, depth + 1)}"

    def body(self, edges, depth):
        lines = (self.statement(edges, depth) for _ in range(self.rng.choice((1, 1, 2))))
        return textwrap.indent("\n".join(lines), "    ")


def random_case(rng):
    return Case(f"{_HEAD}{Writer(rng).body({}, 0)}\n    v.stay_active()\n", rng.randrange(2**32))


def check(case, folder, threads=1):
    run = partial(_outcome, imported(PREAMBLE, case.text, folder).fuzzed, random_graph(case.seed))
    expected = run(engine="interpreter")
    found, way = compiled(run, np.random.default_rng(case.seed), threads)
    if isinstance(found, AttributeError) and "the program assigns" in str(found):
        # The interpreter knows of an assignment only once a vertex has made it.
        assert any(name in case.text for name in ("v.in_edges", "v.edges", "common_edges"))
        raise Inconclusive
    alike = repr(found) == repr(expected) or type(found) is type(expected) in _WORDED_APART
    assert alike, f"{found!r} instead of {expected!r}"
    return [way] + ["raised"] * isinstance(found, Exception)


def _outcome(program, graph, **options):
    state = {"given": np.arange(graph._topology.out.num_entries) / 2}
    try:
        result = program(graph, max_steps=3, state=state, **options)
    except (AttributeError, *_WORDED_APART) as error:
        return error
    return [{field: held[field].tolist() for field in held} for held in (result, result.edges)]


def random_graph(seed):
    """All numbers are small multiples of a quarter, so sums are exact in any order."""
    rng = np.random.default_rng(seed)
    n, m = int(rng.integers(3, 14)), int(rng.integers(2, 30))
    quarters, whole = rng.integers(0, 12, (3, m)) / 4, rng.integers(0, 5, (2, m))
    attributes = {
        "length": quarters[0] if rng.integers(2) else whole[1],
        "slope": quarters[1].astype(np.float32),
        "lanes": whole[0],
        "toll": rng.random(m) < 0.4,
    }
    weights = (None, whole[1], quarters[2])[rng.integers(3)]
    ends = rng.permutation(n)[(rng.random((2, m)) ** 2 * (n - 1)).astype(int)]
    directed = bool(rng.integers(2))
    return gbsp.Graph.from_edges(
        *ends, weights, attributes=attributes, directed=directed, num_vertices=n
    )
