"""95% intervals from the profile likelihood, over all plausible depths together."""

from typing import NamedTuple

import numpy as np

from treefpt.inference.chart import MOST_HOPS
from treefpt.inference.objective import Objective
from treefpt.inference.problem import Bounds, Problem
from treefpt.numerics.compiled import Array
from treefpt.numerics.descent import Minima, minimise


class _Rays(NamedTuple):
    """Walks away from minima, each along one coordinate, with the others following their best values."""

    start: Minima  # a row for each ray
    column: Array  # [ray] of the coordinate
    direction: Array  # [ray, coordinate]; ±1 in `column`
    reach: Array  # [ray] of the standard deviations at which it ends
    sigma: Array  # [ray] of the standard deviation that the curvature gives


def intervals(objective: Objective, found: Minima) -> dict[str, Bounds]:
    """For p and each axis by name: its range over all points near enough to the best."""
    problem = objective.problem
    # Among a few depths, a rival that wins by chance lifts the true point above the best by more than one
    # degree of freedom explains; a quarter more restores the coverage. Many depths act as a continuum.
    rise = problem.threshold * (1.25 if 1 < len(found.depths(1.5 * problem.threshold)) <= 6 else 1.0)
    rows = found.take(found.within(rise))
    reach, covariance = _reach(rows, rows.value.min() + rise), _covariance(rows)
    variance = np.diagonal(covariance, axis1=1, axis2=2)

    # The curvature says which depths reach farthest. Only those are followed out along the true profile.
    tasks = []
    for side in (-1, 1):
        ends = (rows.x + side * reach[:, None] * np.sqrt(variance)).clip(rows.low, rows.high)
        ends[:, 0] = -problem.bias(rows.L, ends)
        farthest = np.argsort(-side * ends, axis=0, kind="stable")[:2]
        tasks += [(row, column, side) for column in range(rows.x.shape[1]) for row in farthest[:, column]]
    row, column, sides = np.array(tasks).T
    direction = sides[:, None] * covariance[row, column] / variance[row, column, None]
    x = _ends(objective, _Rays(rows.take(row), column, direction, reach[row], np.sqrt(variance[row, column])))
    return _ranges(problem, np.append(rows.L[row], rows.L), np.vstack([x, rows.x]))


def rough_intervals(problem: Problem, found: Minima, ceiling: float) -> dict[str, Bounds]:
    """The same from the curvature alone, for the points at which the objective is below `ceiling`."""
    rows = found.take(np.flatnonzero(found.value <= ceiling))
    sigma = np.sqrt(np.diagonal(_covariance(rows, hold=False), axis1=1, axis2=2))
    ends = [
        (rows.x + side * _reach(rows, ceiling)[:, None] * sigma).clip(rows.low, rows.high) for side in (-1, 1)
    ]
    return _ranges(problem, np.tile(rows.L, 2), np.vstack(ends))


def _reach(rows: Minima, ceiling: float) -> Array:
    """[row] of the standard deviations that are left below the ceiling."""
    return np.sqrt(2 * np.maximum(ceiling - rows.value, 1e-6))


def _covariance(rows: Minima, hold: bool = True) -> Array:
    """With `hold`, a coordinate at its lower bound is taken to stay there as the others move."""
    fixed = (rows.low == rows.high) | ((rows.x == rows.low) & hold)
    hessian = np.nan_to_num(rows.hessian)
    diagonal = np.diagonal(hessian, axis1=1, axis2=2) * (fixed + 1e-12) + 0.01
    coupled = ~(fixed[:, :, None] | fixed[:, None, :])
    return np.linalg.inv(hessian * coupled + np.eye(fixed.shape[1]) * diagonal[:, None])


def _ranges(problem: Problem, L: Array, x: Array) -> dict[str, Bounds]:
    p = problem.bias(L, x).clip(*problem.p)
    # At depth 1, and on the slowest trees, the data say nothing against a smaller p.
    unbounded = ((L == 1) | (x[:, 0] >= MOST_HOPS)).any()
    out = {"p": (problem.p[0] if unbounded else float(p.min()), float(p.max()))}
    for name, axis, column in zip(problem.names, problem.axes, x.T[1:], strict=True):
        low, high = sorted(axis.reported(end) for end in (column.min(), column.max()))
        out[name] = low, high
    return out


def _ends(objective: Objective, rays: _Rays) -> Array:
    """[ray, coordinate] of each ray's start, with its own coordinate moved to where the ray ends."""
    start, own = rays.start, (np.arange(len(rays.column)), rays.column)
    side, origin, direction = rays.direction[own], start.x[own], rays.direction.copy()
    room = np.where(side > 0, start.high[own] - origin, origin - start.low[own])
    distance = np.minimum(rays.reach * rays.sigma, np.minimum(room, 2.0))
    near, far = np.zeros(len(room)), np.full(len(room), np.inf)  # distances known to fall short and beyond
    last_distance, last_rise = np.zeros(len(room)), np.zeros(len(room))
    todo = np.flatnonzero(room > 0)
    for _ in range(12):
        if not len(todo):
            break
        rows, d, goal = start.take(todo), distance[todo], rays.reach[todo]
        held = np.arange(len(todo)), rays.column[todo]
        rows.low[held] = rows.high[held] = origin[todo] + side[todo] * d
        ends = minimise(
            objective, rows.L, rows.x + direction[todo] * d[:, None], rows.low, rows.high, -np.inf
        )
        rise = np.sqrt(2 * np.maximum(ends.value - rows.value, 1e-8))
        direction[todo] = (ends.x - rows.x) / d[:, None]
        near[todo], far[todo] = np.where(rise < goal, d, near[todo]), np.where(rise < goal, far[todo], d)
        new = np.minimum(d * _stretch(d, rise, last_distance[todo], last_rise[todo], goal), room[todo])
        outside = (new < near[todo]) | (new > far[todo])
        new[outside] = (near[todo] + far[todo])[outside] / 2
        last_distance[todo], last_rise[todo], distance[todo] = d, rise, new
        todo = todo[(abs(rise - goal) > 0.05) & (abs(new - d) > 0.01 * d)]
    out = start.x.copy()
    out[own] = origin + side * distance
    return out.clip(start.low, start.high)


def _stretch(distance: Array, rise: Array, last_distance: Array, last_rise: Array, goal: Array) -> Array:
    """The factor to the next distance. The rise goes as a power of it: 1 inside the box, ½ from a wall."""
    with np.errstate(divide="ignore", invalid="ignore"):
        power = np.log(rise / last_rise) / np.log(distance / last_distance)
    power = np.where(np.isfinite(power), power, 1.0).clip(0.25, 4.0)
    return np.minimum((goal / rise) ** (1 / power), 30.0)
