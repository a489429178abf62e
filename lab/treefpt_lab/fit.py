"""`fit`: checks the arguments, lays out what to search, and hands it to an estimator."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from treefpt.base import values
from treefpt.base.settings import EcfSettings
from treefpt.inference import ecf as ecf_estimator
from treefpt.inference import mle, moments
from treefpt.inference.advice import Warnings
from treefpt.inference.arguments import candidates, check_frames, check_known_effects
from treefpt.inference.choice import Solution, choose
from treefpt.inference.design import Design
from treefpt.inference.estimate import Options
from treefpt.inference.likelihood import Likelihood
from treefpt.inference.problem import Problem, Scenario
from treefpt.model.effects.sizes import read_effects, read_size
from treefpt.model.waiting.law import Law
from treefpt.model.walk import Seed, generator
from treefpt_lab.data import FEWEST_WALKERS, data_sets, reader_warnings, sources
from treefpt_lab.observed.signal import Signal
from treefpt_lab.result import Fit, make_fit
from treefpt_lab.robust.alternatives import Laws
from treefpt_lab.robust.depth import robust_depth

ESTIMATORS = {"mle": mle.estimate, "ecf": ecf_estimator.estimate, "moments": moments.estimate}

Waiting = str | Law | None


def fit(
    data: Any,
    method: str = "mle",
    waiting: Waiting | Sequence[Waiting] = "auto",
    L: Any = (1, 40),
    p: Any = (0, 1),
    delay: Any = 0,
    rng: Seed = 0,
    *,
    ecf: Mapping[str, Any] | None = None,
    effects: Mapping[str, Any] | Sequence[str] | None = None,
    robust: bool = True,
) -> Fit:
    """The depth, bias and waiting law of the regular tree that best explains arrival times.

    data: an array of times from the leaves, a `Times`, a `Signal`, a DataFrame, or a list for one joint fit.
    method: `mle`, `ecf` (the paper's) or `moments`.
    waiting: `auto`, a family such as `geometric`, or a known law such as `Geometric(q=0.25)`. A list gives
        each data set its own waiting on the same tree.
    L, p: a pair bounds the search, and a number fixes the value.
    effects: for each name a known size, a pair of bounds or `"fit"`; a list of names fits them all.
    delay: short for `effects={"delay": …}`.
    robust: whether the result can also give the depth that does not assume the model.
    rng, ecf: the seed and the settings of `method="ecf"`.
    """
    if not isinstance(method, str) or method not in ESTIMATORS:
        raise ValueError(f"method must be one of {', '.join(ESTIMATORS)}, not {method!r}")
    options, sets = Options(generator(rng), EcfSettings.of(ecf)), data_sets(data)
    first, last = values.depth_bounds(L)
    deepest = max(entry.start or 1 for entry in sets)
    if deepest > last:
        raise ValueError(f"L must reach the start level {deepest}, but ends at {last}")
    sizes = read_effects(effects)
    if (dead_time := read_size("delay", delay, "delay")) != 0 and sizes.setdefault(
        "delay", dead_time
    ) != dead_time:
        raise ValueError("delay is given twice, and differently: as an argument and among the effects")

    problem = Problem(Design(sets), (), (max(first, deepest), last), values.bias_bounds(p), sizes)
    if isinstance(waiting, list | tuple):
        problems, notes = _one_law_each(problem, waiting, method)
    else:
        problems, notes = candidates(problem, waiting, method)
    check_known_effects(problems[0])
    estimate = ESTIMATORS[method](problems, options)

    later = None
    if robust and isinstance(estimate.objective, Likelihood):
        named = waiting if isinstance(waiting, list | tuple) else [waiting]
        unnamed = tuple(i for i, law in enumerate(named) if law == "auto")
        steps = any(all(law.discrete for law, _ in one.scenarios) for one in problems)
        later = partial(robust_depth, Solution(estimate.objective, estimate.found), Laws(unnamed, steps))
    return make_fit(
        method,
        estimate,
        n=sum(len(entry.t) if isinstance(entry, Signal) else entry.n for entry in sets),
        n_censored=sum(entry.n_censored for entry in sets if not isinstance(entry, Signal)),
        n_readings=sum(len(entry.t) for entry in sets if isinstance(entry, Signal)),
        n_left_out=problem.design.arrived - estimate.objective.problem.design.arrived,
        warnings=estimate.warnings | notes | check_frames(sets) | reader_warnings(sets),
        source=sources(sets),
        _robust=later,
    )


def _one_law_each(
    problem: Problem, waiting: Sequence[Waiting], method: str
) -> tuple[list[Problem], Warnings]:
    """Each set chooses its family alone. One with too few arrivals for that takes the choice of all."""
    if len(waiting) != len(problem.data):
        raise ValueError(f"waiting lists {len(waiting)} laws, but data has {len(problem.data)} sets of times")
    scenarios: list[Scenario] = []
    notes: Warnings = {}
    for entry, law in zip(problem.data, waiting, strict=True):
        alone = replace(problem, design=Design((entry,)))
        if law == "auto" and alone.design.arrived < FEWEST_WALKERS:
            alone = problem
        options, warnings = candidates(alone, law, method)
        if len(options) > 1:
            solution, doubts = choose(options)
            options, warnings = [solution.problem], warnings | doubts
        scenarios += options[0].scenarios
        notes |= warnings
    return [replace(problem, scenarios=tuple(scenarios))], notes
