"""The four examples of Figs. 6 and 7: their Fourier modes, and the shape of R² around the truth.

The table `modes` has a row for each frequency, and `planes` for each point of a plane through the truth.
`minima` has the minimum of R² in each repeat, and `trades` has R² on a slightly wrong tree.
"""

import itertools
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from treefpt import CayleyTree, Geometric, Times, Walk, Zeta
from treefpt.base.errors import Refusal
from treefpt.inference.estimate import Estimate
from treefpt.inference.estimators import estimate
from treefpt.inference.modes import significant_modes
from treefpt.sweep.histograms import stream, walk_of
from treefpt.sweep.job import run
from treefpt.sweep.points import Point
from treefpt.sweep.tables import write_table

EXAMPLES = (
    Point(7, 0.6, 1 / 16, None),
    Point(10, 0.4, 1 / 16, None),
    Point(7, 0.6, None, 1.8),
    Point(10, 0.4, None, 3.5),
)
REPEATS = {"geometric": 50, "zeta": 5}  # a zeta data set and its fit cost fifteen times as much
AXES = {
    "L": np.arange(2, 21),
    "p": np.linspace(0.3, 0.8, 101).round(12),
    "q": 2.0 ** np.linspace(-8, 0, 129),
    "s": np.linspace(1.2, 4.4, 65).round(12),
}


class Example:
    """One system, and its tables. The fits search the default bounds, whatever those of the sweep are."""

    def __init__(self, point: Point, seed: int, walkers: int, ecf: dict[str, Any]) -> None:
        self.point = point
        self.seed = seed
        self.walkers = walkers
        self.ecf = ecf
        self.law = "s" if point.s else "q"
        self.times = self.draw(0)

    def draw(self, replicate: int) -> Times:
        """The same times that the sweep would draw at this point."""
        rng = stream(self.seed, self.point._replace(replicate=replicate), "leaves", None)
        return walk_of(self.point).histogram(self.walkers, rng)

    def fit(self, times: Times, **fixed: Any) -> Estimate:
        rng = stream(self.seed, self.point, "ecf")
        return estimate([times], "ecf", self.point.waiting, rng=rng, ecf=self.ecf, **fixed)

    def columns(self, found: Estimate) -> dict[str, float]:
        return {"L_hat": found.L, "p_hat": found.values["p"], "law_hat": found.values[self.law]}

    def modes(self) -> pd.DataFrame:
        """At a few hundred of the paper's frequencies, significant or not, by the plain sum."""
        t, count = self.times.arrivals
        period = int(t[-1]) + 1
        omega = 2 * np.pi * np.unique(np.geomspace(1, period // 2, 400).astype(np.int64)) / period
        sums = [count @ np.cos(each * t) - 1j * (count @ np.sin(each * t)) for each in omega]
        measured = np.array(sums) / self.walkers
        exact = walk_of(self.point).characteristic(omega)
        table = pd.DataFrame({"omega": omega, "measured": abs(measured), "exact": abs(exact)})
        threshold = self.ecf["threshold"] / np.sqrt(self.walkers)
        return table.assign(miss=abs(measured - exact), threshold=threshold, walkers=self.walkers)

    def r2(self, axes: dict[str, Any]) -> pd.DataFrame:
        """R² of Eq. (16) at each combination of the values of L, p and the law's parameter.

        By Eq. (6) the model is the tree's generating function at the waits' transform, so each is made once.
        """
        omega, measured = self.significant
        family = Zeta if self.law == "s" else Geometric
        one_hop = CayleyTree(1, 1)
        waits = np.array([Walk(one_hop, family(value)).characteristic(omega) for value in axes[self.law]])
        w, c = waits.ravel(), 1 - waits.ravel() ** 2
        trees = itertools.starmap(CayleyTree, itertools.product(axes["L"], axes["p"]))
        models = (tree.transform(w, c, None).reshape(waits.shape) for tree in trees)
        r2 = [np.mean(abs(model - measured) ** 2, axis=1) for model in models]
        return pd.DataFrame(itertools.product(*axes.values()), columns=list(axes)).assign(r2=np.ravel(r2))

    @cached_property
    def significant(self) -> tuple[np.ndarray, np.ndarray]:
        """The frequencies of Eq. (17), and the measured transform at them."""
        return significant_modes(self.times, self.ecf["threshold"], self.ecf["max_modes"])

    def planes(self, best: Estimate) -> Iterator[pd.DataFrame]:
        """R² on the three planes through the truth."""
        truth = {name: [getattr(self.point, name)] for name in ("L", "p", self.law)}
        for across, up in ("p", "L"), (self.law, "L"), ("p", self.law):
            cells = self.r2(truth | {across: AXES[across], up: AXES[up]})
            plane = pd.DataFrame({"x": cells[across], "y": cells[up], "r2": cells.r2})
            yield plane.assign(**self.columns(best), across=across, up=up)

    def minima(self) -> pd.DataFrame:
        """The minimum of R² in all three parameters, for fresh walkers each time."""
        fits = (self.fit(self.draw(replicate)) for replicate in range(REPEATS[self.point.waiting]))
        return pd.DataFrame(map(self.columns, fits)).rename_axis("replicate").reset_index()

    def trades(self, best: Estimate) -> pd.DataFrame:
        """R² on a slightly wrong tree, with the true waits and with those that make up for it best."""
        point = self.point
        wrong = point._replace(p=point.p + 0.02) if point.s else point._replace(L=point.L + 1)
        traded = self.fit(self.times, L=wrong.L, p=wrong.p)
        r2 = {"r2_true_law": best.objective_at(walk_of(wrong)), "r2_best_law": traded.minimum}
        return pd.DataFrame([self.columns(traded) | r2])

    def tables(self) -> dict[str, pd.DataFrame]:
        found = {"modes": self.modes()}
        try:
            best = self.fit(self.times)
            found |= {
                "planes": pd.concat(self.planes(best)),
                "minima": self.minima(),
                "trades": self.trades(best),
            }
        except Refusal as refusal:
            print(f"No R² at {self.point}: {refusal}")
        truth = {name: getattr(self.point, name) or np.nan for name in "Lpqs"}
        return {name: table.assign(**truth) for name, table in found.items()}


def main(snakemake: Any) -> None:
    settings = snakemake.params.settings
    examples = [Example(point, **settings).tables() for point in EXAMPLES]
    for name, path in snakemake.output.items():
        tables = [tables[name] for tables in examples if name in tables]
        write_table(path, pd.concat(tables or [pd.DataFrame(columns=[*"Lpqs"], dtype=float)]), settings)


run(main, globals())
