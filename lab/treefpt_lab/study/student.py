"""Means and differences of the groups' estimates, with Student's t.

The estimates' scatter is taken as no less than a single one's error. Without that floor, depths that all
agree, or sizes that all lie at a bound, would have no variance.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtr, stdtrit

from treefpt.base.errors import Refusal
from treefpt_lab.result import Parameter

LEVEL = 0.05  # of a test; the intervals cover 1 − LEVEL


class Mean(NamedTuple):
    """Over so many `groups`, with its 95% confidence interval."""

    mean: float
    low: float
    high: float
    groups: int


class Difference(NamedTuple):
    """The interval holds 0 just when the p-value is at least 0.05."""

    difference: float
    low: float
    high: float
    pvalue: float


def mean_of(estimates: Sequence[Parameter]) -> Mean:
    """A single estimate keeps its own interval."""
    x = np.array([entry.value for entry in estimates], float)
    mean = float(x.mean())
    if len(x) == 1:
        low, high = estimates[0].interval or (math.nan, math.nan)
        return Mean(mean, low, high, 1)
    error = math.sqrt(max(x.var(ddof=1), _floor(estimates)) / len(x))
    margin = float(stdtrit(len(x) - 1, 1 - LEVEL / 2)) * error
    return Mean(mean, mean - margin, mean + margin, len(x))


def t_test(a: Sequence[Parameter], b: Sequence[Parameter], paired: bool = False) -> Difference:
    """The mean of b minus that of a, by Welch's test or the paired one."""
    x = np.array([entry.value for entry in a], float)
    y = np.array([entry.value for entry in b], float)
    # Each part of the difference's variance, with its degrees of freedom.
    if paired:
        parts = [(max(np.var(y - x, ddof=1), _floor(a) + _floor(b)) / len(x), len(x) - 1)]
    elif min(len(x), len(y)) == 1:  # a single group borrows the scatter of the others
        many = max(x, y, key=len)
        parts = [(max(many.var(ddof=1), _floor(a), _floor(b)) * (1 + 1 / len(many)), len(many) - 1)]
    else:
        parts = [(max(v.var(ddof=1), _floor(side)) / len(v), len(v) - 1) for v, side in ((x, a), (y, b))]
    variance = sum(part for part, _ in parts)
    if not variance:
        raise Refusal("its estimates have neither scatter nor intervals")
    freedom = 1 / sum((part / variance) ** 2 / count for part, count in parts)  # Welch and Satterthwaite's
    difference = float(y.mean() - x.mean())
    margin = float(stdtrit(freedom, 1 - LEVEL / 2)) * math.sqrt(variance)
    pvalue = float(2 * stdtr(freedom, -abs(difference) / math.sqrt(variance)))
    return Difference(difference, difference - margin, difference + margin, pvalue)


def _floor(estimates: Sequence[Parameter]) -> float:
    """The variance of a typical estimate; for whole numbers at least that of rounding."""
    widths = [np.ptp(entry.interval or 0) for entry in estimates]
    variance = float(np.median(widths) / (2 * ndtri(1 - LEVEL / 2))) ** 2
    return max(variance, 1 / 12) if isinstance(estimates[0].value, int) else variance
