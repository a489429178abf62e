"""A regular tree whose target is not the root: the open problem of the paper's Sec. VI.

A walker reaches the target by crossing the edges of its way one after the other. From a node that sends it
onward with chance a, and to other neighbours m with chances r_m, a crossing has the transform

    X = w / (1 + g),   with   g = Σ (r_m / a) d_m,   and   d = 1 − w·X = (g + c) / (1 + g).

Here w is the transform of a wait and c = 1 − w². Nothing cancels at w = ±1. docs/method.md derives it.
"""

from collections.abc import Callable, Sequence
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
from treefpt.numerics.compiled import Array
from treefpt.numerics.inverter import Inverter
from treefpt.numerics.nodes import Nodes

Operation = Callable[[Array, Array], Array]
_MOST_VALUES = 2**20  # points of the transform times ancestors of the target, held at once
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

    def arrival(
        self,
        L: Any,
        p: Any,
        start: int | None,
        w: Array,
        c: Array,
        one: Array,
        multiply: Operation = np.multiply,
        divide: Operation = np.divide,
    ) -> Array:
        """E[w^hops] in O(L) operations, on numbers or on power series. L and p are numbers, or [row, 1]."""
        first, turns = self.origin(L, start)

        # Inward from the leaves: d of a branch that hangs from each ancestor, and the climb to that ancestor.
        branches, climbs = {}, {int(np.max(L)): one}
        d, climb = 0 * one, one
        for level in range(int(np.max(L)), 0, -1):
            g = (level < L) * (1 - p) / p * d
            share = divide(one, one + g)
            d = multiply(g + c, share)
            if np.any(level <= first):
                climb = np.where(level <= first, multiply(climb, multiply(w, share)), climb)
            if level - 1 <= self.level:
                branches[level - 1] = d
                climbs[level - 1] = climb

        # Outward from the root, along the ancestors. At each, some walkers join.
        d, arrival = 0 * one, 0 * one
        for level, (to_parent, to_branch) in enumerate(self.path_odds(p)):
            g = to_parent * d + to_branch * branches[level]
            d = divide(g + c, one + g)
            arrival = multiply(arrival + turns[level] * climbs[level], divide(w, one + g))
        return arrival + turns[-1] * climbs[self.level]

    def mean_hops(self, L: Array, p: Array, start: int | None) -> Array:
        """[row], as the slope of E[w^hops] at w = 1. An imaginary step gives it without cancellation."""
        step = np.full((len(L), 1), 1e-100j)
        return (
            self.arrival(
                L[:, None], p[:, None].clip(max=_MOST_P), start, 1 + step, -2 * step, 1 + 0 * step
            ).imag[:, 0]
            / 1e-100
        )

    def path_odds(self, p: Any) -> list[tuple[Any, Any]]:
        """At each ancestor of the target, the odds of a hop to its parent and of one into a side branch."""
        other = (1 - p) / self.children
        if self.toward == "root":
            onward, parent, at_root = other, p, float(self.children)
        else:
            onward, parent, at_root = p, other, (1 - p) / p
        between = [(parent / onward, (self.children - 1) * other / onward) for _ in range(self.level - 1)]
        return [(0.0, at_root), *between]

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
        parts = np.array_split(np.array([w, c]), 1 + len(w) * self.target.level // _MOST_VALUES, axis=1)
        return np.concatenate(
            [self.target.arrival(self.L, self.p, start, w, c, np.ones(len(w))) for w, c in parts]
        )

    def factorial_moments(self, order: int, start: int | None) -> Array:
        one, z_minus_one = np.eye(2, order + 1)
        z = one + z_minus_one
        c = one - series.multiply(z, z)
        with np.errstate(over="ignore", invalid="ignore"):
            return series.moments(
                self.target.arrival(self.L, self.p, start, z, c, one, series.multiply, series.divide)
            )

    def sample_hops(self, n: int, rng: np.random.Generator, start: int | None) -> Array:
        level, shares = self.target.origin(self.L, start)
        turns = rng.choice(len(shares), n, p=shares)
        outward = np.append(
            np.full(self.L - 1, (1 - self.p) / self.p), 0.0
        )  # the odds, off the target's path
        return count_crossings(turns, level, np.array(self.target.path_odds(self.p)), outward, rng)


class OffRootPassage(Curve):
    """The passage time on many such trees at once. `columns` hold the law's values for each row."""

    def __init__(
        self, levels: Levels, target: Target, law: Law, columns: Sequence[Array], inverter: Inverter
    ) -> None:
        self.levels, self.target, self.law, self.columns, self.inverter = (
            levels,
            target,
            law,
            columns,
            inverter,
        )

    def transform(self, nodes: Nodes) -> Array:
        w, c = self.law.transforms(nodes, *self.columns)
        L, p = self.levels.L[:, None], self.levels.p.clip(max=_MOST_P)
        with np.errstate(all="ignore"):  # a wild trial point may overflow
            return self.target.arrival(L, p, self.levels.start, w, c, np.ones((len(L), w.shape[1])))

    def wait(self, nodes: Nodes) -> Array:
        return self.law.transforms(nodes, *self.columns)[0]
