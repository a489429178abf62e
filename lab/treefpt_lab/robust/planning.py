"""How many walkers it takes to find the depth."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from treefpt.base import values
from treefpt.inference.choice import Solution
from treefpt.inference.information import FEWEST, NOMINAL, SUCCESS, Distance, ideal, rivals, walkers_needed
from treefpt.inference.search import Search
from treefpt.model.experiment import LEAVES, TWO_STARTS, Experiment, Starts
from treefpt.model.parts import EFFECTS
from treefpt.model.walk import Walk
from treefpt.numerics.compiled import Array
from treefpt.numerics.descent import stencil
from treefpt_lab.robust.alternatives import (
    OBSTACLES,
    Alternative,
    Laws,
    Place,
    allowed_rise,
    fit_alternatives,
)
from treefpt_lab.robust.obstacle import STRONG

_DRAWS = 2000  # of Gaussian noise
_FEWEST_FOR_CELLS = 1000  # walkers a start in the ideal data
_FAR_MORE = 20  # times as many


def plan(
    walk: Walk,
    *,
    cutoff: float | str | None = None,
    dt: float | str | None = None,
    starts: Sequence[int | str | None] = TWO_STARTS,
) -> dict[str, int | None]:
    """The walkers that an experiment needs to find the depth, if `walk` is the truth.

    Parameters
    ----------
    walk : Walk
        A regular tree with one bias, its waiting law and its effects, such as a pilot fit's `.walk`. An
        effect of size 0 counts as ruled out, so the fit need not allow for it.
    cutoff : float, optional
        The time at which the experimenter stops watching.
    dt : float, optional
        The length of a frame, if times are read off frames.
    starts : sequence of int or None
        The levels that share the walkers evenly; None is the leaves. By default the leaves and level 1.

    Returns
    -------
    dict
        The walkers in all, or None where 10^12 will not do. `walkers_leaves`, from the leaves alone, and
        `walkers_two_starts`, from `starts`, give the right depth in 95% of the runs to a fit that names the
        law and the effects. `walkers_robust` does so for the default fit, which is told neither. With
        `walkers_robust_set`, its `L_set` is the true depth alone in half of the runs. If the walk has a trap
        or a barrier, `walkers_obstacle` have it reported at its true level in 95% of the runs.

    Examples
    --------
    >>> from treefpt import CayleyTree, Geometric, Walk
    >>> plan(Walk(CayleyTree(7, 0.6), Geometric(1 / 16)))["walkers_two_starts"]
    1900
    """
    if not isinstance(walk, Walk):
        raise TypeError(f"walk must be a Walk, such as a result's .walk, not a {type(walk).__name__}")
    if cutoff is not None:
        cutoff = values.parse_number(cutoff, "cutoff")
    if dt is not None:
        dt = values.parse_number(dt, "dt")
    experiment = Experiment(walk.tree, walk.waiting, walk.effects, cutoff, dt)
    from_leaves = walkers_needed(rivals(experiment, LEAVES).walkers_to_win())
    levels = _checked_starts(starts, experiment)
    named = walkers_needed(rivals(experiment, levels).walkers_to_win())

    contest = cache(partial(Contest, experiment, levels))

    def needed(succeeds: Callable[[Contest, float], bool]) -> float:
        walkers = contest(NOMINAL).fewest(succeeds)
        # So few walkers do not fill the cells of the early tail, and do not call for every model. If that
        # takes far more than the contest had, then those were too few, and more may call for the true model.
        nominal = max(walkers, _FEWEST_FOR_CELLS)
        too_few = 0.0
        while nominal < NOMINAL:
            walkers = contest(nominal).fewest(succeeds)
            if walkers < _FAR_MORE * nominal:
                break
            too_few = len(levels) * nominal
            nominal *= 2
        return max(walkers, too_few)

    found = {
        "walkers_leaves": _rounded_up(from_leaves, 1),
        "walkers_two_starts": _rounded_up(named, len(levels)),
        "walkers_robust": _rounded_up(max(named, needed(Contest.best_is_right)), len(levels)),
        "walkers_robust_set": _rounded_up(needed(Contest.set_is_right), len(levels)),
    }
    if place_of(experiment):
        found["walkers_obstacle"] = _rounded_up(needed(Contest.obstacle_is_placed), len(levels))
    return found


def place_of(experiment: Experiment) -> Place | None:
    """Of its trap, or else of its barrier."""
    kinds = [kind for kind in OBSTACLES if experiment.effects.get(kind)]
    return (kinds[0], int(experiment.effects[f"{kinds[0]}_level"])) if kinds else None


def _checked_starts(starts: Sequence[int | str | None], experiment: Experiment) -> Starts:
    if not isinstance(starts, list | tuple) or not starts:
        raise ValueError(f"starts must be a list of levels, with None for the leaves; not {starts!r}")
    levels = tuple(dict.fromkeys(values.start_level(start, "starts") for start in starts))
    for level in levels:
        experiment.tree.check_start(level)
    return levels


def _rounded_up(needed: float, starts: int) -> int | None:
    """To two digits, and to a number that the starts can share."""
    if needed > values.MAX_WALKERS:
        return None
    second_digit = 10 ** max(math.floor(math.log10(needed)) - 1, 0)
    step = math.lcm(second_digit, starts)
    return math.ceil(needed / step) * step


class _Misses(NamedTuple):
    """A row for each model and depth. On n walkers its χ² varies as n·distance − 2√n·toward − absorbed."""

    L: Array  # [row]
    distance: Array  # [row] from the truth, squared
    toward: Array  # [row, draw] of the noise along that distance
    absorbed: Array  # [row, draw] of the noise that the model's parameters can follow


class Contest:
    """The robust fit's models, fitted to data without noise, and then compared with Gaussian noise added.

    A single effect is left for them to find, and several count as named, as do those that are ruled out. The
    cells are those of `nominal` walkers a start.
    """

    def __init__(self, experiment: Experiment, starts: Starts, nominal: float) -> None:
        objective, self.depth, _ = ideal(experiment, starts, nominal)
        problem = objective.problem
        named = problem.effects if sum(not EFFECTS[name].is_level for name in problem.effects) > 1 else {}
        ruled_out = {name: size for name, size in experiment.effects.items() if size == EFFECTS[name].absent}
        self.place = place_of(experiment)
        if self.place:  # which is to be found, whatever else is named
            named = {name: size for name, size in named.items() if not name.startswith(self.place[0])}
        objective = objective.on(replace(problem, effects={**named, **ruled_out}))
        plain = Solution(objective, Search(objective, tries=3).run())
        unnamed = (0,) if problem.scenarios[0].free else ()
        laws = Laws(unnamed, problem.discrete)
        self.models = fit_alternatives(plain, laws)
        self.rise = allowed_rise(self.models, laws)

        noise = np.random.default_rng(0).standard_normal((len(objective.truth), _DRAWS))
        parts = [_misses(model, noise) for model in self.models]
        self.misses = _Misses(*map(np.concatenate, zip(*parts, strict=True)))
        self.rows_of_each = [len(part.L) for part in parts]

    def fewest(self, succeeds: Callable[["Contest", float], bool]) -> float:
        """The fewest walkers that succeed, and from which on all greater numbers do."""
        needed = math.inf
        for walkers in np.geomspace(values.MAX_WALKERS, FEWEST, 400):
            if succeeds(self, walkers):
                needed = walkers
            elif needed < math.inf:
                break
        return needed

    def best_is_right(self, walkers: float) -> bool:
        """Whether the best score has the true depth in 95% of the draws."""
        rows, score = self._scores(walkers, self._penalties(walkers))
        return bool(np.mean(self.misses.L[rows[score.argmin(axis=0)]] == self.depth) >= SUCCESS)

    def set_is_right(self, walkers: float) -> bool:
        """Whether no other depth comes near the closest model in half of the draws."""
        rows, deviance = self._scores(walkers, 0.0)
        nearest_other = deviance[self.depth != self.misses.L[rows]].min(axis=0, initial=np.inf)
        return bool(np.median(nearest_other - deviance.min(axis=0)) > 2 * self.rise)

    def obstacle_is_placed(self, walkers: float) -> bool:
        return self.share_placed(walkers) >= SUCCESS

    def share_placed(self, walkers: float) -> float:
        """The share of the draws in which an obstacle is reported, and at the true level."""
        assert self.place is not None
        levels = np.repeat([_odd_level(model) for model in self.models], self.rows_of_each)
        rows, score = self._scores(
            walkers, self._penalties(walkers) - STRONG * (levels == 0) + 1e9 * (levels < 0)
        )
        return float(np.mean(levels[rows[score.argmin(axis=0)]] == self.place[1]))

    def _penalties(self, walkers: float) -> Array:
        return np.repeat([model.penalty(walkers) for model in self.models], self.rows_of_each)

    def _scores(self, walkers: float, penalty: Array | float) -> tuple[Array, Array]:
        """The rows that noise can bring near, and [row, draw] of their χ² with the penalty."""
        _, distance, toward, absorbed = self.misses
        mean = walkers * distance + penalty
        near = np.flatnonzero(mean < mean.min() + 40 + 8 * np.sqrt(walkers * distance))  # over four SD
        return near, mean[near, None] - 2 * math.sqrt(walkers) * toward[near] - absorbed[near]


def _odd_level(model: Alternative) -> int:
    """That of its obstacle, or 0. Slow leaves get −1: a trap at the last level stands for them."""
    problem, found = model.solution.problem, model.solution.found
    if model.place:
        return model.place[1]
    values = problem.values(model.solution.depth, found.x[found.best])
    return -1 if "leaf_wait" in model.effects and values["leaf_wait"] > 0 else 0


def _misses(model: Alternative, noise: Array) -> _Misses:
    objective = model.solution.likelihood
    assert isinstance(objective, Distance)
    found = model.solution.found.lowest()
    L, x, steps = stencil(found.L, found.x, found.low, found.high, np.arange(len(found.L)))
    predicted = objective.predict(L, x).reshape(len(found.L), -1, len(noise))  # [depth, point, cell]
    movable = (found.low < found.x) & (found.x < found.high) & (steps != 0)
    slopes = (predicted[:, 1:] - predicted[:, :1]) * movable[:, ::-1, None]  # the stencil runs backward
    _, strength, tangents = np.linalg.svd(slopes, full_matrices=False)
    tangents *= (strength > 1e-5)[..., None]  # less is the rounding of the differences
    absorbed = ((tangents @ noise) ** 2).sum(axis=1)
    separation = objective.separation(predicted[:, 0])
    return _Misses(found.L, (separation**2).sum(axis=1), separation @ noise, absorbed)
