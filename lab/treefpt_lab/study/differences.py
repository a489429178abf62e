"""The statistics of one parameter: Student's t over several groups, and a normal test of two.

For Student's t, the estimates' scatter is taken as no less than a single one's error. Without that floor,
depths that all agree, or sizes that all lie at a bound, would have no variance.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, ndtr, ndtri, stdtr, stdtrit

from treefpt.base.errors import Refusal
from treefpt_lab.fitting.record import Parameter

LEVEL = 0.05  # of a test
_Z = float(ndtri(1 - LEVEL / 2))  # standard errors from an estimate to the end of its 95% interval


class Measured(NamedTuple):
    """An estimate with its standard error on either side."""

    value: float
    below: float
    above: float

    @classmethod
    def of(cls, entry: Parameter, log: bool = False) -> "Measured":
        """A whole number stands for all that round to it."""
        low, high = entry.interval or (entry.value, entry.value)
        if isinstance(entry.value, int):
            low, high = min(low, entry.value - 0.5), max(high, entry.value + 0.5)
        low, value, high = np.log([low, entry.value, high]) if log else (low, entry.value, high)
        return cls(value, (value - low) / _Z, (high - value) / _Z)


class Test(NamedTuple):
    """A difference, its confidence interval, and the P of its being 0."""

    difference: float
    low: float
    high: float
    pvalue: float


def average(estimates: Sequence[Measured]) -> Measured:
    """Of the cells of one animal, for example."""
    value, below, above = np.transpose(estimates)
    root = math.sqrt(len(estimates))
    return Measured(value.mean(), np.median(below) / root, np.median(above) / root)


def interval_of_mean(estimates: Sequence[Measured]) -> tuple[float, float]:
    """Student's 95% interval, of two estimates or more."""
    x = np.array([one.value for one in estimates], float)
    error = math.sqrt(max(x.var(ddof=1), _floor(estimates)) / len(x))
    low, high = x.mean() + stdtrit(len(x) - 1, [LEVEL / 2, 1 - LEVEL / 2]) * error
    return low, high


def difference(
    a: Sequence[Measured], b: Sequence[Measured], paired: bool = False, level: float = LEVEL
) -> Test:
    """The mean of b minus that of a, by Welch's test or the paired one. The interval holds 1 − `level`."""
    if len(a) == len(b) == 1:
        return _of_two(a[0], b[0], level)
    x, y = (np.array([one.value for one in side], float) for side in (a, b))
    # Each part of the difference's variance, with its degrees of freedom.
    if paired:
        parts = [(max(np.var(y - x, ddof=1), _floor(a) + _floor(b)) / len(x), len(x) - 1)]
    elif min(len(x), len(y)) == 1:  # a single group borrows the scatter of the others
        many = max(x, y, key=len)
        parts = [(max(many.var(ddof=1), _floor(a), _floor(b)) * (1 + 1 / len(many)), len(many) - 1)]
    else:
        parts = [(max(v.var(ddof=1), _floor(side)) / len(v), len(v) - 1) for v, side in ((x, a), (y, b))]
    variance = sum(part for part, _ in parts)
    if not 0 < variance < math.inf:
        raise Refusal("its estimates have neither scatter nor finite intervals")
    freedom = 1 / sum((part / variance) ** 2 / count for part, count in parts)  # Welch and Satterthwaite's
    gap = y.mean() - x.mean()
    low, high = gap + stdtrit(freedom, [level / 2, 1 - level / 2]) * math.sqrt(variance)
    return Test(gap, low, high, 2 * stdtr(freedom, -abs(gap) / math.sqrt(variance)))


def _of_two(a: Measured, b: Measured, level: float) -> Test:
    """The errors add in quadrature, on each side by itself (Zou and Donner 2008, Stat. Med. 27, 1693)."""
    gap = b.value - a.value
    below, above = math.hypot(b.below, a.above), math.hypot(b.above, a.below)
    if not below + above:
        raise Refusal("its estimates have no intervals")
    z = ndtri(1 - level / 2)
    toward_zero = max(below if gap > 0 else above, 1e-300)
    return Test(gap, gap - z * below, gap + z * above, 2 * ndtr(-abs(gap) / toward_zero))


def _floor(estimates: Sequence[Measured]) -> float:
    """The variance of a typical estimate."""
    return float(np.median([(one.below + one.above) / 2 for one in estimates])) ** 2


def pvalue_of_one_value(estimates: Sequence[Measured]) -> float:
    """Whether the estimates could all be of the same value, by the least χ² that any value gives."""
    value, below, above = np.transpose(estimates)
    gaps = np.linspace(value.min(), value.max(), 200)[:, None] - value
    errors = np.maximum(np.where(gaps < 0, below, above), 1e-100)
    chi_square = ((gaps / errors) ** 2).sum(axis=1)
    return float(chdtrc(len(value) - 1, chi_square.min()))


def holm(pvalues: Sequence[float]) -> list[float]:
    """Holm's adjustment: the k-th smallest of n is multiplied by n − k + 1, and the order is kept."""
    adjusted = list(pvalues)
    highest = 0.0
    for k, i in enumerate(sorted(range(len(pvalues)), key=pvalues.__getitem__)):
        highest = adjusted[i] = min(max(highest, (len(pvalues) - k) * pvalues[i]), 1.0)
    return adjusted
