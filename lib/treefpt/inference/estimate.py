"""What every estimator takes and returns, and what only the likelihood can use."""

import math
from typing import NamedTuple

import numpy as np

from treefpt.base.errors import Refusal
from treefpt.base.settings import EcfSettings
from treefpt.base.times import Times
from treefpt.inference.objective import Objective
from treefpt.inference.problem import Bounds, Problem
from treefpt.numerics.descent import Minima


class Options(NamedTuple):
    rng: np.random.Generator
    ecf: EcfSettings


class Estimate(NamedTuple):
    objective: Objective
    found: Minima
    warnings: dict[str, str]
    depths: tuple[int, ...] | None = None
    intervals: dict[str, Bounds] | None = None
    gof_pvalue: float | None = None


def complete_times(problem: Problem, method: str, horizon: float = math.inf) -> list[Times]:
    """The data, for one of the paper's estimators. Walkers still under way at `horizon` are allowed."""

    def refusal(what: str) -> Refusal:
        return Refusal(f"method {method!r} cannot use {what}; use 'mle'")

    data = [times for times in problem.data if isinstance(times, Times) and times.lower is None]
    if len(data) < len(problem.data):
        raise refusal("a signal, or arrivals between two looks")
    if missing := sum(int(times.censored.n[times.censored.t < horizon].sum()) for times in data):
        raise refusal(f"the {missing} walkers that had not arrived")
    if any(times.dt and not (times.dt == 1 and problem.discrete) for times in data):
        raise refusal("times read off frames (dt)")
    if others := [
        e.param.name
        for e in problem.models[0].effects
        if e.param.name not in {"delay"} & problem.known.keys()
    ]:
        raise refusal(f"any effect but a known delay, and so cannot fit {others[0]}")
    if not all(len(times.arrivals.t) for times in data):
        raise refusal("data in which no walker arrived")
    return data
