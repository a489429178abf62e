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
    worst, found, best = _SUSPECT, None, solution.found.take([solution.found.best])
    for i, times in enumerate(solution.problem.data):
        if (
            not isinstance(times, Times)
            or times.lower is not None
            or times.n - times.n_censored < _FEWEST_OTHERS
        ):
            continue
        k = int(np.searchsorted(times.cumulative[:-1], min(_MOST, 1 + times.n // 100), side="right"))
        if not k:
            continue
        t = times.arrivals.t[: k + 1].astype(float)
        just_before = np.maximum(t - (times.dt or float(times.whole)), np.append(0, t[:-1]))
        before, by = np.split(times.n * _arrived(solution, i, best, np.append(just_before, t))[0], 2)
        chances = np.minimum(_chance_so_early(by, times.cumulative[:k]), _chance_of_the_gap(by, before))
        chances = np.maximum(chances, _IMPOSSIBLE)
        if chances.min() <= worst:
            worst = chances.min()
            found = Early(i, times, int(np.flatnonzero(chances == worst)[-1]) + 1)
    return found


def _chance_so_early(due: Array, walkers: Array) -> Array:
    """That the first m walkers all come by a time: (due by then / due by the next arrival, at least 1)^m."""
    return np.minimum(due[:-1] / np.maximum(due[1:], 1e-9), due[:-1]) ** walkers


def _chance_of_the_gap(due: Array, due_just_before: Array) -> Array:
    """That nobody comes between an arrival and the next: exp(−the walkers due in between)."""
    return _GAPS * np.exp(due[:-1] - due_just_before[1:])


def without(problem: Problem, early: Early) -> Problem:
    (t, n), (cutoff, lost), k = early.times.arrivals, early.times.censored, early.distinct
    arrived = np.arange(len(t) - k + len(cutoff)) < len(t) - k
    data = list(problem.data)
    data[early.data_set] = Times(
        np.append(t[k:], cutoff), np.append(n[k:], lost), arrived, early.times.start, early.times.dt
    )
    return problem.on_data(data)


def judge(everyone: Solution, rest: Solution, early: Early) -> tuple[bool, dict[str, str]]:
    """Whether to report the fit to the rest, and the warning that names the rows."""
    found, times = rest.found, early.times
    due = (times.n - early.walkers) * _arrived(rest, early.data_set, found, np.array([early.latest]))[:, 0]
    chance = np.minimum(due**early.walkers / math.factorial(early.walkers), 1)  # [depth]
    impossible = (chance * np.exp(rest.value - found.value)).max() < _UNLIKELY
    if not impossible and (chance[found.best] > _UNLIKELY or rest.depth in everyone.depths):
        return False, {}
    rows = np.flatnonzero((times.t <= early.latest) & times.arrived & (times.count > 0)).tolist()
    named = [f"{times.place(row)} (time {times.t[row]:.6g})" for row in rows]
    leave_out = bool(impossible) and not times.keep_early
    return leave_out, advice.early_outlier(named, leave_out, everyone.depth if leave_out else rest.depth)


def _arrived(solution: Solution, data_set: int, points: Minima, t: Array) -> Array:
    """[row, time] of the share that should have arrived."""
    return 1 - solution.likelihood.curves_at(points.L, points.x)[data_set].survival(t)
