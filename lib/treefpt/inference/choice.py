"""Choosing among waiting laws by the Bayesian information criterion (BIC), for every estimator."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from treefpt.inference.bins import make_bins
from treefpt.inference.depths import search
from treefpt.inference.descent import Minima, evaluate
from treefpt.inference.likelihood import Likelihood
from treefpt.inference.result import list_depths
from treefpt.inference.space import Space

_WEAK, _STRONG = 2.0, 6.0  # differences of BIC


class Solution(NamedTuple):
    likelihood: Likelihood
    found: Minima

    @property
    def depth(self) -> int:
        return int(self.found.L[self.found.best])

    @property
    def depths(self) -> tuple[int, ...]:
        """Those that the data allow at 95%."""
        return self.found.depths(self.likelihood.space.threshold)

    def value_under(self, likelihood: Likelihood) -> np.ndarray:
        best = [self.found.best]
        return evaluate(likelihood, self.found.L[best], self.found.x[best])


def solve(space: Space, tries: int = 1) -> Solution:
    """The maximum likelihood at each depth, found again with a finer inversion while that changes it."""
    likelihood = Likelihood(space)
    while True:
        solution = Solution(likelihood, search(likelihood, tries))
        if not likelihood.forward.inverts or likelihood.forward.nodes >= 2048:
            return solution
        likelihood = Likelihood(space, likelihood.bins, 4 * likelihood.forward.nodes)
        lowest = solution.found.value.min()
        if abs(solution.value_under(likelihood)[0] - lowest) < 0.05 + 0.002 * lowest:
            return solution


def choose(spaces: Sequence[Space]) -> tuple[Solution, dict[str, str]]:
    """The candidate of lowest BIC, and a warning if another is about as good, or close with other depths."""
    solutions = [solve(space) for space in spaces]
    # Noise gives half a unit a cell. Twice that is a misfit or a local minimum: rule out the second.
    if all(found.value.min() > len(likelihood.counts) for likelihood, found in solutions):
        again = [solve(space, tries=6) for space in spaces]
        solutions = [
            min(pair, key=lambda one: one.found.value.min()) for pair in zip(solutions, again, strict=True)
        ]
    if len(solutions) == 1:
        return solutions[0], {}
    steps = any(space.discrete for space in spaces)
    scores = np.array([_bic(solution, steps) for solution in solutions])
    winner = solutions[scores.argmin()]
    allowed = {depth + step for depth in winner.depths for step in (-1, 0, 1)}
    rivals = [
        f"{solution.likelihood.space.law(0).name} (depths {list_depths(solution.depths)})"
        for solution, behind in zip(solutions, scores - scores.min(), strict=True)
        if solution is not winner and behind < (_WEAK if allowed.issuperset(solution.depths) else _STRONG)
    ]
    if not rivals:
        return winner, {}
    name = winner.likelihood.space.law(0).name
    return winner, {
        "waiting_unresolved": f"The data cannot choose between {name} waiting and {' or '.join(rivals)}; "
        f"the ranges assume {name}. Name the law if you know it, or measure more walkers from level 1, "
        "which show the waits most directly."
    }


def refuse_incomplete(space: Space, method: str, horizon: float = math.inf) -> None:
    """Only the likelihood can use walkers that had not arrived, frames, or an unknown delay."""
    if missing := sum(int(times.censored.n[times.censored.t < horizon].sum()) for times in space.data):
        raise ValueError(
            f"method {method!r} cannot use the {missing} walkers that had not arrived; use 'mle'"
        )
    if any(times.dt and not (times.dt == 1 and space.discrete) for times in space.data):
        raise ValueError(f"method {method!r} cannot use times read off frames (dt); use 'mle'")
    if space.delay is None:
        raise ValueError(f"method {method!r} cannot fit the delay; give it as a number, or use 'mle'")
    if not all(len(times.arrivals.t) for times in space.data):
        raise ValueError(f"method {method!r} cannot use data in which no walker arrived; use 'mle'")


def family(spaces: Sequence[Space]) -> tuple[Space, dict[str, str]]:
    """With waiting='auto' the likelihood picks the family, and nothing else."""
    if len(spaces) == 1:
        return spaces[0], {}
    solution, warnings = choose(spaces)
    return solution.likelihood.space, warnings


def _bic(solution: Solution, steps: bool) -> float:
    """Against laws in time steps, a continuous law is scored on their cells and needs strong evidence."""
    likelihood, value, handicap = solution.likelihood, solution.found.value.min(), 0.0
    space = likelihood.space
    if steps and not space.discrete:
        even = all(times.dt is None and not (times.arrivals.t % 2).any() for times in space.data)
        bins = [make_bins(times, True, 2.0 if even else None) for times in space.data]  # perhaps frames of 2
        likelihood = Likelihood(space, bins, likelihood.forward.nodes)
        value, handicap = solution.value_under(likelihood)[0], _STRONG
    return 2 * float(likelihood.report(value)) + len(space.law(0).axes) * math.log(space.arrived) + handicap
