"""Strings that are made at run time, against the interpreter."""

import hashlib
from collections import Counter

import pytest

import gbsp

GRAPH = gbsp.Graph.from_edges([0, 1, 2, 3, 0], [1, 2, 3, 4, 2], directed=False, num_vertices=6)
NAMES = ["ab", "é{}", "", "b-a", "ab", "a-b-"]
RANKS = {"v1": 1, "v3": 2}


class Named(gbsp.Vertex):
    name: str = ""
    last: str | None = None
    texts: list[str]
    seen: dict[str, int]
    numbers: list[int]


def agree(program, names=NAMES):
    expected, found = (
        {name: result[name].tolist() for name in result}
        for engine in ("interpreter", "compiled")
        for result in [program(GRAPH, state={"name": names}, engine=engine)]
    )
    assert found == expected
    return found


def test_they_are_labels_keys_and_messages():
    @gbsp.program
    def refine(v: Named, inbox, step):
        if step.number:
            v.last = min(inbox)
            v.seen = dict(Counter(inbox))
            v.name = v.name + "(" + ",".join(sorted(inbox)) + ")"
        if step.number < 2:
            v.edges.send(f"{v.name}:{v.id}" if v.id else "first")

    assert agree(refine)["last"][5] is None


def test_their_operations():
    @gbsp.program
    def use(v: Named, inbox):
        name, digits = v.name, ""
        for e in v.edges:
            digits += str(e.neighbor)
        v.texts = [digits, f"{-7 * v.id:03d}{v.id > 2}{(v.id, 'a')}", name[::-1] * 2]
        v.texts += [*name.split("-"), chr(97 + v.id)]
        alike = {f"{1}{v.id + 10}", f"{v.id + 10}{1}", "111"}
        v.numbers = [len(alike), RANKS.get(f"v{v.id}", 0), name.count("b"), name < "b"]
        v.numbers += ["-" in name, name.endswith("b"), sum(map(ord, name)), bool(digits)]

    assert agree(use)["numbers"][1][0] == 1


def test_cleaning_them_up():
    @gbsp.program
    def clean(v: Named, inbox):
        name = v.name + " " * (v.id % 2)
        v.texts = [name.strip().lower(), name.upper(), name.rstrip("a ").removeprefix("a")]
        v.texts += [name.replace("-a" if v.id else "", "+").removesuffix("+"), *name.split()]

    names = ["aßa", "\u2003ΔΩΣ'. Σ ΔΣ\U000e0100Δ\n", "", "İ\0\U00010400\U00030000", " \t", "a-a-a"]
    assert agree(clean, names)["texts"][1][0].startswith("δως'. ")


def test_the_advice_for_another_method_names_those_that_compile():
    @gbsp.program
    def show(v: Named, inbox):
        v.name = (v.name + str(v.id)).title()

    with pytest.raises(gbsp.SpecializeError, match=r"it has .*lower.*loop over its characters"):
        show(GRAPH, engine="compiled")


def test_a_float_is_not_written_out():
    @gbsp.program
    def show(v: Named, inbox):
        v.name = f"{v.id / 3}"

    with pytest.raises(gbsp.SpecializeError, match="after the run"):
        show(GRAPH, engine="compiled")


def test_the_advice_for_a_digest_works():
    def with_hashlib(v: Named, inbox):
        v.name = hashlib.md5(f"{v.name}{v.id}".encode()).hexdigest()

    with pytest.raises(gbsp.SpecializeError, match=r"hash\(tuple\(map\(ord, text\)\)\)"):
        gbsp.program(with_hashlib)(GRAPH, engine="compiled")

    @gbsp.program
    def as_advised(v: Named, inbox):
        v.name = str(hash(tuple(map(ord, f"{v.name}{v.id}"))))

    assert len(set(agree(as_advised)["name"])) == 6
