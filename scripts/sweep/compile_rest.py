"""Adds to Numba's cache what the theory and the examples need beyond the sweep's kernels."""

from pathlib import Path
from typing import Any

from treefpt import CayleyTree, Geometric, Network, Times, Walk, Zeta, fit_arbor
from treefpt.sweep import theory
from treefpt.sweep.job import run
from treefpt_lab.robust import imperfect


def main(snakemake: Any) -> None:
    config, tree = snakemake.params.config, CayleyTree(3, 0.6)
    Walk(tree).pmf(range(9))
    for law in Geometric(0.25), Zeta(1.8):
        theory.limits(Walk(tree, law), config.sampling)
    if config.imperfect:
        for kind in imperfect.KINDS:
            imperfect.experiment(0, kind, 100, 0)
        for kind in "clean", "clean, in steps":
            tree, data = imperfect.experiment(0, kind, 1000, 0)
            imperfect.score(tree.L, data)
    if config.irregular:
        fit_arbor(Times(Walk(Network.from_parents([-1, 0, 1, 1]), Geometric(0.25)).sample(1000, 0)))
    Path(snakemake.output[0]).touch()


run(main, globals())
