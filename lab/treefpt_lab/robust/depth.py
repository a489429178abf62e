"""The depth, if the fitted model may be wrong in one of the ways that real experiments are."""

from dataclasses import dataclass, field
from typing import Any

from treefpt.inference.choice import Solution, refined, step_cells
from treefpt.inference.goodness import POOR_FIT, goodness_of_fit
from treefpt.inference.intervals import rough_intervals
from treefpt.inference.likelihood import Likelihood
from treefpt.inference.problem import Bounds
from treefpt.inference.search import Search
from treefpt_lab.robust.alternatives import (
    ALLOWED,
    Alternative,
    Laws,
    fit_alternatives,
    under_other_laws,
    widened,
)

_MISFIT = 1.5  # a true misfit runs through many cells alike, and so moves the depth more than scatter would


@dataclass(frozen=True, kw_only=True)
class Robust:
    """docs/library.md describes each attribute."""

    L: int
    waiting: str | tuple[str, ...]
    effects: tuple[str, ...]
    L_set: tuple[int, ...]
    p: float
    p_interval: Bounds
    gof_pvalue: float
    dispersion: float
    table: tuple[dict[str, Any], ...] = field(repr=False)


def robust_depth(plain: Solution, laws: Laws) -> Robust:
    problem = plain.problem
    if laws.steps and not problem.discrete:  # all models must see the same cells
        plain = refined(Likelihood(problem, step_cells(problem)), lambda likelihood: Search(likelihood).run())
    tried = fit_alternatives(plain, laws)
    best = min(tried, key=Alternative.score)
    if best.effect and goodness_of_fit(*best.solution).pvalue < POOR_FIT:
        tried += under_other_laws(best, tried, laws)

    # Where even the closest model misses by more than noise, differences between models count for less.
    closest = min(tried, key=lambda one: one.solution.value)
    test = goodness_of_fit(*closest.solution)
    dispersion = min(max(1.0, test.statistic / test.freedom), 1e12) * (
        _MISFIT if test.pvalue < POOR_FIT else 1
    )
    rise = ALLOWED * dispersion
    tried = [
        widened(one, rise) if one.solution.value <= closest.solution.value + rise else one for one in tried
    ]
    ceiling = min(one.solution.value for one in tried) + rise
    best = min(tried, key=Alternative.score)

    table = [_row(one, tried[0], ceiling, dispersion) for one in tried]
    allowed = [one.solution for one in tried if one.solution.value <= ceiling]
    biases = [rough_intervals(one.problem, one.found, ceiling)["p"] for one in allowed]
    own = table[[one is best for one in tried].index(True)]
    p_low, p_high = zip(own["params"]["p"]["interval"], *biases, strict=True)
    return Robust(
        L=best.solution.depth,
        waiting=best.solution.problem.waiting,
        effects=tuple(axis.param.name for axis in best.solution.problem.axes if axis.scenario is None),
        L_set=tuple(sorted({*best.solution.depths, *(L for row in table for L in row["L_allowed"])})),
        p=own["params"]["p"]["value"],
        p_interval=(min(p_low), max(p_high)),
        gof_pvalue=max(test.pvalue, goodness_of_fit(*best.solution).pvalue),
        dispersion=dispersion,
        table=tuple(table),
    )


def _name(one: Alternative, plain: Alternative) -> str:
    if one.solution.problem.lag != plain.solution.problem.lag:
        return "zeros deleted"
    laws = dict.fromkeys(law.name for law, _ in one.solution.problem.scenarios)
    return one.effect or ("plain" if one is plain else ", ".join(laws))


def _row(one: Alternative, plain: Alternative, ceiling: float, dispersion: float) -> dict[str, Any]:
    problem, found = one.solution.problem, one.solution.found
    intervals = rough_intervals(problem, found, one.solution.value + problem.threshold * dispersion)
    values = problem.values(one.solution.depth, found.x[found.best])
    params = {name: {"value": values[name], "interval": interval} for name, interval in intervals.items()}
    # A law's size is its last parameter, which sets its shape.
    law_names = [
        name for name, axis in zip(problem.names, problem.axes, strict=True) if axis.scenario is not None
    ]
    sized = one.effect or (law_names[-1] if law_names and one is not plain else None)
    return {
        "model": _name(one, plain),
        "waiting": problem.waiting,
        "effect": one.effect,
        "size": params[sized]["value"] if sized else None,
        "interval": params[sized]["interval"] if sized else None,
        "evidence": plain.score() - one.score(),
        "L": one.solution.depth,
        "L_set": found.depths(ALLOWED * dispersion),
        "L_allowed": found.depths(ceiling - one.solution.value),
        "params": params,
    }
