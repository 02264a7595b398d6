"""Containers that last for one turn, against the interpreter."""

import sys
from collections import deque

import pytest
from agreement import skewed_graph
from container_styles import STYLES

import gbsp


class Noted(gbsp.Vertex):
    digest: int = 0
    noted: list[int]


@gbsp.program
def noting(v: Noted, inbox, style):
    def note(*numbers):
        v.noted.extend(numbers)

    style([v.id, *(e.neighbor for e in v.edges)], note)


@pytest.mark.parametrize("style", STYLES, ids=lambda style: style.__name__)
def test_it_agrees_with_the_interpreter(style):
    g = skewed_graph(n=200, m=1500)
    expected = noting(g, style=style, engine="interpreter")["noted"].tolist()
    assert len(set(map(tuple, expected))) > 50
    assert noting(g, style=style, engine="compiled")["noted"].tolist() == expected


@gbsp.program
def failing(v: Noted, inbox, case):
    d, s, queue = {1: 2, 3: 4}, {1}, deque([1, 2])
    if case == 0:
        v.digest = d[case + 5]
    elif case == 1:
        for key in d:
            d[key + 10] = 0
    elif case == 2:
        for item in s:
            s.remove(item)
    elif case == 3:
        s.remove(7)
    elif case == 4:
        for item in queue:
            queue.append(queue.popleft() + item)
    elif case == 5:
        s.add([1])
    elif case == 6:
        v.digest = [*d][2]
    queue.clear()
    queue.pop()


@pytest.mark.parametrize("case", range(8))
def test_it_raises_what_python_does(case):
    g = gbsp.Graph.from_edges([0], [1])
    with pytest.raises((LookupError, RuntimeError, TypeError)) as expected:
        failing(g, case=case, engine="interpreter")
    with pytest.raises(expected.type) as raised:
        failing(g, case=case, engine="compiled")
    if sys.version_info < (3, 13):
        assert raised.value.args == expected.value.args
    else:  # Python then marks less of a `for`, and from 3.14 on says more around some reasons.
        ours, theirs = (str(each.value.args[0]).splitlines() for each in (raised, expected))
        assert ours[0] in theirs[0]
        assert ours[1:-1] == theirs[1:-1]
