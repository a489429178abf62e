"""What a search takes from the data before it has fitted anything: a few times that set its scales."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from treefpt.base.times import Times
from treefpt.model.effects.effect import Setup
from treefpt.numerics.compiled import Array
from treefpt_lab.observed.signal import Signal

Data = Times | Signal


@dataclass(frozen=True, eq=False)
class Design:
    data: tuple[Data, ...]

    @cached_property
    def sketches(self) -> list[Times]:
        """Each data set as arrival times, which for a signal are only a rough picture."""
        return [entry if isinstance(entry, Times) else _sketch(entry) for entry in self.data]

    @cached_property
    def setup(self) -> Setup:
        walkers = [entry for entry in self.data if isinstance(entry, Times)]
        starts = frozenset(entry.start for entry in self.data)
        return Setup(starts, any(times.n_censored for times in walkers), bool(walkers))

    @cached_property
    def arrived(self) -> int:
        """The size of the sample: walkers that arrived, and readings of signals."""
        return sum(x.n - x.n_censored if isinstance(x, Times) else len(x.t) for x in self.data)

    @cached_property
    def earliest(self) -> float:
        """The first arrival of all."""
        pairs = zip(self.data, self.sketches, strict=True)
        return min(
            quantile(sketch, 0.0 if entry is sketch else 0.1)
            for entry, sketch in pairs
            if sketch.cumulative.size
        )

    @cached_property
    def first_frame(self) -> float | None:
        """The frame, if all data sets have the same one and somebody arrived in the first."""
        frames = {
            entry.dt if isinstance(entry, Times) and entry.lower is None else None for entry in self.data
        }
        frame = frames.pop()
        return frame if frame and not frames and round(self.earliest / frame) <= 1 else None

    @cached_property
    def first_median(self) -> float:
        return min(quantile(times, 0.5) for times in self.sketches if times.cumulative.size)

    @cached_property
    def typical(self) -> float:
        """About the mean time from the slowest start."""
        return max(quantile(times, 0.62) for times in self.sketches if times.cumulative.size)

    @cached_property
    def ends(self) -> list[float]:
        """The last time in each data set."""
        return [_last_time(entry) for entry in self.data]

    @cached_property
    def latest(self) -> float:
        """The time after which, or at which, somebody is known to have arrived."""
        return max(max(float(not_before(times).max()) for times in self.sketches), self.earliest / 2)

    @cached_property
    def narrow(self) -> bool:
        """Whether some arrivals bunch as only those on a strongly biased tree do."""
        deep = (times for times in self.sketches if times.start != 1 and times.cumulative.size)
        return any(quantile(times, 0.75) < 1.7 * quantile(times, 0.25) for times in deep)

    def deepest(self, sets: range) -> Times:
        """Of these data sets, the one that starts furthest out."""
        return max((self.sketches[i] for i in sets), key=lambda times: (times.start or math.inf, times.n))


def quantile(times: Times, share: float) -> float:
    """Of the walkers that arrived."""
    return _time_of_arrival(times, share * times.cumulative[-1])


def _time_of_arrival(times: Times, rank: float) -> float:
    """To search for a float, NumPy would first convert all the counts."""
    return float(times.arrivals.t[times.cumulative.searchsorted(math.ceil(rank))])


def not_before(times: Times) -> Array:
    """[row] of the earliest time at which its walkers can have arrived."""
    return (times.t - (times.dt or 0) if times.lower is None else times.lower) * (times.count > 0)


def rough_mean(times: Times) -> float:
    """From the leaves a quantile serves, which heavy tails cannot throw off."""
    if times.start is None and times.n_censored < 0.2 * times.n:
        return _time_of_arrival(times, 0.62 * times.n)
    mean = float((times.t * times.count.astype(float)).sum() / max(times.n - times.n_censored, 1))
    # Walkers that were lost may be on record as under way for ever.
    return min(mean, 100.0 * times.arrivals.t[-1]) if times.cumulative.size else mean


def _last_time(entry: Data) -> float:
    if isinstance(entry, Signal):
        return float(entry.t[-1])
    return float(max(np.append(entry.arrivals.t[-1:], entry.censored.t[-1:])))


def _sketch(signal: Signal) -> Times:
    """A signal that ends near its top is taken as accumulated, and any other as a rate."""
    t, y = signal.t[signal.t > 0], signal.intensity[signal.t > 0]
    floor = np.quantile(y, 0.05)
    if np.median(y[-len(y) // 10 :]) - floor > 0.8 * (np.quantile(y, 0.95) - floor):
        weight = np.diff(np.maximum.accumulate(y), prepend=y[0])
    else:
        weight = (y - floor).clip(0) * np.diff(t, prepend=0)
    return Times(t, np.ceil(1e9 * weight / (weight.sum() or 1)) + 1, start=signal.start)
