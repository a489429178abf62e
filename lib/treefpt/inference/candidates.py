"""The waiting laws that a fit has to try, from what it was told and from the look of the times."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from treefpt.base.times import Times
from treefpt.inference import advice
from treefpt.inference.choice import choose
from treefpt.inference.problem import Problem, Scenario
from treefpt.inference.sample import FEWEST_WALKERS, Data
from treefpt.model.parts import LAWS, families
from treefpt.model.waiting.law import Law

Waiting = str | type[Law] | Law | None  # "auto", a family by name or as a class, a known law, or no waiting

_TIMES_FOR_PARITY = 20  # so many odd times and no even one are no accident
_TIMES_FOR_FRAME = 1000  # the earliest distinct times, which lie closest together
_FEWEST_GAPS = 8
_FEWEST_REPEATS = 5


def candidates(
    problem: Problem, waiting: Waiting | Sequence[Waiting], method: str
) -> tuple[list[Problem], advice.Warnings]:
    """A problem for each law that `waiting` allows on these data."""
    if isinstance(waiting, list | tuple):
        return _one_law_each(problem, waiting, method)
    if waiting == "auto":
        return _automatic(problem, method)
    return [_with_named_law(problem, waiting)], {}


def _automatic(problem: Problem, method: str) -> tuple[list[Problem], advice.Warnings]:
    """Laws in time steps if the times may count steps, and continuous ones if they may be a clock's."""
    every = [_with(problem, law.example(), free=True) for law in families().values() if law.automatic]
    possible = [one for one in every if one.has_meaning()]
    if not possible:
        every[0].check()
    continuous = [one for one in possible if not one.discrete]
    in_steps = [one for one in possible if one.discrete]

    # Frames, intervals and signals have a unit of their own, which must not decide the law.
    exact = all(isinstance(x, Times) and not x.dt and x.lower is None for x in problem.data)
    if not (exact and _whole(problem.data)):
        return continuous, {}
    frame = _hidden_frame(problem.sample.sketches)
    if frame:
        return continuous, advice.hidden_frame(frame)
    if in_steps and (method != "mle" or any(map(_all_odd, problem.sample.sketches))):
        return in_steps, {}
    return in_steps + continuous, {}


def _one_law_each(
    problem: Problem, waiting: Sequence[Waiting], method: str
) -> tuple[list[Problem], advice.Warnings]:
    """Several waiting scenarios on one tree, as the paper proposes in Sec. IV.

    Each data set chooses its family alone. One with too few arrivals for that takes the choice of all.
    """
    if len(waiting) != len(problem.data):
        raise ValueError(f"waiting lists {len(waiting)} laws, but data has {len(problem.data)} sets of times")
    scenarios: list[Scenario] = []
    warnings: advice.Warnings = {}
    for entry, law in zip(problem.data, waiting, strict=True):
        alone = problem.on_data([entry])
        if law == "auto" and alone.sample.arrived < FEWEST_WALKERS:
            alone = problem
        options, notes = candidates(alone, law, method)
        chosen, doubts = one_family(options)
        scenarios += chosen.scenarios
        warnings |= notes | doubts
    return [replace(problem, scenarios=tuple(scenarios))], warnings


def one_family(problems: Sequence[Problem]) -> tuple[Problem, advice.Warnings]:
    """The only candidate, or the one that the likelihood prefers. Nothing else of its fit is kept."""
    if len(problems) == 1:
        return problems[0], {}
    solution, warnings = choose(problems)
    return solution.problem, warnings


def _with(problem: Problem, law: Law, free: bool) -> Problem:
    return replace(problem, scenarios=(Scenario(law, free),))


def _with_named_law(problem: Problem, waiting: object) -> Problem:
    if waiting is None:
        waiting = "none"
    if isinstance(waiting, str) and waiting in LAWS and LAWS[waiting].fittable():
        waiting = LAWS[waiting]
    if isinstance(waiting, Law):
        problem = _with(problem, waiting, free=False)
    elif isinstance(waiting, type) and issubclass(waiting, Law) and waiting.fittable():
        problem = _with(problem, waiting.example(), free=True)
    else:
        error = ValueError if isinstance(waiting, str) else TypeError
        raise error(
            f"waiting must be auto, {', '.join(families())} or a law such as Geometric(q), not {waiting!r}"
        )
    if problem.discrete and not _whole(problem.data):
        raise ValueError(
            f"waiting {problem.waiting!r} counts steps, so times, dt and delay must be whole numbers; "
            "for clock times use 'exponential', 'gamma' or 'auto'"
        )
    problem.check()
    return problem


def _whole(data: Iterable[Data]) -> bool:
    """Whether all times and frames are whole numbers."""
    return all(
        x.whole and (x.dt or 1) % 1 == 0 if isinstance(x, Times) else not (x.t % 1).any() for x in data
    )


def _all_odd(times: Times) -> bool:
    """Whether many whole times are odd and none is even, as hops can be and no clock's readings are."""
    t = times.arrivals.t
    return len(t) >= _TIMES_FOR_PARITY and bool((t % 2).all())


def _hidden_frame(sets: list[Times]) -> int:
    """The spacing of whole numbers that repeat but never lie close, as milliseconds of video do; else 0.

    A spacing of 2 is no frame: it is the parity of a walk without waiting.
    """
    early = slice(_TIMES_FOR_FRAME)
    gaps = np.concatenate([np.diff(times.arrivals.t[early]) for times in sets]).astype(np.int64)
    if len(gaps) < _FEWEST_GAPS or gaps.min() <= 2:
        return 0
    common_divisor = int(np.gcd.reduce(gaps))
    if common_divisor > 2:
        return common_divisor
    repeats = sum(int((times.arrivals.n[early] - 1).sum()) for times in sets)
    return int(gaps.min()) if repeats >= _FEWEST_REPEATS else 0
