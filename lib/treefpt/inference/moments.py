"""The paper's inference from moments (Secs. III and IV), with each moment weighted by its sampling error.

One criterion covers all its cases: two moments from the leaves, the means of two starts, a known waiting law,
an unknown one, and several waiting scenarios on one tree. With N hops, and waits of mean μ and variance σ²,
Eq. (7) gives E[T] = μ E[N] and E[T²] = σ² E[N] + μ² E[N²].
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from treefpt.base.errors import Refusal
from treefpt.base.times import Times
from treefpt.inference.advice import advise
from treefpt.inference.candidates import one_family
from treefpt.inference.choice import solve
from treefpt.inference.estimate import Estimate, Options, complete_times
from treefpt.inference.objective import Objective
from treefpt.inference.problem import Problem, Scenario
from treefpt.inference.search import Search
from treefpt.model.curve import Curve
from treefpt.model.waiting.law import Law
from treefpt.numerics.compiled import Array, kernel
from treefpt.numerics.descent import Loss
from treefpt.numerics.squares import squares

_RIDGE = 1e-12  # keeps the covariance invertible when all walkers arrive together


class _Measured(NamedTuple):
    """One data set's two moments."""

    remove_waits: Array  # the matrix from the moments of the time to those that are compared
    whiten: Array  # the matrix that gives their logs independent errors of size 1
    observed: Array  # the logs, whitened


class Mismatch(Objective):
    """Half the χ² of log E[T] and log E[T²]; or of the hops' moments, if the waiting law is known."""

    def __init__(self, problem: Problem, data: Sequence[Times]) -> None:
        super().__init__(problem)
        delay = problem.known.get("delay", 0.0)
        self._sets = [
            _measure(times, problem.scenarios[problem.scenario_of(i)], delay) for i, times in enumerate(data)
        ]
        self._observed = np.concatenate([one.observed for one in self._sets])

    def quantities(self, curves: list[Curve]) -> Array:
        logs = []
        for curve, measured in zip(curves, self._sets, strict=True):
            moments = measured.remove_waits @ curve.two_moments().clip(0, 1e300)
            logs.append(measured.whiten @ np.log(moments.clip(1e-300)))
        return np.ascontiguousarray(np.concatenate(logs).T)

    def loss(self, predicted: Array) -> Loss:
        return squares(predicted, self._observed, 0.5)

    def report(self, value: Array) -> Array:
        return 2 * value


def estimate(problems: Sequence[Problem], options: Options) -> Estimate:
    """The tree and waiting law whose moments match the data's. Draws no random numbers."""
    problem, warnings = one_family(problems)
    _refuse_diverging(problem)
    data = complete_times(problem, "moments")
    unknowns = sum(low < high for low, high in (problem.L, problem.p)) + len(problem.axes)
    experiments = {(times.start, problem.scenario_of(i)) for i, times in enumerate(data)}
    if unknowns > 2 * len(experiments):
        raise Refusal(
            "method 'moments' cannot find the tree and an unknown waiting law from one start, since higher "
            "moments add nothing: add times from level 1, give the law, or use 'mle'"
        )
    mismatch = Mismatch(problem, data)
    found = Search(mismatch).run()
    return Estimate(mismatch, found, advise(problem, found, found.depths(problem.threshold)) | warnings)


def _measure(times: Times, scenario: Scenario, delay: float) -> _Measured:
    first, second, third, fourth = _power_sums(*times.arrivals, delay) / times.n
    moments = np.array([first, second])
    covariance = np.array([[second, third], [third, fourth]]) - np.outer(moments, moments)

    remove_waits = np.eye(2) if scenario.free else _triangular_solve(scenario.law)
    moments = remove_waits @ moments
    covariance = remove_waits @ covariance @ remove_waits.T
    if not (moments > 0).all():
        raise Refusal("waiting: the times are too short or too regular for this law's moments")
    covariance_of_logs = covariance / moments / moments[:, None] / times.n
    whiten = np.linalg.inv(np.linalg.cholesky(covariance_of_logs + _RIDGE * np.eye(2)))
    return _Measured(remove_waits, whiten, whiten @ np.log(moments))


def _triangular_solve(law: Law) -> Array:
    """The matrix from (E[T], E[T²]) to (E[N], E[N²]): the inverse of Eq. (7), as at the start of Sec. IV."""
    [mean], [square] = law.mean_and_square(*law.columns())
    return np.array([[1 / mean, 0], [(1 - square / mean**2) / mean, 1 / mean**2]])


@kernel
def _power_sums(t: Array, count: Array, delay: float) -> Array:
    """Σ count · (t − delay)^k for k = 1 to 4."""
    first = second = third = fourth = 0.0
    for i in range(len(t)):
        time = t[i] - delay
        term = count[i] * time
        first += term
        second += term * time
        third += term * time**2
        fourth += term * time**3
    return np.array([first, second, third, fourth])


def _refuse_diverging(problem: Problem) -> None:
    """A sample's moments are always finite, so where a family may diverge the likelihood is asked."""

    def diverges(law: Law) -> bool:
        return bool(np.isinf(law.factorial_moments(2)[1]))

    laws = [law for law, _ in problem.scenarios]
    if any(free and diverges(law) for law, free in problem.scenarios):
        solution = solve(problem)
        laws = [walk.law for walk in problem.walks(solution.depth, solution.found.x[solution.found.best])]
    for law in filter(diverges, laws):
        raise Refusal(
            f"method 'moments' cannot be used: the second moment diverges for {law}; use 'mle' or 'ecf'"
        )
