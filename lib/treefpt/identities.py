"""The paper's closed forms and limits. Its claims are checked with them; no estimator relies on them."""

import math

import numpy as np

from treefpt.base.times import Times
from treefpt.model.walk import Walk
from treefpt.numerics.compiled import Array
from treefpt.numerics.moments import compose_moments, factorials

_FREQUENCIES = 2000
_REFINEMENTS = 8


def mean_hops(L: int, p: float, as_printed: bool = False) -> float:
    """Mean number of hops from a leaf to the root: Eq. (13) of the paper, with its missing factor 2p.

    It is L/(2p−1) + 2p(1−p)/(2p−1)² · (((1−p)/p)^L − 1), and L² at p = ½. It cancels within about 1e-5 of
    p = ½, which `Walk.mean` does not.

    Parameters
    ----------
    L : int
        Depth of the tree.
    p : float
        Probability of a hop toward the root.
    as_printed : bool
        Leave out the factor 2p, as the paper does.

    Examples
    --------
    >>> round(mean_hops(10, 0.4), 2), round(mean_hops(10, 0.4, as_printed=True), 2)
    (629.98, 799.98)
    """
    if p == 0.5:
        return float(L * L)
    growth = math.expm1(L * math.log1p((1 - 2 * p) / p)) if p < 1 else -1.0
    factor = 1 if as_printed else 2 * p
    return L / (2 * p - 1) + factor * (1 - p) / (2 * p - 1) ** 2 * growth


def mean_hops_deep(L: int, p: float) -> float:
    """The leading term of `mean_hops` for large L: Eq. (14), with its missing factor 2p.

    It is linear in L above the crossover at p = ½, and exponential below it.

    Parameters
    ----------
    L : int
        Depth of the tree.
    p : float
        Probability of a hop toward the root.

    Examples
    --------
    >>> round(mean_hops_deep(100, 0.6)), round(mean_hops(100, 0.6))
    (500, 488)
    """
    if p == 0.5:
        return float(L * L)
    if p > 0.5:
        return L / (2 * p - 1)
    return 2 * p * (1 - p) / (2 * p - 1) ** 2 * ((1 - p) / p) ** L


def winding_number(walk: Walk) -> int:
    """The turns of E[exp(−iωT)] around 0 as ω goes once round (Sec. II C and Fig. 2).

    Parameters
    ----------
    walk : Walk
        In discrete time. Without waiting, the result is its start level.

    Examples
    --------
    >>> from treefpt import CayleyTree
    >>> winding_number(Walk(CayleyTree(L=5, p=0.6)))
    5
    """
    # The phase turns fastest near ω = 0 and π, on the scale of one over the mean.
    near_zero = np.geomspace(1e-3 / walk.mean(), np.pi / 2, _FREQUENCIES)
    quarter = np.union1d(near_zero, np.linspace(0, np.pi / 2, _FREQUENCIES))
    for _ in range(_REFINEMENTS):
        f = walk.characteristic(quarter)
        if not (abs(f) > 1e-290).all():
            break
        # f(π − ω) is taken from the generating function at −z, which stays exact where π − ω rounds.
        path = np.append(f, walk.pgf(-np.exp(1j * quarter[::-1])))
        turns = np.angle(path[1:] / path[:-1])
        if abs(turns).max() < 2:  # well short of π, so no turn was missed
            return round(-turns.sum() / np.pi)
        quarter = np.union1d(quarter, (quarter[1:] + quarter[:-1]) / 2)
    raise ValueError("walk: its transform comes too close to 0 for the turns to be counted")


def parity(times: Times) -> int | None:
    """0 or 1 if all arrivals are even or odd, and else None.

    Without waiting they have the parity of the start level, as Sec. II C notes after Eq. (9).

    Parameters
    ----------
    times : Times
        The arrivals of one experiment.

    Examples
    --------
    >>> parity(Times([5, 9, 7])), parity(Times([5, 8]))
    (1, None)
    """
    kinds = np.unique(times.arrivals.t % 2)
    return int(kinds[0]) if times.whole and len(kinds) == 1 else None


def small_q_limit(walk: Walk, order: int) -> Array:
    """The limit of E[T(T−1)…(T−m+1)] / E[T]^m under geometric waiting as q → 0: Eq. (15).

    Parameters
    ----------
    walk : Walk
        Only its tree and its start matter.
    order : int
        The orders m = 1…order are returned.

    Examples
    --------
    >>> from treefpt import CayleyTree
    >>> small_q_limit(Walk(CayleyTree(L=2, p=0.5)), 2).tolist()
    [1.0, 1.75]
    """
    hops = Walk(walk.tree, start=walk.start).factorial_moments(order)
    return compose_moments(hops, factorials(order)) / hops[0] ** np.arange(1.0, order + 1)


def small_q_bound(q: float, order: int) -> Array:
    """The bound 1 − (1−q)^m on the relative shortfall from `small_q_limit`: Eq. (19) in the appendix.

    Parameters
    ----------
    q : float
        Probability of moving in a time step.
    order : int
        The orders m = 1…order are returned.

    Examples
    --------
    >>> small_q_bound(0.5, 3).tolist()
    [0.5, 0.75, 0.875]
    """
    return 1 - (1 - q) ** np.arange(1.0, order + 1)
