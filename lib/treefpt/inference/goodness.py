"""Does any tree of this kind explain the data? A χ² test on what arrives in each span of time."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from treefpt.inference.likelihood import Likelihood
from treefpt.inference.observed.observed import Residuals
from treefpt.numerics.compiled import Array
from treefpt.numerics.descent import Minima, stencil

POOR_FIT = 0.01  # the p-value below which a model counts as rejected
_FELT = 0.5  # standard deviations: a unit step of the parameters that moves the residuals less is not counted
_DEPTH_SCALE = 3.0  # a unit step in the depth is so many times the way to the last plausible one


class Goodness(NamedTuple):
    """χ² and its degrees of freedom."""

    statistic: float
    freedom: int

    @property
    def pvalue(self) -> float:
        return float(chdtrc(self.freedom, self.statistic))


def goodness_of_fit(likelihood: Likelihood, found: Minima) -> Goodness:
    """The test at the best point. What the parameters could absorb is projected out, at a degree each."""
    L, x, scales = _neighbours(likelihood, found)
    curves = likelihood.curves_at(L, x)
    parts = [part.residuals(curve) for part, curve in zip(likelihood.parts, curves, strict=True)]
    residual = np.concatenate([part.values for part in parts])
    absorbed = _absorbed_directions(parts, scales)
    others = np.array([value for part in parts for value in part.others])

    statistic = residual @ residual - ((absorbed @ residual) ** 2).sum() + others @ others
    freedom = max(len(residual) - len(absorbed) + len(others), 1)
    if math.isnan(statistic):
        return Goodness(math.inf, freedom)
    return Goodness(max(float(statistic), 0.0), freedom)


def _absorbed_directions(parts: list[Residuals], scales: Array) -> Array:
    """[direction, span] of the orthonormal directions in which the fit could move the residuals."""
    predictions = np.hstack([part.predictions for part in parts])
    spans = predictions.shape[1]
    shifts = [(predictions[1:] - predictions[0]) * scales[:, None]]
    first = 0
    for part in parts:
        last = first + len(part.values)
        if part.absorbed is not None:
            shifts.append(np.pad(part.absorbed, [(0, 0), (first, spans - last)]))
        first = last
    _, strength, directions = np.linalg.svd(np.nan_to_num(np.vstack(shifts)), full_matrices=False)
    felt = directions[strength > _FELT]
    return felt if len(felt) < spans else felt[:0]  # something must be left to test


def _neighbours(likelihood: Likelihood, found: Minima) -> tuple[Array, Array, Array]:
    """The best point, then one in each direction that the fit could move in, and factors to unit steps."""
    best = found.best
    L, x, steps = stencil(found.L, found.x, found.low, found.high, np.array([best]))
    movable = (found.low[best] < found.x[best]) & (found.x[best] < found.high[best])
    scales = np.divide(1, steps[0], out=np.zeros(len(movable)), where=movable)[::-1]
    plausible = found.within(likelihood.problem.threshold)
    if len(plausible) > 2:  # the depth then acts as one more continuous parameter
        other = plausible[found.value[plausible].argmax()]
        return np.append(L, found.L[other]), np.vstack([x, found.x[other]]), np.append(scales, _DEPTH_SCALE)
    return L, x, scales
