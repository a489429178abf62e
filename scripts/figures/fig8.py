"""Fig. 8: relative errors of the paper's estimator over (p, L), at three values of q."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from treefpt.canvas import PAGE, NothingToDraw, draw_map, figure, letter, maps_at, power_of_two
from treefpt.sweep.gather import scored
from treefpt.sweep.job import run
from treefpt.sweep.tables import paper_rows, read_frame, refusals

# The errors that get the lightest colour, and those that get a contour, as in the paper's caption.
LIGHTEST = {"p": 0.25, "L": 0.5, "q": 0.5}
LEVELS = {"p": [0.1], "L": [0.2], "q": [0.2, 1.0]}
LINES = {0.1: ("#F4A3E0", "-"), 0.2: ("white", "-"), 1.0: ("#E8402A", "--")}
OUTLINE = [withStroke(linewidth=1.8, foreground="black")]
SMOOTHING = 0.1  # the standard deviation of the weights, as a share of each axis; at least about a cell


def nearness(axis: np.ndarray) -> np.ndarray:
    """Gaussian weights between the values of an axis."""
    width = np.ptp(axis) * max(SMOOTHING, 1 / len(axis))
    return np.exp(-0.5 * (np.subtract.outer(axis, axis) / width) ** 2)


def local_mean(cells: pd.DataFrame) -> np.ndarray:
    """Of a frame [L, p]. A cell is one fit, and contours would trace its noise."""
    down = nearness(cells.index.to_numpy())
    across = nearness(cells.columns.to_numpy())
    weight = down @ cells.notna().to_numpy() @ across
    return down @ cells.fillna(0).to_numpy() @ across / np.where(weight > 0, weight, np.nan)


def draw_contours(ax: Axes, cells: pd.DataFrame, levels: list[float]) -> None:
    smooth = local_mean(cells)
    for level in levels:
        if (smooth < level).any() and (smooth > level).any():
            colour, line = LINES[level]
            drawn = ax.contour(cells.columns, cells.index, smooth, [level], colors=colour, linestyles=line)
            drawn.set(linewidth=1, path_effects=OUTLINE)


def main(snakemake: Any) -> None:
    sweep = paper_rows(read_frame(snakemake.input.sweep), snakemake.params.grids, "geometric")
    with figure(snakemake.output, 0.7 * PAGE, 4.7) as fig:
        rows = maps_at(sweep, [2**-1, 2**-4, 2**-7])
        table = scored(sweep.query("method == 'ecf'"))
        if table.empty:
            raise NothingToDraw("the grid named geometric does not have the estimator ecf.")
        fig.set_figheight(1.1 + 1.2 * len(rows))
        axes = fig.subplots(len(rows), 3, sharex=True, sharey=True, squeeze=False)
        for column, (name, top) in zip(axes.T, LIGHTEST.items(), strict=True):
            for ax, q in zip(column, rows, strict=True):
                mesh, cells = draw_map(ax, table[table.q == q], f"error_{name}", vmin=0, vmax=top)
                draw_contours(ax, cells, LEVELS[name])
                ax.set_title(rf"$\delta_r {name}$ at $q={power_of_two(q)}$")
            label = rf"$\delta_r {name} = \left|\hat {name} - {name}\right|\,/\,{name}$"
            fig.colorbar(mesh, ax=column, location="bottom", label=label, extend="max", pad=0.02)
        keys = [Line2D([], [], color=c, ls=line, lw=1, path_effects=OUTLINE) for c, line in LINES.values()]
        labels = [f"mean error nearby: {level:g}" for level in LINES]
        fig.legend(keys, labels, loc="outside lower center", ncols=3, handlelength=2.6, columnspacing=1.2)
        if refusals(table):
            fig.suptitle(f"Fits: {refusals(table)} and left out. Blank cells: all were refused")
        letter(axes.flat)


run(main, globals())
