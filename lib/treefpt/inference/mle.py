"""Maximum likelihood, with a set of depths, intervals and a fit test."""

from collections.abc import Sequence

from treefpt.inference import advice, outliers
from treefpt.inference.choice import choose, solve
from treefpt.inference.estimate import Estimate, Options
from treefpt.inference.goodness import goodness_of_fit
from treefpt.inference.intervals import intervals
from treefpt.inference.problem import Problem


def estimate(problems: Sequence[Problem], options: Options) -> Estimate:
    """Draws no random numbers."""
    solution, warnings = choose(problems)
    if early := outliers.suspect(solution):
        rest, rest_warnings = choose([outliers.without(problem, early) for problem in problems])
        leave_out, named = outliers.judge(solution, rest, early)
        solution, warnings = (rest, named | rest_warnings) if leave_out else (solution, named | warnings)

    depths = solution.depths
    for other in filter(None, map(solution.problem.zeros_deleted, solution.problem.effects)):
        solution, worse = sorted([solution, solve(other)], key=lambda one: one.value)
        rise = solution.value + other.threshold - worse.value
        depths = tuple(sorted({*solution.depths, *worse.found.depths(rise)}))
        warnings |= advice.zeros_deleted(worse.depth) if solution.problem is other else {}

    likelihood, found = solution
    gof = goodness_of_fit(likelihood, found).pvalue
    warnings = advice.advise(solution.problem, found, depths, gof) | warnings
    return Estimate(likelihood, found, warnings, depths, intervals(likelihood, found), gof)
