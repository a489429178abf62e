"""How many walkers it takes to get the depth right 95% of the time."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from treefpt.base import values
from treefpt.inference.choice import Solution
from treefpt.inference.information import FEWEST, NOMINAL, SUCCESS, Distance, ideal, rivals, walkers_needed
from treefpt.inference.search import Search
from treefpt.model.experiment import LEAVES, TWO_STARTS, Experiment
from treefpt.model.walk import Walk
from treefpt.numerics.compiled import Array
from treefpt.numerics.descent import stencil
from treefpt_lab.robust.alternatives import Alternative, Laws, fit_alternatives

_DRAWS = 2000


def plan(walk: Walk, *, cutoff: Any = None, dt: Any = None) -> dict[str, int | None]:
    """The walkers in all that give the depth of `walk`; None where no feasible number will do.

    `walkers_leaves` and `walkers_two_starts` are for a fit that names the law and the effects.
    `walkers_robust` is for the robust depth from two starts. `cutoff` and `dt` are as in `treefpt plan`.
    """
    if not isinstance(walk, Walk):
        raise TypeError(f"walk must be a Walk, such as a result's .walk, not a {type(walk).__name__}")
    cutoff, dt = (
        None if x is None else values.parse_number(x, key) for key, x in (("cutoff", cutoff), ("dt", dt))
    )
    experiment = Experiment(walk.tree, walk.waiting, walk.effects, cutoff, dt)
    alone, both = (
        walkers_needed(rivals(experiment, starts).walkers_to_win()) for starts in (LEAVES, TWO_STARTS)
    )
    robust = _walkers_for_robust(experiment, NOMINAL)
    if robust < NOMINAL:  # so few walkers do not fill the cells of the early tail
        robust = _walkers_for_robust(experiment, max(robust, 1000))
    return {
        "walkers_leaves": _rounded_up(alone, 1),
        "walkers_two_starts": _rounded_up(both, 2),
        "walkers_robust": _rounded_up(max(both, robust), 2),
    }


def _rounded_up(needed: float, starts: int) -> int | None:
    """To two digits."""
    if needed > values.MAX_WALKERS:
        return None
    step = math.lcm(10 ** max(math.floor(math.log10(needed)) - 1, 0), starts)
    return math.ceil(needed / step) * step


def _walkers_for_robust(experiment: Experiment, nominal: float) -> float:
    """The robust depth's own contest of models, on data without noise, and then with Gaussian noise added.

    A single effect is left for it to find. Several cannot be, and count as named. The cells are those of
    `nominal` walkers a start.
    """
    objective, L, _ = ideal(experiment, TWO_STARTS, nominal)
    problem = objective.problem
    if len(problem.effects) == 1:
        objective = objective.on(replace(problem, effects={}))
    plain = Solution(objective, Search(objective, tries=3).run())
    tried = fit_alternatives(plain, Laws((0,) if problem.scenarios[0].free else (), problem.discrete))

    noise = np.random.default_rng(0).standard_normal((len(objective.truth), _DRAWS))
    parts = [_contest(one, noise) for one in tried]
    contest = _Contest(*map(np.concatenate, zip(*parts, strict=True)))
    model = np.repeat(np.arange(len(tried)), [len(part.L) for part in parts])
    needed = math.inf
    for walkers in np.geomspace(values.MAX_WALKERS, FEWEST, 400):
        penalties = np.array([one.penalty(walkers) for one in tried])
        if np.mean(contest.winners(walkers, penalties[model]) == L) >= SUCCESS:
            needed = walkers
        elif needed < math.inf:
            break
    return needed


class _Contest(NamedTuple):
    """A row for each model and depth. On n walkers its χ² varies as n·distance − 2√n·toward − absorbed."""

    L: Array  # [row]
    distance: Array  # [row] from the truth, squared
    toward: Array  # [row, draw] of the noise along that distance
    absorbed: Array  # [row, draw] of the noise that the model's parameters can follow

    def winners(self, walkers: float, penalty: Array) -> Array:
        """[draw] of the depth with the best score."""
        mean = walkers * self.distance + penalty
        near = mean < mean.min() + 40 + 8 * np.sqrt(walkers * self.distance)  # the others never win
        score = mean[near, None] - 2 * math.sqrt(walkers) * self.toward[near] - self.absorbed[near]
        return self.L[near][score.argmin(axis=0)]


def _contest(one: Alternative, noise: Array) -> _Contest:
    objective, found = one.solution.likelihood, one.solution.found.lowest()
    assert isinstance(objective, Distance)
    L, x, steps = stencil(found.L, found.x, found.low, found.high, np.arange(len(found.L)))
    predicted = objective.predict(L, x).reshape(len(found.L), -1, len(noise))  # [depth, point, cell]
    inside = ((found.low < found.x) & (found.x < found.high) & (steps != 0))[:, ::-1, None]
    _, strength, tangents = np.linalg.svd((predicted[:, 1:] - predicted[:, :1]) * inside, full_matrices=False)
    absorbed = (((tangents * (strength > 1e-5)[..., None]) @ noise) ** 2).sum(axis=1)
    separation = objective.separation(predicted[:, 0])
    return _Contest(found.L, (separation**2).sum(axis=1), separation @ noise, absorbed)
