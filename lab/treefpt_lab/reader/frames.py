"""Frames and bins. A fit takes a framed time for the end of its frame, so other times move there.

Only arrivals move: a walker that was still under way was seen at just that time.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from treefpt_lab.reader.selection import Selection

_LOOK = 1000  # rows of each record in which bin centres are sought


def to_right_edges(selections: Sequence[Selection]) -> None:
    """One camera labels all its frames alike, so the evidence of any group or file counts for the others."""
    plain = [each for each in selections if each.records and _is_plain(each)]
    for time in dict.fromkeys(each.time for each in plain):
        _move_centres([each for each in plain if each.time is time])
    framed = [each for each in plain if "bin_centres" not in each.warnings]
    for dt in {each.dt for each in framed if each.dt}:
        _move_zeros([each for each in framed if each.dt == dt], dt)


def _is_plain(selection: Selection) -> bool:
    return not any("lower" in record or "signal" in record for record in selection.records.values())


def _move_centres(alike: list[Selection]) -> None:
    rows = pd.concat(record[:_LOOK] for selection in alike for record in selection.records.values())
    width = _centred_width(rows[rows.arrived][: 5 * _LOOK], alike[0].dt)
    if not width:
        return
    for each in alike:
        for level, rows in each.records.items():
            each.records[level] = rows.assign(t=np.where(rows.arrived, (rows.t // width + 1) * width, rows.t))
        each.dt = width
        each.warnings["bin_centres"] = (
            f"the times look like bin centres, and were read as bins of width {width:g}"
        )


def _centred_width(rows: pd.DataFrame, dt: float | None) -> float | None:
    """The width of the bins, if the times are odd multiples of half of it. Without `dt`, many must be."""
    grid = np.unique(rows.t).astype(float)
    if (
        len(grid) < (3 if dt else 8)
        or grid[0] == 0
        or not (dt or "count" in rows or len(rows) > 2 * len(grid))
    ):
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
    from_zero = any(
        _counted_from_zero(rows, level, dt) for each in alike for level, rows in each.records.items()
    )
    for each in alike:
        for level, rows in each.records.items():
            moved = rows.arrived & (from_zero | (rows.t == 0))
            if moved.any():
                each.records[level] = rows.assign(t=np.where(moved, rows.t + dt, rows.t))
            if from_zero:
                each.warnings["frames_from_zero"] = (
                    f"there are times of 0, so frames were taken to count from 0: a time t is an arrival "
                    f"between t and t + {dt:g}"
                )
            elif (moved * rows.get("count", 1)).any():
                each.warnings["zero_times"] = (
                    "a few times are 0, and were read as arrivals in the first frame"
                )


def _counted_from_zero(rows: pd.DataFrame, level: int, dt: float) -> bool:
    """Whether arrivals in frame 0 are the beginning of the distribution, and not a few strays beside it."""
    if rows.t.min() > 0:
        return False
    arrivals = rows.arrived * rows.get("count", 1)
    zero, one = (arrivals[np.rint(rows.t / dt) == frame].sum() for frame in (0, 1))
    if level == 1:  # the first frame is among the fullest
        return bool(zero > 0.1 * one)
    return bool(zero and (one or zero > 0.02 * arrivals.sum()))
