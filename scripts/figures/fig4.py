"""Fig. 4: surfaces of constant moments in (L, p, q)."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.patches import Patch

from treefpt.files.parquet import read_frame
from treefpt.pipeline.job import run
from treefpt.plotting.canvas import PAGE, figure, letter
from treefpt.plotting.surfaces import LABELS, Volume

LEVELS = {
    "log_mean": (2, 3, 4, 5, 6),
    "ratio": (0.08, 0.12, 0.2, 0.35, 0.5),
    "second_normalised": (1.2, 1.4, 1.6, 1.8, 1.95),
    "third_normalised": (2, 3, 4, 5, 5.8),
}


def main(snakemake: Any) -> None:
    volume = Volume(read_frame(snakemake.input[0]))
    with figure(snakemake.output, PAGE, 5.8) as fig:
        axes = fig.subplots(2, 2, subplot_kw={"projection": "3d"}).ravel()
        for ax, (name, levels) in zip(axes, LEVELS.items(), strict=True):
            colours = colormaps["viridis"](np.linspace(0.1, 1, len(levels)))
            volume.draw(ax, [(name, level, colour) for level, colour in zip(levels, colours, strict=True)])
            keys = [
                Patch(color=colour, label=f"{level:g}") for level, colour in zip(levels, colours, strict=True)
            ]
            ax.legend(
                handles=keys, loc="upper center", ncols=5, handlelength=1, columnspacing=1, borderaxespad=0
            )
            ax.set_title(LABELS[name])
        letter(axes)


run(main, globals())
