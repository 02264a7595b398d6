"""Pictures of a small graph, coloured by a field."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from gbsp.display.figures import PALETTE, new_figure
from gbsp.display.markup import brief
from gbsp.graph.lookup import Labels
from gbsp.spelling import suggestion
from specializers.valuetypes import (
    F32,
    FLOAT,
    I32,
    INT,
    NOTHING,
    U64,
    ContainerType,
    RecordType,
    Type,
    UnionType,
    VectorType,
    within,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from gbsp.display.colouring import Categories, Scale
    from gbsp.graph import Graph

MOST_VERTICES = 1000
MOST_EDGES = 20_000
_MOST_LABELS = 120
_CHARACTERS_ACROSS_AND_DOWN = (80, 34)
_MOST_ARROWS = 300
_MOST_BY_DISTANCE = 200
_COLUMNS = 4


class Painted(Protocol):
    """What a picture needs of a program's result."""

    _labels: Labels
    _kinds: Mapping[str, Type]

    @property
    def fields(self) -> tuple[str, ...]: ...
    @property
    def supersteps(self) -> int: ...
    @property
    def converged(self) -> bool: ...
    def to_dict(self, field: str) -> dict[Any, Any]: ...


def draw(g: "Graph", result: "Painted | None", field: str | None, positions: Any) -> "Figure":
    picture = _Picture(g, positions)
    if result is None:
        if field is not None:
            raise TypeError(f"the field {field!r} needs its result: g.draw(result, {field!r})")
        figure = new_figure(6.5, 4.8)
        picture.draw(figure.subplots(), PALETTE[5], large=True)
        return figure
    field, (values,), colouring = _read(g, [result], field)
    figure = new_figure(7.5, 4.8)
    picture.draw(figure.subplots(), colouring.colours(values), large=True)
    colouring.add_key(figure, field)
    return figure


def draw_steps(
    g: "Graph", steps: Iterable["Painted"], field: str | None, positions: Any, limit: int
) -> "Figure":
    if _is_result(steps):
        raise TypeError("draw_steps takes program.steps(g, ...), not a finished run's result")
    if limit < 1:
        raise ValueError(f"limit must be 1 or more, not {limit}")
    picture = _Picture(g, positions)
    results = list(itertools.islice(steps, limit))
    if not results:
        raise ValueError("there is no superstep to draw; program.steps(...) can be read only once")
    field, frames, colouring = _read(g, results, field)
    rows = math.ceil(len(results) / _COLUMNS)
    columns = math.ceil(len(results) / rows)
    figure = new_figure(2.2 * columns + 1, 2.1 * rows)
    for place, (result, values) in enumerate(zip(results, frames, strict=True), 1):
        axes = figure.add_subplot(rows, columns, place)
        picture.draw(axes, colouring.colours(values), large=False)
        axes.set_title(f"superstep {result.supersteps - 1}", fontsize=9)
    if not results[-1].converged:
        figure.supxlabel("The run goes on.", fontsize=9)
    colouring.add_key(figure, field)
    return figure


def _is_result(value: object) -> bool:
    return hasattr(value, "supersteps")


def _read(
    g: "Graph", results: Sequence["Painted"], field: str | None
) -> tuple[str, list[list[Any]], "Categories | Scale"]:
    """The field's name, its values in each result, and a colouring that covers them all."""
    from gbsp.display.colouring import Categories, Scale

    first = results[0]
    if not _is_result(first):
        raise TypeError(
            f"vertices are coloured by a program's result, not by a {type(first).__name__}: "
            "write g.draw(result, 'field')"
        )
    if field is None and len(first.fields) == 1:
        field = first.fields[0]
    if field is None or field not in first.fields:
        problem = "name a field to colour by" if field is None else f"there is no field {field!r}"
        raise KeyError(problem + suggestion(field or "", first.fields))
    kind = first._kinds[field]
    if any(isinstance(part, VectorType | ContainerType | RecordType) for part in within(kind)):
        raise TypeError(f"{field} is a {kind}, and a vertex has only one colour")
    if not first._labels.same_as(g._labels):
        raise ValueError("this is the result of a graph with other labels")
    frames = [list(result.to_dict(field).values()) for result in results]
    options = kind.options if isinstance(kind, UnionType) else (kind,)
    colouring = Scale if {*options} <= {NOTHING, INT, I32, U64, FLOAT, F32} else Categories
    return field, frames, colouring([value for frame in frames for value in frame])


class _Picture:
    """Where the vertices lie. Parallel edges are drawn once, and loops not at all."""

    def __init__(self, g: "Graph", positions: Mapping[Any, Any] | None) -> None:
        if g.num_vertices > MOST_VERTICES or g.num_edges > MOST_EDGES:
            raise ValueError(
                f"{g!r} is too large to draw: the limits are {MOST_VERTICES:,} vertices "
                f"and {MOST_EDGES:,} edges"
            )
        out = g._topology.out
        sources = np.repeat(np.arange(g.num_vertices), out.degrees())
        kept = sources != out.targets if g.directed else sources < out.targets
        self._edges: NDArray[np.int64] = np.unique(
            np.column_stack((sources, out.targets))[kept], axis=0
        )
        self._labels = g.labels.tolist()
        self._arrows = g.directed and len(self._edges) <= _MOST_ARROWS
        self._points = self._arranged() if positions is None else self._given(positions)

    def _arranged(self) -> NDArray[np.float64]:
        import networkx

        shape = networkx.empty_graph(len(self._labels))
        shape.add_edges_from(self._edges.tolist())
        if 2 < len(shape) <= _MOST_BY_DISTANCE and networkx.is_connected(shape):
            points = networkx.kamada_kawai_layout(shape)
        else:
            points = networkx.spring_layout(shape, seed=0, method="energy")
        return np.array([points[vertex] for vertex in shape], float).reshape(-1, 2)

    def _given(self, positions: Mapping[Any, Any]) -> NDArray[np.float64]:
        for label in self._labels:
            if label not in positions or len(positions[label]) != 2:
                raise ValueError(f"positions has no (x, y) for the vertex {label!r}")
        return np.array([positions[label] for label in self._labels], float).reshape(-1, 2)

    def _legible_labels(self) -> list[tuple[str, Any]]:
        """Texts and their points. Of two that would overlap, the vertex with more edges wins."""
        degrees = np.bincount(self._edges.ravel(), minlength=len(self._labels))
        width, height = np.ptp(self._points, axis=0) / _CHARACTERS_ACROSS_AND_DOWN
        kept: list[tuple[str, Any]] = []
        for vertex in np.argsort(-degrees, kind="stable"):
            text, (x, y) = brief(self._labels[vertex], 16), self._points[vertex]
            if not any(
                abs(x - other_x) <= width * (len(text) + len(other)) / 2
                and abs(y - other_y) <= height
                for other, (other_x, other_y) in kept
            ):
                kept.append((text, (x, y)))
        return kept

    def draw(self, axes: "Axes", colours: Any, *, large: bool) -> None:
        from matplotlib.collections import LineCollection
        from matplotlib.patheffects import withStroke

        points, ends = self._points, self._points[self._edges]
        area = min(260, 9000 / max(1, len(points))) * (1 if large else 0.22) + 4
        line: dict[str, Any] = {"color": "#a0a0a0", "linewidth": 0.8 if large else 0.4, "zorder": 1}
        if self._arrows and large:
            gap = math.sqrt(area) / 2
            arrow = {"arrowstyle": "-|>", "shrinkA": gap, "shrinkB": gap, **line}
            for tail, head in ends:
                axes.annotate("", head, tail, arrowprops=arrow, zorder=1)
        else:
            axes.add_collection(LineCollection(list(ends), **line))
        xs, ys = points.T
        axes.scatter(xs, ys, s=area, c=colours, edgecolors="white", linewidths=0.5, zorder=2)
        if large and 0 < len(points) <= _MOST_LABELS:
            for text, point in self._legible_labels():
                axes.annotate(
                    text,
                    point,
                    (0, math.sqrt(area) / 2 + 2),
                    textcoords="offset points",
                    ha="center",
                    fontsize=8,
                    parse_math=False,
                    path_effects=[withStroke(linewidth=2, foreground="white")],
                )
        axes.margins(0.07)
        axes.set_axis_off()
