"""The regular tree, reduced to the chain of its levels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from treefpt.base import values
from treefpt.base.parameters import PROBABILITY, Param
from treefpt.model.chain import Chain
from treefpt.model.hops import geometric_sums, level_table, sample_levels
from treefpt.model.levels import Levels
from treefpt.model.spectrum import fill_spectrum, pair_gaps
from treefpt.numerics.compiled import Array, kernel

P = Param("p", "Bias p", "the chance of stepping toward the root", PROBABILITY)
_DENSE_DEPTH = 2000  # the deepest tree for methods that cost more than O(L)
_TABLE_WORK = 10**9 // 3  # hops times levels: about a second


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
            p = P.check(self.p)
        else:
            p = tuple(P.check(entry) for entry in self.p)  # type: ignore[union-attr]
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

    def transform(self, w: Array, c: Array, start: int | None) -> Array:
        levels = Levels(np.array([self.L]), np.atleast_1d(self.p)[None], start)
        return levels.transform(w[None], c[None], np.zeros((1, 1), np.int64))[0]

    def factorial_moments(self, order: int, start: int | None) -> Array:
        return _level_moments(self._up, order)[:, (start or self.L) - 1].copy()

    def hop_table(self, hops: int, start: int | None) -> tuple[Array, Array]:
        return level_table(self._up, start or self.L, min(hops, 10**7, _TABLE_WORK // self.L))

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
            return sample_levels(self._up, level, self.factorial_moments(1, start)[0], n, rng)
        gaps, below = self._gaps(self.L), np.ones(self.L // 2)
        below[: (self.L - level) // 2] = self._gaps(self.L - level)
        with np.errstate(divide="ignore", invalid="ignore"):
            skip = np.where(below > 0, gaps / below, ((self._up / (1 - self._up))[:level]).prod())
            return level + 2 * geometric_sums(n, -1 / np.log1p(-gaps), -np.log(skip), rng)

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
def two_hop_moments(L: Array, p: Array, start: int) -> Array:
    """[order − 1, row] of the first two factorial moments of the hops, from `start` or, if 0, the leaves."""
    out = np.empty((2, len(L)))
    for row in range(len(L)):
        up = np.full(L[row], p[row])
        up[-1] = 1.0
        moments = _level_moments(up, 2)
        out[0, row], out[1, row] = moments[0, start - 1], moments[1, start - 1]
    return out
