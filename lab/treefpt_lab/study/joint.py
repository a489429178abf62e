"""The joint objective of groups that have some parameters in common, and the search for its minimum.

Once those are given the groups are independent, so the objective is a sum of each group's own minimum.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from treefpt.base.errors import Refusal
from treefpt.numerics.compiled import Array
from treefpt.numerics.descent import Minima
from treefpt_lab.study.group import RISE, Surface

_VALLEYS = 3  # followed down, where each group has its own depth
_NUDGE = 1e-5  # of a coordinate, for a slope


class _Node(NamedTuple):
    """A point that was tried."""

    L: int | None  # None where each group has its own
    u: Array  # [parameter] of the coordinates of the other shared parameters
    rows: list[Minima]  # [group]
    value: float


class Joint:
    """Keeps every point that it tries: the ranges are read off those."""

    def __init__(self, surfaces: list[Surface], names: Sequence[str]) -> None:
        self.surfaces = surfaces
        self.nodes: list[_Node] = []
        self.one_depth = "L" in names
        self.axes = {name: surfaces[0].axis(name) for name in names if name != "L"}
        self.depths = sorted(set.intersection(*(set(one.free.L.tolist()) for one in surfaces)))
        self.centres: dict[int | None, _Node] = {}  # the lowest point at each shared depth
        self.low, self.high = np.reshape([self._bounds(name) for name in self.axes], (-1, 2)).T

    def _bounds(self, name: str) -> list[float]:
        lows, highs = zip(*(one.bounds(name) for one in self.surfaces), strict=True)
        if self.axes[name].whole or max(lows) > min(highs):
            raise Refusal(f"{name} cannot be shared by these groups; give its value, which fixes it for all")
        return sorted(self.axes[name].coordinate(end) for end in (max(lows), min(highs)))

    @property
    def best(self) -> _Node:
        """The lowest point so far."""
        return min(self.nodes, key=lambda node: node.value)

    def within(self, rise: float) -> list[_Node]:
        """The points that lie no more than `rise` above the best."""
        ceiling = self.best.value + rise
        return [node for node in self.nodes if node.value <= ceiling]

    def depths_within(self, rise: float) -> tuple[int, ...]:
        """Empty if the depth is not shared."""
        return tuple(sorted({node.L for node in self.within(rise) if node.L}))

    def values(self, u: Array) -> dict[str, float]:
        """The shared parameters at these coordinates."""
        return {name: float(axis.value(x)) for (name, axis), x in zip(self.axes.items(), u, strict=True)}

    def visit(self, L: int | None, u: Array) -> _Node:
        """Fits each group with the shared parameters held, and keeps the point."""
        u = u.clip(self.low, self.high)
        rows = [one.held(np.array([L]) if L else one.free.L, self.values(u)) for one in self.surfaces]
        self.nodes.append(_Node(L, u, rows, sum(float(each.value.min()) for each in rows)))
        return self.nodes[-1]

    def _guess(self, depths: Sequence[int]) -> tuple[Array, Array]:
        """The groups' own estimates, each at its depth, averaged by their precision; and the covariance."""
        precision = np.zeros((len(self.axes), len(self.axes)))
        pull = np.zeros(len(self.axes))
        for surface, L in zip(self.surfaces, depths, strict=True):
            row = surface.at(np.array([L]))
            columns = [surface.column(name) for name in self.axes]
            x = row.x + np.array([[0], [_NUDGE]])
            u = np.array([a.coordinate(surface.values(n, row.L.repeat(2), x)) for n, a in self.axes.items()])
            slope = (u[:, 1] - u[:, 0]) / _NUDGE
            covariance = surface.covariance(row)[0][np.ix_(columns, columns)] * np.outer(slope, slope)
            own = np.linalg.inv(covariance + 1e-12 * np.eye(len(slope)))
            precision += own
            pull += own @ u[:, 0]
        return np.linalg.solve(precision, pull), np.linalg.inv(precision)

    def _covariance(self, node: _Node) -> Array:
        return self._guess([rows.L[rows.best] for rows in node.rows])[1]

    def _descend(self, start: _Node) -> _Node:
        """Nelder and Mead's search over the shared values, at the depth of `start`."""
        first = len(self.nodes)
        unit = np.linalg.cholesky(self._covariance(start))
        simplex = np.eye(len(unit) + 1, len(unit), -1)  # in standard deviations

        def value(z: Array) -> float:
            u = start.u + unit @ z
            beyond = (u - u.clip(self.low, self.high)) / np.linalg.norm(unit, axis=1)
            return self.visit(start.L, u).value + float(abs(beyond).sum())

        options = {"initial_simplex": simplex, "xatol": 0.1, "fatol": 0.01}
        minimize(value, simplex[0], method="Nelder-Mead", options=options)
        return min(self.nodes[first:], key=lambda node: node.value)

    def search(self, rise: float) -> None:
        """Finds the lowest point at each shared depth that may lie within `rise` of the best."""
        if self.one_depth:
            self._search_depths(rise)
        elif not self.centres:
            self._search_valleys()

    def _search_depths(self, rise: float) -> None:
        # No point at a depth is lower than the sum of the groups' free minima there.
        floors = np.sum([one.at(np.array(self.depths)).value for one in self.surfaces], axis=0)
        for floor, L in sorted(zip(floors, self.depths, strict=True)):
            if L in self.centres:
                continue
            if not self.axes:
                self.centres[L] = self.visit(L, np.empty(0))
            elif not self.nodes or floor <= self.best.value + rise:
                self.centres[L] = self._descend(self.visit(L, self._guess([L] * len(self.surfaces))[0]))

    def _search_valleys(self) -> None:
        """The sum has a valley for each way of giving depths to the groups: their own, or one for all."""
        likely = {L for one in self.surfaces for L in one.free.depths(2 * RISE)}.intersection(self.depths)
        ways = [[one.solution.depth for one in self.surfaces]]
        ways += [[L] * len(self.surfaces) for L in sorted(likely)]
        starts = [self.visit(None, self._guess(depths)[0]) for depths in ways]
        for number, start in enumerate(sorted(starts, key=lambda node: node.value)[:_VALLEYS]):
            self.centres[number] = self._descend(start)

    def outline(self, ceiling: float) -> None:
        """Tries the points at which each parameter is highest and lowest below the ceiling."""
        for centre in self.centres.values():
            if self.axes and centre.value < ceiling:
                for column, moves in enumerate(self._covariance(centre)):
                    for side in -1, 1:
                        self._follow(centre, side * moves / math.sqrt(moves[column]), ceiling)

    def _follow(self, centre: _Node, direction: Array, ceiling: float) -> None:
        """Aims just inside the ceiling, by steps that would be exact on a parabola."""
        distance = goal = 0.995 * math.sqrt(2 * (ceiling - centre.value))
        near, far = 0.0, math.inf
        for _ in range(12):
            rise = self.visit(centre.L, centre.u + distance * direction).value - centre.value
            height = math.sqrt(2 * max(rise, 0))
            if 0.98 * goal < height < 1.005 * goal:
                return
            near, far = (distance, far) if height < goal else (near, distance)
            distance *= goal / max(height, goal / 4)
            if not near < distance < far:
                distance = (near + far) / 2

    def rows_of(self, group: int) -> Minima:
        """A group's minima at all points, each raised by what the other groups lose there."""
        best = self.best
        rest = best.value - best.rows[group].value.min()
        raised = []
        for node in self.nodes:
            if math.isfinite(node.value):
                rows = node.rows[group]
                raised.append(rows._replace(value=rows.value - rows.value.min() + node.value - rest))
        return raised[0].join(*raised[1:])
