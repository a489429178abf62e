"""Runs the compiled kernels of one stage once, on small cases."""

from typing import Any

from treefpt import Geometric, Times, Zeta, fit
from treefpt.pipeline.histograms import simulate
from treefpt.pipeline.job import run
from treefpt.pipeline.points import Point


def main(snakemake: Any) -> None:
    if snakemake.wildcards.stage == "sampling":
        for point in Point(5, 0.5, 0.5, None), Point(5, 0.5, None, 1.8):
            simulate(point, {"seed": 0, "walkers": 100, "two_starts": 0})
        return
    times = Times([3, 4, 5, 7, 9, 12, 13, 14, 20, 9001], [90] * 9 + [1])
    for method in "ecf", "mle":
        for law in Geometric, Zeta:
            fit(times, method, law.name, L=(2, 3))


run(main, globals())
