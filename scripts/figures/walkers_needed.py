"""The walkers that give the right depth 95% of the time, over (p, L)."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from treefpt.canvas import PAGE, draw_map, figure, letter, maps_at, power_of_two
from treefpt.sweep.job import run
from treefpt.sweep.tables import read_frame

DESIGNS = {"walkers_leaves": "From the leaves", "walkers_two_starts": "Two starts"}


def draw_decades(ax: Axes, walkers: pd.DataFrame, norm: LogNorm) -> None:
    """A contour at each power of ten, with its value in the middle if there is room."""
    decades = np.log10(walkers)
    for level in np.arange(np.floor(decades.min(axis=None)) + 1, decades.max(axis=None)):
        colour = "black" if norm(10**level) > 0.65 else "white"
        line = ax.contour(walkers.columns, walkers.index, decades, [level], colors=colour)
        corners = np.asarray(line.get_paths()[0].vertices)
        if len(corners) > 3:
            middle = corners[len(corners) // 2]
            ax.clabel(line, fmt={level: f"$10^{{{level:.0f}}}$"}, manual=[middle])


def main(snakemake: Any) -> None:
    table = read_frame(snakemake.input.limits)
    with figure(snakemake.output, PAGE, 3.7) as fig:
        columns = maps_at(table, [1, 2**-1, 2**-7])
        shown = table[table.q.isin(columns)][list(DESIGNS)].to_numpy()
        norm = LogNorm(shown.min(), 1.01 * shown.max())
        axes = fig.subplots(2, len(columns), sharex=True, sharey=True, squeeze=False)
        for row, (name, title) in zip(axes, DESIGNS.items(), strict=True):
            for ax, q in zip(row, columns, strict=True):
                mesh, walkers = draw_map(ax, table[table.q == q], name, norm=norm)
                draw_decades(ax, walkers, norm)
                ax.set_title(f"{title}, $q={power_of_two(q)}$")
        fig.colorbar(mesh, ax=axes, label="walkers needed, in all", pad=0.015, aspect=30)
        letter(axes.flat)


run(main, globals())
