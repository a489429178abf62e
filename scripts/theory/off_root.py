"""What the fits make of walkers whose target is not the root, with and without being told so (Sec. VI).

A row has the bias `toward`, the `level` of the target, the `repeat` and `method`, `L_hat` and `gof_pvalue`.
"""

import itertools
from collections.abc import Iterator
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from treefpt import CayleyTree, Geometric, Walk
from treefpt.inference.estimators import estimate
from treefpt.model.target import Target
from treefpt.sweep.histograms import stream
from treefpt.sweep.job import run
from treefpt.sweep.tables import write_table

L, P, Q = 7, 0.6, 1 / 16  # the first example of Fig. 6
CHILDREN = 2
LEVELS = range(5)  # of the target; the root, at 0, is the control
WALKERS, REPEATS = 10**5, 12
TOLD_REPEATS = 3  # of the fit that is told the target, which takes far longer
Bias = Literal["target", "root"]  # where it points


def fits(toward: Bias, level: int, rng: np.random.Generator) -> Iterator[dict[str, Any]]:
    """A row for each repeat and estimator."""
    walk = Walk(CayleyTree(L, P).with_target(level, CHILDREN, toward), Geometric(Q))
    for repeat in range(REPEATS):
        times = walk.histogram(WALKERS, rng)
        for method in "ecf", "mle":
            found = estimate([times], method, "geometric", rng=rng)
            yield {"repeat": repeat, "method": method, "L_hat": found.L, "gof_pvalue": found.gof_pvalue}
        if repeat < TOLD_REPEATS:
            told = estimate(
                [times], "mle", "geometric", target=Target(level, CHILDREN, toward) if level else None
            )
            yield {"repeat": repeat, "method": "told", "L_hat": told.L, "gof_pvalue": told.gof_pvalue}


def main(snakemake: Any) -> None:
    settings = snakemake.params.settings
    tables = []
    for toward, level in itertools.product(get_args(Bias), LEVELS):
        rng = stream(settings["seed"], "off_root", toward, level)
        tables.append(pd.DataFrame(fits(toward, level, rng)).assign(toward=toward, level=level))
    table = pd.concat(tables).assign(L=L, p=P, q=Q, children=CHILDREN, walkers=WALKERS)
    write_table(snakemake.output[0], table, settings)


run(main, globals())
