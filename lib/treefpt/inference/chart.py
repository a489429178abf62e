"""The coordinate that a search uses in place of the bias p: the log of the mean hops on the plain tree.

In (p, q) the trees of equal mean time lie on a narrow curved ridge. In the logs of the mean hops and the
mean wait that ridge is a straight line, and the bounds are still a box. Here r = (1 − p)/p.
"""

import math

import numpy as np

from treefpt.numerics.compiled import Array, kernel

MOST_HOPS = 41.0  # log of the mean; on so slow a tree p no longer changes the shape of the distribution


@kernel
def _log_excess(L: int, level: int, log_odds: float) -> tuple[float, float]:
    """The log of (mean hops − level)/2 = Σ_k min(L − k, level) r^k, and its slope in log r."""
    step = math.exp(-abs(log_odds))
    total = slope = 0.0
    for i in range(1, L):
        k = i if log_odds > 0 else L - i  # Horner's rule toward the largest term
        total = total * step + min(L - k, level)
        slope = slope * step + min(L - k, level) * k
    return math.log(total) + log_odds * (L - 1 if log_odds > 0 else 1), slope / total


@kernel
def log_mean_hops(L: Array, p: Array, start: int) -> Array:
    """From level `start`, or from the leaves if that is 0. This is the paper's Eq. (13), as a series."""
    out = np.empty(len(L))
    for row in range(len(L)):
        level = start or L[row]
        out[row] = math.log(level)
        if L[row] > 1 and p[row] < 1:
            excess = _log_excess(L[row], level, math.log((1 - p[row]) / p[row]))[0] + math.log(2 / level)
            out[row] += max(excess, 0.0) + math.log1p(math.exp(-abs(excess)))
    return out


@kernel
def bias(L: Array, x: Array, least: float, most: float) -> Array:
    """Inverts `log_mean_hops` by Newton's method, which cannot fail: the function is convex in log r.

    x[row, 0] is the log mean hops from the leaves. Where p has no effect, or is fixed, it is `most`.
    """
    p = np.empty(len(L))
    log_odds = 0.0
    for row in range(len(L)):
        over = x[row, 0] - math.log(L[row])
        if row and L[row] == L[row - 1] and x[row, 0] == x[row - 1, 0]:  # the same tree as in the row before
            p[row] = p[row - 1]
        elif L[row] == 1 or over < 1e-14 or least == most:
            p[row] = most
        else:
            wanted = math.log(L[row] / 2) + over + math.log(-math.expm1(-over))
            for _ in range(100):
                value, slope = _log_excess(L[row], L[row], log_odds)
                log_odds -= (value - wanted) / slope
                if abs(value - wanted) < 1e-8:
                    break
            p[row] = 1 / (1 + math.exp(log_odds))
    return p
