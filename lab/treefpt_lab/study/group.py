"""One group of a study, and its likelihood with some parameters held at given values."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import mode
from typing import Any

import numpy as np

from treefpt.base.errors import Refusal
from treefpt.inference.chart import log_mean_hops
from treefpt.inference.choice import Solution
from treefpt.inference.goodness import POOR_FIT, Goodness, goodness_of_fit
from treefpt.inference.likelihood import Likelihood
from treefpt.inference.problem import Axis, Bounds
from treefpt.model.cayley import P
from treefpt.numerics.compiled import Array
from treefpt.numerics.descent import Minima, minimise
from treefpt_lab.result import Fit, Parameter
from treefpt_lab.robust.alternatives import widened

Labels = tuple[str, ...]

RISE = 1.920729410347062  # of the objective at the end of a 95% range: half of χ²'s 3.84


@dataclass(frozen=True, eq=False)
class Group:
    """The rows that have the same labels, such as one cell's, with their fit."""

    labels: Labels
    fit: Fit  # with the shared parameters, if any are
    alone: Fit
    refit: Callable[..., Fit]  # takes the keywords of `fit` that are to change
    _with_law: dict[object, "Group"] = field(default_factory=dict, init=False)

    @property
    def fitted(self) -> list[str]:
        """The parameters that were not fixed."""
        return [name for name, entry in self.alone.params.items() if not entry.fixed]

    @cached_property
    def with_effect(self) -> dict[str, dict[str, Any]]:
        """For each effect that the robust depth tried on its own, its best row of the table."""
        rows = sorted(self.fit.robust.table if self.fit.robust else (), key=lambda row: row["evidence"])
        return {row["effect"]: row for row in rows if row["effect"] and " + " not in row["model"]}

    def estimate_with(self, effect: str, name: str) -> Parameter:
        """L or p, if that effect is fitted too."""
        row = self.with_effect[effect]
        if name in row["params"]:
            return Parameter(row["params"][name]["value"], row["params"][name]["interval"], False)
        return Parameter(row["L"], (row["L_set"][0], row["L_set"][-1]), False)

    def with_law(self, law: object, name: str) -> "Group":
        """Fitted again with the waiting law that has the parameter `name`, unless that law fits worse."""
        if law not in self._with_law:
            with suppress(ValueError):
                result = self.refit(waiting=law)
                self._with_law[law] = replace(self, fit=result, alone=result)
        other = self._with_law.get(law)
        if other is None or "poor_fit" in other.alone.warnings.keys() - self.alone.warnings.keys():
            raise Refusal(f"{name} belongs to {law} waiting, which does not fit {', '.join(self.labels)}")
        return other

    @cached_property
    def surface(self) -> "Surface":
        """The likelihood of the fit that the group has alone."""
        estimate = self.alone._estimate
        if estimate is None or not isinstance(estimate.objective, Likelihood):
            raise Refusal("a joint fit needs the likelihood; use method 'mle'")
        return Surface(Solution(estimate.objective, estimate.found))


def fitted_names(groups: Sequence[Group]) -> list[str]:
    """The parameters that any of the groups fitted."""
    return list(dict.fromkeys(name for group in groups for name in group.fitted))


def having(groups: Sequence[Group], name: str) -> list[Group]:
    """Where a group chose a law without this parameter, it is fitted again with the law of the others."""
    law = mode(group.alone.waiting for group in groups if name in group.fitted)
    return [group if name in group.fitted else group.with_law(law, name) for group in groups]


def dispersion(groups: Sequence[Group]) -> float:
    """By how much the groups' misfit exceeds noise, if it does. Differences then count for that much less."""
    tests = [goodness_of_fit(*group.surface.solution) for group in groups]
    total = Goodness(*map(sum, zip(*tests, strict=True)))
    return min(total.statistic / total.freedom, 1e12) if total.pvalue < POOR_FIT else 1.0


def allowance(rivals: Sequence[Sequence[int]]) -> float:
    """The factor on the rise that ends a range, given each group's plausible depths; as in `intervals`."""
    return 1.25 if any(1 < len(depths) <= 6 for depths in rivals) else 1.0


class Surface:
    """A group's negative log-likelihood. `free` has its minimum at every depth."""

    def __init__(self, solution: Solution) -> None:
        self.solution = solution
        self.problem = solution.problem
        found = widened(solution, np.inf).found.lowest()
        self.free = found.take(np.flatnonzero(np.isfinite(found.value)))

    def at(self, L: Array) -> Minima:
        """The free minima at these depths."""
        return self.free.take(np.searchsorted(self.free.L, L))

    def column(self, name: str) -> int:
        """The parameter's place among the coordinates."""
        return ["p", *self.problem.names].index(name)

    def axis(self, name: str) -> Axis:
        """For the bias, whose column means something else at each depth, one along p itself."""
        if name == "p":
            return Axis(P, None, 1.0, max(self.problem.p[0], 1e-9), self.problem.p[1], ())
        return self.problem.axes[self.column(name) - 1]

    def bounds(self, name: str) -> Bounds:
        """The least and the greatest value that the fit allowed."""
        axis = self.axis(name)
        low, high = sorted(float(axis.value(end)) for end in (axis.low, axis.high))
        return low, high

    def values(self, name: str, L: Array, x: Array) -> Array:
        """The parameter at these depths and coordinates."""
        return self.problem.bias(L, x) if name == "p" else self.axis(name).value(x[:, self.column(name)])

    def covariance(self, rows: Minima) -> Array:
        """[row, coordinate, coordinate], at most 100 in a direction that the data say nothing about."""
        return np.linalg.inv(np.nan_to_num(rows.hessian) + 0.01 * np.eye(rows.x.shape[1]))

    def held(self, L: Array, values: Mapping[str, Array | float]) -> Minima:
        """The minimum over the other parameters, with a row for each entry of L and of the values."""
        start = self.at(L)
        if not values:
            return start
        columns = [self.column(name) for name in values]
        pins = np.column_stack([self._coordinate(name, L, values[name]) for name in values])
        low, high = self.problem.box(L)
        pins = pins.clip(low[:, columns], high[:, columns])
        start.low[:, columns] = start.high[:, columns] = pins
        # The others begin where their correlation with the held ones puts them.
        across = self.covariance(start)[:, :, columns]
        shift = across @ np.linalg.solve(across[:, columns], (pins - start.x[:, columns])[..., None])
        return minimise(self.solution.likelihood, L, start.x + shift[..., 0], start.low, start.high)

    def _coordinate(self, name: str, L: Array, value: Array | float) -> Array:
        values = np.full(len(L), value)
        return log_mean_hops(L, values, 0) if name == "p" else self.axis(name).coordinate(values)
