"""The share of experiments in which a trap is reported at its true level, against the number of walkers."""

from typing import Any

from matplotlib import colormaps
from matplotlib.ticker import PercentFormatter

from treefpt.canvas import PAGE, figure, letter
from treefpt.sweep.job import run
from treefpt.sweep.tables import read_frame


def main(snakemake: Any) -> None:
    table = read_frame(snakemake.input.shares)
    L, p = table.L.iloc[0], table.p.iloc[0]
    with figure(snakemake.output, PAGE, 2.7) as fig:
        axes = fig.subplots(1, table.factor.nunique(), sharey=True)
        for ax, (factor, rows) in zip(axes, table.groupby("factor"), strict=True):
            for level, line in rows.groupby("level"):
                colour = colormaps["viridis"](0.9 * (level - 1) / (L - 1))
                ax.semilogx(
                    line.walkers, line.placed, "o-" if level % 2 else "s--", color=colour, ms=2.5, label=level
                )
            ax.set(title=f"Waits {factor} times as long at one level", xlabel="walkers, over two starts")
        axes[0].set(ylabel="share in which the trap is placed", ylim=(-0.03, 1.03))
        axes[0].yaxis.set_major_formatter(PercentFormatter(1))
        fig.legend(*axes[0].get_legend_handles_labels(), loc="outside right center", title="level")
        fig.suptitle(f"$L={L}$, $p={p:g}$, exponential waits", size="medium")
        letter(axes)


run(main, globals())
