"""The lowest frequencies of a sparse histogram, without ever laying it out densely: a non-uniform FFT."""

import numpy as np

from treefpt.numerics.compiled import Array, kernel, kernel_of_sums

_CELLS_A_MODE = 8
_TERMS = 8  # of the Taylor series within a cell. The error is then below 1e-8 of the total weight
_CELL_END = 0.5000001  # in cells from the centre, with room for rounding


def low_frequencies(t: Array, weight: Array, period: float, k: Array) -> Array:
    """Σ weight · exp(−2πi k t / period) for ascending t, and small k that are all whole or all halves.

    The times fall into cells, and the phase within a cell is expanded in powers. Each power is a short FFT.
    """
    halves = 2 if k[0] % 1 else 1
    modes = 1 << (len(k) - 1).bit_length()  # the next power of 2
    cells = _CELLS_A_MODE * halves * modes
    index = np.rint(k * halves).astype(int)
    sums = np.fft.rfft(_cell_moments(t, weight, period * halves, cells))[:, index]
    angle = -2j * np.pi * index / cells
    total = sums[-1]
    for power in range(_TERMS - 1, 0, -1):  # Horner's rule for the exponential series
        total = sums[power - 1] + total * angle / power
    return total * np.exp(angle / 2)


@kernel_of_sums
def _cell_moments(t: Array, weight: Array, period: float, cells: int) -> Array:
    """[power, cell] of Σ weight · δ^power, with δ the offset from the cell's centre, in cells."""
    moments = np.zeros((_TERMS, cells))
    first = 0
    stride = 1
    while first < len(t):
        origin, cell, last = _cell_from(t, first, stride, period, cells)
        times = t[first:last]
        weights = weight[first:last]
        m0 = m1 = m2 = m3 = m4 = m5 = m6 = m7 = 0.0  # written out, so that they stay in registers
        for i in range(len(times)):
            offset = _offset(times[i], origin, cells / period, cell)
            square = offset * offset
            w0 = float(weights[i])
            w2 = w0 * square
            w4 = w2 * square
            w6 = w4 * square
            m0, m1 = m0 + w0, m1 + w0 * offset
            m2, m3 = m2 + w2, m3 + w2 * offset
            m4, m5 = m4 + w4, m5 + w4 * offset
            m6, m7 = m6 + w6, m7 + w6 * offset
        for power, total in enumerate((m0, m1, m2, m3, m4, m5, m6, m7)):
            moments[power, int(cell) & (cells - 1)] += total
        stride = last - first  # the next cell holds about as many
        first = last
    return moments


@kernel
def _offset(t: float, origin: float, scale: float, cell: float) -> float:
    return (t - origin) * scale - cell - 0.5


@kernel
def _cell_from(t: Array, first: int, stride: int, period: float, cells: int) -> tuple[float, float, int]:
    """The start of the period of t[first], its cell there, and the index at which the times leave it."""
    origin = np.floor(t[first] * (1 / period)) * period
    scale = cells / period
    cell = np.floor((t[first] - origin) * scale)
    inside = first
    while stride:
        if inside + stride < len(t) and _offset(t[inside + stride], origin, scale, cell) <= _CELL_END:
            inside += stride
        else:
            stride //= 2
    return origin, cell, inside + 1
