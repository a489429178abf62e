"""The regular tree's level chain, Eq. (8), in its eigenvalues λ = 1 − g: P(hops > k) = Σ C_j λ_j^k."""

import math

import numpy as np

from treefpt.numerics.compiled import Array, kernel

CANCELLATION = 1e5  # the largest Σ|C_j| at which the sum is still good to 1e-11
_LEAST_EXPONENT = -708.0
_LOG_2 = (0.6931471803691238, 1.9082149292705877e-10)  # in two parts; the first has 32 bits
_TAYLOR = tuple(1 / math.factorial(k) for k in range(13, -1, -1))


@kernel
def pair_gaps(L: int, p: float, gaps: Array) -> None:
    """γ_j = 1 − λ_j² for the ⌊L/2⌋ pairs ±λ_j, ascending, into `gaps`. Costs O(L).

    λ = 2√(p(1−p)) cos θ, where Lθ + atan2(sin θ, (2p−1) cos θ) = jπ. The smallest γ would drown in
    rounding for p < ½, so it comes from ∏ γ_j = p^(L−1).
    """
    b = 2 * p - 1
    product = 1.0  # of the gaps found so far
    log_product = (L - 1) * math.log(p)  # of all gaps
    phase = 0.5 * math.pi
    for j in range(L // 2, 1, -1):
        theta = (j * math.pi - phase) / L
        for _ in range(50):
            sin, cos = math.sin(theta), math.cos(theta)
            gap = sin * sin + b * b * cos * cos
            phase = math.atan2(sin, b * cos)
            slope = L + b / gap
            bend = -2 * b * (1 - b * b) * sin * cos / (gap * gap)
            miss = L * theta + phase - j * math.pi
            step = -miss / (slope - 0.5 * miss * bend / slope)  # Halley's method
            if abs(step) < 1e-5 * theta:  # the last step, by Taylor's series of sin²θ
                rise = 2 * sin * cos * (1 - step * step * 2 / 3) + step * (1 - 2 * sin * sin)
                gap += (1 - b * b) * step * rise
                break
            theta += step
        gaps[j - 1] = gap
        product *= gap
        if product < 1e-200:
            log_product -= math.log(product)
            product = 1.0
    if L > 1:
        gaps[0] = min(1.0, math.exp(log_product - math.log(product)))


@kernel
def fill_spectrum(L: int, p: float, start: int, gaps: Array, terms: Array) -> float:
    """Rows g, 2 − g and C into `terms`, each λ > 0 followed by −λ, and then λ = 0. Returns Σ|C|.

    From the leaves C_j = ∏_{k≠j} g_k / (g_k − g_j). From another level it is multiplied by the
    eigenvector there, which is built from differences so that the slowest one has positive terms only.
    """
    gap, mirror, C = terms[0], terms[1], terms[2]
    pairs = L // 2
    rest = 1.0  # the weights sum to 1, and λ = 0 takes what is left
    size = 0.0
    for j in range(pairs):
        lam = math.sqrt(1 - gaps[j])
        g = gaps[j] / (1 + lam)
        weight = 0.5 / (lam * lam if L % 2 else lam)
        for k in range(pairs):
            weight *= gaps[k] / (gaps[k] - gaps[j]) if k != j else 1.0
        height, drop = 1.0, g
        for _ in range(L - start):
            height -= drop
            drop = (g * height + (1 - p) * drop) * (1 / p)
        plus = weight * height * (1 + lam)
        minus = weight * height * g * (1 if start % 2 else -1)
        gap[2 * j] = mirror[2 * j + 1] = g
        gap[2 * j + 1] = mirror[2 * j] = 1 + lam
        C[2 * j] = plus
        C[2 * j + 1] = minus
        rest -= plus + minus
        size += abs(plus) + abs(minus)
    if L % 2:
        gap[L - 1] = mirror[L - 1] = 1.0
        C[L - 1] = rest
    return size + 1 if size < np.inf and (L == 1 or gaps[0] > 0) else np.inf


@kernel
def _exp(x: float) -> float:
    """For x ≤ 0; 0 below 10^−307. The C library's exp is a call, and no loop with a call vectorises.

    exp(x) = 2^n exp(r) with |r| ≤ log(2)/2, where Taylor's series to r^13 is exact to rounding.
    """
    bounded = x if x > _LEAST_EXPONENT else _LEAST_EXPONENT
    n = np.floor(bounded * (1 / math.log(2)) + 0.5)
    r = (bounded - n * _LOG_2[0]) - n * _LOG_2[1]
    series = 0.0
    for coefficient in _TAYLOR:
        series = series * r + coefficient
    power = np.int64((np.int64(n) + 1023) << 52).view(np.float64)
    return series * power if x > _LEAST_EXPONENT else 0.0


@kernel
def spectral_sum(terms: Array, q: float, t: Array, discrete: bool, out: Array) -> None:
    """Adds Σ C_j (1 − q g_j)^t, or Σ C_j exp(−q g_j t), to out[0]: P(T > t) if hops come at the rate q.

    out[1] gains E[(−1)^T; T > t], and out[2] the sum of the terms' sizes. Each t is at least 0.
    """
    for j in range(terms.shape[1]):
        loss, weight = q * terms[0, j], terms[2, j]
        decay, alternating = -loss, 0.0
        flips = discrete and loss > 1  # the term changes its sign in each step
        if discrete:  # the term is (1 − loss)^t, and 2 − loss must not come from a subtraction
            other = 2 * (1 - q) + q * terms[1, j]
            decay = max(math.log1p(-min(loss, other, 1.0)), -1e3)
            alternating = loss / other
        for k in range(len(t)):
            odd = np.floor(0.5 * t[k]) != 0.5 * np.floor(t[k])
            term = (-weight if flips & odd else weight) * _exp(decay * t[k])
            out[0, k] += term
            out[1, k] += term * (alternating if odd else -alternating)
            out[2, k] += abs(term)


@kernel
def spectral_tails(
    L: Array, p: Array, rate: Array, start: int, t: Array, discrete: bool
) -> tuple[Array, Array]:
    """[row, quantity, time] of `spectral_sum` for many trees, and which rows cancel and were left out.

    `rate` and t have one row or one for each tree; start = 0 means the leaves. Each t is at least 0.
    """
    tails = np.zeros((len(L), 3, t.shape[1]))
    cancels = np.zeros(len(L), np.bool_)
    for row in range(len(L)):
        if row == 0 or L[row] != L[row - 1] or p[row] != p[row - 1]:
            gaps, terms = np.empty(L[row]), np.empty((3, L[row]))
            pair_gaps(L[row], p[row], gaps)
            size = fill_spectrum(L[row], p[row], start if start else L[row], gaps, terms)
        if size < CANCELLATION:
            spectral_sum(terms, rate[row % len(rate)], t[row % len(t)], discrete, tails[row])
        else:
            cancels[row] = True
    return tails, cancels
