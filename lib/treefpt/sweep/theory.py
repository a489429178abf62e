"""What theory says about points of the paper's model: their moments, and the limits of information."""

from collections.abc import Iterable, Mapping
from functools import cache

import numpy as np
import pandas as pd

from treefpt.inference.information import rivals, walkers_needed
from treefpt.model.cayley import CayleyTree
from treefpt.model.experiment import LEAVES, TWO_STARTS, Experiment
from treefpt.model.waiting.geometric import Geometric
from treefpt.model.waiting.zeta import Zeta
from treefpt.model.walk import Walk
from treefpt.numerics.moments import compose_moments


def moments(points: Iterable[tuple[int, float, float | None, float | None]]) -> pd.DataFrame:
    """For each (L, p, q, s): factorial moments from the leaves, the mean from level 1, and their ratios.

    The hops' moments come from the paper's Eq. (4), and Eq. (7) adds the waits.
    """

    @cache
    def of_hops(L: int, p: float) -> np.ndarray:
        return np.array([CayleyTree(L, p).factorial_moments(3, start) for start in (None, 1)])

    table = pd.DataFrame(points, columns=["L", "p", "q", "s"], dtype=float).astype({"L": int})
    found = np.empty((len(table), 2, 3))  # [point, start, order]
    for (q, s), rows in table.fillna(0).groupby(["q", "s"]):
        hops = np.array([of_hops(L, p) for L, p in zip(rows.L, rows.p, strict=True)])
        law = Zeta(s) if s else Geometric(q)
        found[rows.index] = compose_moments(hops, law.factorial_moments(3))
    mean, second, third = found[:, 0].T
    near = found[:, 1, 0]
    table = table.assign(mean_leaves=mean, second_leaves=second, third_leaves=third, mean_level1=near)
    with np.errstate(invalid="ignore", over="ignore"):
        return table.assign(
            ratio=near / mean, second_normalised=second / mean**2, third_normalised=third / mean**3
        )


def limits(walk: Walk, walkers: Mapping[str, int]) -> dict[str, float]:
    """For each design: the best chance of the exact depth, and the walkers that would make it 95%."""
    designs = {"leaves": (LEAVES, walkers["walkers"]), "two_starts": (TWO_STARTS, walkers["two_starts"])}
    found = {}
    for design, (starts, released) in designs.items():
        to_win = rivals(Experiment(walk.tree, walk.law), starts).walkers_to_win()
        found[f"chance_{design}"] = float((to_win < released).mean())
        found[f"walkers_{design}"] = walkers_needed(to_win)
    return found
