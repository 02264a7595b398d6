"""Collaborative filtering, by matrix factorization (Koren, Bell and Volinsky, 2009).

Users and items are vertices, and a rating is the weight of an edge. Each vertex holds a vector, and
descends the gradient of the squared error between ratings and dot products. Its step is divided by
a bound on the curvature, so that no learning rate has to be fitted to the degrees or the ratings.
"""

from collections.abc import Callable
from functools import cache
from math import isfinite, sqrt
from typing import Any

import numpy as np

from gbsp import Graph, Inbox, Result, Step, Sum, Vector, Vertex, f32, program
from gbsp.algorithms._checks import check_count, check_positive, checked, random_generator


class Fit(Step):
    squared_error = Sum(float)


@cache
def gradient_descent(dimensions: int) -> Callable[..., Result]:
    """The program for vectors of one length."""
    vector: Any = Vector[f32, dimensions]  # type: ignore[valid-type]

    class Taste(Vertex):
        factors: vector

    @program
    def fit_factors(
        v: Taste, inbox: Inbox[tuple[vector, float]], step: Fit, penalty: float, iterations: int
    ) -> None:
        curvature = penalty * len(inbox)
        gradient = v.factors * -curvature
        for theirs, rating in inbox:
            error = rating - v.factors @ theirs
            gradient = gradient + theirs * error
            curvature += theirs @ theirs
            step.squared_error.add(error * error / 2)  # Both ends see each rating.
        if inbox and step.number <= iterations:
            v.factors = v.factors + gradient * (0.9 / curvature)
        if step.number <= iterations:
            for e in v.edges:
                e.send((v.factors, float(e.weight)))

    return fit_factors


@checked
def collaborative_filtering(
    g: Graph, dimensions: int = 20, iterations: int = 20, penalty: float = 0.01, **options: Any
) -> Result:
    """`factors`: a vector per vertex, where `factors[a] @ factors[b]` predicts an edge's weight.

    `totals["squared_error"]` is what remains over all edges; an undirected loop counts half.
    `penalty` weighs the squared length of the vectors, per rating. `random_seed` fixes the start.
    """
    check_count("dimensions", dimensions, least=1)
    check_count("iterations", iterations)
    check_positive("penalty", penalty)
    largest = max(map(abs, g.weight_range))
    if not isfinite(largest):
        raise ValueError(f"ratings must be finite, but an edge has the weight {largest}")
    random = random_generator(options)
    factors = random.random((g.num_vertices, dimensions), np.float32)
    factors *= sqrt(2 * largest / dimensions)
    options.setdefault("state", {"factors": factors})
    return gradient_descent(dimensions)(g, penalty=penalty, iterations=iterations, **options)
