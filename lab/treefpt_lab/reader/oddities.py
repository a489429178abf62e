"""Patterns in times which show that they are not what a fit would take them for."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from treefpt.base.times import Times
from treefpt.base.values import start_name

AXIS = 12  # rows from which a regular pattern is no accident
_LOOK = 5000  # times of each set in which a pattern is sought
BIN_EDGES = (
    "each time was read as the end of its bin; if they are bin centres or beginnings, give the "
    "ends as the time and the beginnings with --lower-column"
)


def like_timestamps(t: NDArray[Any]) -> bool:
    """Large, and alike or in order, as Unix times and times of day are. Passage times scatter widely."""
    t = t[:_LOOK][np.isfinite(t[:_LOOK])]
    if len(t) < 2 or t.min() < 2e4:
        return False
    in_order = len(t) > 4 and (np.diff(t) >= 0).all()
    return bool(1 < t.max() / t.min() < (3 if in_order else 1.1))


def evenly_spaced(t: NDArray[Any]) -> bool:
    """Whether times are an axis: in steps of one size or one ratio, or each point of a grid equally often."""

    def even(gaps: NDArray[Any], fewest: int) -> bool:
        usual = np.median(gaps) if len(gaps) >= fewest else 0
        return bool(usual and (abs(gaps - usual) <= 0.1 * abs(usual)).mean() >= 0.7)

    t = t[np.isfinite(t)].astype(float)
    grid, counts = np.unique(t, return_counts=True)
    on_a_grid = even(np.diff(grid), 9) and (counts == np.median(counts)).mean() > 0.9
    return even(np.diff(t), 3) or even(np.diff(np.log(t[t > 0])), 9) or bool(on_a_grid)


def like_a_curve(values: NDArray[Any]) -> bool:
    """Whether each value lies close to the one before, as readings do, without being merely sorted."""
    values = values[np.isfinite(values)].astype(float)
    steps = np.diff(values)
    if len(values) < AXIS or (steps >= 0).mean() > 0.9 or (steps <= 0).all():
        return False
    return bool((steps**2).mean() < 0.3 * values.var())  # 2 for independent walkers


def centred_width(t: NDArray[Any], dt: float | None, binned: bool) -> float | None:
    """The width of the bins, if the times are their centres: odd multiples of half of it.

    `binned` says that the rows have counts. Without `dt` the evidence must be stronger.
    """
    t = t[:_LOOK]
    grid = np.unique(t[np.isfinite(t)]).astype(float)
    if len(grid) < (3 if dt else 8) or grid[0] == 0 or not (dt or binned or len(t) > 2 * len(grid)):
        return None
    width = dt or np.diff(grid).min()
    if not dt:
        # Multiples are the ends of bins, and odd numbers count the hops from an odd level.
        if width == 2 or abs(grid[0] / width % 1 - 0.5) > 0.4:
            return None
        gap = width
        for centre in grid:  # each gives the width with less of the file's rounding than the last
            width = centre / (centre // width + 0.5)
        if not abs(width - gap) < 0.02 * gap:
            return None
    return float(f"{width:.12g}") if (abs(grid / width % 1 - 0.5) < 0.05).all() else None


def counted_from_zero(frames: NDArray[Any], count: NDArray[Any], from_level_1: bool) -> bool:
    """Whether arrivals in frame 0 are the beginning of the distribution, and not a few strays beside it."""
    zero, one = count[frames == 0].sum(), count[frames == 1].sum()
    if from_level_1:  # the first frame is among the fullest
        return bool(zero > 0.1 * one)
    return bool(zero and (one or zero > 0.02 * count.sum()))


def _has_pile(times: Times) -> bool:
    """Whether far more walkers share the longest time than any of the few before it."""
    t, n = times.arrivals
    if len(t) < 4 or times.lower is not None or (times.n_censored and times.censored.t[-1] >= t[-1]):
        return False
    before = n[-6:-1].max()
    return bool(n[-1] >= before + 4 * np.sqrt(before) - 2)


def _has_floor(times: Times) -> bool:
    """Whether counts on an axis fall from a peak to a level that they keep. Those of walkers fall on."""
    count = times.count
    if not 2 * AXIS <= len(count) <= _LOOK or times.n_censored or not evenly_spaced(times.t):
        return False
    before, last = (part.mean() for part in np.array_split(count, 6)[-2:])
    return bool(10 < last < count.max() / 2 and abs(before - last) < 0.08 * last)


def _is_off_grid(t: NDArray[Any]) -> bool:
    """Whether the times are those of bins which do not begin at 0."""
    if not (t % 1).any() or not evenly_spaced(t):
        return False
    first = t.min() / abs(np.median(np.diff(np.unique(t))))
    return bool(abs(first - round(first)) > 0.1)


def found_in(times: Times) -> dict[str, str]:
    """Warnings, by their codes."""
    found, listed = {}, times.n == len(times.t)
    if _has_pile(times):
        last = f"{times.arrivals.t[-1]:.12g}"
        found["pile_at_maximum"] = (
            f"a pile of {times.arrivals.n[-1]:,} walkers from {start_name(times.start)} has the maximum "
            f"time, {last}. If that was the deadline, they had not arrived and the fit is biased: write such "
            f"times as >{last}, or mark them in a column named censored"
        )
    if like_timestamps(times.t):
        found["timestamps"] = (
            "the times look like timestamps, not durations; --since-column subtracts when each walker set out"
        )
    elif listed and times.n >= AXIS and evenly_spaced(times.t[:_LOOK]):
        found["evenly_spaced"] = "the times are evenly spaced, like the axis of a histogram or a signal"
    elif len(times.t) >= AXIS and times.count[-1] > 5 * times.count[0] and (np.diff(times.count) >= 0).all():
        found["cumulative_counts"] = "the counts never fall; if they are running totals, give the differences"
    elif not listed and times.lower is None and len(times.t) >= AXIS and _is_off_grid(times.t[:_LOOK]):
        found["bin_edges"] = BIN_EDGES
    if not listed and _has_floor(times):
        found["floor_of_counts"] = (
            "the counts level off above 0; if they are a detector's, with its baseline, give --signal-column"
        )
    return found
