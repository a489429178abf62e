"""The paper's closed forms and limits. Its claims are checked with them; no estimator relies on them."""

import math

import numpy as np

from treefpt.base.times import Times
from treefpt.model.walk import Walk
from treefpt.numerics.compiled import Array
from treefpt.numerics.moments import compose_moments


def mean_hops(L: int, p: float, as_printed: bool = False) -> float:
    """L/(2p−1) + 2p(1−p)/(2p−1)² · (((1−p)/p)^L − 1) from the leaves, and L² at p = ½.

    The paper prints it without the factor 2p. It cancels within about 1e-5 of p = ½; `Walk.mean` does not.
    """
    if p == 0.5:
        return float(L * L)
    growth = math.expm1(L * math.log1p((1 - 2 * p) / p)) if p < 1 else -1.0
    return L / (2 * p - 1) + (1 if as_printed else 2 * p) * (1 - p) / (2 * p - 1) ** 2 * growth


def mean_hops_deep(L: int, p: float) -> float:
    """The leading term for large L: linear above the crossover at p = ½, exponential below it."""
    if p >= 0.5:
        return L / (2 * p - 1) if p > 0.5 else float(L * L)
    return 2 * p * (1 - p) / (2 * p - 1) ** 2 * ((1 - p) / p) ** L


def winding_number(walk: Walk) -> int:
    """The turns of E[exp(−iωT)] around 0 as ω goes once round. Without waiting, it is the start level."""
    # The phase turns fastest near ω = 0 and π, on the scale of one over the mean.
    quarter = np.union1d(np.geomspace(1e-3 / walk.mean(), np.pi / 2, 2000), np.linspace(0, np.pi / 2, 2000))
    for _ in range(8):
        f = walk.characteristic(quarter)
        if not (abs(f) > 1e-290).all():
            break
        # f(π − ω) is taken from the generating function at −z, which stays exact where π − ω rounds.
        path = np.append(f, walk.pgf(-np.exp(1j * quarter[::-1])))
        turns = np.angle(path[1:] / path[:-1])
        if abs(turns).max() < 2:
            return round(-turns.sum() / np.pi)
        quarter = np.union1d(quarter, (quarter[1:] + quarter[:-1]) / 2)
    raise ValueError("walk: its transform comes too close to 0 for the turns to be counted")


def parity(times: Times) -> int | None:
    """0 or 1 if all arrivals share it, as they share that of the start level without waiting; else None."""
    kinds = np.unique(times.arrivals.t % 2)
    return int(kinds[0]) if times.whole and len(kinds) == 1 else None


def small_q_limit(walk: Walk, order: int) -> Array:
    """The limit of E[T(T−1)…(T−m+1)] / E[T]^m under geometric waiting as q → 0, for m = 1…order."""
    hops, m = Walk(walk.tree, start=walk.start).factorial_moments(order), np.arange(1.0, order + 1)
    return compose_moments(hops, np.cumprod(m)) / hops[0] ** m


def small_q_bound(q: float, order: int) -> Array:
    """The appendix's bound 1 − (1−q)^m on the relative shortfall from that limit."""
    return 1 - (1 - q) ** np.arange(1.0, order + 1)
