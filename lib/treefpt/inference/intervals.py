"""95% intervals from the profile likelihood, over all plausible depths together."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from treefpt.inference.chart import MOST_HOPS
from treefpt.inference.objective import Objective
from treefpt.inference.problem import Bounds, Problem
from treefpt.numerics.compiled import Array
from treefpt.numerics.descent import Minima, minimise

_FEW_DEPTHS = 6
_MORE_FOR_FEW_DEPTHS = 1.25
_DEPTHS_FOLLOWED = 2  # to each end of each interval
_LEAST_CURVATURE = 0.01  # so that a flat direction has a standard deviation of 10 units, and not infinity
_FIRST_STEP = 2.0  # at most, in units of a coordinate
_MOST_STEPS = 12
_CLOSE_ENOUGH = 0.05  # standard deviations
_TOLERANCE = 0.005  # of the profile at an end, which moves it by a twentieth of that


class _Rays(NamedTuple):
    """Paths away from minima, each along one coordinate, with the others following their best values."""

    start: Minima  # a row for each ray
    column: Array  # [ray] of the coordinate
    direction: Array  # [ray, coordinate]; ±1 in `column`
    reach: Array  # [ray] of the standard deviations at which it ends
    sigma: Array  # [ray] of the standard deviation that the curvature gives


def intervals(objective: Objective, found: Minima) -> dict[str, Bounds]:
    """For p and each axis by name: its range over all points near enough to the best."""
    problem = objective.problem
    rise = problem.threshold * allowance([found.depths(1.5 * problem.threshold)])
    rows = found.take(found.within(rise))
    rays = _farthest_rays(problem, rows, rows.value.min() + rise)
    ends = _follow(objective, rays)
    return _ranges(problem, np.append(rays.start.L, rows.L), np.vstack([ends, rows.x]))


def allowance(rivals: Iterable[Sequence[int]]) -> float:
    """The factor on the rise that ends a range, given the plausible depths of each fit.

    Among a few depths, a rival that wins by chance lifts the true point above the best by more than one
    degree of freedom explains. A quarter more restores the coverage. Many depths act as a continuum.
    """
    return _MORE_FOR_FEW_DEPTHS if any(1 < len(depths) <= _FEW_DEPTHS for depths in rivals) else 1.0


def rough_intervals(problem: Problem, found: Minima, ceiling: float) -> dict[str, Bounds]:
    """The same from the curvature alone, for the points at which the objective is below `ceiling`."""
    rows = found.take(np.flatnonzero(found.value <= ceiling))
    sigma = np.sqrt(np.diagonal(_covariance(rows, hold=False), axis1=1, axis2=2))
    half_width = _reach(rows, ceiling)[:, None] * sigma
    ends = [(rows.x + side * half_width).clip(rows.low, rows.high) for side in (-1, 1)]
    return _ranges(problem, np.tile(rows.L, 2), np.vstack(ends))


def _farthest_rays(problem: Problem, rows: Minima, ceiling: float) -> _Rays:
    """The curvature says which depths reach farthest. Only those are followed out along the true profile."""
    reach = _reach(rows, ceiling)
    covariance = _covariance(rows)
    variance = np.diagonal(covariance, axis1=1, axis2=2)
    chosen = []
    for side in (-1, 1):
        ends = (rows.x + side * reach[:, None] * np.sqrt(variance)).clip(rows.low, rows.high)
        ends[:, 0] = -problem.bias(rows.L, ends)  # depths compare by p, which falls as the mean hops rise
        farthest = np.argsort(-side * ends, axis=0, kind="stable")[:_DEPTHS_FOLLOWED]
        chosen += [(row, column, side) for column in range(rows.x.shape[1]) for row in farthest[:, column]]
    row, column, sides = np.array(chosen).T
    direction = sides[:, None] * covariance[row, column] / variance[row, column, None]
    return _Rays(rows.take(row), column, direction, reach[row], np.sqrt(variance[row, column]))


def _reach(rows: Minima, ceiling: float) -> Array:
    """[row] of the standard deviations that are left below the ceiling."""
    return np.sqrt(2 * np.maximum(ceiling - rows.value, 1e-6))


def _covariance(rows: Minima, hold: bool = True) -> Array:
    """The inverse Hessians. With `hold`, a coordinate at its lower bound stays there as the others move."""
    fixed = (rows.low == rows.high) | ((rows.x == rows.low) & hold)
    hessian = np.nan_to_num(rows.hessian)
    diagonal = np.diagonal(hessian, axis1=1, axis2=2) * (fixed + 1e-12) + _LEAST_CURVATURE
    coupled = ~(fixed[:, :, None] | fixed[:, None, :])
    return np.linalg.inv(hessian * coupled + np.eye(fixed.shape[1]) * diagonal[:, None])


def _ranges(problem: Problem, L: Array, x: Array) -> dict[str, Bounds]:
    """The least and the greatest value of each parameter among these points."""
    p = problem.bias(L, x).clip(*problem.p)
    least_p = float(p.min())
    if ((L == 1) | (x[:, 0] >= MOST_HOPS)).any():  # there the data say nothing against a smaller p
        least_p = problem.p[0]
    ranges = {"p": (least_p, float(p.max()))}
    for name, axis, column in zip(problem.names, problem.axes, x.T[1:], strict=True):
        low, high = sorted(axis.reported(end) for end in (column.min(), column.max()))
        ranges[name] = low, high
    return ranges


def _follow(objective: Objective, rays: _Rays) -> Array:
    """[ray, coordinate] of each ray's start, with its own coordinate moved to where the ray ends.

    A secant search for the distance at which the profile has risen by `reach`, kept inside a bracket.
    """
    start = rays.start
    own = np.arange(len(rays.column)), rays.column
    side = rays.direction[own]
    origin = start.x[own]
    room = np.where(side > 0, start.high[own] - origin, origin - start.low[own])

    direction = rays.direction.copy()
    distance = np.minimum(rays.reach * rays.sigma, np.minimum(room, _FIRST_STEP))
    too_near, last_distance, last_rise = np.zeros((3, len(room)))
    too_far = np.full(len(room), np.inf)
    todo = np.flatnonzero(room > 0)
    for _ in range(_MOST_STEPS):
        if not len(todo):
            break
        rows = start.take(todo)
        step = distance[todo]
        goal = rays.reach[todo]
        held = np.arange(len(todo)), rays.column[todo]
        rows.low[held] = rows.high[held] = origin[todo] + side[todo] * step
        guess = rows.x + direction[todo] * step[:, None]
        profile = minimise(objective, rows.L, guess, rows.low, rows.high, -np.inf, _TOLERANCE)
        rise = np.sqrt(2 * np.maximum(profile.value - rows.value, 1e-8))

        direction[todo] = (profile.x - rows.x) / step[:, None]
        too_near[todo] = np.where(rise < goal, step, too_near[todo])
        too_far[todo] = np.where(rise < goal, too_far[todo], step)
        new = np.minimum(step * _stretch(step, rise, last_distance[todo], last_rise[todo], goal), room[todo])
        outside = (new < too_near[todo]) | (new > too_far[todo])
        new[outside] = (too_near[todo] + too_far[todo])[outside] / 2
        last_distance[todo] = step
        last_rise[todo] = rise
        distance[todo] = new
        todo = todo[(abs(rise - goal) > _CLOSE_ENOUGH) & (abs(new - step) > 0.01 * step)]
    ends = start.x.copy()
    ends[own] = origin + side * distance
    return ends.clip(start.low, start.high)


def _stretch(distance: Array, rise: Array, last_distance: Array, last_rise: Array, goal: Array) -> Array:
    """The factor to the next distance. The rise goes as a power of it: 1 inside the box, ½ from a wall."""
    with np.errstate(divide="ignore", invalid="ignore"):
        power = np.log(rise / last_rise) / np.log(distance / last_distance)
    power = np.where(np.isfinite(power), power, 1.0).clip(0.25, 4.0)
    return np.minimum((goal / rise) ** (1 / power), 30.0)
