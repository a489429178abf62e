"""The walkers that give the right depth 95% of the time, over (p, L)."""

from typing import Any

import numpy as np
from matplotlib.colors import LogNorm

from treefpt.files.parquet import read_frame
from treefpt.pipeline.job import run
from treefpt.plotting.canvas import PAGE, figure, letter, power_of_two
from treefpt.plotting.maps import draw_map, nearest_q, planes

DESIGNS = {"walkers_leaves": "From the leaves", "walkers_two_starts": "Two starts"}


def main(snakemake: Any) -> None:
    with figure(snakemake.output, PAGE, 3.7) as fig:
        table = planes(read_frame(snakemake.input[0]).dropna(subset="q"))
        columns = nearest_q(table, [1, 2**-1, 2**-7])
        shown = table[table.q.isin(columns)][list(DESIGNS)].to_numpy()
        norm = LogNorm(shown.min(), 1.01 * shown.max())
        axes = fig.subplots(2, len(columns), sharex=True, sharey=True, squeeze=False)
        for row, (name, title) in zip(axes, DESIGNS.items(), strict=True):
            for ax, q in zip(row, columns, strict=True):
                mesh = draw_map(ax, table[table.q == q], name, 10.0 ** np.arange(2, 13), norm=norm)
                ax.set_title(f"{title}, $q={power_of_two(q)}$")
        fig.colorbar(
            mesh, ax=axes, label="walkers needed, in all (lines: powers of ten)", pad=0.015, aspect=30
        )
        letter(axes.flat)


run(main, globals())
