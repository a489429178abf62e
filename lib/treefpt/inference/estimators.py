"""The one way in to the three estimators. The workflow's rules call it, and `treefpt.fit` wraps it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from treefpt.base import values
from treefpt.base.errors import BadEntry, Refusal
from treefpt.base.settings import EcfSettings
from treefpt.base.times import Times
from treefpt.inference import ecf as fourier
from treefpt.inference import mle, moments
from treefpt.inference.candidates import Waiting, candidates
from treefpt.inference.estimate import Estimate, Options
from treefpt.inference.observed.binned import Binned
from treefpt.inference.problem import Problem
from treefpt.inference.sample import FEWEST_WALKERS, Data, Observe, Sample, not_before
from treefpt.model.effects.sizes import Size, read_effects
from treefpt.model.model import in_order
from treefpt.model.target import Target
from treefpt.model.walk import Seed, generator

ESTIMATORS = {"mle": mle.estimate, "ecf": fourier.estimate, "moments": moments.estimate}


def estimate(
    data: Sequence[Data],
    method: str,
    waiting: Waiting | Sequence[Waiting],
    *,
    L: values.Range = (1, 40),
    p: values.Range = (0, 1),
    effects: Mapping[str, object] | Sequence[str] | None = None,
    rng: Seed = 0,
    ecf: Mapping[str, float] | None = None,
    observe: Observe = Binned,
    target: Target | None = None,
) -> Estimate:
    """Find the regular tree that best explains arrival times.

    Parameters
    ----------
    data : sequence of Times
        The data sets of one tree, such as one for each start.
    method : {"mle", "ecf", "moments"}
        Maximum likelihood, the paper's Fourier fit (Sec. V), or its moments (Secs. III and IV).
    waiting, L, p, effects, rng, ecf
        As in `treefpt.fit`.
    observe : callable
        Makes each data set's term of the likelihood.
    target : Target, optional
        The node that the walkers must reach, if it is not the root.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> from treefpt import CayleyTree, Geometric, Walk
    >>> times = Walk(CayleyTree(L=5, p=0.6), Geometric(q=0.5)).histogram(10**6, rng=1)
    >>> found = estimate([times], "ecf", "geometric")
    >>> found.L, round(found.values["p"], 2), round(found.values["q"], 2)
    (5, 0.6, 0.5)
    """
    if not isinstance(method, str) or method not in ESTIMATORS:
        raise ValueError(f"method must be one of {', '.join(ESTIMATORS)}, not {method!r}")
    options = Options(generator(rng), EcfSettings.of(ecf))
    sample = Sample(tuple(data), observe)
    if sample.arrived < FEWEST_WALKERS:
        raise Refusal(
            f"data: too few walkers arrived ({sample.arrived}); a fit needs at least {FEWEST_WALKERS}"
        )
    least, most = values.depth_bounds(L)
    deepest_start = max(entry.start or 1 for entry in data)
    if deepest_start > most:
        raise ValueError(f"L must reach the start level {deepest_start}, but ends at {most}")
    if target:
        least = max(least, target.check(most, method))

    sizes = read_effects(effects)
    depths = max(least, deepest_start, *_depths_needed(sizes, most)), most
    any_law = Problem(sample, (), depths, values.bias_bounds(p), sizes, target=target)
    problems, warnings = candidates(any_law, waiting, method)
    _check_known_effects(problems[0])
    if target and 1 in sample.setup.starts:  # which may be meant as level 1, or as next to the target
        problems += [replace(one, target=replace(target, from_parent=True)) for one in problems]
    found = ESTIMATORS[method](problems, options)
    steps = any(all(law.discrete for law, _ in problem.scenarios) for problem in problems)
    return replace(found, warnings=found.warnings | warnings, may_count_steps=steps)


def _depths_needed(sizes: Mapping[str, Size], most: int) -> Iterator[int]:
    """The least depth that has the known level of each trap or barrier."""
    known = {name: 1.0 if not isinstance(size, float) else size for name, size in sizes.items()}
    for effect in in_order([name for name, size in known.items() if size]):
        effect.check_on_tree(known, most)
        if effect.is_level:
            yield int(known[effect.param.name]) + effect.short_of_the_leaves


def _check_known_effects(problem: Problem) -> None:
    """Names the first row that an effect of known size makes impossible, such as one before the delay."""
    effects = problem.models[0].effects
    may_come_early = any(effect.arrives_early for effect in effects)
    params = [effect.param for effect in effects if effect.param.name in problem.known]
    for param in params:
        size = problem.known[param.name]
        for times in (entry for entry in problem.data if isinstance(entry, Times)):
            if param.relative_to == "onset" and not may_come_early:
                impossible, words = times.arrived & (times.t <= size), "is not after"
            elif param.relative_to == "earliest":
                impossible, words = times.arrived & (times.t < size), "is before"
            elif param.relative_to == "latest":
                impossible = np.where(times.arrived, not_before(times) > size, times.t >= size)
                words = "is not before"
            else:
                continue
            rows = np.flatnonzero(impossible & (times.count > 0))
            if len(rows):
                row = int(rows[0])
                raise BadEntry(
                    f"{times.place(row)}: the time {times.t[row]:g} {words} the {param.name}, {size:g}"
                )
