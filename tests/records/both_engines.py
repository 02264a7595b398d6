"""Running a program in both engines, which must agree in every field or in the exception."""

import pytest

import gbsp

# A triangle with a tail, and a vertex without edges.
GRAPH = gbsp.Graph.from_edges(
    [0, 1, 2, 2, 3], [1, 2, 0, 3, 4], [1.5, 2.0, 0.5, 4.0, 1.0], directed=False, num_vertices=6
)


def outcome(program, engine, graph=GRAPH, **options):
    """As text, so that 1, 1.0 and True differ."""
    try:
        result = program(graph, engine=engine, **options)
    except gbsp.SpecializeError:
        raise
    except Exception as error:
        return type(error), str(error).partition("at vertex ")[2].splitlines()[:1]
    return {field: repr(result[field].tolist()) for field in result}


def agreed(program, **options):
    expected = outcome(program, "interpreter", **options)
    assert isinstance(expected, dict), expected
    assert outcome(program, "compiled", **options) == expected
    return expected


def agree_in_failing(program, errors, **options):
    """The parameter `case` picks the line that raises each of the errors."""
    for case, error in enumerate(errors):
        expected = outcome(program, "interpreter", case=case, **options)
        assert expected[0] is error, case
        assert outcome(program, "compiled", case=case, **options) == expected, case


def proved(program, **options):
    result = program(GRAPH, engine="compiled", **options)
    return {each.name for each in result.explain().report.findings if each.holds}


def refusal(function, **options):
    with pytest.raises(gbsp.SpecializeError) as caught:
        gbsp.program(function)(GRAPH, engine="compiled", **options)
    return caught.value.reason
