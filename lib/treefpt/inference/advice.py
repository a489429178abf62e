"""The wording of every warning: what the data cannot tell, and what to do about it."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

import numpy as np

from treefpt.inference.chart import MOST_HOPS
from treefpt.inference.goodness import POOR_FIT
from treefpt.inference.problem import Problem
from treefpt.numerics.descent import Minima

FEW_WALKERS = 50
OF_THE_ANSWER = ("poor_fit", "few_walkers", "at_bound", "depth_unresolved", "one_start")  # what `advise` says
DEEPER = "The search ended at depth {}, and the depth may be greater. Raise the upper bound on L."
Warnings = dict[str, str]  # from a code to a sentence


def list_depths(depths: Iterable[int]) -> str:
    """Such as `5, 7 to 12`."""
    ascending = sorted(depths)
    runs = np.split(ascending, np.flatnonzero(np.diff(ascending) > 1) + 1)
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs)


def other_start(starts: Iterable[int | None]) -> str:
    """The start that would add most to these."""
    return "the leaves" if set(starts) == {1} else "level 1 (next to the root)"


def advise(problem: Problem, found: Minima, depths: tuple[int, ...], gof: float | None = None) -> Warnings:
    """The warnings of a fit. `depths` are the plausible ones, or the best alone if the method cannot say."""
    sample = problem.sample
    starts = sample.setup.starts
    warnings = {}
    if gof is not None and gof < POOR_FIT:
        warnings["poor_fit"] = (
            "The model does not describe these times, so the depth and its range are unreliable. The data "
            "may mix several populations; fit each alone with --by. The tree may be irregular, as a neuron "
            "is; then use `treefpt arbor`. Or the model may need a dead time (--delay fit), another "
            "effect (--effect), or another waiting law (--waiting)."
        )
    if sample.arrived < FEW_WALKERS:
        measured = "walkers arrived" if sample.setup.walkers else "readings were taken"
        warnings["few_walkers"] = (
            f"Only {sample.arrived} {measured}. "
            f"With fewer than {FEW_WALKERS}, the ranges and the goodness-of-fit test are only rough."
        )
    at_bound = [*_depth_at_bound(problem, depths), *_values_at_bound(problem, found)]
    if at_bound:
        warnings["at_bound"] = " ".join(at_bound)
    warnings |= depth_unresolved(depths, starts)
    if len(starts) == 1 and problem.L[0] < problem.L[1]:
        warnings["one_start"] = (
            "All walkers start at the same level, so the depth relies on the assumed waiting law. A dead "
            "time, or waits that have several stages, would look like a deeper tree. To check that, release "
            f"walkers from {other_start(starts)} as well."
        )
    return warnings


def depth_unresolved(depths: Sequence[int], starts: Collection[int | None]) -> Warnings:
    remedy = "More walkers would narrow the range"
    if len(starts) == 1:
        remedy = f"Release walkers from {other_start(starts)} as well, and fit both sets together"
    said = f"The data cannot distinguish the depths {list_depths(depths)}."
    advice = f"{remedy}. `treefpt plan` says how many walkers you need."
    return {"depth_unresolved": f"{said} {advice}"} if len(depths) > 1 else {}


def _depth_at_bound(problem: Problem, depths: tuple[int, ...]) -> Iterator[str]:
    least, most = problem.L
    deepest_start = max(start or 1 for start in problem.sample.setup.starts)
    deepest_start = max(deepest_start, problem.target.level if problem.target else 1)
    if least < most == depths[-1]:
        yield DEEPER.format(most)
    if most > least == depths[0] > deepest_start:
        yield f"The search began at depth {least}, and the depth may be smaller. Lower the bound on L."


def _values_at_bound(problem: Problem, found: Minima) -> Iterator[str]:
    log_hops, *coordinates = found.x[found.best]
    fewest, most = found.low[found.best, 0], found.high[found.best, 0]
    if fewest < most and log_hops >= MOST_HOPS:
        yield "The fitted bias points so strongly outward that all depths give the same times."
    elif fewest < most and (log_hops == most or (log_hops == fewest and problem.p[1] < 1)):
        yield "The bias p is at the end of its search range, and may lie beyond it."
    for coordinate, axis in zip(coordinates, problem.axes, strict=True):
        param = axis.param
        # An end of the domain, such as q = 1, or one that the data set, is a value like any other.
        natural = axis.value(coordinate) in (param.domain.low, param.domain.high) or param.set_by_the_data
        natural = natural or axis.whole  # such as a trap at level 1
        if natural or coordinate not in (axis.low, axis.high):
            continue
        if axis.scenario is None:
            yield f"The effect {param.name} is at the end of its search range. Give it wider bounds."
        else:
            yield f"The waiting law's {param.name} is at the end of its search range. Try another law."


def waiting_unresolved(winner: str, rivals: Mapping[str, tuple[int, ...]]) -> Warnings:
    others = " or ".join(f"{name} (depths {list_depths(depths)})" for name, depths in rivals.items())
    return {
        "waiting_unresolved": f"The data cannot choose between {winner} waiting and {others}. The ranges "
        f"assume {winner} waiting. Specify the law if you know it, or measure more walkers from level 1, "
        "which show the waits most directly."
    }


def early_outlier(rows: Sequence[str], left_out: bool, other_depth: int) -> Warnings:
    if left_out:
        effect = f"They were left out of the fit. With --keep-early, the depth would be {other_depth}."
    else:
        effect = f"They were kept. Without them, the depth would be {other_depth}."
    named = "; ".join(rows)
    return {
        "early_outlier": f"Some arrivals are too early for the tree that fits the other walkers: {named}. "
        f"{effect} Check these rows."
    }


def hidden_frame(frame: int) -> Warnings:
    return {
        "frames": f"The times are whole numbers in steps of about {frame}, so they were taken as clock "
        "readings, not as counts of hops. If they were read off frames, give the frame with --dt."
    }


def zeros_deleted(other_depth: int) -> Warnings:
    return {
        "frames": "It seems that the frames were counted from 0 and the rows with t = 0 were deleted, so the "
        f"fit assumes that. If the frames were counted from 1, the depth would be {other_depth}. Restore "
        "any deleted rows."
    }
