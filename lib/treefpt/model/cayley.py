"""The regular tree, reduced to the chain of its levels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from treefpt.base import values
from treefpt.model.chain import Chain
from treefpt.model.spectrum import fill_spectrum, pair_gaps
from treefpt.numerics.compiled import Array, kernel

if TYPE_CHECKING:
    from treefpt.model.network import Network

_DENSE_DEPTH = 2000  # the deepest tree for methods that cost more than O(L)


@dataclass(frozen=True)
class CayleyTree(Chain):
    """A tree of depth L. A walker steps toward the root with probability p, and from a leaf always.

    `p` may be a sequence, for levels 1…L−1. A walk's `start` is a level, or None for the leaves.
    """

    L: int
    p: float | Sequence[float]

    def __post_init__(self) -> None:
        object.__setattr__(self, "L", values.whole(self.L, "L", most=values.MAX_DEPTH))
        p: float | Sequence[float]
        if isinstance(self.p, str) or np.ndim(self.p) == 0:
            p = values.probability(self.p, "p")
        else:
            p = tuple(values.probability(entry, "p") for entry in self.p)  # type: ignore[union-attr]
            if len(p) != self.L - 1:
                raise ValueError(f"p must have L − 1 = {self.L - 1} entries, one a level, not {len(p)}")
        object.__setattr__(self, "p", p)

    @classmethod
    def from_branching(cls, L: int, children: int, energy_kT: float = 0.0) -> "CayleyTree":
        """p = 1 / (1 + children · exp(−energy_kT)): positive energy favours the root."""
        energy = values.real(energy_kT, "energy_kT")
        if energy < -700:
            raise ValueError(f"energy_kT must be at least -700, not {energy:g}")
        return cls(L, 1 / (1 + values.whole(children, "children") * math.exp(-energy)))

    @property
    def period(self) -> int:
        return 2

    def check_start(self, start: object) -> int | None:
        level = values.start_level(start)
        return None if level is None else values.whole(level, "start", most=self.L)

    @cached_property
    def _up(self) -> Array:
        """The chance of a rootward step at levels 1…L."""
        return np.append(np.broadcast_to(self.p, self.L - 1), 1.0)

    @cached_property
    def _levels(self) -> "Network":
        """The level chain as a general one, for the methods that gain nothing from regularity."""
        from scipy.sparse import diags_array

        from treefpt.model.network import Network

        return Network(diags_array([self._up, np.append(1.0, 1 - self._up[:-1])], offsets=[-1, 1]), 0)

    def transform(self, w: Array, c: Array, start: int | None) -> Array:
        odds = (1 - self._up) / self._up
        return level_transform(
            np.array([self.L]), odds[None], start or 0, w[None], c[None], np.zeros(1, int)
        )[0]

    def factorial_moments(self, order: int, start: int | None) -> Array:
        return _level_moments(self._up, order)[:, (start or self.L) - 1].copy()

    def hop_table(self, hops: int, start: int | None) -> tuple[Array, Array]:
        return self._levels.hop_table(hops, start or self.L)

    def spectrum(self, start: int | None) -> Array | None:
        if not isinstance(self.p, float) or self.L > _DENSE_DEPTH:
            return None
        terms = np.empty((3, self.L))
        size = fill_spectrum(self.L, self.p, start or self.L, self._gaps(self.L), terms)
        return terms if size < np.inf else None

    def sample_hops(self, n: int, rng: np.random.Generator, start: int | None) -> Array:
        """Hops from level i are i + 2 Σ_j B_j G_j, over the pairs of eigenvalues.

        G_j ≥ 1 is geometric with success γ_j, and B_j is 0 with probability γ_j / γ'_j, where γ' belongs to
        the tree below level i (and is 1 where that has no j-th pair). Interlacing makes this at most 1.
        """
        level = start or self.L
        if not isinstance(self.p, float) and self.L > _DENSE_DEPTH:
            return self._levels.sample_hops(n, rng, level)
        gaps, below = self._gaps(self.L), np.ones(self.L // 2)
        below[: (self.L - level) // 2] = self._gaps(self.L - level)
        with np.errstate(divide="ignore", invalid="ignore"):
            skip = np.where(below > 0, gaps / below, ((self._up / (1 - self._up))[:level]).prod())
            return level + 2 * _geometric_sums(n, -1 / np.log1p(-gaps), -np.log(skip), rng)

    def _gaps(self, depth: int) -> Array:
        """γ = 1 − λ², ascending, of the lowest `depth` levels."""
        gaps = np.empty(depth // 2)
        if isinstance(self.p, float):
            pair_gaps(depth, self.p, gaps)
        elif depth > 1:
            # 1 − λ are the squared singular values of a bidiagonal matrix, which keep every digit.
            up = self._up[self.L - depth :]
            factor = np.diag(np.sqrt(up)) + np.diag(np.sqrt(1 - up[:-1]), 1)
            g = np.linalg.svd(factor, compute_uv=False)[::-1][: depth // 2] ** 2
            gaps = g * (2 - g)
        return np.minimum(gaps, 1.0)


@kernel
def level_transform(L: Array, odds: Array, start: int, w: Array, c: Array, law: Array) -> Array:
    """E[w^hops] for each row: w^i D_{L−i} / D_L from level i (0: the leaves). Costs O(L) a value.

    D_{n+1} = D_n + r U_n and U_{n+1} = c D_n + r U_n, from D_1 = 1 and U_1 = c = 1 − w², never subtract
    at z = ±1. r = (1−p)/p is odds[row, level − 1], or one number a row, and law[row] picks the row
    of w and c. Real and imaginary parts are kept apart so that the loops vectorise.
    """
    size = w.shape[1]
    out = np.empty((len(L), size), np.complex128)
    d_re, d_im, u_re, u_im = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    c_re, c_im, top = np.empty(size), np.empty(size), np.empty(size, np.complex128)
    for row in range(len(L)):
        level = start if start else L[row]
        for k in range(size):
            c_re[k] = u_re[k] = c[law[row], k].real
            c_im[k] = u_im[k] = c[law[row], k].imag
            d_re[k], d_im[k], top[k] = 1.0, 0.0, 1.0
        growth = 1.0
        for n in range(L[row] - 1, 0, -1):
            if n == level:
                for k in range(size):
                    top[k] = complex(d_re[k], d_im[k])
            r = odds[row, min(n, odds.shape[1]) - 1]
            for k in range(size):
                re, im = r * u_re[k], r * u_im[k]
                u_re[k] = re + c_re[k] * d_re[k] - c_im[k] * d_im[k]
                u_im[k] = im + c_re[k] * d_im[k] + c_im[k] * d_re[k]
                d_re[k] += re
                d_im[k] += im
            growth *= 3 + r
            if growth > 1e100:
                growth = 1.0
                for k in range(size):
                    scale = 1 / (abs(d_re[k]) + abs(d_im[k]))
                    d_re[k], d_im[k], u_re[k], u_im[k] = (
                        d_re[k] * scale,
                        d_im[k] * scale,
                        u_re[k] * scale,
                        u_im[k] * scale,
                    )
                    top[k] *= scale
        for k in range(size):
            norm = 1 / (d_re[k] * d_re[k] + d_im[k] * d_im[k])
            out[row, k] = top[k] * complex(d_re[k] * norm, -d_im[k] * norm)
            top[k] = w[law[row], k]
        while level:  # times w^level, by squaring
            if level & 1:
                for k in range(size):
                    out[row, k] *= top[k]
            level >>= 1
            if level:
                for k in range(size):
                    top[k] *= top[k]
    return out


@kernel
def _level_moments(up: Array, order: int) -> Array:
    """The recurrence (1 − Q) m_k = k Q m_{k−1}, solved for the differences between levels, all positive."""
    L = len(up)
    moments, rise = np.empty((order, L)), np.empty(L)
    for k in range(order):
        for i in range(L - 1, -1, -1):
            source, below = 1.0, 0.0
            if k:
                source = (k + 1) * up[i] * moments[k - 1, i - 1] if i else 0.0
            if up[i] < 1:
                below = (1 - up[i]) * (rise[i + 1] + ((k + 1) * moments[k - 1, i + 1] if k else 0.0))
            rise[i] = (source + below) / up[i]
        for i in range(L):
            moments[k, i] = rise[i] + (moments[k, i - 1] if i else 0.0)
    return moments


@kernel
def _geometric_sums(n: int, scale: Array, threshold: Array, rng: np.random.Generator) -> Array:
    """Σ_j B_j G_j, where B_j = 1 if an exponential falls below the threshold, and G_j is geometric."""
    total = np.zeros(n)
    for walker in range(n):
        for j in range(len(scale)):
            if rng.standard_exponential() < threshold[j]:
                total[walker] += 1 + np.floor(rng.standard_exponential() * scale[j])
    return total
