"""Maximum likelihood, with a set of depths, intervals and a fit test."""

from collections.abc import Sequence

from treefpt.inference import outliers
from treefpt.inference.advice import advise
from treefpt.inference.choice import choose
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

    likelihood, found = solution
    gof = goodness_of_fit(likelihood, found).pvalue
    warnings = advise(solution.problem, found, solution.depths, gof) | warnings
    return Estimate(likelihood, found, warnings, solution.depths, intervals(likelihood, found), gof)
