"""Probabilities from a transform, for any chain and waiting law, at a cost that does not grow with t.

The Bromwich integral is summed by the trapezoidal rule with period P, on a line damped by exp(−A). One
set of nodes serves every t in (P/8, P/2]. A smooth filter ends the sum after K nodes, which blurs only
features narrower than about P/K. In discrete time the shortest period is a plain DFT, and the longer ones
add a band of nodes at each frequency with which arrivals still cluster. The error is about 1e-10.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from treefpt.numerics.compiled import Array, kernel
from treefpt.numerics.nodes import Nodes

_DAMPING = 24.0  # A
_MAX_PERIOD = 1000
_TAPER_MIDDLE, _TAPER_WIDTH = 0.5625, 0.094  # of the filter, an error function, in units of K
_DIED_OUT = 1e-14

CDF, PARITY, PMF = range(3)


class Contour(NamedTuple):
    """The nodes for some blocks of time. Block k has the period P = 4^k times the shortest."""

    nodes: Nodes
    weights: Array  # a row for each of CDF, PARITY and PMF
    bands: Array  # rows of: block, first node, nodes, index of the first, frequency in units of 2π/period
    has_pi: Array  # for each block, whether a band covers z = −1


class Inversion:
    """Chooses nodes for given times, and sums transform values on them.

    `period` is that of the arrivals in discrete time, and 0 in continuous time, where `unit` is any time
    that scales with the data, so that the choice of unit changes nothing.
    """

    def __init__(self, period: int, unit: float = 1.0, size: int = 128) -> None:
        self.period = min(math.lcm(period, 2), _MAX_PERIOD)
        self.size = size
        self.shortest = 2.0 * size * self.period if period else 2.0 * unit
        self._contours: dict[tuple[tuple[int, ...], ...], Contour] = {}

    def invert(
        self,
        t: Array,
        quantities: tuple[int, ...],
        transform: Callable[[Nodes], Array],
        wait: Callable[[Nodes], Array],
    ) -> Array:
        """[row, quantity, time] of P(T ≤ t), E[(−1)^T; T > t] or P(T = t); in continuous time, the density.

        `transform` gives E[exp(−uT)] and `wait` gives E[exp(−uW)], each as [row, node]. t has one row for
        all, or one for each.
        """
        t = np.maximum(t, 0.0)
        block = np.ceil(np.log2(np.where(t > 0, t, t.max() or 1.0) / (self.shortest / 2)) / 2 - 1e-9)
        if self.period:
            block = np.maximum(block, 0)
        block = block.astype(np.int64)
        used = np.flatnonzero(np.bincount(block.ravel() - block.min())) + block.min()
        key = self._bands(used, wait)
        if key not in self._contours:
            self._contours[key] = self._contour(key)
        contour = self._contours[key]
        f = transform(contour.nodes)
        weights = contour.weights[list(quantities)]
        place = np.searchsorted(used, block)
        out = _trapezoid(f, weights, contour.bands, self.shortest * 4.0**used, self.period, place, t)
        for i, quantity in enumerate(quantities):
            if quantity == PARITY:  # the sum is (−1)^t E[(−1)^T; T ≤ t], less f(−1) if it skips z = −1
                out[:, i] = f[:, -1:].real * contour.has_pi[place] - (1 - 2 * (t % 2)) * out[:, i]
            else:
                out[:, i] *= t > 0
        return out

    def _bands(self, blocks: Array, wait: Callable[[Nodes], Array]) -> tuple[tuple[int, ...], ...]:
        """For each block, itself and the frequencies at which w^hops has not yet died out."""
        if not self.period or blocks[-1] == 0:
            return tuple((int(block), 0) for block in blocks)
        turns = np.arange(1, self.period // 2 + 1)
        rates = 8 / (self.shortest * 4.0**blocks)  # one over each block's earliest time
        w = abs(wait(Nodes(np.append(rates, 2j * np.pi * turns / self.period))))
        at_rates, at_turns = w[:, : len(blocks), None], w[:, None, len(blocks) :]
        hops = 1 / np.maximum(1 - at_rates, 1e-16)  # about as many as fit in the time
        alive = (np.minimum(at_turns, 1) ** hops).max(axis=0) > _DIED_OUT
        return tuple(
            (int(block), 0, *(turns[alive[i]].tolist() if block else ())) for i, block in enumerate(blocks)
        )

    def _contour(self, key: tuple[tuple[int, ...], ...]) -> Contour:
        from scipy.special import erfc

        bands, offsets, centres, tapers = [], [], [], []
        first = 0
        for place, (block, *turns) in enumerate(key):
            P = self.shortest * 4.0**block
            for turn in turns:
                if self.period and block == 0:
                    k = np.arange(P // 2 + 1)
                    taper = np.where(k == k[-1], 0.5, 1.0)
                else:
                    k = np.arange(0 if 2 * turn in (0, self.period) else 1 - self.size, self.size)
                    taper = 0.5 * erfc((abs(k) / self.size - _TAPER_MIDDLE) / _TAPER_WIDTH)
                if k[0] == 0:
                    taper[0] /= 2  # the other nodes stand for their conjugates too
                bands.append((place, first, len(k), k[0], turn))
                offsets.append((_DAMPING + 2j * np.pi * k) / P)
                centres.append(np.full(len(k), turn / self.period if turn else 0.0))
                tapers.append(taper * 2 / P)
                first += len(k)
        offset, centre, taper = map(np.concatenate, (offsets, centres, tapers))
        u = offset + 2j * np.pi * centre
        if self.period:
            plus = np.where(centre == 0.5, -np.expm1(-offset), 1 + np.exp(-u))
            weights = np.array([taper / -np.expm1(-u), taper / plus, taper])
        else:
            weights = np.array([taper / u, 0 * u, taper + 0 * u])
        has_pi = np.array([block == 0 or self.period // 2 in turns for block, *turns in key])
        return Contour(Nodes(np.append(u, 1j * np.pi)), weights, np.array(bands, dtype=np.int64), has_pi)


@kernel
def _trapezoid(
    f: Array, weights: Array, bands: Array, P: Array, period: int, block: Array, t: Array
) -> Array:
    """Re Σ_k weight_k f_k exp(u_k t) over the bands of each time's block, by Horner's rule.

    Real and imaginary parts are kept apart, so that the loop over the times vectorises.
    """
    out = np.zeros((len(f), len(weights), t.shape[1]))
    members = np.empty(t.shape[1], np.int64)
    turn_re, turn_im, sum_re, sum_im = np.empty((4, t.shape[1]))
    for row in range(len(f)):
        times, blocks = t[row % len(t)], block[row % len(t)]
        for b in range(len(bands)):
            place, first, size, lowest, turn = bands[b]
            n = 0
            for i in range(t.shape[1]):
                if blocks[i] == place:
                    angle = 2 * math.pi * times[i] / P[place]
                    members[n] = i
                    turn_re[n], turn_im[n] = math.cos(angle), math.sin(angle)
                    n += 1
            if not n:
                continue
            for quantity in range(len(weights)):
                for i in range(n):
                    sum_re[i] = sum_im[i] = 0.0
                for k in range(first + size - 1, first - 1, -1):
                    term = weights[quantity, k] * f[row, k]
                    for i in range(n):
                        re = sum_re[i] * turn_re[i] - sum_im[i] * turn_im[i] + term.real
                        sum_im[i] = sum_re[i] * turn_im[i] + sum_im[i] * turn_re[i] + term.imag
                        sum_re[i] = re
                for i in range(n):
                    time = times[members[i]]
                    cycles = lowest * time / P[place] + (turn * (time % period) / period if turn else 0.0)
                    angle = 2 * math.pi * cycles
                    value = sum_re[i] * math.cos(angle) - sum_im[i] * math.sin(angle)
                    out[row, quantity, members[i]] += value * math.exp(_DAMPING * time / P[place])
    return out
