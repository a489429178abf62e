"""What a fit searches: the data, the waiting laws, the bounds, and coordinates that suit an optimiser.

At each depth a point is x = (log mean hops, each free law's coordinates, the delay's coordinate). In
(p, q) the trees of equal mean time lie on a narrow curved ridge; in x that ridge is a straight line, and
the bounds are still a box.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from treefpt.base.times import Times
from treefpt.model.cayley import CayleyTree
from treefpt.model.waiting import Law, NoWaiting
from treefpt.model.walk import Walk
from treefpt.numerics.compiled import Array, kernel
from treefpt.numerics.nodes import Nodes

MOST_HOPS = 41.0  # log of the mean; on so slow a tree p no longer changes the shape of the distribution
_DRIFTS = np.array([-8.0, -3.5, -1.0, 1.5, 5.0, 15.0, 60.0])  # L·logit(p) of the first guesses


class Scenario(NamedTuple):
    law: Law
    free: bool  # whether the fit replaces the law's parameters


class Parameter(NamedTuple):
    name: str
    scenario: int | None
    value: Callable[[float], float]
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Space:
    data: tuple[Times, ...]
    scenarios: tuple[Scenario, ...]  # one for all the data, or one for each
    L: tuple[int, int]
    p: tuple[float, float]
    delay: float | None  # None: fitted

    def law(self, i: int) -> Law:
        """The waiting law of data set i."""
        return self.scenarios[i % len(self.scenarios)].law

    @cached_property
    def parameters(self) -> list[Parameter]:
        """The coordinates after the first."""
        found = [
            Parameter(axis.name, i, axis.value, axis.low, axis.high)
            for i, (law, free) in enumerate(self.scenarios)
            for axis in (law.axes if free else ())
        ]
        if self.delay is None:  # its coordinate is the log of what it leaves of the earliest time
            top = math.log(self.earliest)
            found.append(Parameter("delay", None, self._delay_at, 0.0 if self.discrete else top - 25, top))
        return found

    def label(self, parameter: Parameter) -> str:
        shared = len(self.scenarios) == 1 or parameter.scenario is None
        return parameter.name if shared else f"{parameter.name}[{parameter.scenario}]"

    @cached_property
    def columns(self) -> list[slice]:
        """Where each scenario's coordinates are in x."""
        ends = np.cumsum([1] + [len(law.axes) * free for law, free in self.scenarios]).tolist()
        return [slice(*ends[i : i + 2]) for i in range(len(self.scenarios))]

    @cached_property
    def scales(self) -> list[int]:
        """The columns of x that hold a log mean wait."""
        return [
            at.start for at, s in zip(self.columns, self.scenarios, strict=True) if s.free and s.law.scalable
        ]

    @cached_property
    def discrete(self) -> bool:
        return any(law.discrete for law, _ in self.scenarios)

    @cached_property
    def arrived(self) -> int:
        return sum(times.n - times.n_censored for times in self.data)

    @property
    def threshold(self) -> float:
        """The rise of the objective that ends a 95% range: half of χ²'s 3.84, and more in small samples.

        The correction has Bartlett's form; its 15 was calibrated at 100 walkers on the paper's grid.
        """
        return 1.920729410347062 * (1 + 15 / max(self.arrived, 15))

    @cached_property
    def earliest(self) -> float:
        return min(float(times.arrivals.t[0]) for times in self.data if len(times.arrivals.t))

    def _delay_at(self, coordinate: float) -> float:
        delay = max(-self.earliest * math.expm1(coordinate - math.log(self.earliest)), 0.0) + 0.0
        return float(round(delay)) if self.discrete else delay

    def box(self, L: Array) -> tuple[Array, Array]:
        low, high = np.empty((2, len(L), 1 + len(self.parameters)))
        low[:, 1:], high[:, 1:] = [x.low for x in self.parameters], [x.high for x in self.parameters]
        low[:, 0] = log_mean_hops(L, np.full(len(L), self.p[1]), 0)
        slowest = log_mean_hops(L, np.full(len(L), max(self.p[0], 1e-30)), 0)
        high[:, 0] = np.minimum(slowest, np.maximum(low[:, 0], MOST_HOPS))
        return low, high

    def bias(self, L: Array, x: Array) -> Array:
        return _bias(L, x, *self.p)

    def coordinates(self, i: int, x: Array) -> Array:
        """Of the law of data set i, a row for each row of x."""
        i %= len(self.scenarios)
        law, free = self.scenarios[i]
        return x[:, self.columns[i]] if free else np.tile(law.coordinates, (len(x), 1))

    def delays(self, x: Array) -> Array:
        if self.delay is None:
            return np.array([self._delay_at(coordinate) for coordinate in x[:, -1]])
        return np.full(len(x), self.delay)

    def laws(self, x: Array) -> list[Law]:
        """Each scenario's law at one point."""
        return [
            s.law.at(x[at]) if s.free else s.law for at, s in zip(self.columns, self.scenarios, strict=True)
        ]

    def walk(self, L: int, x: Array) -> Walk:
        """At one point: the first scenario's, from the data's start if they share one, else the leaves."""
        p, law = self.bias(np.array([L]), x[None]).clip(*self.p)[0], self.laws(x)[0]
        start = self.data[0].start if len({times.start for times in self.data}) == 1 else None
        return Walk(CayleyTree(L, p), None if isinstance(law, NoWaiting) else law, start)

    def locate(self, walk: Walk) -> tuple[Array, Array]:
        """The rows L and x of a walk of this space's family, without delay."""
        tree, laws = walk.tree, {law.name for law, _ in self.scenarios}
        if not isinstance(tree, CayleyTree) or not isinstance(tree.p, float) or laws != {walk.law.name}:
            raise ValueError(f"walk must be on a regular tree with one bias, and wait as {' or '.join(laws)}")
        L = np.array([tree.L])
        x = [log_mean_hops(L, np.array([tree.p]), 0)[0]]
        x += [coordinate for s in self.scenarios if s.free for coordinate in walk.law.coordinates]
        return L, np.array([x + [math.log(self.earliest)] * (self.delay is None)])

    def guesses(self, L: Array) -> Array:
        """[depth, guess, coordinate]: trees of several shapes, each about as slow as the data."""
        drifts = _DRIFTS if any(map(_narrow, self.data)) else _DRIFTS[:-2]
        p = 1 / (1 + np.exp(-drifts / L[:, None]))
        shapes = log_mean_hops(L.repeat(len(drifts)), p.ravel(), 0).reshape(p.shape)
        low, high = self.box(L)
        variants = max([len(a.starts) for law, free in self.scenarios if free for a in law.axes] + [1])
        found = []
        for variant, left in itertools.product(
            range(variants), (1.0, 0.5, 0.02) if self.delay is None else (1.0,)
        ):
            own = [self._own_start(scenario, variant) for scenario in self.scenarios]
            hops = np.hstack([shapes, self._hops_in_time(L, own[0], left)]).clip(low[:, :1], high[:, :1])
            x = np.empty((*hops.shape, low.shape[1]))
            x[..., -1] = math.log(left * self.earliest)
            x[..., 0] = hops
            for i, at in enumerate(self.columns):
                x[..., at] = own[i][: at.stop - at.start]
                if at.start in self.scales and at.stop > at.start:
                    time, level = self._time_scale(i, left)
                    x[..., at.start] = math.log(time) - self._hops_from(level, L, x)
            found.append(x)
        return np.concatenate(found, axis=1)

    def _hops_in_time(self, L: Array, coordinates: tuple[float, ...], left: float) -> Array:
        """Two guesses of the log mean hops that fill the data's time, if the waits are those given."""
        (time, level), (law, free) = self._time_scale(0, left), self.scenarios[0]
        if not (free and law.scalable):  # about 1/(1 − w(1/t)) waits fit into t, even if they have no mean
            time = 1 / max(
                1 - law.transforms(Nodes(np.array([1 / time])), np.array([coordinates]))[0][0, 0].real, 1e-18
            )
        elif not law.discrete:
            return np.empty((len(L), 0))  # any number does
        return np.log(time * L[:, None] / (level or L[:, None])) + np.array([0.0, -0.5])

    def carry(self, depth: int, x: Array, L: Array) -> Array:
        """[depth, guess, coordinate]: one depth's point as it is, and as the tree of the same shape."""
        p = min(self.bias(np.array([depth]), x[None])[0], 1 - 1e-9)
        moved = np.tile(x, (len(L), 2, 1))
        moved[:, 1, 0] = log_mean_hops(L, 1 / (1 + (1 / p - 1) ** (depth / L)), 0)
        for column in self.scales:
            moved[:, 1, column] += x[0] - moved[:, 1, 0]
        return moved

    @staticmethod
    def _own_start(scenario: Scenario, variant: int) -> tuple[float, ...]:
        if not scenario.free:
            return scenario.law.coordinates
        return tuple(a.starts[variant % len(a.starts)] if a.starts else 0.0 for a in scenario.law.axes)

    def _hops_from(self, level: int | None, L: Array, x: Array) -> Array:
        if level is None:
            return x[..., 0]
        depths = L.repeat(x.shape[1])
        p = self.bias(depths, x.reshape(len(depths), -1))
        return log_mean_hops(depths, p, level).reshape(x.shape[:2])

    def _time_scale(self, scenario: int, left: float) -> tuple[float, int | None]:
        """A stand-in for the mean time in a scenario's deepest start, and that start."""
        time, level = self._typical[scenario]
        delay = (1 - left) * self.earliest if self.delay is None else self.delay
        return max(time - delay, 0.01 * time), level

    @cached_property
    def _typical(self) -> list[tuple[float, int | None]]:
        groups = [self.data] if len(self.scenarios) == 1 else [(times,) for times in self.data]
        deepest = [max(group, key=lambda times: (times.start or math.inf, times.n)) for group in groups]
        return [(_typical_time(times), times.start) for times in deepest]


def _narrow(times: Times) -> bool:
    """Whether the arrivals bunch as only those on a strongly biased tree do."""
    t, total = times.arrivals.t, times.cumulative
    if times.start == 1 or not len(t):
        return False
    early, late = t[np.searchsorted(total, total[-1] * np.array([0.25, 0.75]))]
    return bool(late < 1.7 * early)


def _typical_time(times: Times) -> float:
    """About the mean. From the leaves a quantile serves, which heavy tails cannot throw off."""
    if times.start is None and times.n_censored < 0.2 * times.n:
        return float(times.arrivals.t[np.searchsorted(times.cumulative, 0.62 * times.n)])
    return float((times.t * times.count.astype(float)).sum() / max(times.n - times.n_censored, 1))


@kernel
def _log_excess(L: int, level: int, log_odds: float) -> tuple[float, float]:
    """The log of (mean hops − level)/2 = Σ_k min(L − k, level) r^k, and its slope in log r."""
    step = math.exp(-abs(log_odds))
    total = slope = 0.0
    for i in range(1, L):
        k = i if log_odds > 0 else L - i  # Horner's rule toward the largest term
        total = total * step + min(L - k, level)
        slope = slope * step + min(L - k, level) * k
    return math.log(total) + log_odds * (L - 1 if log_odds > 0 else 1), slope / total


@kernel
def log_mean_hops(L: Array, p: Array, start: int) -> Array:
    """From level `start`, or from the leaves if that is 0."""
    out = np.empty(len(L))
    for row in range(len(L)):
        level = start if start else L[row]
        out[row] = math.log(level)
        if L[row] > 1 and p[row] < 1:
            excess = _log_excess(L[row], level, math.log((1 - p[row]) / p[row]))[0] + math.log(2 / level)
            out[row] += max(excess, 0.0) + math.log1p(math.exp(-abs(excess)))
    return out


@kernel
def _bias(L: Array, x: Array, least: float, most: float) -> Array:
    """Inverts `log_mean_hops` by Newton's method, which cannot fail: the function is convex in log r."""
    p = np.empty(len(L))
    log_odds = 0.0
    for row in range(len(L)):
        over = x[row, 0] - math.log(L[row])
        if row and L[row] == L[row - 1] and x[row, 0] == x[row - 1, 0]:
            p[row] = p[row - 1]
        elif L[row] == 1 or over < 1e-14 or least == most:
            p[row] = most
        else:
            wanted = math.log(L[row] / 2) + over + math.log(-math.expm1(-over))
            for _ in range(100):
                value, slope = _log_excess(L[row], L[row], log_odds)
                log_odds -= (value - wanted) / slope
                if abs(value - wanted) < 1e-8:
                    break
            p[row] = 1 / (1 + math.exp(log_odds))
    return p
