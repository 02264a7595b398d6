"""A run's supersteps: how many vertices ran, how messages travelled, and how long it took."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gbsp.display.figures import GREY, PALETTE, new_figure
from gbsp.results.trace import Trace
from specializers.interface import DELIVERIES

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_BARS = 120
_DWARFS = 30
_COLOURS = [*zip(DELIVERIES, PALETTE, strict=False), (None, GREY)]


def plot_trace(trace: Trace, title: str) -> "Figure":
    figure = new_figure(7.5, 5)
    from matplotlib.ticker import MaxNLocator

    records = trace.busy()
    numbers = np.array([record.number for record in records], np.int64)
    ways = np.array([record.delivery for record in records], object)
    panels = {
        "active vertices": np.array([record.active for record in records]),
        "edges examined": np.array([record.edges for record in records]),
        "time": np.array([record.seconds for record in records]),
    }
    figure.suptitle(title, x=0.01, ha="left", fontsize=11, parse_math=False)
    for axes, (name, heights) in zip(figure.subplots(3, sharex=True), panels.items(), strict=True):
        for way, colour in _COLOURS:
            chosen = np.flatnonzero(np.equal(ways, np.array(way, object)))
            if len(chosen):
                label = way or "nothing sent"
                _bars(axes, numbers[chosen], heights[chosen], len(trace), colour, label)
        _scale(axes, name, heights)
        axes.spines[["top", "right", "bottom"]].set_visible(False)
        axes.grid(axis="y", alpha=0.3)
        axes.set_axisbelow(True)
    axes.set_xlabel("superstep")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    margin = 0.5 + len(trace) / 100
    axes.set_xlim(-margin, max(0, len(trace) - 1) + margin)
    figure.align_ylabels()
    if records:
        marks, labels = axes.get_legend_handles_labels()
        figure.legend(marks, labels, title="delivery", loc="outside right center", frameon=False)
    return figure


def _scale(axes: "Axes", name: str, heights: NDArray[Any]) -> None:
    """Time goes on a logarithmic scale if one superstep, often the first, dwarfs the others."""
    from matplotlib.ticker import EngFormatter, MaxNLocator, NullLocator

    timed, positive = name == "time", heights[heights > 0]
    if timed and len(positive) and positive.max() > _DWARFS * np.median(positive):
        axes.set_yscale("log")
        axes.set_ylim(positive.min() / 2, positive.max() * 2)
        axes.yaxis.set_minor_locator(NullLocator())
        axes.set_ylabel("time (log scale)")
    else:
        axes.set_ylim(0, None if len(positive) else 1)
        axes.yaxis.set_major_locator(MaxNLocator(4, integer=not timed, steps=[1, 2, 5, 10]))
        axes.set_ylabel(name)
    axes.yaxis.set_major_formatter(EngFormatter("s") if timed else EngFormatter(sep=""))


def _bars(
    axes: "Axes", at: NDArray[Any], heights: NDArray[Any], supersteps: int, colour: str, label: str
) -> None:
    """Thousands of bars would take seconds to draw, so a long run gets lines.

    An outline keeps the colour of even the lowest bar in sight.
    """
    if supersteps <= _MOST_BARS:
        axes.bar(at, heights, color=colour, edgecolor=colour, linewidth=2.5, label=label)
    else:
        axes.vlines(at, 0, heights, color=colour, label=label)
