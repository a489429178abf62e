"""Figs. 3 and 9: the moments without waiting over (L, p), from a least p upward."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.contour import ContourSet
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from scipy.spatial.distance import cdist

from treefpt.canvas import PAGE, SMALLEST_TEXT, NothingToDraw, figure, letter
from treefpt.sweep.job import run
from treefpt.sweep.tables import read_frame

MEAN_LEAVES, MEAN_LEVEL1 = r"\langle\mathfrak{t}_L\rangle", r"\langle\mathfrak{t}_1\rangle"
LABELS = {
    "mean_leaves": rf"$\log_{{10}}{MEAN_LEAVES}$",
    "mean_level1": rf"$\log_{{10}}{MEAN_LEVEL1}$",
    "second_normalised": rf"$\langle\mathfrak{{t}}_L(\mathfrak{{t}}_L-1)\rangle/{MEAN_LEAVES}^2$",
    "ratio": f"${MEAN_LEVEL1}/{MEAN_LEAVES}$",
}
PAIRS = ("mean_leaves", "second_normalised"), ("mean_level1", "ratio")
STYLES = ("C0", "-"), ("C1", "--")
# The contours of Fig. 3 and of Fig. 9, in the order of LABELS. Each goes by equal steps or by equal factors.
LEVELS: dict[float, list[tuple[float, ...]]] = {
    0: [(0.5, 1, 2, 4, 8), (0.25, 0.5, 1, 2, 4, 8), (0.8, 1, 1.2, 1.4, 1.6, 1.8), (0.1, 0.3, 0.5, 0.7)],
    0.5: [(0.5, 1, 1.5, 2), (0.2, 0.4, 0.6, 0.8, 1), (0.8, 1, 1.2, 1.4), (0.1, 0.2, 0.4)],
}
LABEL_SIZE = np.array([0.035, 0.03])  # half a digit's width and half its height, in sides of a panel
WIDTHS = {0: 0.45 * PAGE, 0.5: 0.48 * PAGE}  # by the least p: Fig. 3 and Fig. 9

Levels = tuple[float, ...]


def along(corners: np.ndarray) -> np.ndarray:
    """A hundred points [point, axis] on a line through these corners."""
    steps = np.linspace(0, len(corners) - 1, 100)
    return np.column_stack([np.interp(steps, np.arange(len(corners)), axis) for axis in corners.T])


def write_values(ax: Axes, families: list[ContourSet]) -> None:
    """Put each contour's value where its text is farthest from the frame, other lines and earlier values.

    Matplotlib's `clabel` knows one family at a time, and prints the two on top of each other.
    """
    lines = [
        (ax.transLimits.transform(along(np.asarray(path.vertices))), f"{level:g}", family.colors)
        for family in families
        for level, path in zip(family.levels, family.get_paths(), strict=True)
        if len(path) > 1
    ]
    lines.sort(key=lambda line: np.ptp(line[0], axis=0).max())  # the shortest have the least choice
    taken = [(np.inf, np.inf)]
    for places, label, colour in lines:
        size = LABEL_SIZE * [0.3 + 0.4 * len(label), 1]  # the unit of the distances
        other_lines = np.vstack([taken, *(other for other, _, _ in lines if other is not places)])
        to_lines = cdist(places / size, other_lines / size, "chebyshev").min(axis=1)
        to_frame = (np.minimum(places, 1 - places) / size).min(axis=1)
        to_values = cdist(places / size, taken / size, "chebyshev").min(axis=1)
        room = np.min([to_frame, to_values / 2, to_lines], axis=0)
        x, y = places[room.argmax()]
        if room.max() >= 1:  # otherwise the value is left to the colour bar
            taken.append((x, y))
            text = ax.text(x, y, label, transform=ax.transAxes, ha="center", va="center_baseline")
            text.set(color=colour, size=SMALLEST_TEXT, bbox={"fc": "white", "ec": "none", "pad": 0.3})


def draw_contours(ax: Axes, values: pd.DataFrame, levels: Levels, **style: Any) -> ContourSet:
    return ax.contour(values.columns, values.index, values, levels, **style)


def draw_bands(ax: Axes, values: pd.DataFrame, levels: Levels) -> None:
    """Each band between two contours has its own colour, so that one steep corner does not take them all."""
    colours = colormaps["viridis"](np.linspace(0.2, 1, len(levels) + 1))
    bands = ax.contourf(values.columns, values.index, values, levels, colors=colours, extend="both")
    write_values(ax, [draw_contours(ax, values, levels, colors="k", linewidths=0.4)])
    bar = ax.inset_axes((0, 1.04, 1, 0.06))
    ax.figure.colorbar(bands, bar, location="top", ticks=levels, format="%g", extendfrac="auto")
    bar.tick_params(labelsize=SMALLEST_TEXT)


def draw_crossing(
    ax: Axes, maps: dict[str, pd.DataFrame], levels: dict[str, Levels], pair: tuple[str, str]
) -> None:
    families = [
        draw_contours(ax, maps[name], levels[name], colors=colour, linestyles=line)
        for name, (colour, line) in zip(pair, STYLES, strict=True)
    ]
    write_values(ax, families)
    keys = [Line2D([], [], color=colour, ls=line) for colour, line in STYLES]
    labels = [LABELS[name] for name in pair]
    ax.legend(keys, labels, loc="lower left", bbox_to_anchor=(0.12, 1), borderaxespad=0, labelspacing=0.1)


def main(snakemake: Any) -> None:
    least_p = snakemake.params.least_p
    table = read_frame(snakemake.input.phase).query("p >= @least_p").replace(np.inf, np.nan)
    table[["mean_leaves", "mean_level1"]] = np.log10(table[["mean_leaves", "mean_level1"]])
    maps = {name: table.pivot(index="L", columns="p", values=name) for name in LABELS}
    levels = dict(zip(LABELS, LEVELS[least_p], strict=True))
    with figure(snakemake.output, WIDTHS[least_p], 5.4) as fig:
        if table.p.nunique() < 2:
            raise NothingToDraw(f"theory.phase has fewer than two values of p from {least_p}.")
        axes = fig.subplots(3, 2, sharex=True, sharey=True, height_ratios=[1, 1, 1.4])
        for ax, (name, values) in zip(axes[:2].flat, maps.items(), strict=True):
            draw_bands(ax, values, levels[name])
            ax.set_title(LABELS[name])
        for ax, pair in zip(axes[2], PAIRS, strict=True):
            draw_crossing(ax, maps, levels, pair)
        for ax in axes.flat:
            ax.set(xlabel="$p$", ylabel="$L$")
            ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
            ax.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
            ax.label_outer()
        letter(axes.flat)


run(main, globals())
