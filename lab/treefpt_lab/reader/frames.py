"""Frames and bins. A fit takes a framed time for the end of its frame, so other times move there.

Only arrivals move: a walker that was still under way was seen at just that time.
"""

import numpy as np
import pandas as pd

from treefpt_lab.reader.selection import Selection

_LOOK = 1000  # rows of each record in which bin centres are sought
_CENTRES = "the times look like bin centres, and were read as bins of width {:g}"
_FROM_ZERO = "there are times of 0, so frames were taken to count from 0: t is an arrival before t + {:g}"
_STRAYS = "a few times are 0, and were read as arrivals in the first frame"


def to_right_edges(selections: list[Selection]) -> None:
    """One camera labels all its frames alike, so the evidence of any group or file counts for the others."""
    plain = [each for each in selections if each.records]
    plain = [each for each in plain if not {"lower", "signal"} & set(next(iter(each.records.values())))]
    for time in dict.fromkeys(each.time for each in plain):
        _move_centres([each for each in plain if each.time is time])
    for dt in {each.dt for each in plain if each.dt}:
        _move_zeros([each for each in plain if each.dt == dt and "bin_centres" not in each.warnings], dt)


def _move_centres(alike: list[Selection]) -> None:
    rows = pd.concat(record[:_LOOK] for selection in alike for record in selection.records.values())
    width = _centred_width(rows[rows.arrived][: 5 * _LOOK], alike[0].dt)
    for each in alike if width else []:
        for level, rows in each.records.items():
            each.records[level] = rows.assign(t=np.where(rows.arrived, (rows.t // width + 1) * width, rows.t))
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


def _move_zeros(alike: list[Selection], dt: float) -> None:
    records = [(each, level, rows) for each in alike for level, rows in each.records.items()]
    from_zero = any(_counted_from_zero(rows, level, dt) for _, level, rows in records if rows.t.min() == 0)
    for each, level, rows in records:
        moved = rows.arrived & (from_zero | (rows.t == 0))
        if moved.any():
            each.records[level] = rows.assign(t=np.where(moved, rows.t + dt, rows.t))
        if from_zero:
            each.warnings["frames_from_zero"] = _FROM_ZERO.format(dt)
        elif (moved * rows.get("count", 1)).any():
            each.warnings["zero_times"] = _STRAYS


def _counted_from_zero(rows: pd.DataFrame, level: int, dt: float) -> bool:
    """Whether arrivals in frame 0 are the beginning of the distribution, and not a few strays beside it."""
    arrivals = rows.arrived * rows.get("count", 1)
    zero, one = (arrivals[np.rint(rows.t / dt) == frame].sum() for frame in (0, 1))
    if level == 1:  # the first frame is among the fullest
        return bool(zero > 0.1 * one)
    return bool(zero and (one or zero > 0.02 * arrivals.sum()))
