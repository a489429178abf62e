"""Figs. 3 and 9: the moments without waiting over (L, p), from a least p upward."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from treefpt.files.parquet import read_frame
from treefpt.pipeline.job import run
from treefpt.plotting.canvas import COLUMN, NothingToDraw, figure, letter

MEAN_LEAVES, MEAN_LEVEL1 = r"\langle\mathfrak{t}_L\rangle", r"\langle\mathfrak{t}_1\rangle"
LABELS = {
    "mean_leaves": rf"$\log_{{10}}{MEAN_LEAVES}$",
    "mean_level1": rf"$\log_{{10}}{MEAN_LEVEL1}$",
    "second_normalised": rf"$\langle\mathfrak{{t}}_L^{{\underline{{2}}}}\rangle/{MEAN_LEAVES}^2$",
    "ratio": f"${MEAN_LEVEL1}/{MEAN_LEAVES}$",
}


def main(snakemake: Any) -> None:
    table = read_frame(snakemake.input[0]).query(f"p >= {snakemake.params.least_p}")
    with figure(snakemake.output, COLUMN, 4.9) as fig:
        if table.p.nunique() < 2:
            raise NothingToDraw(
                f"theory.phase has fewer than two values of p from {snakemake.params.least_p}."
            )
        axes = fig.subplots(3, 2, sharex=True, sharey=True)
        maps = {}
        for ax, (name, label) in zip(axes.flat, LABELS.items(), strict=False):
            grid = table.pivot(index="L", columns="p", values=name)
            z = np.ma.masked_invalid(np.log10(grid) if name.startswith("mean") else grid)
            maps[name] = grid.columns, grid.index, z, MaxNLocator(13).tick_values(z.min(), z.max())
            mesh = ax.pcolormesh(*maps[name][:3], shading="gouraud", rasterized=True)
            ax.contour(*maps[name], colors="white")
            fig.colorbar(mesh, pad=0.02, aspect=16)
            ax.set_title(label)
        pairs = ("mean_leaves", "second_normalised"), ("mean_level1", "ratio")
        for ax, pair in zip(axes[2], pairs, strict=True):
            styles = ("C0", "-"), ("C1", "--")
            for name, (colour, line) in zip(pair, styles, strict=True):
                ax.contour(*maps[name], colors=colour, linestyles=line)
            keys = [Line2D([], [], color=colour, ls=line) for colour, line in styles]
            ax.legend(keys, [LABELS[name] for name in pair], loc="upper center", bbox_to_anchor=(0.5, -0.22))
            ax.set(xlabel="$p$", title="contours")
        for ax in axes[:, 0]:
            ax.set_ylabel("$L$")
            ax.yaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
        axes[2, 0].xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5]))
        letter(axes.flat)


run(main, globals())
