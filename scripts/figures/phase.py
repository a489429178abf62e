"""Figs. 3 and 9: the moments without waiting over (L, p), from a least p upward."""

from typing import Any

import numpy as np
import pandas as pd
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
AREAS = 0.06, 0.22, 0.4, 0.58, 0.76, 0.91  # the share of the plane that lies below each contour
WIDTHS = {0: 0.45 * PAGE, 0.5: 0.48 * PAGE}  # by the least p: Fig. 3 and Fig. 9


def levels_of(values: pd.DataFrame) -> list[float]:
    """Round numbers whose contours are spread over the whole plane, however steep one corner is."""
    marks = np.nanquantile(values, [0, *AREAS, 1])
    room = np.minimum(marks[1:-1] - marks[:-2], marks[2:] - marks[1:-1])
    digits = np.ceil(-np.log10(0.7 * room.clip(1e-9))).astype(int)
    return sorted({round(mark, n) for mark, n in zip(marks[1:-1], digits, strict=True) if n <= 3})


def along(corners: np.ndarray) -> np.ndarray:
    """A hundred points [point, axis] on a line through these corners."""
    steps = np.linspace(0, len(corners) - 1, 100)
    return np.column_stack([np.interp(steps, np.arange(len(corners)), axis) for axis in corners.T])


def write_values(ax: Axes, families: list[ContourSet]) -> None:
    """Put each contour's value where it is farthest from the frame, other lines and earlier values.

    Matplotlib's `clabel` knows one family at a time, and prints the two on top of each other.
    """
    lines = [
        (ax.transLimits.transform(along(np.asarray(path.vertices))), level, family.colors)
        for family in families
        for level, path in zip(family.levels, family.get_paths(), strict=True)
        if len(path) > 1
    ]
    lines.sort(key=lambda line: np.ptp(line[0], axis=0).max())  # the shortest have the least choice
    taken = [(np.inf, np.inf)]
    for places, level, colour in lines:
        other_lines = np.vstack([taken, *(other for other, _, _ in lines if other is not places)])
        to_lines = cdist(places, other_lines).min(axis=1)
        to_frame = np.minimum(places, 1 - places).min(axis=1)
        to_values = cdist(places, taken).min(axis=1)
        x, y = places[np.min([to_frame, to_values / 2, to_lines + 0.02], axis=0).argmax()]
        taken.append((x, y))
        text = ax.text(x, y, f"{level:g}", transform=ax.transAxes, ha="center", va="center")
        text.set(color=colour, size=SMALLEST_TEXT, bbox={"fc": "white", "ec": "none", "pad": 0.3})


def draw_contours(ax: Axes, values: pd.DataFrame, **style: Any) -> ContourSet:
    return ax.contour(values.columns, values.index, values, levels_of(values), **style)


def draw_crossing(ax: Axes, maps: dict[str, pd.DataFrame], pair: tuple[str, str]) -> None:
    families = [
        draw_contours(ax, maps[name], colors=colour, linestyles=line)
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
    with figure(snakemake.output, WIDTHS[least_p], 5.4) as fig:
        if table.p.nunique() < 2:
            raise NothingToDraw(f"theory.phase has fewer than two values of p from {least_p}.")
        axes = fig.subplots(3, 2, sharex=True, sharey=True, height_ratios=[1, 1, 1.4])
        for ax, (name, values) in zip(axes[:2].flat, maps.items(), strict=True):
            mesh = ax.pcolormesh(values.columns, values.index, values, shading="gouraud", rasterized=True)
            draw_contours(ax, values, colors="white", linewidths=0.4)
            fig.colorbar(mesh, ax.inset_axes((0, 1.04, 1, 0.06)), location="top", ticks=MaxNLocator(4))
            ax.set_title(LABELS[name])
        for ax, pair in zip(axes[2], PAIRS, strict=True):
            draw_crossing(ax, maps, pair)
        for ax in axes.flat:
            ax.set(xlabel="$p$", ylabel="$L$")
            ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
            ax.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
            ax.label_outer()
        letter(axes.flat)


run(main, globals())
