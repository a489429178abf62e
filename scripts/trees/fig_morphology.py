"""A user's neuron beside its tip depths and the fitted depths."""

import json
from pathlib import Path
from typing import Any

from treefpt.pipeline.job import copy_to_own_name, run
from treefpt.plotting.canvas import PAGE, figure
from treefpt.plotting.trees import DESIGNS, draw_tree_and_depths


def main(snakemake: Any) -> None:
    stored = json.loads(Path(snakemake.input[0]).read_text())
    fits = {design: (stored[design]["L"], "poor_fit" in stored[design]["warnings"]) for design in DESIGNS}
    with figure(snakemake.output, PAGE, 3) as fig:
        tree, depths = fig.subplots(1, 2, sharey=True, width_ratios=[2.2, 1])
        draw_tree_and_depths(tree, depths, stored["parent"], stored["tip_depths"], fits)
        fig.suptitle(snakemake.params.entry.name, parse_math=False)
    copy_to_own_name(snakemake.output, snakemake.params.entry.name)


run(main, globals())
