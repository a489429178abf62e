"""The maximum of the likelihood, and the choice among waiting laws by the Bayesian information criterion."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from treefpt.base.times import Times
from treefpt.inference import advice
from treefpt.inference.guesses import valleys
from treefpt.inference.likelihood import Likelihood
from treefpt.inference.observed.observed import Observed
from treefpt.inference.problem import Problem
from treefpt.inference.search import Search
from treefpt.numerics.descent import Minima, evaluate

_WEAK, _STRONG = 2.0, 6.0  # differences of BIC
HANDICAP = _STRONG  # of a continuous law, on whole numbers that may be counts of steps
GROSS_MISFIT = 1000.0  # so high an objective has cells whose probabilities are below any inversion's noise
_MOST_NODES = 2048
_THOROUGH = 6  # first guesses to follow at each depth, after a poor minimum


class Solution(NamedTuple):
    """One model's likelihood, and its minimum at each depth tried."""

    likelihood: Likelihood
    found: Minima

    @property
    def problem(self) -> Problem:
        return self.likelihood.problem

    @property
    def value(self) -> float:
        """The lowest minimum."""
        return float(self.found.value.min())

    @property
    def depth(self) -> int:
        return int(self.found.L[self.found.best])

    @property
    def depths(self) -> tuple[int, ...]:
        """Those that the data allow at 95%."""
        return self.found.depths(self.problem.threshold)

    @property
    def waiting(self) -> str:
        return self.problem.scenarios[0].law.name

    def value_under(self, likelihood: Likelihood) -> float:
        """The best point's value on other cells, or with another resolution."""
        best = self.found.take([self.found.best])
        return float(evaluate(likelihood, best.L, best.x)[0])


def solve(problem: Problem, tries: int = 1) -> Solution:
    """The maximum of one model's likelihood."""
    tries = max(tries, valleys(problem))
    return refined(Likelihood(problem), lambda likelihood: Search(likelihood, tries).run())


def refined(
    likelihood: Likelihood, search: Callable[[Likelihood], Minima], hopeless: float = math.inf
) -> Solution:
    """Searches again with a finer inversion, while that changes a minimum that is below `hopeless`."""
    while True:
        solution = Solution(likelihood, search(likelihood))
        if not likelihood.inverts or likelihood.nodes >= _MOST_NODES or solution.value > hopeless:
            return solution
        likelihood = likelihood.on(likelihood.problem, 4 * likelihood.nodes)
        change = abs(solution.value_under(likelihood) - solution.value)
        relative_tolerance = 0.002 if solution.value < GROSS_MISFIT else 0.1
        if change < 0.05 + relative_tolerance * abs(solution.value):
            return solution


def choose(problems: Sequence[Problem]) -> tuple[Solution, dict[str, str]]:
    """The candidate of lowest BIC, and a warning if another is about as good, or close with other depths."""
    solutions = [solve(problem) for problem in problems]
    # A high minimum is a misfit or a local one: rule out the second.
    if all(one.value > sum(part.ceiling for part in one.likelihood.parts) for one in solutions):
        solutions = [
            min(one, solve(one.problem, tries=_THOROUGH), key=lambda each: each.value) for one in solutions
        ]
    if len(solutions) == 1:
        return solutions[0], {}
    steps = any(problem.discrete for problem in problems)
    scores = np.array([_bic(solution, steps) for solution in solutions])
    winner = solutions[scores.argmin()]
    allowed = {depth + step for depth in winner.depths for step in (-1, 0, 1)}
    rivals = {}
    for solution, behind in zip(solutions, scores - scores.min(), strict=True):
        enough = _WEAK if allowed.issuperset(solution.depths) else _STRONG
        if solution.waiting != winner.waiting and behind < enough:
            rivals[solution.waiting] = solution.depths
    return winner, advice.waiting_unresolved(winner.waiting, rivals) if rivals else {}


def step_cells(problem: Problem) -> list[Observed]:
    """The cells on which a continuous law is compared with laws in time steps."""
    even = all(isinstance(times, Times) and not (times.arrivals.t % 2).any() for times in problem.data)
    return [
        problem.sample.observe(times, True, 2.0 if even else None) for times in problem.data
    ]  # perhaps frames of 2


def _bic(solution: Solution, steps: bool) -> float:
    """Against laws in time steps, a continuous law is scored on their cells and needs strong evidence."""
    problem = solution.problem
    penalty = len(problem.axes) * math.log(problem.sample.arrived)
    if steps and not problem.discrete:
        on_steps = Likelihood(problem, step_cells(problem), solution.likelihood.nodes)
        return 2 * float(on_steps.report(np.array(solution.value_under(on_steps)))) + penalty + HANDICAP
    return 2 * float(solution.likelihood.report(np.array(solution.value))) + penalty
