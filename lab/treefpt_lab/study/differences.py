"""The statistics of one parameter over several groups.

Student's t takes the error from the estimates' scatter, which can be small by chance: depths may all agree,
or sizes all lie at a bound. So a normal test on the estimates' own errors is made too, and the weaker counts.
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
    rounding: float  # the part of that error which a whole number always has

    @classmethod
    def of(cls, entry: Parameter, log: bool = False) -> "Measured":
        """A whole number stands for all that round to it."""
        low, high = entry.interval or (entry.value, entry.value)
        rounding = 0.0
        if isinstance(entry.value, int):
            rounding = 0.5 / _Z / (entry.value if log else 1)
            low, high = min(low, entry.value - 0.5), max(high, entry.value + 0.5)
        low, value, high = np.log([low, entry.value, high]) if log else (low, entry.value, high)
        return cls(value, (value - low) / _Z, (high - value) / _Z, rounding)


class Test(NamedTuple):
    """A difference, its confidence interval, and the P of its being 0."""

    difference: float
    low: float
    high: float
    pvalue: float


def average(estimates: Sequence[Measured]) -> Measured:
    """Of the cells of one animal, for example."""
    value, *errors = np.transpose(estimates)
    return Measured(value.mean(), *np.median(errors, axis=1) / math.sqrt(len(estimates)))


def interval_of_mean(estimates: Sequence[Measured]) -> tuple[float, float]:
    """The 95% interval, of two estimates or more."""
    n = len(estimates)
    mean = average(estimates)
    student = stdtrit(n - 1, 1 - LEVEL / 2) * math.sqrt(_scatter(estimates) / n)
    half_width = max(student, _Z * (mean.below + mean.above) / 2)
    return mean.value - half_width, mean.value + half_width


def difference(
    a: Sequence[Measured], b: Sequence[Measured], paired: bool = False, level: float = LEVEL
) -> Test:
    """The mean of b minus that of a, by Welch's test or the paired one. The interval holds 1 − `level`."""
    if len(a) == len(b) == 1:
        return _of_two(a[0], b[0], level)
    # Each part of the difference's variance, with its degrees of freedom.
    if paired:
        gaps = [
            Measured(y.value - x.value, 0, 0, math.hypot(x.rounding, y.rounding))
            for x, y in zip(a, b, strict=True)
        ]
        parts = [(_scatter(gaps) / len(a), len(a) - 1)]
    elif min(len(a), len(b)) == 1:  # a single group borrows the scatter of the others
        many = max(a, b, key=len)
        parts = [(_scatter(many) * (1 + 1 / len(many)), len(many) - 1)]
    else:
        parts = [(_scatter(side) / len(side), len(side) - 1) for side in (a, b)]
    first, second = average(a), average(b)
    own = math.hypot(first.below + first.above, second.below + second.above) / 2
    errors = [(own, math.inf)] if own else []
    if variance := sum(part for part, _ in parts):
        freedom = 1 / sum((part / variance) ** 2 / count for part, count in parts)  # Satterthwaite's
        errors.append((math.sqrt(variance), freedom))
    if not errors or own == math.inf:
        raise Refusal("its estimates have neither scatter nor finite intervals")
    gap = second.value - first.value
    half_width = max(stdtrit(freedom, 1 - level / 2) * error for error, freedom in errors)
    pvalue = max(2 * stdtr(freedom, -abs(gap) / error) for error, freedom in errors)
    return Test(gap, gap - half_width, gap + half_width, pvalue)


def _of_two(a: Measured, b: Measured, level: float) -> Test:
    """The errors add in quadrature, on each side by itself (Zou and Donner 2008, Stat. Med. 27, 1693)."""
    gap = b.value - a.value
    below, above = math.hypot(b.below, a.above), math.hypot(b.above, a.below)
    if not below + above:
        raise Refusal("its estimates have no intervals")
    z = ndtri(1 - level / 2)
    toward_zero = max(below if gap > 0 else above, 1e-300)
    return Test(gap, gap - z * below, gap + z * above, 2 * ndtr(-abs(gap) / toward_zero))


def _scatter(estimates: Sequence[Measured]) -> float:
    """Their variance; for whole numbers at least that of rounding."""
    value, _, _, rounding = np.transpose(estimates)
    return float(max(value.var(ddof=1), np.median(rounding) ** 2))


def pvalue_of_one_value(estimates: Sequence[Measured]) -> float:
    """Whether the estimates could all be of the same value, by the least χ² that any value gives."""
    value, below, above, _ = np.transpose(estimates)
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
