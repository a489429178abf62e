"""Arrivals too early to be true. The depth shows in the first walkers, so one slip could decide it."""

import math
from typing import NamedTuple

import numpy as np

from treefpt.base.times import Times
from treefpt.inference import advice
from treefpt.inference.choice import Solution
from treefpt.inference.problem import Problem
from treefpt.numerics.compiled import Array
from treefpt.numerics.descent import Minima

_MOST = 3  # walkers that may be questioned; more are a population, which the fit test reports
_ONE_IN = 100  # and beyond the first, at most one walker in so many
_FEWEST_OTHERS = 20
_SUSPECT = 0.03  # the chance below which the others are fitted alone
_IMPOSSIBLE = 1e-6  # below it chances count as equal, so that all such walkers are taken together
_GAPS = 30  # about as many gaps as an empty one could have been found among
_UNLIKELY = 1e-4  # the chance, under the fit to the others, at which a walker is left out


class Early(NamedTuple):
    """The earliest arrivals of one data set."""

    data_set: int
    times: Times
    distinct: int  # how many distinct times they have

    @property
    def latest(self) -> float:
        return float(self.times.arrivals.t[self.distinct - 1])

    @property
    def walkers(self) -> int:
        return int(self.times.cumulative[self.distinct - 1])


def suspect(solution: Solution) -> Early | None:
    """The arrivals that stand furthest apart, if any do. Lenient, and cheap."""
    least_chance = _SUSPECT
    found = None
    for i, times in enumerate(solution.problem.data):
        if not isinstance(times, Times) or times.lower is not None:
            continue
        chances = _chances(solution, i, times)
        if len(chances) and chances.min() <= least_chance:
            least_chance = chances.min()
            found = Early(i, times, int(np.flatnonzero(chances == least_chance)[-1]) + 1)
    return found


def _chances(solution: Solution, data_set: int, times: Times) -> Array:
    """[k − 1] of the chance that the first k distinct times stand as far from the rest as they do."""
    most = min(_MOST, 1 + times.n // _ONE_IN)
    k = int(np.searchsorted(times.cumulative[:-1], most, side="right"))
    if not k or times.n - times.n_censored < _FEWEST_OTHERS:
        return np.empty(0)
    t = times.arrivals.t[: k + 1].astype(float)
    frame = times.dt or float(times.whole)
    just_before = np.maximum(t - frame, np.append(0, t[:-1]))
    best = solution.found.take([solution.found.best])
    shares = _arrived(solution, data_set, best, np.append(just_before, t))[0]
    due_just_before, due = np.split(times.n * shares, 2)

    # That m walkers all come by a time: (those due by then / those due by the next arrival, at least 1)^m.
    so_early = np.minimum(due[:-1] / np.maximum(due[1:], 1e-9), due[:-1]) ** times.cumulative[:k]
    # That nobody comes between an arrival and the next: exp(−those due in between).
    such_a_gap = _GAPS * np.exp(due[:-1] - due_just_before[1:])
    return np.maximum(np.minimum(so_early, such_a_gap), _IMPOSSIBLE)


def without(problem: Problem, early: Early) -> Problem:
    """The problem for all other walkers."""
    times = early.times
    rest = slice(early.distinct, None)
    t = np.append(times.arrivals.t[rest], times.censored.t)
    count = np.append(times.arrivals.n[rest], times.censored.n)
    arrived = np.arange(len(t)) < len(t) - len(times.censored.t)
    data = list(problem.data)
    data[early.data_set] = Times(t, count, arrived, times.start, times.dt)
    return problem.on_data(data)


def judge(everyone: Solution, rest: Solution, early: Early) -> tuple[bool, advice.Warnings]:
    """Whether to report the fit to the rest, and the warning that names the rows."""
    found, times = rest.found, early.times
    share = _arrived(rest, early.data_set, found, np.array([early.latest]))[:, 0]  # [depth]
    due = (times.n - early.walkers) * share
    chance = np.minimum(due**early.walkers / math.factorial(early.walkers), 1)  # Poisson's, at most
    plausibility = np.exp(rest.value - found.value)
    impossible = bool((chance * plausibility).max() < _UNLIKELY)
    if not impossible and (chance[found.best] > _UNLIKELY or rest.depth in everyone.depths):
        return False, {}
    rows = np.flatnonzero((times.t <= early.latest) & times.arrived & (times.count > 0)).tolist()
    named = [f"{times.place(row)} (time {times.t[row]:.6g})" for row in rows]
    leave_out = impossible and not times.keep_early
    return leave_out, advice.early_outlier(named, leave_out, everyone.depth if leave_out else rest.depth)


def _arrived(solution: Solution, data_set: int, points: Minima, t: Array) -> Array:
    """[row, time] of the share that should have arrived."""
    return 1 - solution.likelihood.curves_at(points.L, points.x)[data_set].survival(t)
