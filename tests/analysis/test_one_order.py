"""However often a turn reads its inbox, one order of the messages explains all that it finds."""

from itertools import permutations, product
from math import nan
from types import SimpleNamespace

import numpy as np
import pytest

import gbsp

MESSAGES = list(product([1.0, 2.0, nan], repeat=2))
INBOXES = [*product(MESSAGES, repeat=2), *product(MESSAGES[2:7], repeat=3)]
SENT = np.array([message for inbox in INBOXES for message in inbox])
RECEIVERS = [len(SENT) + at for at, inbox in enumerate(INBOXES) for _ in inbox]
GRAPH = gbsp.Graph.from_edges(range(len(SENT)), RECEIVERS)


class Found(gbsp.Vertex):
    x: float = 0.0
    y: float = 0.0
    z: float = 0.0


def one_item(v, inbox):
    v.x, v.y = min(m[0] for m in inbox), max(-m[0] for m in inbox)
    for m in inbox:
        v.z = max(m[0], v.z)


def two_items(v, inbox):
    v.x, v.y = min(m[0] for m in inbox), max(m[1] for m in inbox)


def beside_the_first(v, inbox):
    v.x, v.y = max(inbox)
    for m in inbox:
        v.z = m[0]
        break


def in_python(read, order):
    """Each float is a new object, since a tuple takes a NaN to equal that very NaN."""
    v = SimpleNamespace(x=0.0, y=0.0, z=0.0)
    read(v, [(first + 0.0, second + 0.0) for first, second in order])
    return repr([v.x, v.y, v.z])


@pytest.mark.parametrize("read", [one_item, two_items, beside_the_first])
def test_with_nans_among_the_messages(read):
    @gbsp.program
    def program(v: Found, inbox):
        if inbox:
            read(v, inbox)
        elif v.out_degree:
            v.out_edges.send((SENT[v.id, 0], SENT[v.id, 1]))

    result = program(GRAPH, engine="compiled")
    found = np.column_stack([result[name] for name in "xyz"])[len(SENT) :].tolist()
    for inbox, row in zip(INBOXES, found, strict=True):
        assert repr(row) in {in_python(read, order) for order in permutations(inbox)}, inbox
