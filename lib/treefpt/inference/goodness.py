"""Does any tree of this kind explain the data? A χ² test on what arrives in each span of time."""

import math
from typing import NamedTuple

import numpy as np

from treefpt.inference.likelihood import Likelihood
from treefpt.numerics.compiled import Array
from treefpt.numerics.descent import Minima, stencil

POOR_FIT = 0.01  # the p-value below which a model counts as rejected


class Goodness(NamedTuple):
    statistic: float
    freedom: int

    @property
    def pvalue(self) -> float:
        from scipy.special import chdtrc

        return float(chdtrc(self.freedom, self.statistic))


def goodness_of_fit(likelihood: Likelihood, found: Minima) -> Goodness:
    """What the parameters could absorb is projected out, at a degree of freedom each."""
    L, x, scales = _neighbours(likelihood, found)
    parts = [
        part.residuals(curve)
        for part, curve in zip(likelihood.parts, likelihood.curves_at(L, x), strict=True)
    ]
    residual = np.concatenate([part.values for part in parts])
    shifts = [np.hstack([(part.predictions[1:] - part.predictions[0]) * scales[:, None] for part in parts])]
    first = 0
    for part in parts:
        if part.absorbed is not None:
            shifts.append(np.pad(part.absorbed, [(0, 0), (first, len(residual) - first - len(part.values))]))
        first += len(part.values)
    _, strength, directions = np.linalg.svd(np.nan_to_num(np.vstack(shifts)), full_matrices=False)
    absorbed = directions[strength > 0.5] if len(residual) > (strength > 0.5).sum() else directions[:0]
    others = np.array([value for part in parts for value in part.others])
    statistic = residual @ residual - ((absorbed @ residual) ** 2).sum() + others @ others
    freedom = max(len(residual) - len(absorbed) + len(others), 1)
    return Goodness(math.inf if math.isnan(statistic) else max(float(statistic), 0.0), freedom)


def _neighbours(likelihood: Likelihood, found: Minima) -> tuple[Array, Array, Array]:
    """The best point, then one in each direction that the fit could move in, and factors to unit steps."""
    best = found.best
    L, x, steps = stencil(found.L, found.x, found.low, found.high, np.array([best]))
    movable = (found.low[best] < found.x[best]) & (found.x[best] < found.high[best])
    scales = np.divide(1, steps[0], out=np.zeros(len(movable)), where=movable)[::-1]
    plausible = found.within(likelihood.problem.threshold)
    if len(plausible) > 2:  # the depth then acts as one more continuous parameter
        other = plausible[found.value[plausible].argmax()]
        return np.append(L, found.L[other]), np.vstack([x, found.x[other]]), np.append(scales, 3.0)
    return L, x, scales
