"""How often the default fit places a trap, by its level and strength and the number of walkers.

Thousands of fits would take hours. So the fit's own models are fitted once to data without noise, and then
compared with Gaussian noise added, as `treefpt plan` does.

A row has the `level`, the `factor` on the waits, the `walkers`, and the share `placed` at the true level.
"""

import itertools
import math
from typing import Any

import numpy as np
import pandas as pd

from treefpt import CayleyTree, Exponential
from treefpt.model.experiment import TWO_STARTS, Experiment
from treefpt.sweep.job import run
from treefpt.sweep.tables import write_table
from treefpt_lab.robust.planning import Contest

L, P = 7, 0.56
FACTORS = 3, 10  # on the waits
WALKERS = np.geomspace(1e3, 1e6, 19)  # over both starts
BINNED_AS = 10**4  # walkers a start


def main(snakemake: Any) -> None:
    settings = snakemake.params.settings
    rows = []
    for level, factor in itertools.product(settings["trap_levels"], FACTORS):
        experiment = Experiment(
            CayleyTree(L, P), Exponential(1), {"trap": math.log(factor), "trap_level": level}
        )
        contest = Contest(experiment, TWO_STARTS, BINNED_AS)
        rows += [
            {"level": level, "factor": factor, "walkers": n, "placed": contest.share_placed(n)}
            for n in WALKERS
        ]
    write_table(snakemake.output[0], pd.DataFrame(rows).assign(L=L, p=P), settings)


run(main, globals())
