"""Patterns in a column of numbers, which show that it holds no passage times."""

import numpy as np

AXIS = 12  # rows from which a regular pattern is no accident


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
