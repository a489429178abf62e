"""The first generated tree of each irregularity, beside its tip depths and the fitted depths."""

from typing import Any

from treefpt.canvas import PAGE, figure
from treefpt.inference.goodness import POOR_FIT
from treefpt.sweep.job import run
from treefpt.sweep.tables import read_frame
from treefpt_lab.trials.plot import draw_tree_and_depths

MOST_TREES = 24


def main(snakemake: Any) -> None:
    examples = list(read_frame(snakemake.input[0]).query("tree == 0").groupby("irregularity"))[:MOST_TREES]
    rows = (len(examples) + 1) // 2
    with figure(snakemake.output, PAGE, 1.6 * rows) as fig:
        axes = fig.subplots(rows, 4, width_ratios=[1.2, 1] * 2, squeeze=False).reshape(-1, 2)
        for (tree, depths), (irregularity, found) in zip(axes, examples, strict=False):
            fits = {row.design: (row.L_hat, row.gof_pvalue < POOR_FIT) for row in found.itertuples()}
            draw_tree_and_depths(tree, depths, found.parent.iloc[0], found.tip_depths.iloc[0], fits)
            tree.set_title(f"irregularity {irregularity:g}")
        for unused in axes[len(examples) :].flat:
            unused.remove()


run(main, globals())
