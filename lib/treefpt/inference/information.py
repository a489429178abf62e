"""What an experiment can tell about the depth at best, before any walker is released."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from treefpt.base.times import Times
from treefpt.inference.depths import descend
from treefpt.inference.forward import Forward
from treefpt.inference.likelihood import Likelihood
from treefpt.inference.space import Scenario, Space
from treefpt.model.experiment import Experiment
from treefpt.model.walk import Walk
from treefpt.numerics.compiled import Array
from treefpt.numerics.squares import squares

_NOMINAL = 1e8  # walkers a start in the ideal data, which sets how far the bins reach into the early tail

Starts = tuple[int | None, ...]
LEAVES: Starts = (None,)
TWO_STARTS: Starts = (None, 1)


@dataclass(frozen=True)
class Rivals:
    """The trees one and two levels deeper and shallower that are hardest to tell from the true one."""

    walks: list[Walk]
    separation: Array  # [rival, cell]: their distance from the truth, in standard deviations of one walker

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
    half = np.random.default_rng(0).standard_normal((4, 2000))
    half = np.linalg.solve(np.linalg.cholesky(half @ half.T / 2000), half)  # exact first two moments
    return np.hstack([half, -half])


class _Hellinger:
    """An objective for `descent`: the distance from the true cell probabilities, in units of the noise."""

    def __init__(self, likelihood: Likelihood, L: Array, x: Array) -> None:
        self.space, self._likelihood = likelihood.space, likelihood
        self.truth = self.predict(L, x)[0]

    def predict(self, L: Array, x: Array) -> Array:
        return 2 * np.sqrt(self._likelihood.exposure * self._likelihood.predict(L, x).clip(0) + 0.1)

    def loss(self, predicted: Array, stride: int) -> tuple[Array, Array, Array]:
        return squares(predicted, stride, self.truth, 0.5)

    def report(self, value: Array) -> Array:
        return value


def rivals(experiment: Experiment, starts: Starts) -> Rivals:
    """The walkers are shared equally among `starts`. The law's parameters count as unknown."""
    walk = Walk(experiment.tree, experiment.law)
    unit = np.array([min(walk.law.mean_wait, 1e15)])
    marks = tuple(Times(unit, start=start) for start in starts)  # so far they only carry the starts
    space = Space(marks, (Scenario(experiment.law, True),), (1, 1), (0.0, 1.0), experiment.delay)
    L, x = space.locate(walk)
    forward = Forward(space)
    data = tuple(_ideal_times(experiment, forward, i, L, x) for i in range(len(starts)))
    space = replace(space, data=data)
    if not space.arrived:
        raise ValueError(f"no walker arrives before the cutoff, {experiment.last:g}")
    objective = _Hellinger(Likelihood(space), L, x)
    others = np.array([depth for depth in L[0] + np.array([-2, -1, 1, 2]) if depth >= 1])
    found = descend(objective, others, space.carry(int(L[0]), x[0], others), -np.inf)
    separation = (objective.predict(found.L, found.x) - objective.truth) / np.sqrt(sum(t.n for t in data))
    return Rivals(
        [space.walk(depth, point) for depth, point in zip(found.L, found.x, strict=True)], separation
    )


def _ideal_times(experiment: Experiment, forward: Forward, i: int, L: Array, x: Array) -> Times:
    """The expected counts on a fine grid of times."""
    wait = min(experiment.law.mean_wait, 1.0) if experiment.law.discrete else experiment.law.mean_wait
    end = min(
        experiment.last - experiment.delay, 30 * Walk(experiment.tree, experiment.law).mean() + 30 * wait
    )
    first = wait if experiment.law.discrete else min(wait, end) * 1e-4
    t = experiment.delay + np.exp(np.append(np.arange(np.log(first), np.log(end), 0.04), np.log(end)))
    if experiment.frame:
        t = np.unique(np.ceil(t / experiment.frame * (1 - 1e-13))) * experiment.frame
    waiting = np.minimum.accumulate(np.rint(_NOMINAL * forward.survival(i, L, x, t)[0]))
    count = -np.diff(waiting, prepend=_NOMINAL, append=0)
    return Times(
        np.append(t, t[-1]), count, np.arange(len(count)) < len(t), forward.space.data[i].start, experiment.dt
    )
