"""The regular tree, reduced to the chain of its levels (Sec. II C of the paper)."""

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
from treefpt.model.target import OffRootTree, Target
from treefpt.numerics.compiled import Array, kernel

P = Param("p", "Bias p", "the chance of stepping toward the root", PROBABILITY)
_DENSE_DEPTH = 2000  # the deepest tree for methods that cost more than O(L)
_TABLE_WORK = 10**9 // 3  # hops times levels: about a second
_LONGEST_TABLE = 10**7
_LEAST_ENERGY = -700  # below it, exp(−energy) overflows


@dataclass(frozen=True)
class CayleyTree(Chain):
    """A regular tree whose root absorbs the walkers.

    A walker hops toward the root with probability p, and from a leaf always. Only its level matters, so the
    tree is the chain of Eq. (8) in Kreten et al. (2025). A walk's `start` is a level, or None for the leaves.

    Parameters
    ----------
    L : int
        Depth: the level of the leaves. The root is level 0.
    p : float or sequence of float
        Probability of a hop toward the root, in (0, 1]; or one for each of the levels 1…L−1.

    Examples
    --------
    >>> from treefpt import Walk
    >>> Walk(CayleyTree(L=10, p=0.5)).mean()
    100.0
    >>> Walk(CayleyTree(L=3, p=[0.5, 1.0]), start=1).mean()
    3.0
    """

    L: int
    p: float | Sequence[float]

    def __post_init__(self) -> None:
        object.__setattr__(self, "L", values.whole(self.L, "L", most=values.MAX_DEPTH))
        if np.ndim(self.p) == 0:
            object.__setattr__(self, "p", P.check(self.p))
            return
        p = tuple(map(P.check, self.p))  # type: ignore[arg-type]
        if len(p) != self.L - 1:
            raise ValueError(f"p must have L − 1 = {self.L - 1} entries, one a level, not {len(p)}")
        object.__setattr__(self, "p", p)

    @classmethod
    def from_branching(cls, L: int, children: int, energy_kT: float = 0.0) -> "CayleyTree":
        """The tree with p = 1 / (1 + children · exp(−energy_kT)), as in Sec. II C.

        Parameters
        ----------
        L : int
            Depth of the tree.
        children : int
            Daughters of a fork: the coordination number less 1.
        energy_kT : float
            Energy gained by a hop toward the root, in units of kT.

        Examples
        --------
        >>> CayleyTree.from_branching(L=4, children=3)
        CayleyTree(L=4, p=0.25)
        """
        energy = values.real(energy_kT, "energy_kT")
        if energy < _LEAST_ENERGY:
            raise ValueError(f"energy_kT must be at least {_LEAST_ENERGY}, not {energy:g}")
        return cls(L, 1 / (1 + values.whole(children, "children") * math.exp(-energy)))

    def with_target(self, level: int, children: int = 2, toward: str = "root") -> Chain:
        """The same tree with one node of `level` as its target, as in the paper's outlook (Sec. VI).

        A leaf always hops back. A walk's `start=None` is any leaf, and `start=k` any node of level k, the
        target aside. The cost grows as L. Effects on the levels have no meaning here.

        Parameters
        ----------
        level : int
            Level of the target, from 0 to L. With 0 the tree is returned as it is.
        children : int
            Daughters of a fork. The root has one more.
        toward : {"root", "target"}
            Where a hop goes with probability p. The other neighbours share the rest alike. With "root", the
            root itself picks a daughter evenly.

        Examples
        --------
        >>> from treefpt import Walk
        >>> tree = CayleyTree(L=7, p=0.55)
        >>> [round(Walk(tree.with_target(level)).mean()) for level in (0, 1, 2)]
        [33, 42, 86]
        >>> round(Walk(tree.with_target(2, toward="target")).mean())
        41
        """
        level = values.whole(level, "level", 0, self.L)
        target = Target.of(level, values.whole(children, "children"), toward, ("level", "children", "toward"))
        if target is None:
            return self
        if not isinstance(self.p, float):
            raise ValueError("p must be one number, not one a level, for a target that is not the root")
        if self.p == 1 and toward == "root" and level > 1:
            raise ValueError(f"p must be below 1, or no walker would get from the root to level {level}")
        return OffRootTree(self.L, self.p, target)

    def check_start(self, start: object) -> int | None:
        """The level, or None for the leaves."""
        level = values.start_level(start)
        return None if level is None else values.whole(level, "start", most=self.L)

    def fewest_hops(self, start: int | None) -> int:
        """The level of the start."""
        return start or self.L

    @cached_property
    def _up(self) -> Array:
        """The chance of a rootward hop at levels 1…L."""
        return np.append(np.broadcast_to(self.p, self.L - 1), 1.0)

    def transform(self, w: Array, c: Array, start: int | None) -> Array:
        """E[w^hops], given c = 1 − w²: Eq. (9) from the leaves, and Eq. (10) from level 1."""
        levels = Levels(np.array([self.L]), np.atleast_1d(self.p)[None], start)
        return levels.transform(w[None], c[None], np.zeros((1, 1), np.int64))[0]

    def factorial_moments(self, order: int, start: int | None) -> Array:
        """Of the number of hops, by Eq. (4)."""
        return _level_moments(self._up, order)[:, (start or self.L) - 1].copy()

    def hop_table(self, hops: int, start: int | None) -> tuple[Array, Array]:
        """P(hops = k) and P(hops > k), by the master equation."""
        return level_table(self._up, start or self.L, min(hops, _LONGEST_TABLE, _TABLE_WORK // self.L))

    def spectrum(self, start: int | None) -> Array | None:
        """P(hops > k) as a sum over eigenvalues, for one bias."""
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
        gaps = self._gaps(self.L)
        below = np.ones(len(gaps))
        below[: (self.L - level) // 2] = self._gaps(self.L - level)
        with np.errstate(divide="ignore", invalid="ignore"):
            if_underflown = (self._up / (1 - self._up))[:level].prod()  # the ratio of two gaps below 10^−308
            skip = np.where(below > 0, gaps / below, if_underflown)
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
    """[order − 1, level − 1] by Eq. (4), solved for the `rise` from level to level, which is positive."""
    L = len(up)
    moments = np.zeros((order + 1, L + 2))  # padded, so that an index is an order or a level
    rise = np.zeros(L + 2)
    for k in range(1, order + 1):
        for level in range(L, 0, -1):
            p, below = up[level - 1], 0.0
            source = k * p * moments[k - 1, level - 1] if k > 1 else 1.0
            if p < 1:
                below = (1 - p) * (rise[level + 1] + (k * moments[k - 1, level + 1] if k > 1 else 0.0))
            rise[level] = (source + below) / p
        for level in range(1, L + 1):
            moments[k, level] = rise[level] + moments[k, level - 1]
    return moments[1:, 1:-1]


@kernel
def two_hop_moments(L: Array, p: Array, start: int) -> Array:
    """[order − 1, row] of the first two factorial moments of the hops, from `start` or, if 0, the leaves."""
    out = np.empty((2, len(L)))
    for row in range(len(L)):
        up = np.full(L[row], p[row])
        up[-1] = 1.0
        out[0, row], out[1, row] = _level_moments(up, 2)[:, start - 1]
    return out
