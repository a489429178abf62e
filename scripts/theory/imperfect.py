"""The plain and the robust fit on simulated imperfect experiments.

A row has the `family` and `kind` of an experiment, and its true `L`. For `plain_` and `robust_`, it says
whether the set `missed` L, was `wrong` (missed, and passed the test) or was `exact`, and gives its `size`.
"""

from typing import Any

import pandas as pd

from treefpt.sweep.job import run
from treefpt.sweep.tables import write_table
from treefpt_lab.trials.imperfect import experiment, score

# A robust fit takes about a second, so a few kinds stand for each family. benchmarks/robust.py runs them all.
FAMILIES = {
    "Perfect": ("clean", "clean, in steps"),
    "Uneven tree": ("bias_slope", "wait_slope", "leaf_wait", "uneven bias"),
    "Unusual walkers": ("memory", "gamma", "loss", "two biases"),
    "Inexact measurement": ("spill", "jitter", "delay", "background"),
}


def main(snakemake: Any) -> None:
    settings = snakemake.params.settings
    rows = []
    for family, kinds in FAMILIES.items():
        for kind in kinds:
            for repeat in range(settings["repeats"]):
                tree, data = experiment(settings["seed"], kind, settings["walkers"], repeat)
                rows.append({"family": family, "kind": kind} | score(tree.L, data))
    write_table(snakemake.output[0], pd.DataFrame(rows), settings)


run(main, globals())
