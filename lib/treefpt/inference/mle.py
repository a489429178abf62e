"""Maximum likelihood, with a set of depths, intervals and a fit test. The paper does not have it."""

from collections.abc import Sequence

from treefpt.inference import advice, outliers
from treefpt.inference.choice import Solution, choose, solve
from treefpt.inference.estimate import Estimate, Options
from treefpt.inference.goodness import POOR_FIT, goodness_of_fit
from treefpt.inference.intervals import intervals
from treefpt.inference.problem import Problem


def estimate(problems: Sequence[Problem], options: Options) -> Estimate:
    """The likeliest tree and waiting law. Draws no random numbers."""
    solution, warnings = _without_outliers(problems)
    depths = solution.depths

    # Frames that may have lost their zeros have two readings. Take the likelier, and the depths of both.
    for other in filter(None, map(solution.problem.zeros_deleted, solution.problem.effects)):
        solution, worse = sorted([solution, solve(other)], key=lambda one: one.value)
        rise = solution.value + other.threshold - worse.value
        depths = tuple(sorted({*solution.depths, *worse.found.depths(rise)}))
        if solution.problem is other:
            warnings |= advice.zeros_deleted(worse.depth)

    likelihood, found = solution
    pvalue = goodness_of_fit(likelihood, found).pvalue
    warnings = advice.advise(solution.problem, found, depths, pvalue) | warnings
    return Estimate(likelihood, found, warnings, depths, intervals(likelihood, found), pvalue)


def _without_outliers(problems: Sequence[Problem]) -> tuple[Solution, advice.Warnings]:
    """The fit to all walkers or, if a model that fits the rest makes the earliest impossible, to those."""
    everyone, warnings = choose(problems)
    early = outliers.suspect(everyone)
    if early is None:
        return everyone, warnings
    rest, rest_warnings = choose([outliers.without(problem, early) for problem in problems])
    if goodness_of_fit(*rest).pvalue < POOR_FIT:  # a rejected model cannot say what is too early
        return everyone, warnings
    leave_out, named = outliers.judge(everyone, rest, early)
    if leave_out:
        return rest, named | rest_warnings
    return everyone, named | warnings
