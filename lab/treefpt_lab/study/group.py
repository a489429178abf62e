"""One group of a study, and its likelihood with some parameters held at given values."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from statistics import mode

import numpy as np

from treefpt.base.errors import Refusal
from treefpt.inference.chart import log_mean_hops
from treefpt.inference.choice import Solution
from treefpt.inference.goodness import POOR_FIT, Goodness, goodness_of_fit
from treefpt.inference.likelihood import Likelihood
from treefpt.inference.problem import Axis
from treefpt.model.cayley import P
from treefpt.numerics.compiled import Array
from treefpt.numerics.descent import Minima, minimise
from treefpt_lab.fitting.result import Fit
from treefpt_lab.robust.alternatives import widened

Labels = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Group:
    """The rows that have the same labels, such as one cell's, with their fit."""

    labels: Labels
    fit: Fit  # with the shared parameters, if any are
    alone: Fit
    refit: Callable[..., Fit]  # takes the keywords of `fit` that are to change

    @property
    def fitted(self) -> list[str]:
        """The parameters that were not fixed."""
        return [name for name, entry in self.alone.params.items() if not entry.fixed]

    @cached_property
    def surface(self) -> "Surface":
        """The likelihood of the fit that the group has alone."""
        return Surface(self.alone)

    def with_law(self, law: object, name: str) -> "Group":
        """Fitted again with the waiting law that has the parameter `name`, unless that law fits worse."""
        with suppress(ValueError):
            result = self.refit(waiting=law)
            if "poor_fit" in self.alone.warnings or "poor_fit" not in result.warnings:
                return Group(self.labels, result, result, self.refit)
        raise Refusal(f"{name} belongs to {law} waiting, which does not fit {', '.join(self.labels)}")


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


class Surface:
    """A group's negative log-likelihood.

    Attributes
    ----------
    free : Minima
        Its minimum at every depth.
    axes, columns, bounds : dict
        By parameter: its scale, its place among the coordinates, and its least and greatest value. The
        coordinate of the bias means something else at each depth, so its axis here is along p itself.
    """

    def __init__(self, result: Fit) -> None:
        if result._estimate is None or not isinstance(result._estimate.objective, Likelihood):
            raise Refusal("a joint fit needs the likelihood; use method 'mle'")
        self.solution = Solution(result._estimate.objective, result._estimate.found)
        self.problem = problem = self.solution.problem
        found = widened(self.solution, np.inf).found.lowest()
        self.free = found.take(np.flatnonzero(np.isfinite(found.value)))
        bias = Axis(P, None, 1.0, max(problem.p[0], 1e-9), problem.p[1], ())
        self.axes = {"p": bias} | dict(zip(problem.names, problem.axes, strict=True))
        self.columns = {name: column for column, name in enumerate(self.axes)}
        self.bounds = {name: np.sort([a.value(a.low), a.value(a.high)]) for name, a in self.axes.items()}

    def at(self, L: Array) -> Minima:
        """The free minima at these depths."""
        return self.free.take(np.searchsorted(self.free.L, L))

    def covariance(self, rows: Minima) -> Array:
        """[row, coordinate, coordinate], at most 100 in a direction that the data say nothing about."""
        return np.linalg.inv(np.nan_to_num(rows.hessian) + 0.01 * np.eye(rows.x.shape[1]))

    def held(self, L: Array, values: Mapping[str, Array | float]) -> Minima:
        """The minimum over the other parameters, with a row for each entry of L and of the values."""
        start = self.at(L)
        if not values:
            return start
        columns = [self.columns[name] for name in values]
        pins = np.column_stack([self._coordinate(name, L, np.full(len(L), values[name])) for name in values])
        low, high = self.problem.box(L)
        pins = pins.clip(low[:, columns], high[:, columns])
        start.low[:, columns] = start.high[:, columns] = pins
        # The others begin where their correlation with the held ones puts them.
        across = self.covariance(start)[:, :, columns]
        shift = across @ np.linalg.solve(across[:, columns], (pins - start.x[:, columns])[..., None])
        return minimise(self.solution.likelihood, L, start.x + shift[..., 0], start.low, start.high)

    def _coordinate(self, name: str, L: Array, values: Array) -> Array:
        return log_mean_hops(L, values, 0) if name == "p" else self.axes[name].coordinate(values)
