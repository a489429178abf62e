"""What an experiment can tell about the depth at best, before any walker is released."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np

from treefpt.base.times import Times
from treefpt.inference.chart import log_mean_hops
from treefpt.inference.guesses import carried
from treefpt.inference.likelihood import Likelihood
from treefpt.inference.observed.observed import Counted, Observed
from treefpt.inference.problem import Problem, Scenario
from treefpt.inference.sample import Sample
from treefpt.inference.search import Search
from treefpt.model.cayley import CayleyTree
from treefpt.model.curve import Curve
from treefpt.model.effects.effect import LevelEffect
from treefpt.model.experiment import Experiment, Starts
from treefpt.model.model import Model
from treefpt.model.target import OffRootTree, Target
from treefpt.model.walk import Walk
from treefpt.numerics.compiled import Array
from treefpt.numerics.descent import Loss
from treefpt.numerics.inverter import FEWEST_NODES
from treefpt.numerics.squares import squares

SUCCESS = 0.95  # the share of experiments that a plan wants to give the right depth
FEWEST = 20  # walkers; below this the Gaussian approximation means nothing
_LOG_SPACING = 0.04  # of the times of the ideal data
_MEAN_TIMES = 30  # after so many, nobody is left
_DRAWS = 2000  # of the noise, each taken with both signs
NOMINAL = 1e8  # walkers a start in the ideal data, which sets how far the bins reach into the early tail


class Distance(Likelihood):
    """Half the squared distance from the true cell probabilities, in units of the noise (Hellinger's)."""

    truth: Array  # [cell]

    def __init__(self, problem: Problem, parts: Sequence[Observed] = (), nodes: int = FEWEST_NODES) -> None:
        super().__init__(problem, parts, nodes)
        self._exposure = np.concatenate(
            [part.cells.exposure for part in self.parts if isinstance(part, Counted)]
        )

    def on(self, problem: Problem, nodes: int = FEWEST_NODES) -> "Distance":
        other = Distance(problem, self.parts, nodes)
        other.truth = self.truth
        return other

    def quantities(self, curves: list[Curve]) -> Array:
        return 2 * np.sqrt(self._exposure * super().quantities(curves).clip(0) + 0.1)

    def loss(self, predicted: Array) -> Loss:
        return squares(predicted, self.truth, 0.5)

    def separation(self, predicted: Array) -> Array:
        """[row, cell] of the distance from the truth, in standard deviations of one walker."""
        return (predicted - self.truth) / np.sqrt(sum(times.n for times in self.problem.sample.sketches))


def ideal(experiment: Experiment, starts: Starts, walkers: float = NOMINAL) -> tuple[Distance, int, Array]:
    """The objective of data without noise, and the true L and x. So many walkers leave each start.

    The sizes of the law and the effects count as unknown, but for those that the first or the last arrival
    gives away, and for the level of a trap or a barrier.
    """
    walk = experiment.walk()
    if not isinstance(walk.tree, CayleyTree | OffRootTree) or not isinstance(walk.tree.p, float):
        raise ValueError("a plan needs a regular tree with one bias")
    sample = Sample(tuple(_ideal_times(experiment, start, round(walkers)) for start in starts))
    if not all(times.cumulative.size for times in sample.sketches):
        raise ValueError(f"no walker arrives before the cutoff, {experiment.last:g}")
    known = {e.param.name: e.param.set_by_the_data or e.is_level for e in walk.model.effects}
    sizes = {name: walk.effects[name] if is_known else None for name, is_known in known.items()}
    target = _target_of(walk)
    L = walk.tree.L
    least, most = (1, 40) if L <= 30 else (L - 10, L + 10)
    depths = max(least, target.level if target else 1, *(start or 1 for start in starts)), most
    problem = Problem(
        sample, (Scenario(walk.law, walk.law.fittable()),), depths, (0.0, 1.0), sizes, target=target
    )

    truth = walk.law.values | dict(walk.effects)
    log_hops = log_mean_hops(np.array([L]), np.array([walk.tree.p]), 0)[0]
    with np.errstate(divide="ignore"):  # a value at the end of its domain has an infinite coordinate
        coordinates = [axis.coordinate(np.float64(truth[axis.param.name])) for axis in problem.axes]
    x = np.append(log_hops, np.clip(coordinates, -700, 700))
    objective = Distance(problem)
    objective.truth = objective.predict(np.array([L]), x[None])[0]
    return objective, L, x


def _target_of(walk: Walk) -> Target | None:
    return walk.tree.target if isinstance(walk.tree, OffRootTree) else None


@lru_cache(maxsize=4)  # designs that are compared share a start
def _ideal_times(experiment: Experiment, start: int | None, walkers: int) -> Times:
    """The expected counts on a fine grid of times."""
    walk = experiment.walk()
    model = Model(walk.law, walk.model.effects, target=_target_of(walk))
    wait = 1.0 if walk.discrete else next(iter(walk.law.values.values()))
    curve = model.curve(
        walk.rows, start, model.inverter(wait, FEWEST_NODES), experiment.cutoff and experiment.last
    )
    t = _fine_grid(experiment, walk, curve, wait)
    waiting = np.minimum.accumulate(np.rint(walkers * curve.survival(t)[0]))
    count = -np.diff(waiting, prepend=walkers, append=0)
    return Times(np.append(t, t[-1]), count, np.arange(len(count)) < len(t), start, experiment.dt)


def _fine_grid(experiment: Experiment, walk: Walk, curve: Curve, wait: float) -> Array:
    """Times 4% apart, from where the record begins until it ends or nobody is left."""
    on_levels = {
        e.param.name: walk.effects[e.param.name] for e in walk.model.effects if isinstance(e, LevelEffect)
    }
    blur = -min(curve.offset[0], 0)
    unrecorded = walk if on_levels == walk.effects else replace(walk, effects=on_levels)
    slowest = unrecorded.mean() + wait + blur
    all_gone = _MEAN_TIMES * slowest + walk.effects.get("delay", 0)
    origin = max(curve.offset[0], curve.opens[0])
    last = min(experiment.last - origin, curve.closes[0] - origin, all_gone)
    first = wait if walk.discrete else min(wait, last) * 1e-4
    t = origin + np.exp(np.append(np.arange(np.log(first), np.log(last), _LOG_SPACING), np.log(last)))
    frame = experiment.frame
    return np.unique(np.ceil(t / frame * (1 - 1e-13))) * frame if frame else t


@dataclass(frozen=True)
class Rivals:
    """The trees one and two levels deeper and shallower that are hardest to tell from the true one."""

    problem: Problem
    L: Array  # [rival]
    x: Array  # [rival, coordinate]
    separation: Array  # [rival, cell]

    @property
    def walks(self) -> list[Walk]:
        return [self.problem.walks(int(L), x)[0] for L, x in zip(self.L, self.x, strict=True)]

    def walkers_to_win(self) -> Array:
        """For each of some thousand draws of Gaussian noise, the walkers at which the truth beats them all.

        The truth loses to a rival if the noise takes the data more than halfway there.
        """
        overlap = self.separation @ self.separation.T
        strength, axes = np.linalg.eigh(overlap)
        toward = (axes * np.sqrt(strength.clip(0))) @ axes.T @ _noise()[: len(overlap)]
        return ((2 * toward.clip(0) / np.diagonal(overlap).clip(1e-100)[:, None]) ** 2).max(axis=0)


@cache
def _noise() -> Array:
    """[rival, draw] of standard normal numbers."""
    half = np.random.default_rng(0).standard_normal((4, _DRAWS))
    half = np.linalg.solve(np.linalg.cholesky(half @ half.T / _DRAWS), half)  # exact first two moments
    return np.hstack([half, -half])


def rivals(experiment: Experiment, starts: Starts) -> Rivals:
    """Fits the four nearest depths to data without noise."""
    objective, L, x = ideal(experiment, starts)
    others = np.array([depth for depth in (L - 2, L - 1, L + 1, L + 2) if depth >= objective.problem.L[0]])
    # The truth has the distance 0, so each descent ends when a step gains only a sliver of its own distance.
    found = Search(objective).descend(others, carried(objective.problem, L, x, others), best=0.0)
    return Rivals(
        objective.problem, found.L, found.x, objective.separation(objective.predict(found.L, found.x))
    )


def walkers_needed(walkers_to_win: Array) -> float:
    """The walkers at which the truth wins in 95% of the draws."""
    return max(float(np.sort(walkers_to_win)[int(SUCCESS * len(walkers_to_win))]), FEWEST)
