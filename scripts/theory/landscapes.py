"""The four examples of Figs. 6 and 7: their Fourier modes, and R² on three planes through the truth."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from treefpt import Times, fit
from treefpt.files.parquet import write_table
from treefpt.pipeline.histograms import simulate, stream, walk_of
from treefpt.pipeline.job import run
from treefpt.pipeline.points import Point

EXAMPLES = (
    Point(7, 0.6, 1 / 16, None),
    Point(10, 0.4, 1 / 16, None),
    Point(7, 0.6, None, 1.8),
    Point(10, 0.4, None, 3.5),
)


def modes(point: Point, times: Times) -> pd.DataFrame:
    """At a few hundred of the paper's frequencies, significant or not, by the plain sum."""
    t, count = times.arrivals
    period = int(t[-1]) + 1
    omega = 2 * np.pi * np.unique(np.geomspace(1, period // 2, 400).astype(np.int64)) / period
    measured = (
        np.array([count @ np.cos(each * t) - 1j * (count @ np.sin(each * t)) for each in omega]) / times.n
    )
    exact = walk_of(point).characteristic(omega)
    return pd.DataFrame(
        {"omega": omega, "measured": abs(measured), "exact": abs(exact), "miss": abs(measured - exact)}
    )


def main(snakemake: Any) -> None:
    sampling, fitting = snakemake.params.sampling, snakemake.params.fitting
    spectra, planes = [], []
    for point in EXAMPLES:
        [times] = simulate(point, sampling | {"two_starts": 0})["leaves"]
        truth = dict(zip("Lpqs", (np.nan if value is None else value for value in point), strict=False))
        threshold = fitting["ecf"]["threshold"] / np.sqrt(times.n)
        spectra.append(modes(point, times).assign(**truth, threshold=threshold, walkers=times.n))
        try:
            result = fit(
                times, "ecf", point.waiting, rng=stream(sampling["seed"], point, "ecf"), ecf=fitting["ecf"]
            )
        except ValueError as refusal:
            print(f"No R² at {point}: {refusal}")
            continue
        law = "s" if point.s else "q"
        axes = {"L": np.arange(2, 21), "p": np.linspace(0.3, 0.8, 41).round(12)}
        axes[law] = np.linspace(1.2, 4.4, 33).round(12) if point.s else 2.0 ** np.linspace(-8, 0, 33)
        estimate = {"L_hat": result.L, "p_hat": result.p, "law_hat": getattr(result, law)}
        for across, up in ("p", "L"), (law, "L"), ("p", law):
            plane = pd.DataFrame(itertools.product(axes[across], axes[up]), columns=["x", "y"])
            cells = (point._replace(**{across: x, up: y}) for x, y in plane.itertuples(index=False))
            plane["r2"] = [result.objective_at(walk_of(cell)) for cell in cells]
            planes.append(plane.assign(**truth, **estimate, across=across, up=up))
    write_table(snakemake.output.modes, pd.concat(spectra), sampling | fitting)
    write_table(
        snakemake.output.planes, pd.concat(planes) if planes else pd.DataFrame({"s": []}), sampling | fitting
    )


run(main, globals())
