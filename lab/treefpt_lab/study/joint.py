"""The joint likelihood of groups that have some parameters in common.

Once those are given the groups are independent, so the objective is a sum of each group's own minimum.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from treefpt.base.errors import Refusal
from treefpt.inference.problem import RISE
from treefpt.numerics.compiled import Array
from treefpt.numerics.descent import Minima
from treefpt_lab.study.surface import Surface

_VALLEYS = 3  # followed down, where each group has its own depth
_NUDGE = 1e-5  # of a coordinate, for a slope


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

    def __init__(self, surfaces: Sequence[Surface], names: Sequence[str], rise: float) -> None:
        self.surfaces = surfaces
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
                    self._descend(self.visit(L, self._guess([L] * len(surfaces))[0]))
        else:
            # There is a valley for each way of giving depths to the groups: their own, or one for all.
            likely = {L for one in self.surfaces for L in one.free.depths(2 * RISE)}
            ways = [[one.solution.depth for one in self.surfaces]]
            ways += [[L] * len(surfaces) for L in depths if L in likely]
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
