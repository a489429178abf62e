"""How the fitted depth and the fit test respond as trees grow irregular."""

from typing import Any

import numpy as np

from treefpt.canvas import PAGE, figure, letter
from treefpt.inference.goodness import POOR_FIT
from treefpt.sweep.job import run
from treefpt.sweep.tables import read_frame
from treefpt_lab.trials.plot import DESIGNS


def main(snakemake: Any) -> None:
    table = read_frame(snakemake.input[0])
    tips = table.assign(
        mean=table.tip_depths.map(np.mean), low=table.tip_depths.map(min), high=table.tip_depths.map(max)
    )
    truth = tips.groupby("irregularity")[["mean", "low", "high"]].mean()
    with figure(snakemake.output, PAGE, 2.4) as fig:
        depth, bias, test = axes = fig.subplots(1, 3, sharex=True)
        depth.fill_between(truth.index, truth.low, truth.high, color="0.9", label="shallowest to deepest tip")
        depth.plot(truth["mean"], "k--", label="mean tip depth")
        bias.axhline(1 / 3, color="k", ls="--")
        for i, (design, label) in enumerate(DESIGNS.items()):
            rows = table[table.design == design]
            for ax, column in (depth, "L_hat"), (bias, "p_hat"):
                ax.plot(rows.irregularity + 0.02 * (i - 0.5), rows[column], ".", color=f"C{i}", alpha=0.35)
                ax.plot(rows.groupby("irregularity")[column].median(), color=f"C{i}", label=label)
            test.plot((rows.gof_pvalue < POOR_FIT).groupby(rows.irregularity).mean(), "o-", color=f"C{i}")
        depth.set(ylabel="fitted depth", title="Depth", ylim=(0, None))
        bias.set(ylabel="fitted $p$", title="Bias (1/3 at every fork)")
        test.set(ylabel=f"share rejected at {POOR_FIT:.0%}", title="Fit test", ylim=(-0.04, 1.04))
        for ax in axes:
            ax.set_xlabel("irregularity")
        fig.legend(*depth.get_legend_handles_labels(), loc="outside lower center", ncols=4)
        letter(axes)


run(main, globals())
