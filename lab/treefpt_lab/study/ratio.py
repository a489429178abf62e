"""The difference between two single groups, from its profile likelihood."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import chdtrc

from treefpt.numerics.compiled import Array
from treefpt_lab.study.group import RISE, Group, Surface, allowance, dispersion
from treefpt_lab.study.share import Sharing
from treefpt_lab.study.student import Difference

_FARTHEST = 30.0  # rise of the objective to which a likelihood ratio is followed; its p-value is then 1e-14
_FINER = 6  # interpolated points for each one of the grid


def likelihood_ratio(pair: Sequence[Group], name: str, sharing: Sharing | None) -> Difference:
    """The second group's parameter minus the first's. Shared values stay where they are."""
    held = {key: entry.value for key, entry in sharing.params.items() if key != "L"} if sharing else {}
    depths = sharing.L_set if sharing else None
    scale = dispersion(pair)
    grid = _grid(pair, name)
    a, b = (_rises(group.surface, name, grid, held, depths, _FARTHEST * scale) for group in pair)
    if name != "L" and not pair[0].surface.axis(name).whole:
        # Between the grid's points the root of the rise is nearly straight.
        a, b = (np.apply_along_axis(_finer, 1, np.sqrt(side)) ** 2 for side in (a, b))
        grid = _finer(grid)
    rise = (a[:, :, None] + b[:, None, :]).min(axis=0)  # [a's value, b's value]
    threshold = max(group.surface.problem.threshold for group in pair)
    if name != "L":
        rivals = [depths or group.surface.free.depths(1.5 * threshold) for group in pair]
        threshold *= allowance(rivals)
    rise = (rise - rise.min()) * RISE / (scale * threshold)

    differences = grid - grid[:, None]
    difference = float(pair[1].fit.params[name].value - pair[0].fit.params[name].value)
    inside = np.append(differences[rise <= RISE], difference)
    contrary = min(rise[differences * difference <= 0].min(), _FARTHEST)  # no difference, or the opposite one
    return Difference(difference, float(inside.min()), float(inside.max()), float(chdtrc(1, 2 * contrary)))


def _finer(values: Array) -> Array:
    places = np.arange(_FINER * (len(values) - 1) + 1) / _FINER
    return np.interp(places, np.arange(len(values)), values)


def _grid(pair: Sequence[Group], name: str) -> Array:
    """Values around each group's estimate, and between them."""
    if name == "L":
        return np.union1d(*(group.surface.free.L for group in pair))
    first, second = (group.fit.params[name] for group in pair)
    values = [np.linspace(first.value, second.value, 12)]
    reach = math.sqrt(dispersion(pair)) * np.linspace(0, 1.5, 10)  # 1 is the end of a group's interval
    for group, entry in zip(pair, (first, second), strict=True):
        axis = group.surface.axis(name)
        centre, *ends = (axis.coordinate(value) for value in (entry.value, *(entry.interval or ())))
        values += [axis.value((centre + (end - centre) * reach).clip(axis.low, axis.high)) for end in ends]
    return np.unique(np.concatenate(values))


def _rises(
    surface: Surface,
    name: str,
    grid: Array,
    held: Mapping[str, float],
    depths: Sequence[int] | None,
    most: float,
) -> Array:
    """[shared depth, value on the grid] of the objective above its minimum; one row if no depth is shared."""
    free = surface.held(surface.free.L, held)
    if name == "L":
        value = np.full((1, len(grid)), np.inf)
        value[0, np.isin(grid, surface.free.L)] = free.value
    else:
        L = np.array(depths or free.depths(most))
        allowed = grid.clip(*surface.bounds(name))
        rows = surface.held(L.repeat(len(grid)), {**held, name: np.tile(allowed, len(L))})
        value = np.where(np.isclose(grid, allowed, atol=0), rows.value.reshape(len(L), -1), np.inf)
        if not depths:
            value = value.min(axis=0, keepdims=True)
    return np.fmin(value - np.nanmin(value), 1e6 * most)
