"""Arrivals too early to be true. The depth shows in the first walkers, so one slip could decide it."""

import math
from dataclasses import replace

import numpy as np

from treefpt.base.times import Times
from treefpt.inference.choice import Solution
from treefpt.inference.space import Space
from treefpt.numerics.compiled import Array

_MOST = 3  # walkers that may be questioned; more are a population, which the fit test reports
_UNLIKELY = 1e-4


def suspect(solution: Solution) -> tuple[int, int] | None:
    """A data set and how many of its earliest distinct times stand apart, if any do. Lenient, and cheap."""
    worst, found, best = 0.03, None, [solution.found.best]
    for i, times in enumerate(solution.likelihood.space.data):
        k = int(np.searchsorted(times.cumulative[:-1], min(_MOST, 1 + times.n // 100), side="right"))
        if not k or times.n - times.n_censored < 20:
            continue
        t = times.arrivals.t[: k + 1].astype(float)
        frame = times.dt or float(times.whole)
        points = np.column_stack([np.maximum(t - frame, np.append(0, t[:-1])), t]).ravel()
        before, by = _expected(solution, i, best, points)[0].reshape(-1, 2).T
        chances = np.minimum(
            np.minimum(by[:-1] / np.maximum(by[1:], 1e-9), by[:-1]) ** times.cumulative[:k],
            30 * np.exp(by[:-1] - before[1:]),  # nobody came in a gap where many were due
        )
        chances = np.maximum(chances, 1e-6)  # among the impossible, take them all
        if chances.min() <= worst:
            worst, found = chances.min(), (i, int(np.flatnonzero(chances == chances.min())[-1]) + 1)
    return found


def without(space: Space, i: int, k: int) -> Space:
    times = space.data[i]
    (t, n), (cutoff, lost) = times.arrivals, times.censored
    arrived = np.arange(len(t) - k + len(cutoff)) < len(t) - k
    rest = Times(np.append(t[k:], cutoff), np.append(n[k:], lost), arrived, times.start, times.dt)
    return replace(space, data=(*space.data[:i], rest, *space.data[i + 1 :]))


def judge(everyone: Solution, rest: Solution, i: int, k: int) -> tuple[bool, dict[str, str]]:
    """Whether to report the fit to the rest, and the warning that names the rows."""
    times = everyone.likelihood.space.data[i]
    latest, count = times.arrivals.t[k - 1], int(times.cumulative[k - 1])
    found = rest.found
    expected = _expected(rest, i, slice(None), np.array([float(latest)]))[:, 0]
    chance = np.minimum(expected**count / math.factorial(count), 1)
    impossible = (chance * np.exp(found.value.min() - found.value)).max() < _UNLIKELY
    if not impossible and (chance[found.best] > _UNLIKELY or rest.depth in everyone.depths):
        return False, {}
    rows = np.flatnonzero((times.t <= latest) & times.arrived & (times.count > 0))
    named = "; ".join(f"{times.place(row)} (time {times.t[row]:.6g})" for row in rows.tolist())
    effect = (
        f"It was left out of the fit; with it the depth would be {everyone.depth}."
        if impossible
        else f"It decides the depth: without it that would be {rest.depth}."
    )
    sentence = f"Too early for the tree that the other walkers point to: {named}. {effect} Check the record."
    return impossible, {"early_outlier": sentence}


def _expected(solution: Solution, i: int, rows: list[int] | slice, t: Array) -> Array:
    """[row, time] of the walkers that should have arrived."""
    likelihood, found = solution
    return likelihood.space.data[i].n * (1 - likelihood.forward.survival(i, found.L[rows], found.x[rows], t))
