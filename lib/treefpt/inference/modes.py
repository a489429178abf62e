"""The empirical characteristic function at its significant modes: the set Ω of the paper's Eq. (17).

The paper takes an FFT of the whole histogram. Its last time can pass 10^8, so here only two bands of
frequencies are computed, above 0 and below π. Outside them nothing but noise passes the threshold.
"""

import math
from typing import NamedTuple

import numpy as np

from treefpt.base.times import Times
from treefpt.numerics.compiled import Array
from treefpt.numerics.fourier import low_frequencies

_FIRST_BAND = 128  # modes, which are enough for most trees
_NOISE_SHARE = 0.02  # a band has ended if fewer of the modes in its last quarter are significant
_PERIOD_RATIO = 1.5  # to which the longest usable period is found


class _Bands(NamedTuple):
    omega: Array
    f: Array  # the mean of exp(−iωT)
    complete: bool  # whether they hold all that is significant


def significant_modes(times: Times, threshold: float, most: int) -> tuple[Array, Array]:
    """ω and the mean of exp(−iωT) there, for the modes above threshold/√N at ω_k = 2πk / (t_max + 1).

    Only 0 < ω ≤ π is returned, since the rest are conjugates. Where a band would hold more than `most` modes,
    the period t_max + 1 is shortened: the transform is then still exact, on a coarser lattice. Walkers that
    never arrived count in N and have no phase.
    """
    epsilon = threshold / math.sqrt(times.n)
    last = times.arrivals.t[-1]
    period = float(last + 1) if times.whole else float(last) * (1 + 1 / times.n)
    bands = _bands(times, epsilon, period, min(most, _FIRST_BAND), most)
    if not bands.complete:
        bands = _bands(times, epsilon, period, most, most)
    if not bands.complete:
        bands = _coarser_bands(times, epsilon, period, most)
    significant = abs(bands.f) > epsilon
    return bands.omega[significant], bands.f[significant]


def _coarser_bands(times: Times, epsilon: float, too_long: float, most: int) -> _Bands:
    """Those of the longest period for which `most` modes are enough, found by bisection."""
    short = 2.0 * most if times.whole else most * float(times.arrivals.t[0])
    bands = _bands(times, epsilon, short, most, most)
    while too_long > _PERIOD_RATIO * short:
        middle = math.sqrt(too_long * short)
        if times.whole:
            middle = 2.0 * round(middle / 2)
        trial = _bands(times, epsilon, middle, most, most)
        if trial.complete:
            short = middle
            bands = trial
        else:
            too_long = middle
    return bands


def _bands(times: Times, epsilon: float, period: float, size: int, most: int) -> _Bands:
    """`size` modes above 0 and, if the times have a parity, as many below π. Of a short period, all modes."""
    t, count = times.arrivals
    if times.whole:
        t = t.astype(np.int64, copy=False)
        if period <= 2 * most:
            histogram = np.bincount(t % int(period), count, int(period))
            every = np.fft.rfft(histogram)[1:] / times.n
            return _Bands(2 * np.pi * np.arange(1, len(every) + 1) / period, every, complete=True)

    k = np.arange(1.0, size + 1)
    omega = 2 * np.pi * k / period
    f = low_frequencies(t, count, period, k) / times.n
    complete = (abs(f[-size // 4 :]) > epsilon).mean() < _NOISE_SHARE
    if not (complete and times.whole):
        return _Bands(omega, f, complete)

    # Near ω = π the transform is that of the counts times (−1)^t near 0.
    odd = count @ (t & 1)
    even = times.n - times.n_censored - odd
    if abs(even - odd) > 0.5 * epsilon * times.n:
        k = k - 1 + period % 2 / 2
        mirrored = low_frequencies(t, count * (1 - 2 * (t & 1)), period, k).conj() / times.n
        omega = np.append(omega, np.pi - 2 * np.pi * k / period)
        f = np.append(f, mirrored)
    return _Bands(omega, f, complete)
