"""The data of one fit, and the few times in them that set the scales of a search."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from treefpt.base.times import Times
from treefpt.inference.observed.binned import Binned
from treefpt.inference.observed.observed import Observed
from treefpt.model.effects.effect import Setup
from treefpt.numerics.compiled import Array

FEWEST_WALKERS = 5
_MEAN_QUANTILE = 0.62  # about the share of an exponential tail that has arrived by its mean, 1 − 1/e
_BUNCHED = 1.7  # quartiles closer than this ratio come only from a strongly biased tree
_FIRST_OF_A_SIGNAL = 0.1  # the quantile that stands for the first arrival, which noise hides
_FEW_CENSORED = 0.2


class Indirect(Protocol):
    """Data that follow the arrivals without showing single walkers, as a detector's signal does."""

    t: Array  # of the readings, ascending
    start: int | None

    def sketch(self) -> Times:
        """A rough picture of the arrivals, from which a search takes its first guesses."""


Data = Times | Indirect
# Makes a data set's term of the likelihood. It takes the arguments of `Binned`.
Observe = Callable[[Any, bool, float | None], Observed]


@dataclass(frozen=True, eq=False)
class Sample:
    """Data sets from one tree. Whoever brings other data than exact or framed times says how to `observe`."""

    data: tuple[Data, ...]
    observe: Observe = Binned

    @cached_property
    def sketches(self) -> list[Times]:
        """Each data set as arrival times."""
        return [entry if isinstance(entry, Times) else entry.sketch() for entry in self.data]

    @cached_property
    def _with_arrivals(self) -> list[Times]:
        return [times for times in self.sketches if times.cumulative.size]

    @cached_property
    def setup(self) -> Setup:
        """What kind of experiment this was."""
        walkers = [entry for entry in self.data if isinstance(entry, Times)]
        starts = frozenset(entry.start for entry in self.data)
        return Setup(starts, censored=any(times.n_censored for times in walkers), walkers=bool(walkers))

    @cached_property
    def arrived(self) -> int:
        """The size of the sample: walkers that arrived, and readings of signals."""
        return sum(x.n - x.n_censored if isinstance(x, Times) else len(x.t) for x in self.data)

    @cached_property
    def earliest(self) -> float:
        """The first arrival of all."""
        firsts = []
        for entry, sketch in zip(self.data, self.sketches, strict=True):
            if sketch.cumulative.size:
                firsts.append(quantile(sketch, 0.0 if entry is sketch else _FIRST_OF_A_SIGNAL))
        return min(firsts)

    @cached_property
    def first_frame(self) -> float | None:
        """The frame, if all data sets have the same one and somebody arrived in the first."""
        frames = {x.dt if isinstance(x, Times) and x.lower is None else None for x in self.data}
        frame = frames.pop()
        if frames or not frame or round(self.earliest / frame) > 1:
            return None
        return frame

    @cached_property
    def first_median(self) -> float:
        """The median time from the quickest start."""
        return min(quantile(times, 0.5) for times in self._with_arrivals)

    @cached_property
    def typical(self) -> float:
        """About the mean time from the slowest start."""
        return max(quantile(times, _MEAN_QUANTILE) for times in self._with_arrivals)

    @cached_property
    def ends(self) -> list[float]:
        """The last time in each data set."""
        return [_last_time(entry) for entry in self.data]

    @cached_property
    def latest(self) -> float:
        """The time after which, or at which, somebody is known to have arrived."""
        known = max(float(not_before(times).max()) for times in self.sketches)
        return max(known, self.earliest / 2)

    @cached_property
    def bunched(self) -> bool:
        """Whether some arrivals lie as close together as only those on a strongly biased tree do."""
        deep = [times for times in self._with_arrivals if times.start != 1]
        return any(quantile(times, 0.75) < _BUNCHED * quantile(times, 0.25) for times in deep)

    def deepest(self, sets: range) -> Times:
        """Of these data sets, the one that starts furthest out."""
        return max((self.sketches[i] for i in sets), key=lambda times: (times.start or math.inf, times.n))


def quantile(times: Times, share: float) -> float:
    """The time by which this share of the arrivals had come."""
    return _time_of_arrival(times, share * times.cumulative[-1])


def not_before(times: Times) -> Array:
    """[row] of the earliest time at which its walkers can have arrived."""
    lower = times.t - (times.dt or 0) if times.lower is None else times.lower
    return np.where(times.count > 0, lower, 0)


def rough_mean(times: Times) -> float:
    """About the mean time. From the leaves a quantile serves, which heavy tails cannot throw off."""
    if times.start is None and times.n_censored < _FEW_CENSORED * times.n:
        return _time_of_arrival(times, _MEAN_QUANTILE * times.n)
    time_watched = (times.t * times.count.astype(float)).sum()
    mean = float(time_watched / max(times.n - times.n_censored, 1))
    if not times.cumulative.size:
        return mean
    return min(mean, 100.0 * times.arrivals.t[-1])  # lost walkers may be on record as under way for ever


def _time_of_arrival(times: Times, rank: float) -> float:
    # The rank is made whole because, to search for a float, NumPy would first convert all the counts.
    return float(times.arrivals.t[times.cumulative.searchsorted(math.ceil(rank))])


def _last_time(entry: Data) -> float:
    if isinstance(entry, Times):
        return float(max(np.append(entry.arrivals.t[-1:], entry.censored.t[-1:])))
    return float(entry.t[-1])
