"""`share`: the joint fit of groups that have some parameters in common, and the test of that.

Once those are given the groups are independent, so the objective is a sum of each group's own minimum.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import bdtrc, chdtrc

from treefpt.base.errors import Refusal
from treefpt.inference.advice import advise
from treefpt.inference.estimate import Estimate
from treefpt.inference.goodness import POOR_FIT, goodness_of_fit
from treefpt.inference.intervals import allowance, rough_intervals
from treefpt.inference.problem import RISE, corrected_rise
from treefpt.numerics.compiled import Array
from treefpt.numerics.descent import Minima
from treefpt_lab.fitting.record import Parameter
from treefpt_lab.fitting.result import fitted_attributes
from treefpt_lab.study.group import Group, dispersion, fitted_names, having

MOST_GROUPS = 1000
MOST_NAMED = 3  # groups or effects in one warning
_VALLEYS = 3  # followed down, where each group has its own depth
_NUDGE = 1e-5  # of a coordinate, for a slope


@dataclass(frozen=True)
class Sharing:
    """The parameters that all groups of a study have in common: `Study.shared`.

    Attributes
    ----------
    params : dict of Parameter
        The common values, with their 95% confidence intervals.
    L_set : tuple of int or None
        The 95% confidence set of a shared depth.
    robust_L_set : tuple of int or None
        The depths that lie in the most groups' robust sets, or in fewer by no more than chance.
    pvalue : float
        Of the likelihood ratio against separate fits. For L alone the test is cautious.
    allowed : bool
        Whether that is at least 0.01.
    dispersion : float
        The factor by which likelihood ratios were discounted: the groups' misfit if the model is rejected,
        or their disagreement if the sharing is.
    warnings : dict of str to str
    """

    params: dict[str, Parameter]
    L_set: tuple[int, ...] | None
    robust_L_set: tuple[int, ...] | None
    pvalue: float
    allowed: bool
    dispersion: float
    warnings: dict[str, str]


def fit_jointly(groups: Sequence[Group], names: Sequence[str]) -> tuple[list[Group], Sharing]:
    """The groups with their results under the joint fit, and what they share."""
    groups = _all_having(groups, names)
    warnings = {}
    scale = dispersion(groups)
    if scale > 1:
        warnings["poor_fit"] = (
            f"Even fitted one by one, the groups miss the model by {scale:.2g} times what noise explains. "
            "The test and the ranges allow for that, but not for an error that all groups have in common: "
            "look at the robust depths, and fit the effect that they show signs of."
        )
    joint = Joint(groups, names, 2 * RISE * scale)
    losses = np.array([rows.value.min() for rows in joint.best.rows])
    losses -= [group.surface.free.value.min() for group in groups]
    cost = 2 * max(float(losses.sum()), 0.0)
    freedom = (len(groups) - 1) * len(names)
    pvalue = float(chdtrc(freedom, cost / scale))
    if pvalue < POOR_FIT:  # the common value is then a compromise, no better known than the groups agree
        scale = cost / freedom
        joint = Joint(groups, names, 2 * RISE * scale)
        worst = [i for i in np.argsort(-losses)[:MOST_NAMED] if losses[i] > losses.max() / 3]
        warnings["not_shared"] = (
            f"The groups differ, most of all {'; '.join(', '.join(groups[i].labels) for i in worst)}. "
            "The shared values are a compromise, and their ranges were widened for that."
        )

    # The rises that end the depths' set and the other ranges, with the corrections of a single fit.
    rise = scale * corrected_rise(sum(one.problem.sample.arrived for one in joint.surfaces))
    common = joint.depths_within(1.5 * rise)
    wider = rise * allowance([common or one.free.depths(1.5 * rise) for one in joint.surfaces])
    joint.outline(joint.best.value + wider)
    depths = joint.depths_within(rise)
    params = {"L": Parameter(joint.best.L, (depths[0], depths[-1]), False)} if depths else {}
    for name, value in joint.values(joint.best.u).items():
        seen = [joint.values(point.u)[name] for point in joint.within(wider)]
        params[name] = Parameter(value, (min(seen), max(seen)), False)

    robust = _common_depths([group.alone.robust.L_set for group in groups if group.alone.robust and depths])
    joined = [_joined(group, joint.rows_of(i), rise, wider, params) for i, group in enumerate(groups)]
    return joined, Sharing(params, depths or None, robust, pvalue, pvalue >= POOR_FIT, scale, warnings)


def _all_having(groups: Sequence[Group], names: Sequence[str]) -> Sequence[Group]:
    if not 2 <= len(groups) <= MOST_GROUPS:
        raise Refusal(f"share needs from 2 to {MOST_GROUPS:,} groups that can be fitted, not {len(groups):,}")
    for name in names:
        if name not in fitted_names(groups):
            fitted = ", ".join(fitted_names(groups))
            raise ValueError(f"share: {name!r} is not among the fitted parameters, which are {fitted}")
        groups = having(groups, name)
    if any(name not in group.fitted for name in names for group in groups):
        raise Refusal(f"share: no one waiting law has all of {', '.join(names)}")
    return groups


def _joined(group: Group, rows: Minima, rise: float, wider: float, shared: dict[str, Parameter]) -> Group:
    """The group at the joint minimum. Its ranges allow for the doubt about the shared values."""
    alone = group.alone
    likelihood, own = group.surface.solution
    depths = rows.depths(rise)
    gof = goodness_of_fit(likelihood, rows.lowest()).pvalue
    outdated = advise(likelihood.problem, own, alone.L_set or (), alone.gof_pvalue)
    lasting = {code: sentence for code, sentence in alone.warnings.items() if code not in outdated}
    warnings = advise(likelihood.problem, rows, depths, gof) | lasting
    intervals = rough_intervals(likelihood.problem, rows, rows.value.min() + wider)
    intervals |= {name: entry.interval for name, entry in shared.items() if entry.interval and name != "L"}
    changes = fitted_attributes(Estimate(likelihood, rows, warnings, depths, intervals, gof))
    # Through each group's own coordinates the shared values differ in their last digits.
    changes["params"] |= shared
    changes |= {name: entry.value for name, entry in shared.items() if name in changes}
    return replace(group, fit=replace(alone, **changes, warnings=warnings, _robust=alone.robust))


def _common_depths(sets: Sequence[Sequence[int]]) -> tuple[int, ...] | None:
    """Those in the most sets, or in fewer by no more than the misses that 95% sets have by chance."""
    if not sets:
        return None
    counts = np.bincount(np.concatenate(sets))
    by_chance = next(k for k in range(len(sets)) if bdtrc(k, len(sets), 0.05) <= 0.05)
    return tuple(np.flatnonzero(counts >= max(counts.max() - by_chance, 1)).tolist())


class _Point(NamedTuple):
    """Shared values that were tried."""

    L: int | None  # None where each group has its own
    u: Array  # [parameter] of the coordinates of the other shared parameters
    rows: list[Minima]  # [group]
    value: float


class Joint:
    """The joint objective, searched down to the bottom of each valley that may lie within `rise` of the best.

    It keeps every point that it tries: the ranges are read off those.
    """

    def __init__(self, groups: Sequence[Group], names: Sequence[str], rise: float) -> None:
        self.surfaces = [group.surface for group in groups]
        self.axes = {name: self.surfaces[0].axes[name] for name in names if name != "L"}
        self.low, self.high = np.reshape([self._bounds(name) for name in self.axes], (-1, 2)).T
        self.points: list[_Point] = []
        self.bottoms: list[_Point] = []
        depths = sorted(set.intersection(*(set(one.free.L.tolist()) for one in self.surfaces)))
        if "L" in names:
            # No point at a depth is lower than the sum of the groups' free minima there.
            floors = np.sum([one.at(np.array(depths)).value for one in self.surfaces], axis=0)
            for floor, L in sorted(zip(floors, depths, strict=True)):
                if not self.axes:
                    self.visit(L, np.empty(0))
                elif not self.points or floor <= self.best.value + rise:
                    self._descend(self.visit(L, self._guess([L] * len(groups))[0]))
        else:
            # There is a valley for each way of giving depths to the groups: their own, or one for all.
            likely = {L for one in self.surfaces for L in one.free.depths(2 * RISE)}
            ways = [[one.solution.depth for one in self.surfaces]]
            ways += [[L] * len(groups) for L in depths if L in likely]
            starts = [self.visit(None, self._guess(way)[0]) for way in ways]
            for start in sorted(starts, key=lambda point: point.value)[:_VALLEYS]:
                self._descend(start)

    def _bounds(self, name: str) -> list[float]:
        lows, highs = zip(*(one.bounds[name] for one in self.surfaces), strict=True)
        if self.axes[name].whole or max(lows) > min(highs):
            raise Refusal(f"{name} cannot be shared by these groups; give its value, which fixes it for all")
        return sorted(self.axes[name].coordinate(end) for end in (max(lows), min(highs)))

    @property
    def best(self) -> _Point:
        """The lowest point so far."""
        return min(self.points, key=lambda point: point.value)

    def within(self, rise: float) -> list[_Point]:
        """The points that lie no more than `rise` above the best."""
        ceiling = self.best.value + rise
        return [point for point in self.points if point.value <= ceiling]

    def depths_within(self, rise: float) -> tuple[int, ...]:
        """Empty if the depth is not shared."""
        return tuple(sorted({point.L for point in self.within(rise) if point.L}))

    def values(self, u: Array) -> dict[str, float]:
        """The shared parameters at these coordinates."""
        return {name: float(axis.value(x)) for (name, axis), x in zip(self.axes.items(), u, strict=True)}

    def visit(self, L: int | None, u: Array) -> _Point:
        """Fits each group with the shared parameters held, and keeps the point."""
        u = u.clip(self.low, self.high)
        rows = [one.held(np.array([L]) if L else one.free.L, self.values(u)) for one in self.surfaces]
        self.points.append(_Point(L, u, rows, sum(float(each.value.min()) for each in rows)))
        return self.points[-1]

    def _guess(self, depths: Sequence[int]) -> tuple[Array, Array]:
        """The groups' own estimates, each at its depth, averaged by their precision; and the covariance."""
        precision = np.zeros((len(self.axes), len(self.axes)))
        pull = np.zeros(len(self.axes))
        for surface, L in zip(self.surfaces, depths, strict=True):
            row = surface.at(np.array([L]))
            columns = [surface.columns[name] for name in self.axes]
            _, values = surface.problem.trial(row.L.repeat(2), row.x + np.array([[0], [_NUDGE]]))[0]
            u, nudged = np.transpose([axis.coordinate(values[name]) for name, axis in self.axes.items()])
            slope = (nudged - u) / _NUDGE  # of the joint coordinates along the group's own
            covariance = surface.covariance(row)[0][np.ix_(columns, columns)] * np.outer(slope, slope)
            own = np.linalg.inv(covariance + 1e-12 * np.eye(len(slope)))
            precision += own
            pull += own @ u
        return np.linalg.solve(precision, pull), np.linalg.inv(precision)

    def _covariance(self, point: _Point) -> Array:
        return self._guess([rows.L[rows.best] for rows in point.rows])[1]

    def _descend(self, start: _Point) -> None:
        """Nelder and Mead's search over the shared values, at the depth of `start`, for a valley's bottom."""
        first = len(self.points)
        unit = np.linalg.cholesky(self._covariance(start))
        simplex = np.eye(len(unit) + 1, len(unit), -1)  # in standard deviations

        def value(z: Array) -> float:
            u = start.u + unit @ z
            beyond = (u - u.clip(self.low, self.high)) / np.linalg.norm(unit, axis=1)
            return self.visit(start.L, u).value + float(abs(beyond).sum())

        options = {"initial_simplex": simplex, "xatol": 0.1, "fatol": 0.01}
        minimize(value, simplex[0], method="Nelder-Mead", options=options)
        self.bottoms.append(min(self.points[first:], key=lambda point: point.value))

    def outline(self, ceiling: float) -> None:
        """Tries the points at which each parameter is highest and lowest below the ceiling."""
        for bottom in [point for point in self.bottoms if point.value < ceiling]:
            for column, moves in enumerate(self._covariance(bottom)):
                for side in -1, 1:
                    self._follow(bottom, side * moves / math.sqrt(moves[column]), ceiling)

    def _follow(self, bottom: _Point, direction: Array, ceiling: float) -> None:
        """Aims just inside the ceiling, by steps that would be exact on a parabola."""
        distance = goal = 0.995 * math.sqrt(2 * (ceiling - bottom.value))
        near, far = 0.0, math.inf
        for _ in range(12):
            rise = self.visit(bottom.L, bottom.u + distance * direction).value - bottom.value
            height = math.sqrt(2 * max(rise, 0))
            if 0.98 * goal < height < 1.005 * goal:
                return
            near, far = (distance, far) if height < goal else (near, distance)
            distance *= goal / max(height, goal / 4)
            if not near < distance < far:
                distance = (near + far) / 2

    def rows_of(self, group: int) -> Minima:
        """A group's minima at all points, each raised by what the other groups lose there."""
        rest = self.best.value - self.best.rows[group].value.min()
        raised = []
        for point in self.points:
            if math.isfinite(point.value):
                rows = point.rows[group]
                raised.append(rows._replace(value=rows.value - rows.value.min() + point.value - rest))
        return raised[0].join(*raised[1:])
