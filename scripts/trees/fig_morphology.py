"""A user's neuron beside its tip depths and what the fits give."""

import json
from pathlib import Path
from typing import Any

from treefpt.canvas import PAGE, figure
from treefpt.sweep.job import run
from treefpt_lab.arbor.result import SIZES
from treefpt_lab.trials.plot import DESIGNS, draw_tree_and_depths


def main(snakemake: Any) -> None:
    stored = json.loads(Path(snakemake.input[0]).read_text())
    fits = {design: (stored[design]["L"], "poor_fit" in stored[design]["warnings"]) for design in DESIGNS}
    truth = stored["truth"]
    arbor = stored["arbor"]
    with figure(snakemake.output, PAGE, 3.3) as fig:
        tree, depths = fig.subplots(1, 2, sharey=True, width_ratios=[2.2, 1])
        depths.axhspan(*arbor["mean_depth_interval"], color="C2", alpha=0.35, lw=0, label="arbor, 95%")
        depths.axhline(truth["mean_depth"], color="k", ls=":", label="true mean")
        draw_tree_and_depths(tree, depths, stored["parent"], stored["tip_depths"], fits)
        level = "95%, rejected" if "poor_fit" in arbor["warnings"] else "95%"
        lines = []
        for size, true in truth.items():
            low, high = arbor[f"{size}_interval"]
            lines.append(
                f"{SIZES[size]}: {true:.4g}; estimated {arbor[size]:.4g} ({level}: {low:.4g} to {high:.4g})"
            )
        tree.set_title("\n".join(lines), loc="left")
        fig.suptitle(snakemake.params.entry.name, parse_math=False)


run(main, globals())
