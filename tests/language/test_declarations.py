"""What is refused when a program is defined, and what a definition offers."""

import pickle
from typing import ClassVar

import pytest
from language_programs import Path, chain, pagerank

import gbsp
from gbsp.language.vertex import MEMBERS

OPTIONS = ["start", "state", "max_steps", "engine", "schedule", "threads", "random_seed"]
OPTIONS += ["progress", "checkpoint"]


def define(text):
    namespace = {"gbsp": gbsp, "Path": Path}
    exec(text, namespace)
    return namespace


@pytest.mark.parametrize("name", OPTIONS)
def test_a_parameter_named_like_an_option_is_refused(name):
    with pytest.raises(TypeError, match=f"parameter {name} of f.. is named like a run option"):
        define(f"@gbsp.program\ndef f(v: Path, inbox, {name}=1): pass")


@pytest.mark.parametrize("name", sorted(MEMBERS))
def test_a_field_named_like_a_member_is_refused(name):
    with pytest.raises(TypeError, match=f"would hide the built-in v.{name}"):
        define(f"class State(gbsp.Vertex):\n  {name}: int = 0")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("def f(v: Path): pass", "must take a vertex and an inbox"),
        ("def f(v, inbox): pass", "annotate the parameter v"),
        ("def f(v: int, inbox): pass", "annotate the parameter v"),
        ("def f(v: 'Paht', inbox): pass", "'Paht' is not defined"),
        ("def f(v: Path, inbox, step: int): pass", "annotate the parameter step"),
        ("def f(v: Path, inbox, s: gbsp.Step): pass", "be named `step`"),
        ("def f(v: Path, inbox, k, step): pass", "must be the third parameter"),
        ("def f(v: Path, inbox, **more): pass", "passed by its own name"),
        ("def f(v: Path, inbox): yield", "contains `yield`"),
        ("async def f(v: Path, inbox): pass", "it is async"),
        ("class f: pass", "goes on a plain function"),
    ],
)
def test_a_function_of_another_form_is_refused(text, words):
    with pytest.raises(TypeError, match=words):
        define(f"@gbsp.program\n{text}")


@pytest.mark.parametrize(
    ("text", "error", "words"),
    [
        ("class S(gbsp.Vertex): x: bytes = b''", TypeError, r"S\.x cannot be a bytes"),
        ("class S(gbsp.Vertex): x: list = []", TypeError, r"as in list\[int\]"),
        ("class S(gbsp.Vertex): x: set[list[int]]", TypeError, r"list\[int\] cannot be a key"),
        ("class S(gbsp.Vertex): x: list[int] = [0.5]", TypeError, r"default of S\.x"),
        ("class S(gbsp.Vertex): x: int = None", TypeError, r"`x: int \| None`"),
        ("class S(gbsp.Vertex): memory = []", TypeError, r"`memory: list\[int\]`"),
        ("class S(gbsp.Vertex):\n def __init__(self): self.x = 0", TypeError, "never called"),
        ("class S(gbsp.Vertex): x: gbsp.Vector", TypeError, r"S\.x cannot be"),
        ("class S(gbsp.Vertex): x: int = 1e9", TypeError, r"default of S\.x"),
        ("class S(gbsp.Vertex): x: gbsp.i32 = 2**31", OverflowError, r"default of S\.x"),
        ("class S(Path): dist = 'far'", TypeError, r"default of S\.dist"),
        ("class S(gbsp.Vertex): x = gbsp.Sum(int)", TypeError, r"subclass of gbsp\.Step"),
        ("class T(gbsp.Step): number = gbsp.Sum(int)", TypeError, "built-in step.number"),
        ("class T(gbsp.Step): t = gbsp.Sum(str)", TypeError, "takes int or float"),
        ("class T(gbsp.Step): t: gbsp.Sum(int)", TypeError, r"write `t = gbsp\.Sum\(int\)`"),
        ("class T(gbsp.Step): t = gbsp.Max", TypeError, r"write `t = gbsp\.Max\(float\)`"),
    ],
)
def test_a_bad_field_or_total_is_refused(text, error, words):
    with pytest.raises(error, match=words):
        define(f"{text}\n@gbsp.program\ndef f(v: S, inbox): pass")


def test_fields_are_inherited_and_constants_are_not_fields():
    class More(Path):
        dist = 2.0
        hops: int = 1
        LIMIT: ClassVar[int] = 3

    @gbsp.program
    def use(v: More, inbox):
        v.hops += v.LIMIT

    result = use(chain(), engine="interpreter")
    assert {field: result[field][0] for field in result} == {"dist": 2.0, "hops": 4}


def test_a_program_looks_like_its_function():
    assert pagerank.__name__ == "pagerank"
    assert repr(pagerank) == "<gbsp program pagerank(g, damping, tol)>"
    assert pickle.loads(pickle.dumps(pagerank)) is pagerank


def test_an_option_added_later_yields_to_a_parameter():
    @gbsp.program
    def own(v: Path, inbox, checkpoint_seconds):
        v.dist = checkpoint_seconds

    assert own(chain(), checkpoint_seconds=-3, engine="interpreter")["dist"][0] == -3
