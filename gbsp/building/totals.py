"""A program with a keyed total. The kernels that merge such totals serve all programs."""

from typing import Any

import gbsp


class Census(gbsp.Step):
    degrees = gbsp.Sum(int, keyed=True)


@gbsp.program
def count_degrees(v: gbsp.Vertex, inbox: Any, step: Census) -> None:
    step.degrees[v.out_degree].add(1)
