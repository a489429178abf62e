"""Zeta waiting: a power law on the whole numbers."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from treefpt.base import values
from treefpt.base.parameters import Domain, Log, Param
from treefpt.model.waiting.law import Law
from treefpt.model.waiting.tabulated import sum_from_table
from treefpt.numerics.compiled import Array, kernel
from treefpt.numerics.nodes import Nodes
from treefpt.numerics.polylog import polylog_ratio, zeta

_BODY = 4096  # waits up to here are summed from tables, longer ones drawn one by one
S = Param(
    "s", "Exponent s", "the exponent of the power law, above 1", Domain(1, ends="(]"), Log(origin=1),
    search=(1.02, 20), starts=(1.25, 1.6, 2.2, 3.5, 7.0),
)  # fmt: skip


@dataclass(frozen=True)
class Zeta(Law):
    """Power-law waits in discrete time: P(W = t) = t^(−s) / ζ(s), Eq. (12) of the paper.

    Parameters
    ----------
    s : float
        The exponent, above 1. Moments of order k ≥ s − 1 diverge. A fit searches from 1.02 to 20.

    Examples
    --------
    >>> from treefpt import CayleyTree, Walk
    >>> Walk(CayleyTree(L=4, p=0.5), Zeta(s=2.5)).factorial_moments(2).round(2).tolist()
    [31.16, inf]
    """

    s: float

    name: ClassVar[str] = "zeta"
    discrete: ClassVar[bool] = True
    params: ClassVar[tuple[Param, ...]] = (S,)
    automatic: ClassVar[bool] = True

    def transforms(self, nodes: Nodes, *columns: Array) -> tuple[Array, Array]:
        """Eq. (12): ŵ(z) = Li_s(z) / Li_s(1)."""
        [s] = columns
        return polylog_ratio(s, nodes)

    def factorial_moments(self, order: int) -> Array:
        moments = np.full(order, np.inf)
        for k in range(1, min(order + 1, math.ceil(self.s - 1))):
            # Powers of t would cancel for the short waits, so those are summed as they are.
            head = np.arange(k, 8 * k * k + 1, dtype=float)
            falling = np.prod(1 - np.arange(k)[:, None] / head, axis=0)
            powers = np.polynomial.polynomial.polyfromroots(range(k))
            tail = powers @ zeta(self.s - np.arange(k + 1), head[-1] + 1)
            moments[k - 1] = (falling @ head ** (k - self.s) + tail) / zeta(self.s)
        return moments

    def sample_sum(self, hops: Array, rng: np.random.Generator) -> Array:
        body = np.arange(1.0, _BODY + 1) ** -self.s
        long_share = float(zeta(self.s, _BODY + 1) / zeta(self.s))
        long_waits = rng.binomial(hops.astype(np.int64), long_share)
        if self.s > 1.3 and long_waits.sum(dtype=float) > 1e10:
            raise ValueError(f"these walkers make too many hops to draw their waits at s = {self.s:g}")
        total = sum_from_table(body / body.sum(), hops - long_waits, rng)
        _add_long_waits(total, long_waits, self.s, rng)
        return total


@kernel
def _add_long_waits(total: Array, counts: Array, s: float, rng: np.random.Generator) -> None:
    """Waits above the body, by rejection from a rounded Pareto law, which lies above k^(−s) by convexity."""
    sure = 1 - s * (s + 1) / (12 * _BODY**2)
    for walker in range(len(total)):
        left = counts[walker]
        while left and total[walker] <= values.HORIZON:
            k = np.floor((_BODY + 0.5) * math.exp(rng.standard_exponential() / (s - 1)) + 0.5)
            u = rng.random()
            if u < sure or k > 1e9 or u * k * _pareto_cell(k, s) <= 1:
                total[walker] += k
                left -= 1


@kernel
def _pareto_cell(k: float, s: float) -> float:
    """k^(s−1) times the integral of x^(−s) from k − ½ to k + ½."""
    return (math.expm1((1 - s) * math.log1p(-0.5 / k)) - math.expm1((1 - s) * math.log1p(0.5 / k))) / (s - 1)
