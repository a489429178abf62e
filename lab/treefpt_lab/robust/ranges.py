"""Ranges of values: those that several models allow together, sets of depths, and the mean wait's."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from treefpt.base.times import Times
from treefpt.inference.problem import Bounds, Problem
from treefpt.model.parts import EFFECTS
from treefpt.model.waiting.law import Law

Row = dict[str, Any]  # of `Robust.table`: one of the models that were tried


def hull(*ranges: Iterable[float] | None) -> Bounds:
    """The least interval that holds all of these."""
    ends = [end for each in ranges for end in each or ()]
    return min(ends), max(ends)


def span(table: Sequence[Row], name: str) -> Bounds | None:
    """The values of a parameter that any model allows. A model without an effect allows its absence."""
    absent = (EFFECTS[name].absent,) if name in EFFECTS and not EFFECTS[name].is_level else ()
    ends = [end for row in table if row["L_allowed"] for end in row["ranges"].get(name, absent)]
    return hull(ends) if ends else None


def without_holes(depths: Iterable[int], parity: bool = False) -> tuple[int, ...]:
    """All depths from the least to the greatest; with `parity`, every other one if none else is allowed."""
    ascending = sorted(depths)
    if not ascending:
        return ()
    step = 2 if parity and len({L % 2 for L in ascending}) == 1 else 1
    return tuple(range(ascending[0], ascending[-1] + 1, step))


def has_parity(problem: Problem) -> bool:
    """Whether the times count steps that are all even or all odd, as those of a walk without waits are."""
    times = [entry.arrivals.t for entry in problem.data if isinstance(entry, Times)]
    return problem.discrete and all(len(set(t % 2)) < 2 for t in times)


def with_mean_waits(laws: Sequence[Law], ranges: Mapping[str, Any]) -> dict[str, Any]:
    """Adds the mean wait's range for each law that has other parameters, such as 1/q for a range of q.

    A law with a time scale counts only where it has a mean. Exponential waits border on Mittag-Leffler ones,
    which have none, so no range would otherwise have an upper end.
    """
    found = dict(ranges)
    for i, law in enumerate(laws):
        index = f"[{i}]" if len(laws) > 1 else ""
        ends: list[Any] = [ranges.get(param.name + index) for param in law.params]
        if ends and all(ends) and f"mean_wait{index}" not in ranges:
            means = [law.at(*corner).mean_wait for corner in itertools.product(*ends)]
            finite = [mean for mean in means if mean < math.inf]
            if finite:
                found[f"mean_wait{index}"] = hull(finite if law.params[0].is_time else means)
    return found


def estimates(laws: Sequence[Law], values: Mapping[str, float], ranges: Mapping[str, Any]) -> dict[str, Row]:
    """The `params` of a row: each parameter's `value` and `interval`, and those of the mean wait."""
    points = with_mean_waits(laws, {name: (value,) for name, value in values.items()})
    ranges = with_mean_waits(laws, ranges)
    return {name: {"value": points[name][0], "interval": ranges[name]} for name in ranges if name in points}
