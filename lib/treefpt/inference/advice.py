"""Warnings: what the data cannot tell, and what to do about it."""

from treefpt.inference.descent import Minima
from treefpt.inference.result import list_depths
from treefpt.inference.space import MOST_HOPS, Space

POOR_FIT = 0.01  # the p-value below which the model counts as rejected
FEW_WALKERS = 50


def advise(space: Space, found: Minima, depths: tuple[int, ...], gof: float | None = None) -> dict[str, str]:
    """`depths` are the plausible ones, or the best alone if the method cannot say."""
    warnings = {}
    starts = {times.start for times in space.data}
    other = "the leaves" if starts == {1} else "level 1 (next to the root)"
    if gof is not None and gof < POOR_FIT:
        delay = ", a dead time of the clock (try --delay fit)" if space.delay is not None else ""
        warnings["poor_fit"] = (
            "No tree of this kind explains the times, so the depth and its range mean little. Look for a "
            f"mixture of populations (fit each with --where){delay}, another waiting law, an irregular tree, "
            "or walkers that remember their path."
        )
    if space.arrived < FEW_WALKERS:
        warnings["few_walkers"] = (
            f"Only {space.arrived} walkers arrived. Below {FEW_WALKERS} the estimate, its ranges and "
            "the fit test are rough: measure more."
        )
    if bounds := _bounds_reached(space, found, depths):
        warnings["at_bound"] = " ".join(bounds)
    if len(depths) > 1:
        remedy = (
            "Measure more walkers"
            if len(starts) > 1
            else f"Release walkers from {other} as well, and fit both"
        )
        warnings["depth_unresolved"] = (
            f"The data cannot tell apart the depths {list_depths(depths)}. {remedy}; "
            "`treefpt plan` says how many it takes."
        )
    if len(starts) == 1 and space.L[0] < space.L[1]:
        warnings["one_start"] = (
            "With one start the depth rests on the assumed waiting law: a dead time, or waits in several "
            f"stages, can pass for a deeper tree unnoticed. Walkers from {other} would test this."
        )
    return warnings


def _bounds_reached(space: Space, found: Minima, depths: tuple[int, ...]) -> list[str]:
    best, said = found.best, []
    if space.L[0] < space.L[1] == depths[-1]:
        said.append(
            f"The search ended at depth {space.L[1]}, and the depth may be greater: raise the bound on L."
        )
    if space.L[1] > space.L[0] == depths[0] > max(times.start or 1 for times in space.data):
        said.append(
            f"The search began at depth {space.L[0]}, and the depth may be smaller: lower the bound on L."
        )
    x, low, high = found.x[best], found.low[best], found.high[best]
    if low[0] < high[0] and x[0] >= MOST_HOPS:
        said.append(
            "The fit ran off to the slowest trees, which look alike at any depth: the depth is not known."
        )
    elif low[0] < high[0] and (x[0] == high[0] or (x[0] == low[0] and space.p[1] < 1)):
        said.append("The bias p is at the end of its search range, and may lie beyond it.")
    for value, parameter in zip(x[1:], space.parameters, strict=True):
        # q = 1 and a delay of 0 are values like any other, not limits of the search.
        if parameter.name not in ("q", "delay") and value in (parameter.low, parameter.high):
            said.append(
                f"The waiting law's {parameter.name} is at the end of its search range: try another law."
            )
    return said
