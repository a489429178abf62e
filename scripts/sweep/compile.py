"""Fills Numba's cache, by doing with a few walkers what the jobs will do with many."""

import gc
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import treefpt
from treefpt.sweep import theory
from treefpt.sweep.estimates import estimate
from treefpt.sweep.histogram_files import HistogramFile, write_histograms
from treefpt.sweep.histograms import simulate, walk_of
from treefpt.sweep.job import run
from treefpt.sweep.parquet import open_table
from treefpt.sweep.points import FIRST, Point
from treefpt.sweep.recipes import ESTIMATORS, Settings

FEW = 5000
SAMPLING = {"seed": 0, "walkers": FEW, "two_starts": FEW}
# The paper's two laws, which the theory needs too. The second tree is too steep for the spectral sampler.
EXAMPLES = Point(3, 0.6, 0.25, None), Point(20, 0.8, 0.25, None), Point(3, 0.6, None, 1.8)


def rehearse(point: Point, estimators: list[str], fitting: Settings) -> None:
    """The histograms go through a file, so that the kernels meet the very types that `fit` will have."""
    point = point._replace(more=tuple(pair for pair in point.more if pair[0] != "walkers"))
    further = [name for name in point.values if name not in FIRST]
    with TemporaryDirectory() as folder:
        path = Path(folder, "histograms.parquet")
        write_histograms(path, [(point, simulate(point, SAMPLING))], point.waiting, further, SAMPLING)
        with open_table(path) as file:
            data = HistogramFile(file).read(point)
    for name in estimators:
        gc.collect()  # compiling leaves much garbage, and jobs run with the collector off
        gc.freeze()
        if ESTIMATORS[name].robust:
            treefpt.fit(data["two_starts"], waiting=point.waiting, robust=True)
        else:
            estimate(name, point, data[ESTIMATORS[name].experiment], 0, fitting)


def main(snakemake: Any) -> None:
    fitting = snakemake.params.fitting
    for point in EXAMPLES:
        rehearse(point, ["ecf", "mle"], fitting | {"effects": {}})
    for key, estimators in snakemake.params.kinds:
        try:
            rehearse(Point.of(key), estimators, fitting)
        except ValueError as error:  # its own slice will say so, and the others must go on
            print(f"Could not rehearse {Point.of(key)}: {error}")
    if snakemake.params.theory:
        walk_of(EXAMPLES[0]).pmf(range(9))
        for point in EXAMPLES[0], EXAMPLES[-1]:
            theory.limits(walk_of(point), SAMPLING)


run(main, globals())
