"""The wording of every warning: what the data cannot tell, and what to do about it."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from treefpt.inference.chart import MOST_HOPS
from treefpt.inference.goodness import POOR_FIT
from treefpt.inference.problem import Problem
from treefpt.numerics.descent import Minima

FEW_WALKERS = 50
Warnings = dict[str, str]  # from a code to a sentence


def list_depths(depths: Iterable[int]) -> str:
    """Such as `5, 7 to 12`."""
    ascending = sorted(depths)
    runs = np.split(ascending, np.flatnonzero(np.diff(ascending) > 1) + 1)
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs)


def other_start(starts: Iterable[int | None]) -> str:
    return "the leaves" if set(starts) == {1} else "level 1 (next to the root)"


def advise(problem: Problem, found: Minima, depths: tuple[int, ...], gof: float | None = None) -> Warnings:
    """`depths` are the plausible ones, or the best alone if the method cannot say."""
    warnings, starts, arrived = {}, problem.sample.setup.starts, problem.sample.arrived
    if gof is not None and gof < POOR_FIT:
        warnings["poor_fit"] = (
            "No tree of this kind explains the times, so the depth and its range mean little. Look for an "
            "effect that the model lacks (--effect, --delay fit), another waiting law, or a mixture of "
            "populations (fit each with --by or --where). If the tree is irregular, as a neuron is, use "
            "`treefpt arbor`."
        )
    if arrived < FEW_WALKERS:
        warnings["few_walkers"] = (
            f"Only {arrived} {'walkers arrived' if problem.sample.setup.walkers else 'readings were taken'}. "
            f"Below {FEW_WALKERS} the estimate, its ranges and the fit test are rough: measure more."
        )
    if bounds := _depth_at_bound(problem, depths) + _values_at_bound(problem, found):
        warnings["at_bound"] = " ".join(bounds)
    if len(depths) > 1:
        remedy = f"Release walkers from {other_start(starts)} as well, and fit both"
        warnings["depth_unresolved"] = (
            f"The data cannot tell apart the depths {list_depths(depths)}. "
            f"{'Measure more walkers' if len(starts) > 1 else remedy}; `treefpt plan` says how many it takes."
        )
    if len(starts) == 1 and problem.L[0] < problem.L[1]:
        warnings["one_start"] = (
            "With one start the depth rests on the assumed waiting law: a dead time, or waits in several "
            f"stages, can pass for a deeper tree unnoticed. Walkers from {other_start(starts)} would "
            "test this."
        )
    return warnings


def _depth_at_bound(problem: Problem, depths: tuple[int, ...]) -> list[str]:
    (least, most), said = problem.L, []
    if least < most == depths[-1]:
        said.append(f"The search ended at depth {most}, and the depth may be greater: raise the bound on L.")
    if most > least == depths[0] > max(start or 1 for start in problem.sample.setup.starts):
        said.append(f"The search began at depth {least}, and the depth may be smaller: lower the bound on L.")
    return said


def _values_at_bound(problem: Problem, found: Minima) -> list[str]:
    x, low, high, said = found.x[found.best], found.low[found.best], found.high[found.best], []
    if low[0] < high[0] and x[0] >= MOST_HOPS:
        said.append(
            "The fit ran off to the slowest trees, which look alike at any depth: the depth is not known."
        )
    elif low[0] < high[0] and (x[0] == high[0] or (x[0] == low[0] and problem.p[1] < 1)):
        said.append("The bias p is at the end of its search range, and may lie beyond it.")
    for coordinate, axis in zip(x[1:], problem.axes, strict=True):
        param = axis.param
        # An end of the domain, such as q = 1, or one that the data set, is a value like any other.
        natural = axis.value(coordinate) in (param.domain.low, param.domain.high) or param.set_by_the_data
        if coordinate in (axis.low, axis.high) and not natural:
            owner, remedy = (
                ("effect", "bound it otherwise")
                if axis.scenario is None
                else ("waiting law's", "try another law")
            )
            said.append(f"The {owner} {param.name} is at the end of its search range: {remedy}.")
    return said


def waiting_unresolved(winner: str, rivals: Mapping[str, tuple[int, ...]]) -> Warnings:
    others = " or ".join(f"{name} (depths {list_depths(depths)})" for name, depths in rivals.items())
    return {
        "waiting_unresolved": f"The data cannot choose between {winner} waiting and {others}; the ranges "
        f"assume {winner}. Name the law if you know it, or measure more walkers from level 1, which show the "
        "waits most directly."
    }


def early_outlier(rows: Sequence[str], left_out: bool, other_depth: int) -> Warnings:
    effect = (
        f"It was left out of the fit; with it (--keep-early) the depth would be {other_depth}."
        if left_out
        else f"It was kept; without it the depth would be {other_depth}."
    )
    named = "; ".join(rows)
    return {
        "early_outlier": f"Too early for the tree that the other walkers point to: {named}. "
        f"{effect} Check the record."
    }


def hidden_frame(frame: int) -> Warnings:
    return {
        "frames": f"The times are whole numbers in steps of about {frame}, so they were taken as clock "
        "readings, not as counts of hops. If they were read off frames, give the frame with --dt."
    }


def zeros_deleted(other_depth: int) -> Warnings:
    return {
        "frames": "The times fit best as frames counted from 0 whose rows with t = 0 were deleted, and were "
        f"read so. As frames counted from 1 they would give the depth {other_depth}. Keep such rows."
    }


def off_the_frames(dt: float) -> Warnings:
    return {
        "frames": f"The times are not multiples of dt = {dt:.6g}, and were moved to the nearest. Check that "
        "dt is exact, such as 1/29.97, and in the unit of the times."
    }
