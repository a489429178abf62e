"""Signs that the times are not what a fit would take them for. Each stops the reading until it is accepted.

Each test asks how large a thing is as well as how sure, so that an ordinary table passes at any length.
"""

import numpy as np
import pandas as pd
from scipy.special import chdtr, chdtri, fdtri

from treefpt.base.times import Times
from treefpt_lab.reader import cells, names, oddities, options
from treefpt_lab.reader.selection import Selection

_PILE = 9  # the log-likelihood ratio from which the last times are a pile
_MOST_ROWS = 100_000  # of one start that are looked at; more would show only slighter differences


def in_times(times: Times) -> dict[str, str]:
    """The doubts about the walkers of one start, by their codes."""
    t, count = times.arrivals
    rows = times.t[times.arrived & (times.lower != 0)]  # without those that only end a window
    is_list = times.n == len(times.t)  # a row for each walker
    is_axis = len(rows) >= oddities.AXIS and oddities.evenly_spaced(rows[:5000])
    is_open = not (times.censored.t >= t.max(initial=0)).any()  # nobody is said to outlast the last arrival
    is_exact = times.lower is None or (times.lower == times.t).mean() > 0.5
    deadline = _pile(t, count, times.dt) if is_open and is_exact else None
    signs = {
        "ambiguous_numbers": _lost_their_point(t),
        "evenly_spaced": is_list and is_axis,
        "timestamps": _is_a_clock(times.t, may_run_on=is_list and is_open),
        "cumulative_counts": not is_list and _are_totals(count, is_open),
        "floor_of_counts": is_axis and len(t) >= 24 and not times.n_censored and _has_floor(count),
        "bin_edges": is_axis and is_exact and not times.dt and _is_off_grid(t),
        "pile_at_maximum": deadline,
    }
    return {code: options.DOUBTS[code].format(deadline) for code, sign in signs.items() if sign}


def across_columns(selection: Selection) -> dict[str, str]:
    """The first unused column across whose labels the times differ. Its name and language do not count.

    Numbers with more than eight values are measurements and not labels, unless the name says otherwise.
    """
    for column in (column for column in selection.table.spare if column.has_labels):
        texts, is_label = column.labels.texts, names.is_label(column.name)
        if column.is_numeric and not is_label and (len(texts) > 8 or names.hints_at(column.name, "count")):
            continue
        is_flag = not is_label and set(map(cells.word, texts[:3])) <= {"", "x", *cells.FLAGS}
        if any(_differ(rows, column.groups[rows.index], is_flag) for rows in selection.records.values()):
            return {"mixed_groups": options.DOUBTS["mixed_groups"].format(column.name, column.spelt)}
    return {}


def across_files(selections: list[Selection]) -> dict[str, str]:
    """The same across files, sheets and columns of times, which are compared on the coarsest frames."""
    for level in {level for each in selections[1:] for level in each.records}:
        rows = pd.concat([each.records.get(level) for each in selections], keys=range(len(selections)))
        rows["t"] = rows.t.clip(lower=max(each.dt or 0 for each in selections))
        if _differ(rows, rows.index.codes[0], is_flag=False):
            return {"mixed_files": options.DOUBTS["mixed_files"]}
    return {}


def _differ(rows: pd.DataFrame, groups: np.ndarray, is_flag: bool) -> bool:
    """Whether the groups' mean log times differ by more than is ordinary, by an analysis of variance.

    They must scatter more than chance allows, more than cells whose speeds scatter by a fifth do in 199
    studies of 200, and more than half as much as the walkers within a group. The times under yes and no need
    only differ by a quarter. All groups are compared within the shortest observation window.
    """
    rows = rows.assign(n=rows.get("count", 1), group=groups)[:: 1 + len(rows) // _MOST_ROWS]
    rows = rows.fillna({"n": 1}).query("n > 0 and t > 0").sort_values("t")
    each = rows.groupby("group").agg({"t": "last", "arrived": "last", "n": "sum"})
    total, freedom = each.n.sum(), len(each) - 1
    if "signal" in rows or not 0 < freedom < len(rows) / 3:
        return False
    log_t = np.log(rows.t.clip(upper=each.t[~each.arrived].min()))
    means = rows.group.map((log_t * rows.n).groupby(rows.group).sum() / each.n)
    within = 1e-9 + (rows.n * (log_t - means) ** 2).sum() / (total - len(each))
    between = (rows.n * (means - np.average(means, weights=rows.n)) ** 2).sum()
    size = total * (1 - ((each.n / total) ** 2).sum())  # a variance of the speeds adds to `between` so often
    by_chance = within * freedom * fdtri(freedom, total - len(each), 0.9998)
    of_cells = (0.2**2 * size / freedom + within) * chdtri(freedom, 0.005)
    ordinary = 0.16**2 * size if is_flag else max(of_cells, within * (size / 4 + freedom))
    return between > max(by_chance, ordinary)


def _pile(t: np.ndarray, count: np.ndarray, dt: float | None, strays: int = 2) -> float | None:
    """Where the longest times begin to lie far closer together than those before them. A tail thins out.

    The last n walkers are set against the n before them, or at least ten. Even at one and a half times the
    density of those, they must be too many for their share of the two spans. A few may outlast the pile.
    """
    if len(t) < 6:
        return None
    if count[-1] > 1.1 * count[-2] + 4 * np.sqrt(count[-2] + 2) and count[-3] > count[-2]:  # in coarse frames
        return t[-1]
    gaps = np.diff(t[-20:])
    step = max(dt or 0, gaps[gaps > 1e-9 * t[-1]].min(initial=t[-1]))
    ago, n = (each[:: 1 + len(t) // _MOST_ROWS] for each in (t[-1] - t[::-1], count[::-1].cumsum()))
    before = n.searchsorted(n + np.maximum(n, 10)).clip(max=len(n) - 1)
    due = 1.5 * (ago + step) / (1.5 * (ago + step) + ago[before] - ago)
    seen = n / n[before]
    ratio = n * np.log(seen / due) + (n[before] - n) * np.log((1 - seen) / (1 - due))
    ratio[(n < max(3, n[-1] / 1000)) | (seen < due) | (ago > ago[-1] / 10) | (seen == 1)] = 0
    if ratio.max() > _PILE:
        return t[::-1][:: 1 + len(t) // _MOST_ROWS][ratio.argmax()]
    return _pile(t[:-1], count[:-1], dt, strays - 1) if strays and count[-1] == 1 else None


def _lost_their_point(t: np.ndarray) -> bool:
    """Whether times of three decimals became thousands from 1 up, as 1.309 does in a German spreadsheet."""
    fine, large = t[t.round(2) != t], t[t >= 1000]
    return bool(0 < fine.max(initial=0) < 1 and (large % 10 > 0).sum() > 1 and not (large % 1).any())


def _is_a_clock(t: np.ndarray, may_run_on: bool) -> bool:
    """Whether times are large and alike, as Unix times are, or rise at an even rate, as those of events do.

    Passage times scatter widely, and thin out if they were sorted. A clock may start again for each session.
    If it does not start near 0, it takes many rows to show.
    """
    t = t[::-1] if (np.diff(t) <= 0).all() else t
    run = t[: 1 + np.append(np.diff(t) < 0, True).argmax()]
    if t.min() >= 2e4 and 1 < t.max() / t.min() < (3 if len(run) == len(t) > 4 else 1.1):
        return True
    if not may_run_on or len(run) < 30 or np.count_nonzero(np.diff(run)) < len(run) / 2:
        return False
    off_the_line = np.abs((run - t[0]) / (run[-1] - t[0]) - np.linspace(0, 1, len(run))).max()
    return off_the_line < 0.15 if t[0] < 5 * run[-1] / len(run) else len(run) >= 100 and off_the_line < 0.08


def _are_totals(count: np.ndarray, is_open: bool) -> bool:
    """Whether counts are those of all arrivals so far, or of the walkers that are left.

    A histogram may only fall as well, or only rise if it was cut off. But its counts are Poisson's, so the
    third differences of 2√count have the variance 20, and their squares the median 9.1. Totals are smoother.
    """
    rises, falls = (np.diff(count) > 0).any(), (np.diff(count) < 0).any()
    if len(count) < 5 or count.max() < 10 or rises == falls:
        return False
    squares = np.diff(2 * np.sqrt(count[count >= 3]), 3) ** 2
    freedom = len(squares) / 3  # neighbours share their counts
    return (rises and is_open) or (freedom > 1 and chdtr(freedom, freedom * np.median(squares) / 9.1) < 0.02)


def _has_floor(count: np.ndarray) -> bool:
    """Whether counts on an axis fall from a peak to a level that they keep. Those of walkers fall on."""
    before, last = (part.mean() for part in np.array_split(count, 6)[-2:])
    noise = np.sqrt(last * 12 / len(count))  # of a difference of two such means
    fall = np.log(count.max() / last) / 10 if count.argmax() else 0.08  # a tail from level 1 is flat itself
    return before - last < fall * last + noise and max(2, 7 * noise) < last < count.max() / 3


def _is_off_grid(t: np.ndarray) -> bool:
    """Whether the times of an axis are those of bins which do not begin at 0."""
    first = t[0] / np.median(np.diff(t))
    return (t % 1).any() and abs(first - round(first)) > 0.1 + first / 50
