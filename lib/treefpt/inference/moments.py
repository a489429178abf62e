"""Inference from the first two moments of each data set, weighted by their sampling errors.

One criterion covers the paper's cases: two moments from the leaves, the means of two starts, a known law
(removed by the triangular solve), an unknown one, and several waiting scenarios on one tree. With N hops,
and waits of mean μ and variance σ², E[T] = μ E[N] and E[T²] = σ² E[N] + μ² E[N²].
"""

from collections.abc import Sequence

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
from treefpt.numerics.compiled import Array, kernel
from treefpt.numerics.descent import Loss
from treefpt.numerics.squares import squares


class Mismatch(Objective):
    """Half the χ² of log E[T] and log E[T²]; of the hops if the law is known."""

    def __init__(self, problem: Problem, data: Sequence[Times]) -> None:
        super().__init__(problem)
        self._to_terms = [
            _known_waits_removed(problem.scenarios[problem.scenario_of(i)]) for i in range(len(data))
        ]
        self._whiten, observed = [], []
        for times, to_terms in zip(data, self._to_terms, strict=True):
            mean, covariance = _sample_moments(times, problem.known.get("delay", 0.0))
            mean, covariance = to_terms @ mean, to_terms @ covariance @ to_terms.T
            if not (mean > 0).all():
                raise Refusal("waiting: the times are too short or too regular for this law's moments")
            relative = covariance / mean / mean[:, None] / times.n
            self._whiten.append(np.linalg.inv(np.linalg.cholesky(relative + 1e-12 * np.eye(2))))
            observed.append(self._whiten[-1] @ np.log(mean))
        self._observed = np.concatenate(observed)

    def quantities(self, curves: list[Curve]) -> Array:
        parts = zip(curves, self._to_terms, self._whiten, strict=True)
        logs = [
            whiten @ np.log((terms @ curve.two_moments().clip(0, 1e300)).clip(1e-300))
            for curve, terms, whiten in parts
        ]
        return np.ascontiguousarray(np.concatenate(logs).T)

    def loss(self, predicted: Array) -> Loss:
        return squares(predicted, self._observed, 0.5)

    def report(self, value: Array) -> Array:
        return 2 * value


def _known_waits_removed(scenario: Scenario) -> Array:
    """The paper's triangular solve, from the time's two moments to the hops'; nothing if the law is free."""
    if scenario.free:
        return np.eye(2)
    [mean], [square] = scenario.law.mean_and_square(*scenario.law.columns())
    return np.array([[1 / mean, 0], [(1 - square / mean**2) / mean, 1 / mean**2]])


def _sample_moments(times: Times, delay: float) -> tuple[Array, Array]:
    """The means of T and T², and the covariance of one walker's."""
    first, second, third, fourth = _power_sums(*times.arrivals, delay) / times.n
    mean = np.array([first, second])
    return mean, np.array([[second, third], [third, fourth]]) - np.outer(mean, mean)


@kernel
def _power_sums(t: Array, count: Array, delay: float) -> Array:
    first = second = third = fourth = 0.0
    for i in range(len(t)):
        time = t[i] - delay
        term = count[i] * time
        first, second = first + term, second + term * time
        third, fourth = third + term * time**2, fourth + term * time**3
    return np.array([first, second, third, fourth])


def estimate(problems: Sequence[Problem], options: Options) -> Estimate:
    """Draws no random numbers."""
    problem, warnings = one_family(problems)
    _refuse_diverging(problem)
    data = complete_times(problem, "moments")
    unknowns = (problem.L[0] < problem.L[1]) + (problem.p[0] < problem.p[1]) + len(problem.axes)
    distinct = {(times.start, problem.scenario_of(i)) for i, times in enumerate(data)}
    if unknowns > 2 * len(distinct):
        raise Refusal(
            "method 'moments' cannot find the tree and an unknown waiting law from one start, since higher "
            "moments add nothing: add times from level 1, give the law, or use 'mle'"
        )
    mismatch = Mismatch(problem, data)
    found = Search(mismatch).run()
    return Estimate(mismatch, found, advise(problem, found, found.depths(problem.threshold)) | warnings)


def _refuse_diverging(problem: Problem) -> None:
    """A sample's moments are always finite, so where a family may diverge the likelihood is asked."""
    laws = [law for law, _ in problem.scenarios]
    if any(free and np.isinf(law.factorial_moments(2)[1]) for law, free in problem.scenarios):
        solution = solve(problem)
        laws = [walk.law for walk in problem.walks(solution.depth, solution.found.x[solution.found.best])]
    for law in laws:
        if np.isinf(law.factorial_moments(2)[1]):
            raise Refusal(
                f"method 'moments' cannot be used: the second moment diverges for {law}; use 'mle' or 'ecf'"
            )
