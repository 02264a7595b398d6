"""Random programs that keep containers, strings and changed records in fields, and send them.

Their statements are those of `grammar.py`. Each sorts its inbox, so there is one right answer.
"""

import re
import warnings
from functools import partial

import numpy as np
from fuzz import snippets
from fuzz.cases import OUR_LIMITS, Case, Inconclusive, compiled, imported
from fuzz.grammar import VARIABLES, Writer
from fuzz.statements import indented

PREAMBLE = f"""{snippets.PREAMBLE}

class Keeper(State):
    row: list[int]
    seen: set[int]
    table: dict[int, int]
    text: str = "a-b"
    tally: Tally
"""
SUPERSTEPS = 3
_KEYS = {"s": ", key=sorted", "d": ", key=lambda m: list(m.items())"}
_SENDS = ("v.out_edges.send(@)", "v.in_edges.send(@)", "v.send(v.id // 2, @)")


def random_case(rng):
    kind = rng.choice("lsdtoo")
    writer, name = Writer(rng, f"i{kind}"), VARIABLES[kind][0]
    writer.defined |= {"i": ["v.whole"], kind: [f"v.{name}"]}
    lines = []
    if rng.random() < 0.5:
        lines.append(f"{name} = {writer.expression(kind, 0)}")
        writer.defined[kind].append(name)

    def guarded(statement):
        return ["try:", *indented(statement), "except Exception:", "    v.small += 1"]

    send = [rng.choice(_SENDS).replace("@", writer.expression(kind, 1))]
    other = writer.statement(rng.random() < 0.3, False)
    writer.defined[kind] += ["m"] * 2
    use = rng.choice((writer.statement(0, False), [f"v.{name} = {writer.expression(kind, 1)}"]))
    parts = [send, other, [f"for m in sorted(inbox{_KEYS.get(kind, '')}):", *indented(use)]]
    rng.shuffle(parts)
    lines += [line for part in parts for line in (guarded(part) if rng.random() < 0.25 else part)]
    text = "\n".join(["@gbsp.program", "def fuzzed(v: Keeper, inbox):", *indented(lines), ""])
    return Case(text, rng.randrange(2**32))


def check(case, folder, threads=1):
    run = partial(_outcome, imported(PREAMBLE, case.text, folder).fuzzed)
    expected = run(engine="interpreter")
    found, way = compiled(run, np.random.default_rng(case.seed), threads)
    assert found == expected, _contrast(found, expected)
    return [way] + ["raised"] * isinstance(found, tuple)


def _outcome(program, **options):
    state = snippets.state() | {"a": np.arange(8) % 5 - 1, "b": np.arange(8) * 3 % 7}
    state |= {"row": [[2, 1, 0, at] for at in range(8)], "seen": [{1, at} for at in range(8)]}
    state |= {"table": [{at: 1, 0: 2, 1: at} for at in range(8)]}
    try:
        with warnings.catch_warnings(action="ignore"):
            result = program(snippets.graph(), state=state, max_steps=SUPERSTEPS, **options)
    except snippets.EXCEPTIONS as error:
        if any(text in str(error) for text in OUR_LIMITS):
            raise Inconclusive from error
        if not (place := re.search(r"at vertex \d+ in superstep \d+", snippets.told(error))):
            raise
        return type(error).__name__, place[0]
    return {name: repr(list(map(_in_order, result[name].tolist()))) for name in result}


def _in_order(value):
    return sorted(value) if isinstance(value, set) else value


def _contrast(found, expected):
    if isinstance(found, dict) and isinstance(expected, dict):
        name = next(name for name in expected if found[name] != expected[name])
        return f"{name} is {found[name]} instead of {expected[name]}"
    found, expected = ("a result" if isinstance(x, dict) else x for x in (found, expected))
    return f"{found} instead of {expected}"
