"""Patterns in times which show that they are not what a fit would take them for."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from treefpt.base.times import Times
from treefpt.base.values import start_name
from treefpt_lab.reader.account import listed
from treefpt_lab.reader.table import Column

AXIS = 12  # rows from which a regular pattern is no accident
_LOOK = 5000  # times of each set in which a pattern is sought
_SIGNIFICANCE = 0.001  # of a difference between groups
_MOST_WALKERS = 100_000  # of one start that are tested for one; more would show only slighter differences
_ROWS_A_GROUP = 3  # with fewer, a column tells the rows apart and not groups of them
BIN_EDGES = "each time was read as the end of its bin; if it is the centre or the beginning, give the ends"


def like_timestamps(t: np.ndarray) -> bool:
    """Large, and alike or in order, as Unix times and times of day are. Passage times scatter widely."""
    t = t[:_LOOK][np.isfinite(t[:_LOOK])]
    if len(t) < 2 or t.min() < 2e4:
        return False
    in_order = len(t) > 4 and (np.diff(t) >= 0).all()
    return bool(1 < t.max() / t.min() < (3 if in_order else 1.1))


def evenly_spaced(t: np.ndarray) -> bool:
    """Whether times are an axis: in steps of one size or one ratio, or each point of a grid equally often."""

    def even(gaps: np.ndarray, fewest: int) -> bool:
        usual = np.median(gaps) if len(gaps) >= fewest else 0
        return bool(usual and (abs(gaps - usual) <= 0.1 * abs(usual)).mean() >= 0.7)

    t = t[np.isfinite(t)].astype(float)
    grid, counts = np.unique(t, return_counts=True)
    on_a_grid = even(np.diff(grid), 9) and (counts == np.median(counts)).mean() > 0.9
    return even(np.diff(t), 3) or even(np.diff(np.log(t[t > 0])), 9) or bool(on_a_grid)


def like_a_curve(values: np.ndarray) -> bool:
    """Whether each value lies close to the one before, as readings do, without being merely sorted."""
    values = values[np.isfinite(values)].astype(float)
    steps = np.diff(values)
    if len(values) < AXIS or (steps >= 0).mean() > 0.9 or (steps <= 0).all():
        return False
    return bool((steps**2).mean() < 0.3 * values.var())  # 2 for independent walkers


def _is_a_running_clock(t: np.ndarray) -> bool:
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


def _is_off_grid(t: np.ndarray) -> bool:
    """Whether the times are those of bins which do not begin at 0."""
    if not (t % 1).any() or not evenly_spaced(t):
        return False
    first = t.min() / abs(np.median(np.diff(np.unique(t))))
    return bool(abs(first - round(first)) > 0.1)


def found_in(times: Times) -> dict[str, str]:
    """Warnings, by their codes."""
    found = {}
    is_list = times.n == len(times.t)  # a row for each walker
    is_long = len(times.t) >= AXIS
    is_axis = is_list and is_long and evenly_spaced(times.t[:_LOOK])
    if _has_pile(times):
        last = f"{times.arrivals.t[-1]:.12g}"
        found["pile_at_maximum"] = (
            f"a pile of {times.arrivals.n[-1]:,} walkers from {start_name(times.start)} has the maximum "
            f"time, {last}. If that was the deadline, the fit is biased: write such times as >{last}"
        )
    if like_timestamps(times.t) or (is_list and not is_axis and _is_a_running_clock(times.t)):
        found["timestamps"] = "the times look like timestamps, not durations; give --since-column"
    elif is_axis:
        found["evenly_spaced"] = "the times are evenly spaced, like the axis of a histogram or a signal"
    elif is_long and times.count[-1] > 5 * times.count[0] and (np.diff(times.count) >= 0).all():
        found["cumulative_counts"] = "the counts never fall; if they are running totals, give the differences"
    elif is_long and not is_list and times.lower is None and _is_off_grid(times.t[:_LOOK]):
        found["bin_edges"] = BIN_EDGES
    if not is_list and _has_floor(times):
        found["floor_of_counts"] = "the counts level off above 0; for a detector's, give --signal-column"
    return found


def mixed_groups(spare: list[Column], records: Iterable[pd.DataFrame]) -> dict[str, str]:
    """A warning that names each spare column across whose few values the times differ.

    The data are asked, so a column's name and language do not count. Each start is ranked by itself, so a
    column that only repeats the start is not named.
    """
    columns = [column for column in spare if column.has_few_values]
    samples = [_walkers(rows) for rows in records if columns and "signal" not in rows]
    sentences = []
    for column in columns if samples else []:
        groups = [column.groups[t.index] for t in samples]
        statistic, freedom = np.sum(list(map(kruskal_wallis, samples, groups)), axis=0)
        if freedom and chdtrc(freedom, statistic) < _SIGNIFICANCE:
            seen = [column.labels.texts[code][:30] for code in np.unique(np.concatenate(groups))]
            spelt = column.spelt
            sentences.append(
                f"the times differ across the column {column.name!r} ({listed(seen, 4)}), which was not "
                f"used. Give --by {spelt} or --where {spelt}=VALUE; or --start-column, --arrived-column or "
                f"--censored-column {spelt}, with --label; or --ignore-column {spelt} if it does not matter"
            )
    return {"mixed_groups": ". Also, ".join(sentences)} if sentences else {}


def _walkers(rows: pd.DataFrame) -> pd.Series:
    """The time of each walker, or of a random share of them if they are many."""
    count = np.broadcast_to(rows.get("count", 1), len(rows)).astype(np.int64)
    return rows.t.repeat(np.random.default_rng(0).binomial(count, min(1, _MOST_WALKERS / count.sum())))


def kruskal_wallis(t: pd.Series, groups: np.ndarray) -> tuple[float, int]:
    """The statistic H and its degrees of freedom, which add up over starts.

    H is N − 1 times the share of the ranks' variance that lies between the groups, which allows for ties.
    """
    ranks = t.rank().groupby(groups)
    if t.nunique() < 2 or _ROWS_A_GROUP * ranks.ngroups > t.index.nunique():
        return 0.0, 0
    return (len(t) - 1) * ranks.transform("mean").var() / t.rank().var(), ranks.ngroups - 1
