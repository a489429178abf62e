"""Frames and bins. A fit takes a framed time for the end of its frame, so other times move there."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from treefpt_lab.reader.records import Record, Selection
from treefpt_lab.reader.table import Floats

_LOOK = 1000  # rows of each record in which bin centres are sought


def to_right_edges(selections: Sequence[Selection]) -> None:
    """One camera labels all its frames alike, so the evidence of any group or file counts for the others."""
    plain = [each for each in selections if each.records and all(record.is_plain for record in each.records)]
    for column in dict.fromkeys(each.column for each in plain):
        _move_centres([each for each in plain if each.column is column])
    framed = [each for each in plain if "bin_centres" not in each.warnings]
    for dt in {each.dt for each in framed if each.dt}:
        _move_zeros([each for each in framed if each.dt == dt], dt)


def _move(selection: Selection, move: Callable[[Floats], Floats]) -> None:
    """Only the arrivals: a walker that was still under way was seen at just that time."""
    selection.records = [
        replace(each, t=np.where(each.arrived, move(each.t), each.t)) for each in selection.records
    ]


def _move_centres(alike: list[Selection]) -> None:
    records = [record for selection in alike for record in selection.records]
    t = np.concatenate([record.t[:_LOOK][record.arrived[:_LOOK]] for record in records])
    width = _centred_width(t, alike[0].dt, binned=records[0].count is not None)
    if not width:
        return
    for selection in alike:
        _move(selection, lambda t: (t // width + 1) * width)
        selection.dt = width
        selection.warnings["bin_centres"] = (
            f"the times look like bin centres, and were read as bins of width {width:g}"
        )


def _centred_width(t: Floats, dt: float | None, binned: bool) -> float | None:
    """The width of the bins, if the times are their centres: odd multiples of half of it.

    `binned` says that the rows have counts. Without `dt` the evidence must be stronger.
    """
    t = t[: 5 * _LOOK]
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


def _move_zeros(alike: list[Selection], dt: float) -> None:
    from_zero = any(_counted_from_zero(record, dt) for selection in alike for record in selection.records)
    for selection in alike:
        if from_zero:
            _move(selection, lambda t: t + dt)
            selection.warnings["frames_from_zero"] = (
                f"there are times of 0, so frames were taken to count from 0: a time t is an arrival "
                f"between t and t + {dt:g}"
            )
        elif any(record.t.min() == 0 for record in selection.records):
            if any(record.arrivals[record.t == 0].any() for record in selection.records):
                selection.warnings["zero_times"] = (
                    "a few times are 0, and were read as arrivals in the first frame"
                )
            _move(selection, lambda t: np.where(t == 0, dt, t))


def _counted_from_zero(record: Record, dt: float) -> bool:
    """Whether arrivals in frame 0 are the beginning of the distribution, and not a few strays beside it."""
    if record.t.min() > 0:
        return False
    frames = np.rint(record.t / dt)
    zero = record.arrivals[frames == 0].sum()
    one = record.arrivals[frames == 1].sum()
    if record.start == 1:  # the first frame is among the fullest
        return bool(zero > 0.1 * one)
    return bool(zero and (one or zero > 0.02 * record.arrivals.sum()))
