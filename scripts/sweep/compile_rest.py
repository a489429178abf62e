"""Adds to Numba's cache what the imperfect experiments and the irregular trees need."""

from typing import Any

from treefpt import Geometric, Network, Times, Walk, fit_arbor
from treefpt.sweep.job import run
from treefpt_lab.trials import imperfect


def main(snakemake: Any) -> None:
    if snakemake.params.imperfect:
        for kind in imperfect.KINDS:
            imperfect.experiment(0, kind, 100, 0)
        for kind in "clean", "clean, in steps":
            tree, data = imperfect.experiment(0, kind, 1000, 0)
            imperfect.score(tree.L, data)
    if snakemake.params.irregular:
        fit_arbor(Times(Walk(Network.from_parents([-1, 0, 1, 1]), Geometric(0.25)).sample(1000, 0)))


run(main, globals())
