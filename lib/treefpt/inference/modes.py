"""The significant Fourier modes of a histogram, without ever laying it out densely."""

import math

import numpy as np

from treefpt.base.times import Times
from treefpt.numerics.compiled import Array, kernel, kernel_of_sums

_TERMS = 8  # of the Taylor series within a cell; with 8 cells a mode, the error is below 1e-8 a walker


def significant_modes(times: Times, threshold: float, most: int, delay: float = 0.0) -> tuple[Array, Array]:
    """ω and the mean of exp(−iωT) there, for the modes above threshold/√N at ω_k = 2πk / (t_max + 1).

    Only 0 < ω ≤ π is returned, since the rest are conjugates. Significant modes lie in a band above 0 and,
    in discrete time, in one below π. Where a band would hold more than `most`, the period t_max + 1 is
    shortened: the transform is then still exact, on a coarser lattice. Walkers that never arrived count in
    N and have no phase.
    """
    (t, count), whole = times.arrivals, times.whole
    t = t.astype(np.int64, copy=False) if whole else t
    limit = threshold / math.sqrt(times.n)

    def bands(period: float, size: int) -> tuple[Array, Array, bool]:
        """The last value says whether the band holds all that is significant."""
        if whole and period <= 2 * most:
            every = np.fft.rfft(np.bincount(t % int(period), count, int(period)))[1:] / times.n
            return 2 * np.pi * np.arange(1, len(every) + 1) / period, every, True
        k = np.arange(1.0, size + 1)
        omega, f = 2 * np.pi * k / period, _band(t, count, period, k) / times.n
        complete = (abs(f[-size // 4 :]) > limit).mean() < 0.02
        if complete and whole and abs(_alternating_sum(t, count)) > 0.5 * limit * times.n:
            k = k - 1 + period % 2 / 2
            mirrored = _band(t, count * (1 - 2 * (t & 1)), period, k).conj() / times.n
            omega, f = np.append(omega, np.pi - 2 * np.pi * k / period), np.append(f, mirrored)
        return omega, f, complete

    longest = float(t[-1] + 1) if whole else float(t[-1]) * (1 + 1 / times.n)
    omega, f, complete = bands(longest, min(most, 128))
    if not complete:
        omega, f, complete = bands(longest, most)
    if not complete:  # bisect for the longest period whose band is complete
        short = 2.0 * most if whole else most * float(t[0])
        omega, f, _ = bands(short, most)
        while longest > 1.5 * short:
            middle = math.sqrt(longest * short)
            middle = 2.0 * round(middle / 2) if whole else middle
            *found, complete = bands(middle, most)
            if complete:
                short, (omega, f) = middle, found
            else:
                longest = middle
    keep = abs(f) > limit
    return omega[keep], f[keep] * np.exp(1j * omega[keep] * delay)


def _band(t: Array, weight: Array, period: float, k: Array) -> Array:
    """Σ weight · exp(−2πi k t / period) for small k, all whole or all halves: a few short FFTs.

    Times fall into cells, and the phase within a cell is expanded in powers.
    """
    halves = 2 if k[0] % 1 else 1
    cells = 8 * halves * (1 << (len(k) - 1).bit_length())
    index = np.rint(k * halves).astype(int)
    sums = np.fft.rfft(_cell_moments(t, weight, period * halves, cells))[:, index]
    angle = -2j * np.pi * index / cells
    total = sums[-1]
    for power in range(_TERMS - 1, 0, -1):
        total = sums[power - 1] + total * angle / power
    return total * np.exp(angle / 2)


@kernel_of_sums
def _cell_moments(t: Array, weight: Array, period: float, cells: int) -> Array:
    """[power, cell] of Σ weight · δ^power, with δ the offset from the cell's centre, in cells."""
    moments = np.zeros((_TERMS, cells))
    first, guess = 0, 1
    while first < len(t):
        origin, cell, last = _cell_from(t, first, guess, period, cells)
        times, weights = t[first:last], weight[first:last]
        m0 = m1 = m2 = m3 = m4 = m5 = m6 = m7 = 0.0
        for i in range(len(times)):
            offset = _offset(times[i], origin, cells / period, cell)
            square, even = offset * offset, float(weights[i])
            m0, m1, even = m0 + even, m1 + even * offset, even * square
            m2, m3, even = m2 + even, m3 + even * offset, even * square
            m4, m5, even = m4 + even, m5 + even * offset, even * square
            m6, m7 = m6 + even, m7 + even * offset
        for power, total in enumerate((m0, m1, m2, m3, m4, m5, m6, m7)):
            moments[power, int(cell) & (cells - 1)] += total
        first, guess = last, last - first
    return moments


@kernel
def _offset(t: float, origin: float, scale: float, cell: float) -> float:
    return (t - origin) * scale - cell - 0.5


@kernel
def _cell_from(t: Array, first: int, stride: int, period: float, cells: int) -> tuple[float, float, int]:
    """The start of the period of t[first], its cell there, and where the sorted times leave that cell."""
    origin, scale = np.floor(t[first] * (1 / period)) * period, cells / period
    cell, inside = np.floor((t[first] - origin) * scale), first
    while stride:
        if inside + stride < len(t) and _offset(t[inside + stride], origin, scale, cell) <= 0.5000001:
            inside += stride
        else:
            stride //= 2
    return origin, cell, inside + 1


@kernel
def _alternating_sum(t: Array, count: Array) -> int:
    total = 0
    for i in range(len(t)):
        total += count[i] * (1 - 2 * (t[i] & 1))
    return total
