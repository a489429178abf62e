"""What every estimator takes and returns."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from treefpt.base.errors import Refusal
from treefpt.base.settings import EcfSettings
from treefpt.base.times import Times
from treefpt.inference.objective import Objective
from treefpt.inference.problem import Bounds, Problem
from treefpt.model.walk import Walk
from treefpt.numerics.descent import Minima


class Options(NamedTuple):
    """The random numbers and the settings of the Fourier fit. The other estimators have neither."""

    rng: np.random.Generator
    ecf: EcfSettings


@dataclass(frozen=True)
class Estimate:
    """What an estimator found.

    Attributes
    ----------
    objective : Objective
        What was minimised, with the data and the bounds in its `problem`.
    found : Minima
        The minimum at each depth tried.
    warnings : dict
        From a code to a sentence.
    depths, intervals, gof_pvalue
        The 95% set of depths, the 95% interval of each other parameter, and the p-value of the fit test.
        Only the likelihood gives them.
    may_count_steps : bool
        Whether a law in time steps was among the candidates.
    """

    objective: Objective
    found: Minima
    warnings: dict[str, str]
    depths: tuple[int, ...] | None = None
    intervals: dict[str, Bounds] | None = None
    gof_pvalue: float | None = None
    may_count_steps: bool = False

    @property
    def problem(self) -> Problem:
        """The data, the waiting law that was chosen, and the bounds."""
        return self.objective.problem

    @property
    def L(self) -> int:
        """The best depth."""
        return int(self.found.L[self.found.best])

    @cached_property
    def profile(self) -> dict[str, list[float]]:
        """At each depth tried: `L`, the lowest `objective`, and the fitted parameters there."""
        problem = self.problem
        found = self.found.lowest()
        columns = {
            "L": found.L,
            "objective": self.objective.report(found.value),
            "p": problem.bias(found.L, found.x).clip(*problem.p),
        }
        for name, axis, coordinates in zip(problem.names, problem.axes, found.x.T[1:], strict=True):
            columns[name] = axis.value(coordinates)
        return {name: column.tolist() for name, column in columns.items()}

    @cached_property
    def values(self) -> dict[str, float]:
        """The best p, and the best value of each fitted parameter of the law and the effects."""
        return self.problem.values(self.L, self.found.x[self.found.best])

    @cached_property
    def walks(self) -> list[Walk]:
        """The fitted walk of each waiting scenario; usually there is one."""
        return self.problem.walks(self.L, self.found.x[self.found.best])

    @property
    def minimum(self) -> float:
        """The lowest value of the objective: R², χ² or the negative log-likelihood."""
        return float(self.objective.report(self.found.value)[self.found.best])

    def objective_at(self, *walks: Walk) -> float:
        """The objective of other walks, one for each scenario, from the data's own starts."""
        return self.objective.value_of(walks)


def complete_times(problem: Problem, method: str, horizon: float = math.inf) -> list[Times]:
    """The data, if the paper's estimators can use them. Walkers still under way at `horizon` are allowed."""

    def refusal(what: str) -> Refusal:
        return Refusal(f"method {method!r} cannot use {what}; use 'mle'")

    data = [times for times in problem.data if isinstance(times, Times) and times.lower is None]
    if len(data) < len(problem.data):
        raise refusal("a signal, or interval-censored times")
    censored = sum(int(times.censored.n[times.censored.t < horizon].sum()) for times in data)
    if censored:
        raise refusal(f"the {censored} walkers that had not arrived")
    if any(times.dt and not (times.dt == 1 and problem.discrete) for times in data):
        raise refusal("times read off frames (dt)")
    for effect in problem.models[0].effects:
        if effect.param.name != "delay" or "delay" not in problem.known:
            raise refusal(f"any effect but a known delay, and so cannot fit {effect.param.name}")
    if not all(len(times.arrivals.t) for times in data):
        raise refusal("data in which no walker arrived")
    return data
