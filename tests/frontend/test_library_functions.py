"""The functions that are said again in the compiled subset give Python's answers and errors."""

import itertools
import math

import numpy as np
import pytest

import gbsp
from specializers.frontend.scalars import summation

INTS = [0, 1, -1, 2, 5, -7, 20, 25, 66, -250, 10**9 + 7, 2**62 + 1]
REALS = [0.0, -0.0, 0.1, -2.675, 1.0, 8.0, 1e16, -1e-16, 5e-324, 1.7e308, math.inf, -math.inf]
REALS += [math.nan, 1 - 2**-53, 2.0**-106]

OF_INTS = (
    lambda a, b: math.factorial(a % 30 - 1),
    lambda a, b: math.comb(a % 70, b),
    lambda a, b: math.perm(a % 70, b),
    lambda a, b: math.lcm(a, b),
    lambda a, b: pow(a, b, 2**63 - 25),
    lambda a, b: pow(3, a, b),
    lambda a, b: round(a, b % 5 - 3),
)
OF_REALS = (
    lambda x, y: math.modf(x)[0],
    lambda x, y: math.modf(x)[1],
    lambda x, y: math.frexp(x)[0] + 2.0 * math.frexp(x)[1],
    lambda x, y: math.ulp(x),
    lambda x, y: math.dist((x, 1, 2), (y, 3, x)),
    lambda x, y: math.fsum(x if at % 2 else y / at for at in range(1, 6)),
    lambda x, y: math.fsum(2.0**-53 if at == 1 else y if at else x for at in range(3)),
)


class Operands(gbsp.Vertex):
    a: int
    b: int
    x: float
    y: float


@gbsp.program
def of_ints(v: Operands, inbox, chosen):
    v.a = OF_INTS[chosen](v.a, v.b)


@gbsp.program
def of_reals(v: Operands, inbox, chosen):
    v.x = OF_REALS[chosen](v.x, v.y)


def outcome(function, *operands):
    try:
        result = function(*operands)
    except (ArithmeticError, ValueError) as error:
        return type(error)
    return OverflowError if isinstance(result, int) and abs(result) >= 2**63 else repr(result)


@pytest.mark.parametrize("chosen", range(len(OF_INTS)))
@pytest.mark.parametrize(
    ("program", "functions", "values", "names"),
    [(of_ints, OF_INTS, INTS, "ab"), (of_reals, OF_REALS, REALS, "xy")],
    ids=["ints", "floats"],
)
def test_it_gives_pythons_answer(program, functions, values, names, chosen):
    g = gbsp.Graph.from_edges([], [], num_vertices=1)

    def compiled(*operands):
        state = dict(zip(names, operands, strict=True))
        return program(g, chosen=chosen, state=state, engine="compiled")[names[0]].item()

    for pair in itertools.product(values, repeat=2):
        assert outcome(compiled, *pair) == outcome(functions[chosen], *pair), pair


@pytest.mark.parametrize(("compensates", "expected"), [(False, 1 - 2**-53), (True, 1.0)])
def test_a_sum_of_floats_rounds_as_either_generation_of_python(compensates, expected, monkeypatch):
    monkeypatch.setattr(summation, "PYTHON_COMPENSATES", compensates)

    @gbsp.program
    def total(v: Operands, inbox):
        v.x = sum(e.weight for e in v.out_edges)

    weights = np.array([0.1] * 10 + [math.inf, 1.0])
    g = gbsp.Graph.from_edges([0] * 10 + [1, 1], range(12), weights)
    assert total(g, engine="compiled")["x"][:3].tolist() == [expected, math.inf, 0]


@pytest.mark.parametrize(("ints_too", "expected"), [(False, [0, 0, 0]), (True, [2, 1, 3])])
def test_ints_among_floats_are_summed_as_before_or_since_3_14(ints_too, expected, monkeypatch):
    if ints_too == summation.PYTHON_COMPENSATES_INTS and summation.PYTHON_COMPENSATES:
        big = 1e16
        assert [sum((big, 1, True, -big)), sum((1, big, 1, -big))] == expected[:2]
    monkeypatch.setattr(summation, "PYTHON_COMPENSATES", True)
    monkeypatch.setattr(summation, "PYTHON_COMPENSATES_INTS", ints_too)

    @gbsp.program
    def total(v: Operands, inbox, big, one):
        if v.id == 0:
            v.x = sum((big, one, one > 0, -big))
        elif v.id == 1:
            v.x = sum((one, big, one, -big))
        else:
            v.x = sum((one if i < 3 else -big for i in range(4)), big)

    g = gbsp.Graph.from_edges([], [], num_vertices=3)
    assert total(g, big=1e16, one=1, engine="compiled")["x"].tolist() == expected
