"""The levels of regular trees, as effects may change them, and the one recurrence that serves them all.

At a level, let w be the transform of the wait, and a, b and f the chances of a rootward hop after a rootward
hop, after an outward hop, and at the first hop. Going inward from M = 1 and Y = G = 0 beyond the leaves,

    G ← w · (G + released · (M − (1 − f/a) Y))
    M, Y ← M + (1−a)/a · Y,   (1−b)/a · Y + c · (M − (1 − b/a) Y)

with c = 1 − w·w′, where w′ belongs to the next level inward. Then E[exp(−uT)] = G/M at level 1. This is the
continued fraction of the times from each level to the next, written so that nothing cancels at w = ±1.
Without effects, a = b = f = p, and it gives the closed forms of Eqs. (9) and (10) in the paper.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from treefpt.model import series
from treefpt.numerics.compiled import Array, kernel
from treefpt.numerics.moments import factorials

_NONE, _ALL_AT_ONCE = np.zeros(1), np.ones((1, 1))


class Hops(NamedTuple):
    """What the recurrence needs. Where an axis has length 1, that entry stands for all."""

    L: Array  # [row]
    odds: Array  # [row, level − 1] of an outward hop, (1 − p)/p
    memory: Array  # [row]
    first_memory: Array  # [row]
    outermost: Array  # [row]
    release: Array  # [row, k]


@dataclass  # never changed, but not frozen: a fit makes many, and frozen ones take thrice as long to make
class Levels:
    """A tree in each row. What is None is as in the plain model."""

    L: Array  # [row]
    p: Array  # [row, level − 1], or [row, 1] for one bias
    start: int | None  # the level at which walkers are meant to start; None for the leaves
    memory: Array | None = None  # [row]: added to the rootward log-odds after a rootward hop, else subtracted
    first_memory: Array | None = None  # [row]: subtracted from the rootward log-odds of the first hop
    log_wait: Array | None = None  # [row, level − 1] of the log of a factor on the waits
    outermost: Array | None = None  # [row]: the outermost level at which any walker starts
    release: Array | None = None  # [row, k]: the share that starts k levels further in
    marked: Array | None = None  # [row]: the level at which the next effect acts

    def plus(self, **terms: Array) -> "Levels":
        """With these added to the fields of their names."""
        sums: dict[str, Any] = dict(terms)
        for name, term in terms.items():
            if getattr(self, name) is not None:
                sums[name] = term + getattr(self, name)
        return replace(self, **sums)

    def tilted(self, log_odds: Array) -> "Levels":
        """With [row, level − 1] added to the log-odds of a rootward hop."""
        forks = max(self.L.max() - 1, 1)  # a leaf has no bias
        tilt = np.exp(log_odds[:, :forks])
        return replace(self, p=self.p * tilt / (1 - self.p + self.p * tilt))

    def place(self, last: Array) -> Array:
        """[row, level − 1]: −½ at level 1, rising evenly to ½ at the level `last`; 0 if they are the same."""
        level, last = np.arange(1, self.L.max() + 1), last[:, None]
        return (np.minimum(level, last) - (last + 1) / 2) / np.maximum(last - 1, 1)

    def take(self, rows: Array) -> "Levels":
        """The trees of these rows."""
        arrays: dict[str, Any] = {
            name: entry[rows] for name, entry in vars(self).items() if isinstance(entry, np.ndarray)
        }
        return replace(self, **arrays)

    def hops(self) -> Hops:
        """For the compiled recurrence, which takes no None."""
        outermost = np.array([self.start]) if self.start else self.L
        return Hops(
            self.L,
            (1 - self.p) / self.p,
            _NONE if self.memory is None else self.memory,
            _NONE if self.first_memory is None else self.first_memory,
            outermost if self.outermost is None else self.outermost,
            _ALL_AT_ONCE if self.release is None else self.release,
        )

    def transform(self, w: Array, c: Array, wait: Array) -> Array:
        """[row, node] of E[exp(−uT)]. Costs O(L) a value.

        w and c = 1 − w² are [kind of wait, node], and wait[row, level − 1] or wait[row, 0] picks the kind.
        """
        return _recurrence(self.hops(), w, c, wait)

    def factorial_moments(self, waits: Array) -> Array:
        """Of the time on the first tree, from those of the waits as [level − 1, order − 1].

        The same recurrence, on power series in z − 1.
        """
        hops = self.hops()
        order = int(np.isfinite(waits).all(axis=0).sum())
        w = np.column_stack([np.ones(len(waits)), waits[:, :order] / factorials(order)])
        M = one = np.eye(order + 1)[0]
        G = Y = np.zeros(order + 1)
        with np.errstate(over="ignore", invalid="ignore"):
            for level in range(len(waits), 0, -1):
                back, again, b_gap, f_gap, released = _coefficients(hops, 0, level)
                G = series.multiply(w[level - 1], G + released * (M - f_gap * Y))
                c = one - series.multiply(w[level - 1], w[max(level - 2, 0)])
                M, Y = M + back * Y, again * Y + series.multiply(c, M - b_gap * Y)
            finite = series.moments(series.divide(G, M))
        return np.append(finite, np.full(waits.shape[1] - order, np.inf))


@kernel
def _coefficients(hops: Hops, row: int, level: int) -> tuple[float, float, float, float, float]:
    """(1−a)/a, (1−b)/a, 1 − b/a and 1 − f/a at a level, and the share released there."""
    k = hops.outermost[row % len(hops.outermost)] - level
    released = hops.release[row % len(hops.release), k] if 0 <= k < hops.release.shape[1] else 0.0
    odds = hops.odds[row, min(level, hops.odds.shape[1]) - 1] if level < hops.L[row] else 0.0
    memory, first = hops.memory[row % len(hops.memory)], hops.first_memory[row % len(hops.first_memory)]
    if memory == 0 and first == 0:
        return odds, odds, 0.0, 0.0, released
    a_odds, b_odds, f_odds = odds * np.exp(-memory), odds * np.exp(memory), odds * np.exp(first)
    again = b_odds * (1 + a_odds) / (1 + b_odds)
    return a_odds, again, (b_odds - a_odds) / (1 + b_odds), (f_odds - a_odds) / (1 + f_odds), released


@kernel
def _recurrence(hops: Hops, w: Array, c: Array, wait: Array) -> Array:
    """Real and imaginary parts are kept apart, so that the loop over the nodes vectorises."""
    size = w.shape[1]
    by_level = wait.shape[1] > 1
    out = np.empty((len(hops.L), size), np.complex128)
    m_re, m_im, y_re, y_im = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    g_re, g_im, c_re, c_im = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    w_re, w_im = np.empty(size), np.empty(size)
    for row in range(len(out)):
        L, top = hops.L[row], hops.outermost[row % len(hops.outermost)]
        for k in range(size):
            m_re[k], m_im[k], y_re[k], y_im[k], g_re[k], g_im[k] = 1.0, 0.0, 0.0, 0.0, 0.0, 0.0
        growth = 1.0  # a bound on M and Y, which are scaled down before they overflow
        for level in range(L, 0, -1):
            # Below the start, the levels of a tree with one bias are all alike.
            if level >= L - 1 or hops.odds.shape[1] > 1 or 0 <= top - level <= hops.release.shape[1]:
                back, again, b_gap, f_gap, released = _coefficients(hops, row, level)
            kind = wait[row, level - 1 if by_level else 0]
            inner = wait[row, max(level - 2, 0)] if by_level else kind
            if level == L or (by_level and not kind == inner == wait[row, level]):
                for k in range(size):  # 1 − w·w′ = (c + c′ + (w − w′)²)/2
                    gap = w[kind, k] - w[inner, k]
                    pair = c[kind, k] + c[inner, k] + gap * gap
                    c_re[k], c_im[k] = 0.5 * pair.real, 0.5 * pair.imag
                    w_re[k], w_im[k] = w[kind, k].real, w[kind, k].imag
            if level <= top:
                for k in range(size):
                    re = g_re[k] + released * (m_re[k] - f_gap * y_re[k])
                    im = g_im[k] + released * (m_im[k] - f_gap * y_im[k])
                    g_re[k], g_im[k] = w_re[k] * re - w_im[k] * im, w_re[k] * im + w_im[k] * re
            for k in range(size):
                re, im = m_re[k] - b_gap * y_re[k], m_im[k] - b_gap * y_im[k]
                m_re[k] += back * y_re[k]
                m_im[k] += back * y_im[k]
                y_re[k] = again * y_re[k] + c_re[k] * re - c_im[k] * im
                y_im[k] = again * y_im[k] + c_re[k] * im + c_im[k] * re
            growth *= 3 + max(back, again) + 2 * abs(b_gap)
            if growth > 1e100:
                growth = 1.0
                for k in range(size):
                    scale = 1 / (abs(m_re[k]) + abs(m_im[k]))
                    m_re[k], m_im[k] = m_re[k] * scale, m_im[k] * scale
                    y_re[k], y_im[k] = y_re[k] * scale, y_im[k] * scale
                    g_re[k], g_im[k] = g_re[k] * scale, g_im[k] * scale
        for k in range(size):
            norm = 1 / (m_re[k] * m_re[k] + m_im[k] * m_im[k])
            out[row, k] = complex(g_re[k], g_im[k]) * complex(m_re[k] * norm, -m_im[k] * norm)
    return out
