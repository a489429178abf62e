"""A group's likelihood, with some parameters held at given values."""

from collections.abc import Mapping, Sequence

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
from treefpt_lab.robust.refit import widened


class Surface:
    """The negative log-likelihood of a group's best-supported model.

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


def dispersion(surfaces: Sequence[Surface]) -> float:
    """By how much the groups' misfit exceeds noise, if it does. Differences then count for that much less."""
    tests = [goodness_of_fit(*surface.solution) for surface in surfaces]
    total = Goodness(*map(sum, zip(*tests, strict=True)))
    return min(total.statistic / total.freedom, 1e12) if total.pvalue < POOR_FIT else 1.0
