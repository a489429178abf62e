"""Maximum likelihood, with a set of depths, intervals and a fit test."""

from collections.abc import Sequence

import numpy as np

from treefpt.base.settings import EcfSettings
from treefpt.inference import outliers
from treefpt.inference.advice import advise
from treefpt.inference.choice import choose
from treefpt.inference.goodness import goodness_of_fit
from treefpt.inference.intervals import intervals
from treefpt.inference.result import Fit, make_fit
from treefpt.inference.space import Space


def estimate(spaces: Sequence[Space], rng: np.random.Generator, settings: EcfSettings) -> Fit:
    """Draws no random numbers."""
    solution, warnings = choose(spaces)
    if early := outliers.suspect(solution):
        rest, rest_warnings = choose([outliers.without(space, *early) for space in spaces])
        leave_out, named = outliers.judge(solution, rest, *early)
        solution, warnings = (rest, named | rest_warnings) if leave_out else (solution, named | warnings)

    likelihood, found = solution
    space, depths = likelihood.space, solution.depths
    p_interval, *others = intervals(likelihood, found)
    ranges = {space.label(parameter): span for parameter, span in zip(space.parameters, others, strict=True)}
    gof = goodness_of_fit(likelihood, found)
    return make_fit(
        "mle",
        likelihood,
        found,
        n=sum(times.n for times in spaces[0].data),
        L_set=depths,
        p_interval=p_interval,
        waiting_intervals=ranges,
        gof_pvalue=gof,
        warnings=advise(space, found, depths, gof) | warnings,
    )
