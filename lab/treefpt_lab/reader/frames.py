"""Frames, bins and deadlines. A fit takes a framed time for the end of its frame, so other times move there.

Only arrivals move: a walker that was still under way was seen at just that time.
"""

import numpy as np
import pandas as pd

from treefpt_lab.reader import options
from treefpt_lab.reader.selection import Selection

_CENTRES = "the times look like bin centres, and were read as bins of width {:g}"
_FROM_ZERO = "there are times of 0, so frames were taken to count from 0: t is an arrival before t + {:g}"
_STRAYS = "a few times are 0, and were read as arrivals in the first frame"
_NEVER = "If 0 means that there was no response, write such times as >60, with your deadline for the 60"
_ZERO = f"the time must be positive, not 0. If frames count from 0, give their length with --dt. {_NEVER}"


def to_right_edges(selections: list[Selection]) -> None:
    """One camera labels all its frames alike, so the evidence of any group or file counts for the others."""
    records = [(each, rows) for each in selections for rows in each.records.values() if "signal" not in rows]
    for time in dict.fromkeys(each.time for each, rows in records if "lower" not in rows):
        _move_centres([(each, rows) for each, rows in records if each.time is time and "lower" not in rows])
    from_zero = {each.dt for each, rows in records if _counts_from_zero(each, rows)}
    for each, rows in records:
        is_counted = each.dt in from_zero and "lower" not in rows and "bin_centres" not in each.warnings
        moved = rows.arrived & (is_counted | (rows.t == 0))
        if each.dt and moved.any():
            rows["t"] = rows.t + moved * each.dt
        if is_counted:
            each.warnings["frames_from_zero"] = _FROM_ZERO.format(each.dt)
        elif (moved * rows.get("count", 1)).any():
            each.warnings["zero_times"] = _STRAYS
        if each.cutoff:
            rows["t"] = rows.t.mask(rows.late, _end_of_watch(rows, each.cutoff, each.dt))


def _move_centres(records: list[tuple[Selection, pd.DataFrame]]) -> None:
    """The first rows of each record show whether there are any."""
    sample = pd.concat(rows[:1000] for _, rows in records)
    width = _centred_width(sample[sample.arrived][:5000], records[0][0].dt)
    for each, rows in records if width else []:
        rows["t"] = np.where(rows.arrived, (rows.t // width + 1) * width, rows.t)
        each.dt = width
        each.warnings["bin_centres"] = _CENTRES.format(width)


def _centred_width(rows: pd.DataFrame, dt: float | None) -> float | None:
    """The width of the bins, if the times are odd multiples of half of it. Without `dt`, many must be."""
    grid = np.unique(rows.t).astype(float)
    is_binned = dt or "count" in rows or len(rows) > 2 * len(grid)
    if len(grid) < (3 if dt else 8) or grid[0] == 0 or not is_binned:
        return None
    width = gap = dt or np.diff(grid).min()
    if not dt:
        # Multiples are the ends of bins, and odd numbers count the hops from an odd level.
        if width == 2 or abs(grid[0] / width % 1 - 0.5) > 0.4:
            return None
        for centre in grid:  # each gives the width with less of the file's rounding than the last
            width = centre / (centre // width + 0.5)
    fits = abs(width - gap) < 0.02 * gap and (abs(grid / width % 1 - 0.5) < 0.05).all()
    return float(f"{width:.12g}") if fits else None


def _counts_from_zero(selection: Selection, rows: pd.DataFrame) -> bool:
    """Whether the arrivals at 0 are the beginning of the distribution, and neither strays nor a pile.

    Without frames they must be due to rounding, and every time moves to the end of what was rounded to it.
    From level 1, which is near the root, the first frame is among the fullest.
    """
    arrivals = rows.arrived * rows.get("count", 1)
    zero, total, is_near = arrivals[rows.t == 0].sum(), arrivals.sum(), selection.records.get(1) is rows
    if not zero:
        return False
    step = selection.dt or round(np.diff(np.unique(rows.t.round(9)), append=np.inf).min(), 9)
    one, ten, hundred = (arrivals[rows.t < (frames + 0.5) * step].sum() - zero for frames in (1, 10, 100))
    is_fine = ten < (total - zero) / 2
    is_pile = zero > 4 + 5 * one and (is_fine and zero < 0.3 * total if is_near else total - zero > 3 * one)
    is_rounded = is_fine and zero <= min(2 + ten / 3, hundred if is_near else one)
    if "lower" in rows or not (selection.dt or (is_rounded and "count" not in rows)):
        selection.fault = selection.table.error(arrivals[rows.t == 0].idxmax(), selection.time, _ZERO)
    elif not selection.dt:
        for each in selection.records.values():
            each["t"] = each.t + each.arrived * step / 2
        selection.warnings["zero_times"] = "some times were rounded to 0, so half a step was added to each"
    elif is_pile:
        selection.warnings["pile_at_zero"] = f"{options.DOUBTS['pile_at_zero']}. {_NEVER}"
    return bool(selection.dt and (zero > 0.1 * one if is_near else one or zero > 0.02 * total))


def _end_of_watch(rows: pd.DataFrame, cutoff: float, dt: float | None) -> float | pd.Series:
    """Until when the late walkers are known to have been under way.

    Those that did arrive in the last frame, step or interval look like time-outs, so it tells nothing.
    """
    arrivals = rows.t[rows.arrived]
    counts_steps = arrivals.max() >= cutoff - 2 and not (arrivals % 1).any()
    end = np.fmax(arrivals.max(), cutoff - (dt or 2 * counts_steps))
    return np.fmin(end, rows.lower.where(rows.lower > 0)) if "lower" in rows else end
