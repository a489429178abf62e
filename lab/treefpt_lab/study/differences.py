"""The statistics of one parameter: Student's t over several groups, and the likelihood ratio of two.

For Student's t, the estimates' scatter is taken as no less than a single one's error. Without that floor,
depths that all agree, or sizes that all lie at a bound, would have no variance.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import chdtrc, ndtri, stdtr, stdtrit

from treefpt.base.errors import Refusal
from treefpt.inference.intervals import allowance
from treefpt.inference.problem import RISE
from treefpt.numerics.compiled import Array
from treefpt_lab.fitting.record import Parameter
from treefpt_lab.study.group import Group, Surface, dispersion
from treefpt_lab.study.joint import Sharing

Depths = tuple[int, ...] | None  # those allowed for a depth that is shared
Row = dict[str, float]  # a `mean` or a `difference`, with its 95% confidence interval from `low` to `high`

LEVEL = 0.05  # of a test; an interval holds 0 just when the p-value is at least this
_FARTHEST = 30.0  # rise of the objective to which a likelihood ratio is followed; its p-value is then 1e-14
_FINER = 6  # interpolated points for each one of the grid


def mean_of(estimates: Sequence[Parameter]) -> Row:
    """A single estimate keeps its own interval."""
    x = np.array([entry.value for entry in estimates], float)
    low, high = estimates[0].interval or (math.nan, math.nan)
    if len(x) > 1:
        error = math.sqrt(max(x.var(ddof=1), _floor(estimates)) / len(x))
        low, high = x.mean() + stdtrit(len(x) - 1, [LEVEL / 2, 1 - LEVEL / 2]) * error
    return {"mean": x.mean(), "low": low, "high": high}


def t_test(a: Sequence[Parameter], b: Sequence[Parameter], paired: bool = False) -> Row:
    """The mean of b minus that of a, by Welch's test or the paired one."""
    x = np.array([entry.value for entry in a], float)
    y = np.array([entry.value for entry in b], float)
    # Each part of the difference's variance, with its degrees of freedom.
    if paired:
        parts = [(max(np.var(y - x, ddof=1), _floor(a) + _floor(b)) / len(x), len(x) - 1)]
    elif min(len(x), len(y)) == 1:  # a single group borrows the scatter of the others
        many = max(x, y, key=len)
        parts = [(max(many.var(ddof=1), _floor(a), _floor(b)) * (1 + 1 / len(many)), len(many) - 1)]
    else:
        parts = [(max(v.var(ddof=1), _floor(side)) / len(v), len(v) - 1) for v, side in ((x, a), (y, b))]
    variance = sum(part for part, _ in parts)
    if not variance:
        raise Refusal("its estimates have neither scatter nor intervals")
    freedom = 1 / sum((part / variance) ** 2 / count for part, count in parts)  # Welch and Satterthwaite's
    difference = y.mean() - x.mean()
    low, high = difference + stdtrit(freedom, [LEVEL / 2, 1 - LEVEL / 2]) * math.sqrt(variance)
    pvalue = 2 * stdtr(freedom, -abs(difference) / math.sqrt(variance))
    return {"difference": difference, "low": low, "high": high, "pvalue": pvalue}


def _floor(estimates: Sequence[Parameter]) -> float:
    """The variance of a typical estimate; for whole numbers at least that of rounding."""
    widths = [np.ptp(entry.interval or 0) for entry in estimates]
    variance = float(np.median(widths) / (2 * ndtri(1 - LEVEL / 2))) ** 2
    return max(variance, 1 / 12) if isinstance(estimates[0].value, int) else variance


def likelihood_ratio(pair: Sequence[Group], name: str, sharing: Sharing | None) -> Row:
    """The second group's parameter minus the first's, from their profiles on one grid of values.

    Shared values stay where they are.
    """
    held = {key: entry.value for key, entry in sharing.params.items() if key != "L"} if sharing else {}
    depths = sharing.L_set if sharing else None
    scale = dispersion(pair)
    grid = _grid(pair, name, scale)
    a, b = (_rises(group.surface, name, grid, held, depths, _FARTHEST * scale) for group in pair)
    threshold = max(group.surface.problem.threshold for group in pair)
    if name != "L":
        threshold *= allowance([depths or group.surface.free.depths(1.5 * threshold) for group in pair])
        if not pair[0].surface.axes[name].whole:  # between the points, the rise's root is nearly straight
            a, b = (np.apply_along_axis(_finer, 1, np.sqrt(side)) ** 2 for side in (a, b))
            grid = _finer(grid)
    rise = (a[:, :, None] + b[:, None, :]).min(axis=0)  # [a's value, b's value]
    rise = (rise - rise.min()) * RISE / (scale * threshold)

    differences = grid - grid[:, None]
    difference = float(pair[1].fit.params[name].value - pair[0].fit.params[name].value)
    inside = np.append(differences[rise <= RISE], difference)
    contrary = min(rise[differences * difference <= 0].min(), _FARTHEST)  # no difference, or the opposite one
    pvalue = chdtrc(1, 2 * contrary)
    return {"difference": difference, "low": inside.min(), "high": inside.max(), "pvalue": pvalue}


def _finer(values: Array) -> Array:
    places = np.arange(_FINER * (len(values) - 1) + 1) / _FINER
    return np.interp(places, np.arange(len(values)), values)


def _grid(pair: Sequence[Group], name: str, scale: float) -> Array:
    """Values around each group's estimate, and between them. `scale` is the dispersion."""
    if name == "L":
        return np.union1d(*(group.surface.free.L for group in pair))
    first, second = (group.fit.params[name] for group in pair)
    values = [np.linspace(first.value, second.value, 12)]
    reach = math.sqrt(scale) * np.linspace(0, 1.5, 10)  # 1 is the end of a group's interval
    for group, entry in zip(pair, (first, second), strict=True):
        axis = group.surface.axes[name]
        centre, *ends = (axis.coordinate(value) for value in (entry.value, *(entry.interval or ())))
        values += [axis.value((centre + (end - centre) * reach).clip(axis.low, axis.high)) for end in ends]
    return np.unique(np.concatenate(values))


def _rises(
    surface: Surface, name: str, grid: Array, held: Mapping[str, float], depths: Depths, most: float
) -> Array:
    """[shared depth, value on the grid] of the objective above its minimum; one row if no depth is shared."""
    free = surface.held(surface.free.L, held)
    if name == "L":
        value = np.full((1, len(grid)), np.inf)
        value[0, np.isin(grid, free.L)] = free.value
    else:
        L = np.array(depths or free.depths(most))
        allowed = grid.clip(*surface.bounds[name])
        rows = surface.held(L.repeat(len(grid)), {**held, name: np.tile(allowed, len(L))})
        value = np.where(np.isclose(grid, allowed, atol=0), rows.value.reshape(len(L), -1), np.inf)
    if not depths:
        value = value.min(axis=0, keepdims=True)
    return np.fmin(value - np.nanmin(value), 1e6 * most)
