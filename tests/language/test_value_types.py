"""Fields, stores, messages, u64 and Vector."""

import copy
import pickle
from math import inf

import numpy as np
import pytest
from language_programs import both_engines, chain

import gbsp
from gbsp import Vector, f32, u64

Triple = Vector[f32, 3]


class Everything(gbsp.Vertex):
    flag: bool
    whole: int
    real: float
    small: gbsp.i32
    single: gbsp.f32
    other: gbsp.VertexId
    bits: u64
    vector: Triple


@gbsp.program
def store(v: Everything, inbox, where=0, x=0):
    if where == 1:
        v.whole = x + 1
    elif where == 2:
        v.small = x
    elif where == 3:
        v.single = x / 10
        v.real = v.single * 3
    elif where == 5:
        v.bits = (u64(1) << 63) * 2 + x - 1
        v.whole = v.bits.bit_count()
        v.flag = v.bits > 2**62
    elif where == 6:
        v.vector = (v.vector + x) * 2 - v.vector / 4
        v.real = v.vector @ v.vector + v.vector[-1]
    elif where == 7:
        v.real = x
    elif where == 8:
        v.real = v.vector[x]


@gbsp.program
def mistype(v: Everything, inbox, where):
    if where == 0:
        v.whole = v.real
    else:
        v.flag = v.whole


@gbsp.program
def point(v: Everything, inbox):
    if v.whole:
        v.other = v.whole


@both_engines
def test_fields_start_at_zero_in_their_declared_types(engine):
    result = store(chain(), engine=engine)
    assert [result[field].dtype.str[1:] for field in result.fields] == (
        ["b1", "i8", "f8", "i4", "f4", "i4", "u8", "f4"]
    )
    assert [result[field][0].tolist() for field in result.fields] == (
        [False, 0, 0, 0, 0, -1, 0, [0, 0, 0]]
    )


@both_engines
@pytest.mark.parametrize(
    ("where", "x", "expected"),
    [
        (1, 2**63 - 2, {"whole": 2**63 - 1}),
        (2, -(2**31), {"small": -(2**31)}),
        (3, 1, {"single": float(np.float32(0.1)), "real": float(np.float32(0.1)) * 3}),
        (5, 0, {"bits": 2**64 - 1, "whole": 64, "flag": True}),
        (5, 4, {"bits": 3, "whole": 2, "flag": False}),
        (6, 1, {"vector": [3.75, 5.5, 7.25], "real": 3.75**2 + 5.5**2 + 7.25**2 + 7.25}),
        (7, 2**53 + 1, {"real": 2.0**53}),
        (8, -3, {"real": 1.0}),
    ],
)
def test_a_store_converts(engine, where, x, expected):
    result = store(chain(), where=where, x=x, state={"vector": [1, 2, 3]}, engine=engine)
    assert {field: result[field][2].tolist() for field in expected} == expected


@both_engines
@pytest.mark.parametrize(
    ("where", "x", "error"),
    [(1, 2**63 - 1, OverflowError), (2, 2**31, OverflowError), (8, 3, IndexError)],
)
def test_what_does_not_fit_raises(engine, where, x, error):
    with pytest.raises(error, match="at vertex 10 in superstep 0"):
        store(chain(), where=where, x=x, engine=engine)


@both_engines
def test_a_vertex_id_must_name_a_vertex(engine):
    assert point(chain(), state={"whole": 3}, engine=engine).to_dict("other")[10] == 40
    for bad in (4, -2):
        with pytest.raises(ValueError, match="at vertex 30"):
            point(chain(), state={"whole": [0, 0, bad, bad]}, engine=engine)


@both_engines
@pytest.mark.parametrize("where", [0, 1])
def test_a_float_is_no_int_and_an_int_no_bool(engine, where):
    with pytest.raises(TypeError, match=r"(?s)at vertex 10 .*v\.(whole|flag) = v\."):
        mistype(chain(), where=where, engine=engine)


@gbsp.program
def mixed(v: Everything, inbox, step):
    if step.number == 0:
        v.send(0, (v.id % 2, -v.id / 2, u64(-1) - v.id))
    else:
        v.whole, v.real, v.bits = min(inbox)
        v.single = max(inbox)[1]


@both_engines
def test_tuples_are_ordered_as_python_does(engine):
    result = mixed(chain(), engine=engine)
    found = [result[field][0].item() for field in ("whole", "real", "bits", "single")]
    assert found == [0, -1.0, 2**64 - 3, -0.5]


@gbsp.program
def narrow(v: Everything, inbox: gbsp.Inbox[f32]):
    v.real = inbox.pick()
    v.out_edges.send(v.real / 3)


@both_engines
def test_a_declared_message_is_stored_in_its_type(engine):
    result = narrow(chain(), start={20: 0.1}, engine=engine)
    first = float(np.float32(0.1))
    assert result["real"].tolist()[1:3] == [first, float(np.float32(first / 3))]
    with pytest.raises(TypeError, match="the first message to 20: expected a number"):
        narrow(chain(), start={20: "far"}, engine=engine)


TABLE = np.array([2**31 - 1, 5], np.int32)


def doubled(table, index):
    return table[index] * 2


@gbsp.program
def lookup(v: Everything, inbox, scale):
    v.whole = doubled(TABLE, v.id % 2) + scale[v.id] * 200


@both_engines
def test_arrays_read_as_python_numbers_and_afresh(engine, monkeypatch):
    scale = np.array([100, 100, 0, 0], np.int8)
    assert lookup(chain(), scale=scale, engine=engine)["whole"].tolist() == (
        [2**32 - 2 + 20_000, 20_010, 2**32 - 2, 10]
    )
    monkeypatch.setitem(globals(), "TABLE", np.array([1, 2], np.int32))
    assert lookup(chain(), scale=scale * 0, engine=engine)["whole"].tolist() == [2, 4, 2, 4]
    with pytest.raises(IndexError, match="at vertex 30"):
        lookup(chain(), scale=scale[:2], engine=engine)


def test_the_interpreter_hands_over_plain_numbers():
    seen = set()

    @gbsp.program
    def types(v: Everything, inbox, step, array):
        values = [v.id, v.whole, v.small, v.single, v.other, v.out_degree, step.number, array[0]]
        values += [each for e in v.edges for each in (e.weight, e.neighbor)] + list(v.vector)
        seen.update(map(type, values))

    g = gbsp.Graph.from_edges([0], [1], np.array([2], np.float32))
    types(g, array=np.ones(1, np.float32), engine="interpreter")
    assert seen == {int, float}


def test_u64_wraps_around():
    top = u64(1) << 63
    assert [top + top, u64(0) - 1, -u64(2), ~u64(0), top * 3, 1 - u64(2)] == (
        [0, 2**64 - 1, 2**64 - 2, 2**64 - 1, 2**63, 2**64 - 1]
    )
    assert [top << 1, top >> 63, top >> 64, u64(1) << 10**9] == [0, 1, 0, 0]
    assert [u64(7) // 2, u64(7) % 4, u64(6) & 3, 6 | u64(3), u64(6) ^ 3] == [3, 3, 2, 7, 5]
    assert (u64(-1).bit_count(), top.bit_length(), f"{u64(255):x}") == (64, 64, "ff")
    assert u64(-1) != -1 and u64(3) < 3.5 and not u64() and {u64(3), 3} == {3}
    for mistake in (lambda: u64(1.5), lambda: u64(1) + 0.5):
        with pytest.raises(TypeError):
            mistake()


def test_vectors_are_immutable_values():
    a = Triple([1, 2, 0.1])
    assert Vector[f32, 3] is Triple and list(Triple()) == [0, 0, 0]
    assert (len(a), a[-1]) == (3, float(np.float32(0.1)))
    assert list(1 - 2 * Triple([1, 2, 3]) / Triple([2, 2, 1])) == [0, -1, -5]
    assert (Triple([1e38] * 3) * 10)[0] == inf
    assert a == pickle.loads(pickle.dumps(a)) == copy.deepcopy(a) != -a
    with pytest.raises(TypeError):
        a[0] = 1
    assert (a + Vector[float, 3]()).dtype == np.float64
    with pytest.raises(ValueError, match="has 3 elements, not 2"):
        Triple([1, 2])
    for arguments in ((bool, 3), (f32, 0), 3):
        with pytest.raises(TypeError, match=r"Vector\[f32, 20\]"):
            Vector[arguments]
