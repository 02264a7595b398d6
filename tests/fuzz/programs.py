"""Random programs in real source files, and random graphs to run them on."""

import itertools
import re
from math import inf, nan

import numpy as np
from fuzz.cases import Case, imported
from fuzz.expressions import FIELDS, LOCALS, SURROUNDINGS, Words
from fuzz.statements import MESSAGES, SIDES, Writer, indented

import gbsp

_PREAMBLE = """\
from math import floor, inf, isnan, nan, sqrt

import numpy as np

import gbsp
from gbsp import VertexId, u64

TABLE = np.arange(8) / 2
Pair = gbsp.Vector[float, 2]


class State(gbsp.Vertex):
    x: float = 0.0
    y: float = 0.0
    single: gbsp.f32 = 0.0
    n: int = 0
    k: int = 0
    small: gbsp.i32 = 0
    parent: gbsp.VertexId = gbsp.NO_VERTEX
    done: bool = False
    bits: u64 = u64(0)


class Totals(gbsp.Step):
    count = gbsp.Sum(int)
    mass = gbsp.Sum(float, keep=True)
    low = gbsp.Min(float)
    high = gbsp.Max(int, keep=True)
    sizes = gbsp.Sum(int, keyed=True)
    best = gbsp.Max(float, keyed=True, keep=True)
    places = gbsp.Sum(Pair, keyed=True)
    centre = gbsp.Min(Pair)


def smaller(a, b):
    if b < a:
        return b
    return a
"""
_ATTRIBUTES = ("length", "slope")
_HEAD = "def fuzzed(v: State, inbox{}, step: Totals, scale=0.25, limit=4):"


def load(case, folder):
    return imported(_PREAMBLE, case.text, folder).fuzzed


def graph_for(case, rng, most=40):
    """Hubs, loops, parallel edges and isolated vertices; now and then a bad weight."""
    n = int(rng.integers(2, most))
    m = int(rng.integers(1, 3 * n))
    sources, targets = rng.permutation(n)[(rng.random((2, m)) ** 2 * (n - 1)).astype(int)]
    halves = rng.integers(0, 12, m) / 2
    spoiled = np.where(rng.random(m) < 0.1, rng.choice([-1.0, nan, inf]), halves)
    whole = rng.integers(1, 9, m)
    options = (None, whole, whole - 1, halves, halves.astype(np.float32), halves / 8, spoiled)
    weights = options[rng.integers(len(options))]
    directed = bool(rng.integers(2))
    named = (name for name in _ATTRIBUTES if f"e.{name}" in case.text)
    attributes = {name: options[rng.integers(1, len(options))][::-1] for name in named}
    return gbsp.Graph.from_edges(
        sources, targets, weights, attributes=attributes, directed=directed, num_vertices=n
    )


def state_for(case, rng, n):
    def numbers():
        values = rng.integers(-2, 7, n)
        far = 40 if case.relaxes == "min" else -40
        return np.where(rng.random(n) < 0.8, far, values) if case.relaxes else values

    floats = {name: numbers() / 2 for name in ("x", "y", "single")}
    if case.relaxes and rng.random() < 0.6:
        floats["x"][:] = inf if case.relaxes == "min" else -inf
    return {
        **floats,
        **{name: numbers() for name in ("n", "k", "small")},
        "parent": rng.integers(-1, n, n),
        "done": rng.random(n) < 0.4,
        "bits": rng.integers(0, 16, n).astype(np.uint64),
    }


def random_case(rng, disorder):
    """`disorder` is how readily a program may depend on the order of its messages."""
    words = Words(rng, risk=rng.choice((0.0, 0.0, 0.1, 0.3))).plus(FIELDS, 2).plus(SURROUNDINGS)
    if words.chance(0.25):
        return _relaxation(words)
    message = words.one_of(*["float", "int"] * 4, *MESSAGES)
    writer = Writer(words.plus(LOCALS, 2), message, disorder)
    start = words.one_of("0.0", "0.0", "0", "inf", "-inf", "v.x")
    lines = [f"p, q, i, j, flag, mask = {start}, 1.0, 0, v.k, False, u64(0)"]
    if words.chance(0.6):
        lines += ["if step.number == 0:", *indented(writer.send()), "    return"]
    parts = [writer.read, writer.send, *[writer.block] * rng.choice((0, 1, 1))]
    if words.chance(0.5):
        rng.shuffle(parts)
    body = [line for part in parts for line in part()]
    body += ["v.y, v.k = v.y + p, v.k + i + flag"] * words.chance(0.8)
    guard = words.one_of("v.done", "v.n > 2", "v.parent != -1", words.test(), words.test())
    lines += words.one_of(
        body,
        [f"if {guard}:", "    return", *body],
        [*writer.read(), f"if not {guard}:", *indented([*body, "v.done = True"])],
    )
    declared = message not in ("int", "bool", "u64") or words.chance(0.7)
    return _case(lines, message, declared, rng)


def _case(lines, message, declared, rng, relaxes=None):
    head = _HEAD.format(f": gbsp.Inbox[{message}]" * declared)
    text = "\n".join(["@gbsp.program", head, *indented(lines), ""])
    seed = rng.randrange(2**32)
    if seed % 3 == 0:
        columns = itertools.cycle((*_ATTRIBUTES, "weight")[: 1 + seed // 3 % 3])
        text = re.sub(r"\be\.weight", lambda _: f"e.{next(columns)}", text)
    return Case(text, seed, relaxes)


def _relaxation(words):
    """Bellman-Ford or label flooding in some spelling, half of the time with one flaw."""
    one_of = words.one_of
    op, better, worse = one_of(("min", "<", ">="), ("min", "<", ">="), ("max", ">", "<="))
    field, message = one_of(
        *[("v.x", "float")] * 3,
        *(("v.n", "int"), ("v.small", "gbsp.i32"), ("v.small", "int"), ("v.x", "int")),
        *(("v.single", "gbsp.f32"), ("v.single", "float"), ("v.parent", "gbsp.VertexId")),
    )
    weight = "e.weight" if message in ("float", "gbsp.f32") else one_of("1", "limit", "e.weight")
    sign, other = ("+", "max") if op == "min" else ("-", "min")
    sent = one_of(
        *[f"X {sign} {weight}"] * 3, "X", "X", f"{other}(X, {weight})", f"X * {weight}", "X"
    )
    flaw = one_of("test", "message", "effect", "guard", "store", "edges") * words.chance(0.5)
    if flaw == "message":
        sent = one_of("X + step.number", "5 - X", "abs(X)", "X + v.k", "X + e.neighbor", "X - 1")
    if flaw == "test":
        better, worse = better + "=", worse[0]
    side = one_of(*SIDES, "v.edges")
    send = [f"e.send({sent.replace('X', one_of('best', field))})"]
    bound = f"{one_of(better, better[0] + '=', worse)} {one_of('4', 'limit', 'v.y', 'v.n')}"
    if words.chance(0.4):
        tests = [f"{sent.replace('X', 'best')} {bound}", "e.weight > 1", "e.neighbor != v.k"]
        test = one_of(*tests, tests[1], f"not {tests[0]}", " or ".join(tests))
        send = [f"if {test}:", *indented(send)]
    if flaw == "edges":
        send = [f"if {words.plus({'int': ['e.neighbor']}, 8).test()}:", *indented(send)]
    send = [f"for e in {side}:", *indented(send)]
    store = f"{field} = best{one_of(' + 1', ' - 1') if flaw == 'store' else ''}"
    onward = [f"if best {bound}:", *indented(send)] if words.chance(0.15) else send
    take = [store, *onward]
    if words.chance(0.25):
        take.append(one_of("v.k = step.number", "v.y = best * 2", "v.k = v.id + v.out_degree"))
    if words.chance(0.2):
        take = [f"if {one_of(f'best {bound}', 'not v.done', 'v.id != 3')}:", *indented(take)]
    if flaw == "effect":
        writer = Writer(words.plus(LOCALS), message, 0.0)
        effects = ["v.k += 1", "v.k = step.number", "v.done = True", "assert best != 3"]
        take.append(one_of(*effects, *writer.total(), *writer.wake_up()))
    if flaw == "guard":
        take = [f"if {words.test()}:", *indented(take)]
    far = one_of("inf" if op == "min" else "-inf", "9")
    turn = one_of(
        [f"best = {op}(inbox)", f"if best {better} {field}:", *indented(take)],
        [f"best = {op}(inbox, default={field})", f"if best {worse} {field}:", "    return", *take],
        [
            *(f"best = {one_of(far, field)}", "for m in inbox:", f"    if m {better} best:"),
            *("        best = m", f"if best {better} {field}:", *indented(take)),
        ],
        [
            *("for m in inbox:", f"    if m {better} {field}:", f"        {field} = m"),
            *("        flag = True", f"best = {field}", "if flag:", *indented(take)),
        ],
    )
    first = one_of("v.id", "v.id", "v.id % 5", "v.parent")
    everyone = [f"best = {field} = {first}", *send]
    some = ["if v.id % 4 == 0:", *indented(everyone)]
    opening = ["if step.number == 0:", *indented(one_of(everyone, some)), "    return"]
    lines = ["p, q, i, j, flag, mask = 0.0, 1.0, 0, 1, False, u64(0)", *opening, *turn]
    return _case(lines, message, True, words.rng, op)
