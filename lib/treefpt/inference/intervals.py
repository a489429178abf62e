"""95% intervals from the profile likelihood, over all plausible depths together."""

import numpy as np

from treefpt.inference.descent import Minima, Objective, minimise
from treefpt.inference.space import MOST_HOPS
from treefpt.numerics.compiled import Array


def intervals(objective: Objective, found: Minima) -> list[tuple[float, float]]:
    """For p and then each of the space's parameters: its range over all points near enough to the best."""
    space = objective.space
    # Among a few depths, a rival that wins by chance lifts the true point above the best by more than one
    # degree of freedom explains; a quarter more restores the coverage. Many depths act as a continuum.
    rise = space.threshold * (1.25 if 1 < len(found.depths(1.5 * space.threshold)) <= 6 else 1.0)
    rows = found.take(found.within(rise))
    reach = np.sqrt(2 * np.maximum(rows.value.min() + rise - rows.value, 1e-6))  # in standard deviations
    size = rows.x.shape[1]
    fixed = (rows.low == rows.high) | (rows.x == rows.low)  # one at its bound tends to stay there
    diagonal = np.diagonal(rows.hessian, axis1=1, axis2=2)
    held = (
        rows.hessian * ~(fixed[:, :, None] | fixed[:, None, :])
        + np.eye(size) * (diagonal * (fixed + 1e-12) + 0.01)[:, None]
    )
    covariance = np.linalg.inv(held)
    variance = np.diagonal(covariance, axis1=1, axis2=2)

    # The curvature says which depths reach farthest. Only those are followed out along the true profile.
    tasks = []
    for side in (-1, 1):
        ends = (rows.x + side * reach[:, None] * np.sqrt(variance)).clip(rows.low, rows.high)
        ends[:, 0] = -space.bias(rows.L, ends)
        farthest = np.argsort(-side * ends, axis=0, kind="stable")[:2]
        tasks += [(row, k, side) for k in range(size) for row in farthest[:, k]]
    row, k, sides = np.array(tasks).T
    direction = sides[:, None] * covariance[row, k] / variance[row, k, None]
    x = _crossings(objective, rows.take(row), k, direction, reach[row], np.sqrt(variance[row, k]))

    L = np.append(rows.L[row], rows.L)
    x = np.vstack([x, rows.x])
    p = space.bias(L, x).clip(*space.p)
    # At depth 1, and on the slowest trees, the data say nothing against a smaller p.
    blind = ((L == 1) | (x[:, 0] >= MOST_HOPS)).any()
    out = [(space.p[0] if blind else float(p.min()), float(p.max()))]
    for column, parameter in zip(x.T[1:], space.parameters, strict=True):
        first, last = parameter.value(column.min()), parameter.value(column.max())
        out.append((min(first, last), max(first, last)))
    return out


def _crossings(
    objective: Objective, rows: Minima, k: Array, direction: Array, reach: Array, sigma: Array
) -> Array:
    """For each row, the point where coordinate k has moved until the profile has risen by reach²/2."""
    task = np.arange(len(k))
    side, origin = direction[task, k], rows.x[task, k]
    room = np.where(side > 0, rows.high[task, k] - origin, origin - rows.low[task, k])
    distance = np.minimum(reach * sigma, np.minimum(room, 2.0))
    near, far, power = np.zeros(len(k)), np.full(len(k), np.inf), np.ones(len(k))
    last_distance, last_rise = np.zeros(len(k)), np.zeros(len(k))
    x, direction = rows.x.copy(), direction.copy()
    task = task[room > 0]
    for _ in range(12):
        if not len(task):
            break
        low, high, d, each = rows.low[task], rows.high[task], distance[task], np.arange(len(task))
        low[each, k[task]] = high[each, k[task]] = origin[task] + side[task] * d
        ends = minimise(
            objective, rows.L[task], rows.x[task] + direction[task] * d[:, None], low, high, -np.inf
        )
        rise = np.sqrt(2 * np.maximum(ends.value - rows.value[task], 1e-8))
        direction[task] = (ends.x - rows.x[task]) / d[:, None]
        short = rise < reach[task]
        near[task], far[task] = np.where(short, d, near[task]), np.where(short, far[task], d)
        # The rise goes as a power of the distance: 1 inside the box, ½ from one of its walls.
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = np.log(rise / last_rise[task]) / np.log(d / last_distance[task])
        power[task] = np.where(np.isfinite(slope), slope, 1.0).clip(0.25, 4.0)
        last_distance[task], last_rise[task] = d, rise
        new = np.minimum(d * np.minimum((reach[task] / rise) ** (1 / power[task]), 30.0), room[task])
        lost = (new < near[task]) | (new > far[task])
        new[lost] = 0.5 * (near[task] + far[task])[lost]
        distance[task] = new
        x[task] = ends.x
        x[task, k[task]] = origin[task] + side[task] * new
        task = task[(abs(rise - reach[task]) > 0.05) & (abs(new - d) > 0.01 * d)]
    out = rows.x.copy()
    out[np.arange(len(k)), k] = x[np.arange(len(k)), k]
    return out.clip(rows.low, rows.high)
