"""Arrival times as the hazard in some twenty spans of time, which frames and censoring leave exact."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from treefpt.base.errors import Refusal
from treefpt.base.times import Times
from treefpt.numerics.compiled import Array

_SHARES = special.ndtr(np.arange(-3.15, 3.2, 0.35))  # of the walkers that have arrived at the spans' ends
_MOST_CAMERAS = 8  # combinations of start and frame
_FEWEST_SPANS = 2
_FEWEST = 4  # walkers in a span, and beyond the last
_MOST_WALKERS = 1e5  # more count as this many: beyond it the generated trees are the limit, not the noise


class Curve(NamedTuple):
    """Kaplan and Meier's estimate."""

    t: Array
    survival: Array  # P(T > t)
    watched: Array  # the walkers released, less the share that censoring had removed before t


class Spans(NamedTuple):
    """The data of one start and one frame, as they are matched."""

    start: int  # 0 for the tips, 1 for level 1
    end: Array  # of each span; the first begins at 0
    hazard: Array  # the fall of log P(T > t) across it
    noise: Array  # the standard error of that, relative to it


def readings(sets: Sequence[Times], hops: bool) -> tuple[list[list[Spans]], bool]:
    """The spans for each way to read the clock, the likelier first; and whether the times look like counts.

    Times on a lattice may count the steps of a walk in discrete time, or be frames of one in continuous time.
    """
    groups: dict[tuple[int, float | None], list[Times]] = {}
    for times in sets:
        groups.setdefault((times.start or 0, times.dt), []).append(times)
    if len(groups) > _MOST_CAMERAS:
        raise Refusal(f"data: an arbor takes at most {_MOST_CAMERAS} combinations of start and dt")
    curves = [(start, curve(group)) for (start, _), group in groups.items()]
    earliest = 1e-9 * max(times.arrivals.t.max(initial=0) for times in sets)  # the atlas spans little more
    step = _lattice(sets) if hops else None
    as_frames = [_spans(start, seen, earliest) for start, seen in curves]
    as_steps = [_spans(start, in_continuous_time(seen, step), earliest) for start, seen in curves if step]
    counted = step is not None and _counts_steps(sets, step)
    ways = (as_steps, as_frames) if counted else (as_frames, as_steps)
    usable = [way for way in ways if sum(len(spans.end) for spans in way) >= _FEWEST_SPANS]
    if not usable:
        raise Refusal("data: too few walkers arrived, or at too few distinct times, to say anything")
    return [[spans for spans in way if len(spans.end)] for way in usable], counted


def curve(sets: Sequence[Times]) -> Curve:
    """Of sets with one start and one frame."""
    rows = np.hstack([[times.t, times.count, times.count * times.arrived] for times in sets]).astype(float)
    t, count, arrived = rows[:, rows[1] > 0]
    if sets[0].dt:
        t = np.maximum(np.rint(t / sets[0].dt), 1) * sets[0].dt
    t, place = np.unique(t, return_inverse=True)
    count, arrived = np.bincount(place, count), np.bincount(place, arrived)
    for times in sets:
        # An interval is a frame of its own length, as long as nobody else was seen to arrive inside it.
        if times.lower is not None:
            inside = np.searchsorted(t[arrived > 0], times.t * (1 - 1e-9))
            inside -= np.searchsorted(t[arrived > 0], times.lower * (1 + 1e-9))
            if (inside[times.arrived] > 0).any():
                raise Refusal("data: an arbor cannot use intervals that overlap; observe all walkers alike")
    at_risk = np.cumsum(count[::-1])[::-1]
    survival = np.cumprod(1 - arrived / at_risk)
    return Curve(t, survival, at_risk / np.append(1, survival[:-1]))


def _lattice(sets: Sequence[Times]) -> float | None:
    """The spacing of the times, if they lie on a lattice."""
    if any(times.lower is not None for times in sets):
        return None
    if all(times.dt for times in sets):
        return min(times.dt or 0 for times in sets)
    t = np.unique(np.concatenate([times.arrivals.t[:50] for times in sets]))[:50].astype(float)
    gap = np.diff(t, prepend=0).min(initial=np.inf)
    repeated = any((times.arrivals.n > 1).any() for times in sets)
    if repeated and (abs(t / gap - np.rint(t / gap)) < 0.01).all():
        return float(gap)
    return 1.0 if all(times.whole for times in sets) else None


def _counts_steps(sets: Sequence[Times], step: float) -> bool:
    """Whole numbers without a frame do; and so do times from level 1 that are all odd, as hops are."""
    hops = [np.rint(times.arrivals.t / step) for times in sets if times.start]
    if any(len(t) > 10 and (t % 2 == 1).all() for t in hops):
        return True
    return step == 1 and not any(times.dt for times in sets)


def in_continuous_time(steps: Curve, step: float) -> Curve:
    """The curve if each time step lasted an exponential time, which makes geometric waits exponential."""
    last = steps.t[-1] / step
    if steps.survival[-1] > 0:  # later times would need steps beyond the end of the record
        last = max(last - 3 * last**0.5, 0.1)
    mean = np.geomspace(1e-4, last, 1000)[:, None]
    # The steps taken by each time are Poisson, and are summed in 140 slices.
    k = np.floor(mean + np.sqrt(mean + 4) * np.linspace(-7, 7, 141)).clip(-1)
    chance = np.diff(np.where(k < 0, 0, special.pdtr(k.clip(0), mean)))
    middle = (k[:, :-1] + 1 + k[:, 1:]) / 2
    survival = np.append(1, steps.survival)[np.searchsorted(steps.t / step, middle + 1e-6)]
    t = mean[:, 0] * step
    smooth = np.minimum.accumulate((chance * survival).sum(axis=1) / chance.sum(axis=1))
    return Curve(t, smooth, np.interp(t, steps.t, steps.watched))


def _spans(start: int, seen: Curve, earliest: float) -> Spans:
    """Cuts the curve where set shares have arrived. No span ends before `earliest`."""
    usable = (seen.survival * seen.watched >= _FEWEST) & (seen.t >= earliest)
    before = np.append(1, seen.survival[:-1])
    arrived = np.cumsum((before - seen.survival) * seen.watched)
    ends = []
    counted = 0.0
    if usable.any():
        first, last = np.flatnonzero(usable)[[0, -1]]
        for end in np.searchsorted(1 - seen.survival, _SHARES).clip(first, last):
            if arrived[end] - counted > _FEWEST - 0.5:
                ends.append(end)
                counted = arrived[end]
    # Greenwood's variance of log P(T > t).
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = np.cumsum((1 / seen.survival - 1 / before) * (1 / seen.watched + 1 / _MOST_WALKERS))
    hazard = np.diff(-np.log(seen.survival[ends]), prepend=0)
    return Spans(start, seen.t[ends], hazard, np.sqrt(np.diff(variance[ends], prepend=0)) / hazard)
