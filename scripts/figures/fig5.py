"""Fig. 5: three surfaces through one system, and where they meet."""

import itertools
from typing import Any

from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from treefpt.files.parquet import read_frame
from treefpt.pipeline.job import run
from treefpt.plotting.canvas import PAGE, NothingToDraw, figure, letter
from treefpt.plotting.surfaces import LABELS, Volume

L, Q = 10, 0.01
PANELS = (0.6, "third_normalised"), (0.4, "ratio"), (0.5, "ratio"), (0.6, "ratio")
COLOURS = "#4C9BE0", "#E0503C", "#F5D547"


def main(snakemake: Any) -> None:
    volume = Volume(read_frame(snakemake.input[0]))
    with figure(snakemake.output, PAGE, 6) as fig:
        if not all(volume.holds(L, p, Q) for p, _ in PANELS):
            raise NothingToDraw(f"theory.volume does not reach L = {L}, q = {Q} and p from 0.4 to 0.6.")
        axes = fig.subplots(2, 2, subplot_kw={"projection": "3d"}).ravel()
        for ax, (p, third) in zip(axes, PANELS, strict=True):
            names = "log_mean", "second_normalised", third
            surfaces = [
                (name, volume.value(name, L, p, Q), colour)
                for name, colour in zip(names, COLOURS, strict=True)
            ]
            volume.draw(ax, surfaces)
            for one, other in itertools.combinations(surfaces, 2):
                volume.draw_crossing(ax, one[:2], other[:2])
            volume.mark(ax, L, p, Q)
            keys = [
                Patch(color=colour, label=f"{LABELS[name]} = {value:.3g}") for name, value, colour in surfaces
            ]
            ax.legend(
                handles=keys,
                loc="upper center",
                ncols=3,
                handlelength=0.8,
                handletextpad=0.3,
                columnspacing=0.8,
                borderaxespad=0,
            )
            ax.set_title(f"$L={L}$, $p={p}$, $q={Q}$")
        marks = [Line2D([], [], color="k", lw=0.8), Line2D([], [], ls="", marker="o", ms=6, mfc="w", mec="k")]
        fig.legend(marks, ["where two surfaces meet", "the true system"], loc="outside lower center", ncols=2)
        letter(axes)


run(main, globals())
