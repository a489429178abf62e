"""One group of a study, and its likelihood with some parameters held at given values."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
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
from treefpt_lab.result import Fit
from treefpt_lab.robust.alternatives import widened

Labels = tuple[str, ...]

RISE = 1.920729410347062  # of the objective at the end of a 95% range: half of χ²'s 3.84


@dataclass(frozen=True, eq=False)
class Group:
    labels: Labels
    fit: Fit  # with the shared parameters, if any are
    alone: Fit
    refit: Callable[..., Fit]  # takes the keywords of `fit` that are to change

    @property
    def fitted(self) -> list[str]:
        return [name for name, entry in self.alone.params.items() if not entry.fixed]

    @cached_property
    def with_effect(self) -> dict[str, dict[str, Any]]:
        """For each effect that the robust depth tried, its best row of the table."""
        rows = sorted(self.fit.robust.table if self.fit.robust else (), key=lambda row: row["evidence"])
        return {row["effect"]: row for row in rows if row["effect"]}

    @cached_property
    def surface(self) -> "Surface":
        estimate = self.alone._estimate
        if estimate is None or not isinstance(estimate.objective, Likelihood):
            raise Refusal("a joint fit needs the likelihood; use method 'mle'")
        return Surface(Solution(estimate.objective, estimate.found))


def having(groups: Sequence[Group], name: str) -> list[Group]:
    """Where a group chose a law without this parameter, it is fitted again with the law of the others."""
    [(law, _)] = Counter(group.alone.waiting for group in groups if name in group.fitted).most_common(1)

    def again(group: Group) -> Group:
        try:
            result = group.refit(waiting=law)
        except ValueError:
            result = None
        if result is None or "poor_fit" in result.warnings.keys() - group.alone.warnings.keys():
            raise Refusal(f"{name} belongs to {law} waiting, which does not fit {', '.join(group.labels)}")
        return replace(group, fit=result, alone=result)

    return [group if name in group.fitted else again(group) for group in groups]


def dispersion(groups: Sequence[Group]) -> float:
    """By how much the groups' misfit exceeds noise, if it does. Differences then count for that much less."""
    test = Goodness(
        *map(sum, zip(*(goodness_of_fit(*group.surface.solution) for group in groups), strict=True))
    )
    return min(test.statistic / test.freedom, 1e12) if test.pvalue < POOR_FIT else 1.0


def allowance(depths: int) -> float:
    """The factor on the rise that ends a range where so many depths are plausible; see `intervals`."""
    return 1.25 if 1 < depths <= 6 else 1.0


class Surface:
    """A group's negative log-likelihood. `free` has its minimum at every depth."""

    def __init__(self, solution: Solution) -> None:
        self.solution, self.problem = solution, solution.problem
        found = widened(solution, np.inf).found.lowest()
        self.free = found.take(np.flatnonzero(np.isfinite(found.value)))

    def at(self, L: Array) -> Minima:
        return self.free.take(np.searchsorted(self.free.L, L))

    def column(self, name: str) -> int:
        return ["p", *self.problem.names].index(name)

    def axis(self, name: str) -> Axis:
        """For the bias, whose column means something else at each depth, one along p itself."""
        if name == "p":
            return Axis(P, None, 1.0, max(self.problem.p[0], 1e-9), self.problem.p[1], ())
        return self.problem.axes[self.column(name) - 1]

    def bounds(self, name: str) -> Bounds:
        axis = self.axis(name)
        low, high = sorted(float(axis.value(end)) for end in (axis.low, axis.high))
        return low, high

    def values(self, name: str, L: Array, x: Array) -> Array:
        return self.problem.bias(L, x) if name == "p" else self.axis(name).value(x[:, self.column(name)])

    def covariance(self, rows: Minima) -> Array:
        """[row, coordinate, coordinate], at most 100 in a direction that the data say nothing about."""
        return np.linalg.inv(np.nan_to_num(rows.hessian) + 0.01 * np.eye(rows.x.shape[1]))

    def held(self, L: Array, values: Mapping[str, Array | float]) -> Minima:
        """The minimum over the other parameters, with a row for each entry of L and of the values."""
        start, columns = self.at(L), [self.column(name) for name in values]
        if not values:
            return start
        wanted = {name: np.full(len(L), value) for name, value in values.items()}
        pins = np.column_stack(
            [
                log_mean_hops(L, v, 0) if name == "p" else self.axis(name).coordinate(v)
                for name, v in wanted.items()
            ]
        )
        low, high = self.problem.box(L)
        pins = start.low[:, columns] = start.high[:, columns] = pins.clip(low[:, columns], high[:, columns])
        # The others begin where their correlation with the held ones puts them.
        across = self.covariance(start)[:, :, columns]
        shift = across @ np.linalg.solve(across[:, columns], (pins - start.x[:, columns])[..., None])
        return minimise(self.solution.likelihood, L, start.x + shift[..., 0], start.low, start.high)
