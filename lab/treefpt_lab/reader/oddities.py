"""Patterns in times which show that they are not what a fit would take them for."""

import numpy as np

from treefpt.base.times import Times
from treefpt.base.values import start_name
from treefpt_lab.reader.arrays import Floats

AXIS = 12  # rows from which a regular pattern is no accident
_LOOK = 5000  # times of each set in which a pattern is sought
BIN_EDGES = (
    "each time was read as the end of its bin; if they are bin centres or beginnings, give the "
    "ends as the time and the beginnings with --lower-column"
)


def like_timestamps(t: Floats) -> bool:
    """Large, and alike or in order, as Unix times and times of day are. Passage times scatter widely."""
    t = t[:_LOOK][np.isfinite(t[:_LOOK])]
    if len(t) < 2 or t.min() < 2e4:
        return False
    in_order = len(t) > 4 and (np.diff(t) >= 0).all()
    return bool(1 < t.max() / t.min() < (3 if in_order else 1.1))


def evenly_spaced(t: Floats) -> bool:
    """Whether times are an axis: in steps of one size or one ratio, or each point of a grid equally often."""

    def even(gaps: Floats, fewest: int) -> bool:
        usual = np.median(gaps) if len(gaps) >= fewest else 0
        return bool(usual and (abs(gaps - usual) <= 0.1 * abs(usual)).mean() >= 0.7)

    t = t[np.isfinite(t)].astype(float)
    grid, counts = np.unique(t, return_counts=True)
    on_a_grid = even(np.diff(grid), 9) and (counts == np.median(counts)).mean() > 0.9
    return even(np.diff(t), 3) or even(np.diff(np.log(t[t > 0])), 9) or bool(on_a_grid)


def like_a_curve(values: Floats) -> bool:
    """Whether each value lies close to the one before, as readings do, without being merely sorted."""
    values = values[np.isfinite(values)].astype(float)
    steps = np.diff(values)
    if len(values) < AXIS or (steps >= 0).mean() > 0.9 or (steps <= 0).all():
        return False
    return bool((steps**2).mean() < 0.3 * values.var())  # 2 for independent walkers


def _is_a_running_clock(t: Floats) -> bool:
    """Whether times rise at an even rate, as those of events do. Durations that were sorted thin out."""
    t = t[:: 1 + len(t) // _LOOK]
    if len(t) < 30 or (np.diff(t) < 0).any() or len(np.unique(t)) < len(t) / 2:
        return False
    off_the_line = np.abs((t - t[0]) / (t[-1] - t[0]) - np.linspace(0, 1, len(t)))
    return bool(off_the_line.max() < 0.15)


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


def _is_off_grid(t: Floats) -> bool:
    """Whether the times are those of bins which do not begin at 0."""
    if not (t % 1).any() or not evenly_spaced(t):
        return False
    first = t.min() / abs(np.median(np.diff(np.unique(t))))
    return bool(abs(first - round(first)) > 0.1)


def found_in(times: Times) -> dict[str, str]:
    """Warnings, by their codes."""
    found = {}
    listed = times.n == len(times.t)  # a row for each walker
    is_axis = listed and times.n >= AXIS and evenly_spaced(times.t[:_LOOK])
    if _has_pile(times):
        last = f"{times.arrivals.t[-1]:.12g}"
        found["pile_at_maximum"] = (
            f"a pile of {times.arrivals.n[-1]:,} walkers from {start_name(times.start)} has the maximum "
            f"time, {last}. If that was the deadline, they had not arrived and the fit is biased: write such "
            f"times as >{last}, or mark them in a column named censored"
        )
    if like_timestamps(times.t) or (listed and not is_axis and _is_a_running_clock(times.t)):
        found["timestamps"] = (
            "the times look like timestamps, not durations; --since-column subtracts when each walker set out"
        )
    elif is_axis:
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
