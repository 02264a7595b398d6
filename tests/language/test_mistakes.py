"""Exceptions inside a program, and programs that cannot be compiled."""

import inspect
import traceback
import warnings

import numpy as np
import pytest
from language_programs import Path, both_engines, shortest_paths, towns

import gbsp


class TooFar(Exception):
    pass


def share(total, parts):
    return total / parts


@gbsp.program
def faulty(v: Path, inbox, step, fault, at=2):
    if step.number < 3:
        v.stay_active()
    elif v.id >= at:
        if fault == 0:
            v.dist = share(1, v.id - at)
        elif fault == 1:
            raise TooFar("no way back")
        elif fault == 2:
            assert v.id < at, "too late"
        elif fault == 3:
            v.send(step.num_vertices, 1.0)
        elif fault == 4:
            v.send(-1, 1.0)
        elif fault == 5:
            v.dist = inbox.pick()
        elif fault == 6:
            raise KeyError("lost")
        else:
            if fault < 0:
                unset = 1.0
            v.dist = unset


def line_of(code):
    lines = inspect.getsource(inspect.getmodule(share)).splitlines()
    return 1 + next(number for number, line in enumerate(lines) if code in line)


@both_engines
@pytest.mark.parametrize(
    ("fault", "error", "message", "code"),
    [
        (0, ZeroDivisionError, "division by zero", "return total / parts"),
        (1, TooFar, "no way back", "raise TooFar("),
        (2, AssertionError, "too late", "assert v.id < at"),
        (3, IndexError, "send", "v.send(step.num_vertices, 1.0)"),
        (4, IndexError, "send", "v.send(-1, 1.0)"),
        (5, ValueError, "empty", "inbox.pick()"),
        (6, KeyError, "lost", "raise KeyError("),
        (7, UnboundLocalError, "unset", "v.dist = unset"),
    ],
)
def test_an_exception_names_line_label_and_superstep(engine, fault, error, message, code):
    with pytest.raises(error, match=message) as caught:
        faulty(towns(), fault=fault, engine=engine)
    assert type(caught.value) is error and caught.value.__context__ is None
    shown = "".join(traceback.format_exception_only(caught.value))
    assert "at vertex 'c' in superstep 3" in shown
    assert f'"{__file__}", line {line_of(code)}\n' in shown
    assert code in shown and "^" in shown
    files = [frame.filename for frame in traceback.extract_tb(caught.value.__traceback__)]
    assert not [file for file in files if "specializers" in file or "interpreter" in file]


def test_a_raise_on_the_last_vertex_reaches_the_caller_from_any_thread():
    g = gbsp.Graph.from_edges([0], [1], np.ones(1), num_vertices=200_000)
    with pytest.raises(TooFar, match="at vertex 199999 in superstep 3"):
        faulty(g, fault=1, at=199_999, threads=4, engine="compiled")
    with pytest.raises(TooFar, match="at vertex 70000 in"):
        faulty(g, fault=1, at=70_000, threads=4, engine="compiled")


@both_engines
def test_steps_yields_what_came_before_the_exception(engine):
    steps = faulty.steps(towns(), fault=1, engine=engine)
    assert [next(steps).supersteps for _ in range(3)] == [1, 2, 3]
    with pytest.raises(TooFar):
        next(steps)


@both_engines
def test_an_empty_inbox_in_superstep_0_gets_advice(engine):
    with pytest.raises(ValueError, match=r"(?s)empty.*min\(inbox\).*start=\{label: message\}"):
        shortest_paths(towns(), engine=engine)


@gbsp.program
def with_a_string(v: Path, inbox):
    text = repr(v.out_degree)
    v.dist = int(text)


@pytest.mark.parametrize("run", [with_a_string, lambda g: list(with_a_string.steps(g))[-1]])
def test_falling_back_warns_once_with_the_line_and_carets(run):
    with pytest.warns(gbsp.FallbackWarning) as caught:
        result = run(towns())
    (warning,) = caught
    assert warning.filename == __file__
    assert str(warning.message).endswith(
        f"line {line_of('text = repr')}\n    text = repr(v.out_degree)\n           {'^' * 18}"
    )
    assert "a call of repr" in str(warning.message)
    assert (result.engine, result["dist"].tolist()) == ("interpreter", [2, 1, 1, 0, 1])
    assert "It could not be compiled" in result.explain() and "^^^" in result.explain()


def test_an_engine_that_is_named_never_warns():
    with warnings.catch_warnings(action="error"):
        assert with_a_string(towns(), engine="interpreter").engine == "interpreter"
        with pytest.raises(gbsp.SpecializeError, match="text = repr") as caught:
            with_a_string(towns(), engine="compiled")
    assert caught.value.__context__ is None


def test_the_interpreter_is_plain_python(capsys):
    @gbsp.program
    def chatty(v: Path, inbox, step):
        print(v, inbox)
        if step.number == 0:
            message = ["sent"]
            v.out_edges.send(message)
            message.append("changed afterwards")

    chatty(towns(), start=["c"], engine="interpreter")
    assert capsys.readouterr().out == "Path(id=2, dist=inf) []\nPath(id=3, dist=inf) [['sent']]\n"


@pytest.mark.filterwarnings("ignore::gbsp.FallbackWarning")
@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("v.dsit = 1", "no field 'dsit'; did you mean 'dist'"),
        ("v.dist = v.dsit", "no field or member 'dsit'; did you mean 'dist'"),
        ("v.out_edge.send(1)", "did you mean 'out_edges'"),
        ("[e.neighbor.dist for e in v.edges]", "cannot look at another"),
        ("v.id = 3", r"v\.id cannot be assigned to"),
        ("step.number = 3", r"step\.number cannot be assigned to"),
        ("step.superstep", "step has no total or member 'superstep'; choose from number"),
        ("[e.neighbour for e in v.edges]", "did you mean 'neighbor'"),
    ],
)
def test_a_misspelt_member_gets_a_suggestion(code, words):
    namespace = {"Path": Path}
    exec(f"def slip(v: Path, inbox, step): {code}", namespace)
    with pytest.raises(AttributeError, match=words):
        gbsp.program(namespace["slip"])(towns())


def test_a_label_that_is_used_as_an_id_draws_a_warning():
    @gbsp.program
    def doubtful(v: Path, inbox, source, meant: int = 2, limit=1):
        if v.id == source or v.id == meant or v.id > limit:
            v.dist = 0

    from_one = gbsp.Graph.from_edges([1, 2], [2, 3])
    with pytest.warns(UserWarning, match="source=1 as an id, but .* has the id 0") as caught:
        doubtful(from_one, source=1, engine="interpreter")
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(UserWarning, match=r"`source: gbsp\.VertexId`"):
        doubtful(towns(), source="b", engine="interpreter")
    with warnings.catch_warnings(action="error"):
        doubtful(towns(), source=1, engine="interpreter")
        doubtful(gbsp.Graph.from_edges([0, 1], [1, 2]), source=1, engine="interpreter")


def test_a_returned_value_draws_a_warning():
    @gbsp.program
    def hopeful(v: Path, inbox):
        return v.out_degree

    @gbsp.program
    def terse(v: Path, inbox, step):
        def half(x):
            return x / 2

        if step.number:
            return None
        return v.out_edges.send(half(1))

    with pytest.warns(UserWarning, match=r"(?s)store it in a field.*return v\.out_degree"):
        hopeful(towns(), engine="interpreter")
    with warnings.catch_warnings(action="error"):
        terse(towns(), engine="interpreter")


def test_a_send_without_a_receiver_gets_advice():
    @gbsp.program
    def aimless(v: Path, inbox):
        v.send(1.0)

    with pytest.raises(TypeError, match=r"or v\.out_edges\.send\(x\)"):
        aimless(towns(), engine="interpreter")
