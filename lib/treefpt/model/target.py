"""A regular tree whose target is not the root: the open problem of the paper's Sec. VI.

A walker reaches the target by crossing the edges of its way one after the other. From a node that sends it
onward with chance a, and to other neighbours m with chances r_m, a crossing has the transform

    X = w / (1 + g),   with   g = Σ (r_m / a) d_m,   and   d = 1 − w·X = (g + c) / (1 + g).

Here w is the transform of a wait and c = 1 − w². Nothing cancels at w = ±1. docs/method.md derives it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np

from treefpt.base import values
from treefpt.model import series
from treefpt.model.chain import Chain
from treefpt.model.hops import count_crossings
from treefpt.numerics.compiled import Array

Operation = Callable[[Array, Array], Array]
_MOST_VALUES = 2**20  # points of the transform times ancestors of the target, held at once


@dataclass(frozen=True)
class OffRootTree(Chain):
    """What `CayleyTree.with_target` returns, once it has checked these fields."""

    L: int
    p: float
    target_level: int
    children: int
    toward: str

    def check_start(self, start: object) -> int | None:
        if isinstance(start, Real) and start == 0:  # the root, which is now a node like any other
            return 0
        level = values.start_level(start)
        return None if level is None else values.whole(level, "start", 0, self.L)

    def fewest_hops(self, start: int | None) -> int:
        level = self.L if start is None else start
        nearest_turn = int(np.flatnonzero(self._turns(level))[-1])
        return level + self.target_level - 2 * nearest_turn

    def transform(self, w: Array, c: Array, start: int | None) -> Array:
        parts = np.array_split(np.array([w, c]), 1 + len(w) * self.target_level // _MOST_VALUES, axis=1)
        return np.concatenate([self._arrival(w, c, np.ones(len(w)), start) for w, c in parts])

    def factorial_moments(self, order: int, start: int | None) -> Array:
        one, z_minus_one = np.eye(2, order + 1)
        z = one + z_minus_one
        c = one - series.multiply(z, z)
        with np.errstate(over="ignore", invalid="ignore"):
            return series.moments(self._arrival(z, c, one, start, series.multiply, series.divide))

    def sample_hops(self, n: int, rng: np.random.Generator, start: int | None) -> Array:
        level = self.L if start is None else start
        turns = rng.choice(self.target_level + 1, n, p=self._turns(level))
        return count_crossings(turns, level, self._path_odds, self._odds, rng)

    def _arrival(
        self,
        w: Array,
        c: Array,
        one: Array,
        start: int | None,
        multiply: Operation = np.multiply,
        divide: Operation = np.divide,
    ) -> Array:
        """E[w^hops] in O(L) operations, on numbers or on power series."""
        start = self.L if start is None else start
        turns = self._turns(start)

        # Inward from the leaves: d of a branch that hangs from each ancestor, and the climb to that ancestor.
        branches, climbs = {}, {self.L: one}
        d, climb = 0 * one, one
        for level in range(self.L, 0, -1):
            g = self._odds[level - 1] * d
            d = divide(g + c, one + g)
            if level <= start:
                climb = multiply(climb, divide(w, one + g))
            if level - 1 <= self.target_level:
                branches[level - 1] = d
                climbs[level - 1] = climb

        # Outward from the root, along the ancestors. At each, some walkers join.
        d, arrival = 0 * one, 0 * one
        for level, (to_parent, to_branch) in enumerate(self._path_odds):
            g = to_parent * d + to_branch * branches[level]
            d = divide(g + c, one + g)
            arrival = multiply(arrival + turns[level] * climbs[level], divide(w, one + g))
        return arrival + turns[-1] * climbs[self.target_level]

    @cached_property
    def _odds(self) -> Array:
        """[level − 1] of an outward hop, at the nodes that are no ancestors of the target."""
        return np.append(np.full(self.L - 1, (1 - self.p) / self.p), 0.0)

    @cached_property
    def _path_odds(self) -> Array:
        """[level, 2] at the target's ancestors: of a hop to the parent, and of one into a side branch."""
        other = (1 - self.p) / self.children
        if self.toward == "root":
            onward, parent, at_root = other, self.p, float(self.children)
        else:
            onward, parent, at_root = self.p, other, (1 - self.p) / self.p
        chances = np.tile([parent, (self.children - 1) * other], (self.target_level - 1, 1))
        return np.vstack([[0.0, at_root], chances / onward])

    def _turns(self, start: int) -> Array:
        """[level] of the share of the starts whose way joins the target's path there."""
        level = np.arange(self.target_level + 1)
        descendants = np.where(level <= start, float(self.children) ** (1 - level) / (self.children + 1), 0.0)
        descendants[0] = 1.0
        shares = -np.diff(descendants, append=0.0)
        if start == self.target_level:
            shares[-1] = 0.0  # the target itself
        return shares / shares.sum()
