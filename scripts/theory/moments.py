"""Analytic moments: the phase diagrams over (L, p) and (L, p, q), and the sweep's own points."""

import itertools
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from treefpt import CayleyTree, Geometric, Zeta
from treefpt.files.parquet import write_table
from treefpt.model.walk import compose_moments
from treefpt.pipeline.job import run


@cache
def hop_moments(L: int, p: float) -> np.ndarray:
    return np.array([CayleyTree(L, p).factorial_moments(3, start) for start in (None, 1)])


def moments(points: Iterable[tuple[Any, ...]]) -> pd.DataFrame:
    """Factorial moments from the leaves, the mean from level 1, and the paper's ratios of them."""
    table = pd.DataFrame(points, columns=list("Lpqs")).astype({"L": int, "p": float, "q": float, "s": float})
    found = np.empty((len(table), 2, 3))
    for (q, s), rows in table.fillna(0).groupby(["q", "s"]):
        hops = np.array([hop_moments(L, p) for L, p in zip(rows.L, rows.p, strict=True)])
        found[rows.index] = compose_moments(hops, (Zeta(s) if s else Geometric(q)).factorial_moments(3))
    (mean, second, third), near = found[:, 0].T, found[:, 1, 0]
    table = table.assign(mean_leaves=mean, second_leaves=second, third_leaves=third, mean_level1=near)
    with np.errstate(invalid="ignore", over="ignore"):
        return table.assign(
            ratio=near / mean, second_normalised=second / mean**2, third_normalised=third / mean**3
        )


def main(snakemake: Any) -> None:
    for name, axes in snakemake.params.theory.items():
        points = itertools.product(axes["L"], axes["p"], axes.get("q", [1.0]), [None])
        write_table(snakemake.output[name], moments(points), axes)
    sweep = dict.fromkeys(point[:4] for point in snakemake.params.points)
    write_table(snakemake.output.moments, moments(list(sweep)), {"points": len(sweep)})


run(main, globals())
