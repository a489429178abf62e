"""A regular tree whose target is not the root: the open problem of the paper's Sec. VI.

Each fork has b daughters, the root has b + 1, and the target is one node. A walker reaches it by crossing the
edges of its way one after the other, so T is a sum of independent crossing times.

Let w be the transform of a wait. A node sends the walker over the edge with the chance a, and to another
neighbour m with the chance r_m, from where the way back has the transform X_m. The first hop gives the
renewal equation X = w·a + w·Σ r_m·X_m·X. Solved for X, it cancels near w = ±1 on a deep tree. So we carry
d = 1 − w·X and c = 1 − w², with which nothing cancels:

    g = Σ (r_m / a) d_m,   X = w / (1 + g),   d = (g + c) / (1 + g).

There are only two kinds of edge: rootward ones in the branches without the target, and outward ones along the
target's ancestors. A share b^(1−j)/(b + 1) of a level's nodes descends from the ancestor at level j ≥ 1,
which says where walkers turn from the first kind to the second.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from treefpt.base import values
from treefpt.base.errors import Refusal
from treefpt.model import series
from treefpt.model.chain import Chain
from treefpt.model.curve import Curve
from treefpt.model.hops import count_crossings
from treefpt.model.levels import Levels
from treefpt.model.waiting.law import Law
from treefpt.numerics.compiled import Array, kernel
from treefpt.numerics.inverter import Inverter
from treefpt.numerics.nodes import Nodes

_MOST_P = 1 - 1e-9  # with a bias of 1 toward the root, no walker would leave it


@dataclass(frozen=True)
class Target:
    """One node of `level`. The first fields are the arguments of `CayleyTree.with_target`.

    With `from_parent`, the start 1 is not any node of level 1, but the target's parent: one hop away from it.
    """

    level: int
    children: int = 2
    toward: str = "root"
    from_parent: bool = False

    @classmethod
    def of(cls, level: object, children: object, toward: object, names: Sequence[str]) -> "Target | None":
        """From a user's values, of which None are defaults; None for the root. An error uses the `names`."""
        if level is None and (children is not None or toward is not None):
            raise ValueError(f"{names[1]} and {names[2]} need {names[0]}, the level of the target")
        level = 0 if level is None else values.parse_whole(level, names[0], 0, values.MAX_WALKERS)
        children = 2 if children is None else values.parse_whole(children, names[1])
        toward = values.choice(toward, names[2], ("root", "target"))
        return cls(level, children, toward) if level else None

    def check(self, most: int, method: str) -> int:
        """The least depth that a fit may try, if it can use this target at all."""
        if method != "mle":
            raise Refusal(f"method {method!r} cannot use a target that is not the root; use 'mle'")
        if self.level > most:
            raise ValueError(f"L must reach the target's level {self.level}, but ends at {most}")
        return self.level

    def transform(self, L: Array, p: Array, start: int | None, w: Array, c: Array) -> Array:
        """[row, node] of E[w^hops], in O(L) operations each. w and c have one row, or one for each tree."""
        first, turns = self.origin(L, start)
        shares = np.broadcast_to(turns.T, (len(L), self.level + 1)).copy()
        return _crossings(L, (1 - p) / p, np.full(len(L), first), shares, self.path_odds(p), w, c)

    def mean_hops(self, L: Array, p: Array, start: int | None) -> Array:
        """[row], as the slope of E[w^hops] at w = 1. An imaginary step gives it without cancellation."""
        step = np.full((1, 1), 1e-100j)
        return self.transform(L, p.clip(max=_MOST_P), start, 1 + step, -2 * step).imag[:, 0] / 1e-100

    def path_odds(self, p: Array) -> Array:
        """[row, level of an ancestor of the target, 2]: the odds of a hop to its parent, and to a branch."""
        other = (1 - p) / self.children
        onward, parent = (other, p) if self.toward == "root" else (p, other)
        odds = np.zeros((len(p), self.level, 2))
        odds[:, 0, 1] = self.children if self.toward == "root" else (1 - p) / p
        if self.level > 1:
            odds[:, 1:, 0] = (parent / onward)[:, None]
            odds[:, 1:, 1] = ((self.children - 1) * other / onward)[:, None]
        return odds

    def origin(self, L: Any, start: int | None) -> tuple[Any, Array]:
        """The level of the start, and [level] of the share whose way joins the target's path there."""
        if self.from_parent and start == 1:
            return self.level - 1, np.eye(self.level + 1)[self.level - 1]
        start = L if start is None else start
        k = float(self.children)
        descendants = [(level <= start) * k ** (1 - level) / (k + 1) for level in range(1, self.level + 1)]
        shares = -np.diff([np.ones(np.shape(start)), *descendants], axis=0, append=0.0)
        shares[-1] *= start != self.level  # the target itself is no start
        return start, shares / shares.sum(axis=0)


@dataclass(frozen=True)
class OffRootTree(Chain):
    """What `CayleyTree.with_target` returns, once it has checked these fields."""

    L: int
    p: float
    target: Target

    def check_start(self, start: object) -> int | None:
        if isinstance(start, Real) and start == 0:  # the root, which is now a node like any other
            return 0
        level = values.start_level(start)
        return None if level is None else values.whole(level, "start", 0, self.L)

    def fewest_hops(self, start: int | None) -> int:
        level, turns = self.target.origin(self.L, start)
        nearest_turn = int(np.flatnonzero(turns)[-1])
        return level + self.target.level - 2 * nearest_turn

    def transform(self, w: Array, c: Array, start: int | None) -> Array:
        return self.target.transform(np.array([self.L]), np.array([self.p]), start, w[None], c[None])[0]

    @np.errstate(over="ignore", invalid="ignore")
    def factorial_moments(self, order: int, start: int | None) -> Array:
        """The two sweeps of `_crossings`, on power series in z − 1."""
        one, z_minus_one = np.eye(2, order + 1)
        z = one + z_minus_one
        c = one - series.multiply(z, z)
        first, turns = self.target.origin(self.L, start)
        branch, climb = {self.L: 0 * one}, {self.L: one}
        for level in range(self.L, 0, -1):
            g = (1 - self.p) / self.p * branch[level]
            branch[level - 1] = series.divide(g + c, one + g)
            crossing = series.divide(z, one + g) if level <= first else one
            climb[level - 1] = series.multiply(climb[level], crossing)
        d = arrival = 0 * one
        for level, (to_parent, to_branch) in enumerate(self._path_odds):
            g = to_parent * d + to_branch * branch[level]
            d = series.divide(g + c, one + g)
            arrival = series.multiply(arrival + turns[level] * climb[level], series.divide(z, one + g))
        return series.moments(arrival + turns[-1] * climb[self.target.level])

    @property
    def _path_odds(self) -> Array:
        return self.target.path_odds(np.array([self.p]))[0]

    def sample_hops(self, n: int, rng: np.random.Generator, start: int | None) -> Array:
        level, shares = self.target.origin(self.L, start)
        turns = rng.choice(len(shares), n, p=shares)
        off_the_path = np.append(np.full(self.L - 1, (1 - self.p) / self.p), 0.0)
        return count_crossings(turns, level, self._path_odds, off_the_path, rng)


class OffRootPassage(Curve):
    """The passage time on many such trees at once. `columns` hold the law's values for each row."""

    def __init__(
        self, levels: Levels, target: Target, law: Law, columns: Sequence[Array], inverter: Inverter
    ) -> None:
        self.levels, self.target, self.law, self.columns = levels, target, law, columns
        self.inverter = inverter

    def transform(self, nodes: Nodes) -> Array:
        w, c = self.law.transforms(nodes, *self.columns)
        p = self.levels.p[:, 0].clip(max=_MOST_P)
        return self.target.transform(self.levels.L, p, self.levels.start, w, c)

    def wait(self, nodes: Nodes) -> Array:
        return self.law.transforms(nodes, *self.columns)[0]


@kernel
def _crossings(L: Array, odds: Array, first: Array, turns: Array, path: Array, w: Array, c: Array) -> Array:
    """[row, node] of E[w^hops]. `first` and `turns` are as in `Target.origin`, and `path` is `path_odds`."""
    out = np.empty((len(L), w.shape[1]), np.complex128)
    target = path.shape[1]
    for row in range(len(L)):
        waits, complements = w[row % len(w)], c[row % len(c)]

        # Inward from the leaves: d of a branch that hangs from each level, and the climb to that level.
        branch = np.empty((target + 1, len(waits)), np.complex128)
        climb = np.empty((target + 1, len(waits)), np.complex128)
        for k in range(len(waits)):
            branch[target, k], climb[target, k] = 0, 1
        for level in range(L[row], 0, -1):
            outer, inner = min(level, target), min(level - 1, target)  # deeper levels share the last row
            for k in range(len(waits)):
                g = odds[row] * branch[outer, k]
                share = _reciprocal(1 + g)
                branch[inner, k] = (g + complements[k]) * share
                climb[inner, k] = climb[outer, k] * (waits[k] * share if level <= first[row] else 1)

        # Outward from the root, along the target's ancestors. At each, some walkers join.
        for k in range(len(waits)):
            d = arrival = 0j
            for level in range(target):
                g = path[row, level, 0] * d + path[row, level, 1] * branch[level, k]
                share = _reciprocal(1 + g)
                d = (g + complements[k]) * share
                arrival = (arrival + turns[row, level] * climb[level, k]) * waits[k] * share
            out[row, k] = arrival + turns[row, target] * climb[target, k]
    return out


@kernel
def _reciprocal(z: complex) -> complex:
    """Quicker than complex division, and 1/0 raises no error."""
    norm = 1 / (z.real * z.real + z.imag * z.imag)
    return complex(z.real * norm, -z.imag * norm)
