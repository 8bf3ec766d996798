"""How a bootstrap's intervals move with the size of its resamples."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from ineq_lib.plots.style import BLUE, GREY, INK, VERMILION, journal_figure

Pair = tuple[float, float]


def plot_against_m(
    rungs: Sequence[tuple[int, Pair, Pair, Pair]], bounds: Pair, chosen: int, index: str, title: str
) -> Figure:
    """Each rung is m, then the intervals for the lower bound, the upper bound and the set."""
    sizes = [rung[0] for rung in rungs]
    lower, upper, whole = np.array([rung[1:] for rung in rungs]).transpose(1, 2, 0)
    with journal_figure(height=3.6) as figure:
        axes = figure.subplots()
        for name, band, bound, colour in (
            ("lower bound", lower, bounds[0], BLUE),
            ("upper bound", upper, bounds[1], VERMILION),
        ):
            if np.isfinite(bound):
                axes.fill_between(sizes, *band, color=colour, alpha=0.25, linewidth=0)
                axes.plot(sizes, [bound] * len(sizes), color=colour)
                axes.annotate(f" {name}", (max(sizes), bound), color=colour, va="center")
        lines = axes.plot(sizes, whole.T, color=INK, linestyle="--", marker=".", linewidth=0.8)
        used = axes.axvline(chosen, color=GREY, linestyle=":")
        figure.legend(
            [lines[0], used],
            ["interval for the whole set", f"m used: {chosen:,}"],
            loc="outside lower center",
            ncols=2,
        )
        axes.set(xscale="log", xlabel="Size of a resample, m", ylabel=index, title=title)
        axes.set_xticks(sizes[::2], [f"{size:,}" for size in sizes[::2]])
        axes.xaxis.set_minor_locator(NullLocator())
    return figure
