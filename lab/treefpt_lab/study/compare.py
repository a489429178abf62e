"""Whether a parameter differs between conditions. The unit is the group, never the walker."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtrc, stdtr, stdtrit

from treefpt.base.errors import Refusal
from treefpt.inference.advice import Warnings
from treefpt.numerics.compiled import Array
from treefpt_lab.result import Parameter
from treefpt_lab.study import doubts
from treefpt_lab.study.group import RISE, Group, allowance, dispersion, having
from treefpt_lab.study.share import Sharing

_FARTHEST = 30.0  # rise of the objective to which a likelihood ratio is followed; its p-value is then 1e-14


class Difference(NamedTuple):
    """The interval holds 0 just when the p-value is at least 0.05."""

    difference: float
    low: float
    high: float
    pvalue: float


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Of `condition` less `reference`."""

    reference: str
    condition: str
    test: str
    groups: tuple[int, int]
    params: dict[str, Difference]
    warnings: Warnings


def compare(
    groups: Sequence[Group], column: int, conditions: Sequence[str], paired: bool, sharing: Sharing | None
) -> list[Comparison]:
    """Each condition against the first. `column` is the place of the condition among a group's labels."""
    units: dict[str, dict[tuple[str, ...], Group]] = {condition: {} for condition in conditions}
    for group in groups:
        units[group.labels[column]][group.labels[:column] + group.labels[column + 1 :]] = group
    reference, *others = conditions
    found = []
    for condition in others:
        a, b = units[reference], units[condition]
        both = [name for name in a if name in b]
        first, second = ([side[name] for name in (both if paired else side)] for side in (a, b))
        test = _test(len(first), len(second), paired)
        params, warnings = _differences(first, second, test, sharing) if test else ({}, {})
        warnings |= doubts.of_design(test, len(both), len(a) + len(b), len(others))
        warnings |= doubts.of_fits({reference: first, condition: second}) if test else {}
        found.append(
            Comparison(
                reference=reference,
                condition=condition,
                test=test,
                groups=(len(first), len(second)),
                params=params,
                warnings=warnings,
            )
        )
    return found


def _test(a: int, b: int, paired: bool) -> str:
    if paired or not (a and b):
        return doubts.PAIRED if min(a, b) > 1 else ""
    return doubts.RATIO if a == b == 1 else doubts.POOLED if min(a, b) == 1 else doubts.WELCH


def _differences(
    a: list[Group], b: list[Group], test: str, sharing: Sharing | None
) -> tuple[dict[str, Difference], Warnings]:
    names = dict.fromkeys(name for group in a + b for name in group.fitted)
    found, left_out, laws = {}, [], {group.fit.waiting for group in a + b}
    for name in (name for name in names if not (sharing and name in sharing.params)):
        try:
            groups = having(a + b, name)
            if test == doubts.RATIO:
                found[name] = likelihood_ratio(groups, name, sharing)
            else:
                estimates = [group.fit.params[name] for group in groups]
                found[name] = t_test(estimates[: len(a)], estimates[len(a) :], test == doubts.PAIRED)
        except Refusal as reason:
            left_out.append(f"No row for {name}: {reason}.")
    warnings = doubts.of_laws(laws) | ({"left_out": " ".join(left_out)} if left_out else {})
    if test != doubts.RATIO:
        differ = [name for name in ("L", "p") if name in found and found[name].pvalue < 0.05]
        warnings |= doubts.of_explanations(
            {name: _explanations(a, b, name, found[name], test == doubts.PAIRED) for name in differ}
        )
    return found, warnings


def _explanations(a: list[Group], b: list[Group], name: str, plain: Difference, paired: bool) -> list[str]:
    """The effects with which the robust tables leave under half of a difference; the likeliest first."""

    def estimate(row: Mapping[str, Any]) -> Parameter:
        own = row["params"].get(name) or {"value": row["L"], "interval": (row["L_set"][0], row["L_set"][-1])}
        return Parameter(own["value"], own["interval"], False)

    left = {}
    for effect in a[0].with_effect:
        if all(effect in group.with_effect for group in a + b):
            x, y = ([estimate(group.with_effect[effect]) for group in side] for side in (a, b))
            again = t_test(x, y, paired)
            if again.pvalue >= 0.05 and again.difference / plain.difference < 0.5:
                left[effect] = sum(group.with_effect[effect]["evidence"] for group in a + b)
    return sorted(left, key=lambda effect: -left[effect])[:3]


def t_test(a: Sequence[Parameter], b: Sequence[Parameter], paired: bool = False) -> Difference:
    """Welch's on the groups' estimates, whose scatter is taken as no less than a single one's error.

    Without that floor, depths that all agree, or sizes that all lie at a bound, would have no variance.
    """
    x, y = (np.array([entry.value for entry in side], float) for side in (a, b))
    if paired:
        parts = [(max(np.var(y - x, ddof=1), _floor(a) + _floor(b)) / len(x), len(x) - 1)]
    elif min(len(x), len(y)) == 1:  # a single group borrows the scatter of the others
        many = max(x, y, key=len)
        parts = [(max(many.var(ddof=1), _floor(a), _floor(b)) * (1 + 1 / len(many)), len(many) - 1)]
    else:
        parts = [(max(v.var(ddof=1), _floor(side)) / len(v), len(v) - 1) for v, side in ((x, a), (y, b))]
    difference, variance = float(y.mean() - x.mean()), sum(part for part, _ in parts)
    if not variance:
        raise Refusal("its estimates have neither scatter nor intervals")
    freedom = 1 / sum((part / variance) ** 2 / count for part, count in parts)
    error = math.sqrt(variance)
    margin = float(stdtrit(freedom, 0.975)) * error
    return Difference(
        difference,
        difference - margin,
        difference + margin,
        float(2 * stdtr(freedom, -abs(difference) / error)),
    )


def _floor(estimates: Sequence[Parameter]) -> float:
    """The variance of a typical estimate; for whole numbers at least that of rounding."""
    widths = [entry.interval[1] - entry.interval[0] if entry.interval else 0.0 for entry in estimates]
    return max((float(np.median(widths)) / 3.92) ** 2, isinstance(estimates[0].value, int) / 12)


def likelihood_ratio(pair: Sequence[Group], name: str, sharing: Sharing | None) -> Difference:
    """For two single groups: the profile likelihood of the difference. Shared values stay where they are."""
    held = {key: entry.value for key, entry in sharing.params.items() if key != "L"} if sharing else {}
    depths, scale = sharing.L_set if sharing else None, dispersion(pair)
    grid = _grid(pair, name)
    a, b = (_rises(group, name, grid, held, depths, _FARTHEST * scale) for group in pair)
    if name != "L" and not pair[0].surface.axis(name).whole:
        # Between the grid's points the root of the rise is nearly straight.
        fine = np.interp(np.arange(6 * len(grid) - 5) / 6, np.arange(len(grid)), grid)
        a, b = ([np.interp(fine, grid, np.sqrt(row)) ** 2 for row in side] for side in (a, b))  # type: ignore[assignment]
        grid = fine
    rise = np.min([np.add.outer(*rows) for rows in zip(a, b, strict=True)], axis=0)  # [a's value, b's value]
    threshold = max(group.surface.problem.threshold for group in pair)
    rivals = [len(depths or group.surface.free.depths(1.5 * threshold)) for group in pair]
    threshold *= 1.0 if name == "L" else max(map(allowance, rivals))
    rise = (rise - rise.min()) * RISE / (scale * threshold)

    differences = grid - grid[:, None]
    difference = float(pair[1].fit.params[name].value - pair[0].fit.params[name].value)
    inside = np.append(differences[rise <= RISE], difference)
    contrary = min(rise[differences * difference <= 0].min(), _FARTHEST)  # no difference, or the opposite one
    return Difference(difference, float(inside.min()), float(inside.max()), float(chdtrc(1, 2 * contrary)))


def _grid(pair: Sequence[Group], name: str) -> Array:
    """Values around each group's estimate, and between them."""
    if name == "L":
        return np.union1d(*(group.surface.free.L for group in pair))
    axes, estimates = [group.surface.axis(name) for group in pair], [group.fit.params[name] for group in pair]
    reach = math.sqrt(dispersion(pair)) * np.linspace(0, 1.5, 10)
    values = [np.linspace(estimates[0].value, estimates[1].value, 12)]
    for axis, entry in zip(axes, estimates, strict=True):
        centre, *ends = (axis.coordinate(value) for value in (entry.value, *(entry.interval or ())))
        values += [axis.value((centre + (end - centre) * reach).clip(axis.low, axis.high)) for end in ends]
    return np.unique(np.concatenate(values))


def _rises(
    group: Group, name: str, grid: Array, held: Mapping[str, float], depths: Sequence[int] | None, most: float
) -> Array:
    """[shared depth, value on the grid] of the objective above its minimum; one row if no depth is shared."""
    surface = group.surface
    if name == "L":
        value = np.full((1, len(grid)), np.inf)
        value[0, np.isin(grid, surface.free.L)] = surface.held(surface.free.L, held).value
    else:
        free, (low, high) = surface.held(surface.free.L, held), surface.bounds(name)
        L = np.array(depths or free.depths(most))
        rows = surface.held(L.repeat(len(grid)), {**held, name: np.tile(grid.clip(low, high), len(L))})
        value = np.where(
            np.isclose(grid, grid.clip(low, high), atol=0), rows.value.reshape(len(L), -1), np.inf
        )
        value = value if depths else value.min(axis=0, keepdims=True)
    return np.fmin(value - np.nanmin(value), 1e6 * most)
