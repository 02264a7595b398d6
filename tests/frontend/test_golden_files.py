"""The IR and the generated kernel of a few programs. `pytest --update-golden` rewrites them."""

from math import inf
from pathlib import Path

import pytest

import gbsp
from specializers.execution.program import Program
from specializers.frontend.translate import translate
from specializers.interface import Request
from specializers.ir.printer import show

GOLDEN = Path(__file__).with_name("golden")


class State(gbsp.Vertex):
    value: float = inf
    label: gbsp.VertexId = gbsp.NO_VERTEX


class Totals(gbsp.Step):
    change = gbsp.Sum(float)
    triangles = gbsp.Sum(int)


def shortest_paths(v: State, inbox: gbsp.Inbox[float]):
    best = min(inbox)
    if best < v.value:
        v.value = best
        for e in v.out_edges:
            e.send(best + e.weight)


def ranking(v: State, inbox, step: Totals, damping=0.85):
    rank = (1 - damping) / step.num_vertices + damping * sum(inbox)
    step.change.add(abs(rank - v.value))
    v.value = rank
    if v.out_degree:
        v.out_edges.send(rank / v.out_degree)
    v.stay_active()


def median_label(v: State, inbox: gbsp.Inbox[gbsp.VertexId]):
    labels = sorted(inbox)
    v.label = labels[len(labels) // 2] if labels else v.id
    v.edges.send(v.label)


def triangles(v: State, inbox, step: Totals):
    for e in v.out_edges:
        for _ in e.common_neighbors:
            step.triangles.add(1)


@pytest.mark.parametrize("function", [shortest_paths, ranking, median_label, triangles])
def test_the_ir_and_the_kernel_are_as_recorded(function, request):
    spec = gbsp.program(function)._declaration.spec
    kernel = translate(spec, Request({"damping": 0.85}, {}), True, "float64").kernel
    text = f"{show(kernel)}\n\n\n{Program(kernel).compute.source}\n"
    file = GOLDEN / f"{function.__name__}.txt"
    if request.config.getoption("--update-golden"):
        file.write_text(text, encoding="utf-8")
    assert text == file.read_text(encoding="utf-8")
