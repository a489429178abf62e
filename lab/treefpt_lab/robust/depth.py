"""The depth, if the fitted model may be wrong in the ways that real experiments are."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field

import numpy as np

from treefpt.inference.choice import Solution, refined, step_cells
from treefpt.inference.goodness import POOR_FIT, Goodness, goodness_of_fit
from treefpt.inference.intervals import intervals, rough_intervals
from treefpt.inference.likelihood import Likelihood
from treefpt.inference.problem import Bounds
from treefpt.inference.search import Search
from treefpt_lab.robust.alternatives import (
    OBSTACLES,
    Alternative,
    Laws,
    Place,
    allowed_rise,
    best_supported,
    closest,
    fit_alternatives,
    stand_in,
)
from treefpt_lab.robust.ranges import Row, estimates, has_parity, hull, with_mean_waits, without_holes
from treefpt_lab.robust.refit import ALLOWED, widened

_MOST_DISPERSION = 1e12  # keeps the numbers finite where the data are impossible under every model


@dataclass(frozen=True, kw_only=True)
class Robust:
    """The record of the models that were tried: other waiting laws, and one or two effects.

    The ranges of a `Fit` span all of these models that the data allow. No method can notice a start that was
    given wrongly for all its walkers.

    Attributes
    ----------
    L_set : tuple of int
        The depths that some model allows.
    L, p : int, float
        The depth and the bias of the best-supported model. Where `L_set` is wide, `L` is mostly noise.
    waiting : str or tuple of str
        That model's waiting law, or each data set's.
    effects : tuple of str
        The effects that it fits. Effects mimic each other, so the names are hints.
    p_interval : (float, float)
        The biases that some model allows.
    gof_pvalue : float
        The fit test of the closest model, or of the best-supported one if that does better.
    dispersion : float
        The factor, at least 1, by which a misfit has widened the ranges of deviance.
    table : tuple of dict
        A row for each model, the plain one first. `model` names it, as "a + b" if it adds two effects.
        `effect` is the first that it adds; `size` and `interval` are that effect's, or the law's last
        parameter's. `evidence` is its lead in score over the plain model, and is highest for the
        best-supported one. `waiting`, `L`, `L_set` and `params` are its own answers. `L_allowed` and `ranges`
        are its part of the ranges to quote, and are empty if the data do not allow the model. `deviance` is
        how far it lies above the closest model, and `place` is the kind and the level of its obstacle.
        `target` has the fields of one that is not the root.
    profile : tuple of (int, float)
        For each depth, the least deviance of any model there.
    """

    L: int
    waiting: str | tuple[str, ...]
    effects: tuple[str, ...]
    L_set: tuple[int, ...]
    p: float
    p_interval: Bounds
    gof_pvalue: float
    dispersion: float
    table: tuple[Row, ...] = field(repr=False)
    profile: tuple[tuple[int, float], ...] = field(default=(), repr=False)


def best_row(table: Sequence[Row]) -> Row:
    """The row of the best-supported model."""
    return max(table, key=lambda row: row["evidence"])


def robust_depth(plain: Solution, laws: Laws) -> tuple[Robust, Solution]:
    """Fits the alternatives to `plain`, and gathers the values at which any comes near the closest of all.

    Returns that record, and the best-supported model.
    """
    problem = plain.problem
    if laws.steps and not problem.discrete:  # all models must see the same cells
        plain = refined(Likelihood(problem, step_cells(problem)), lambda likelihood: Search(likelihood).run())
    tried = _without_credit_for_rejected_pairs(fit_alternatives(plain, laws))

    nearest = closest(tried).solution
    test = goodness_of_fit(*nearest)
    dispersion = _dispersion(test)
    ceiling = nearest.value + dispersion * allowed_rise(tried, laws)
    # Pairs only add depths: the simpler models keep all that they would allow among themselves.
    simpler = closest([one for one in tried if len(one.effects) < 2]).solution
    simpler_ceiling = max(ceiling, simpler.value + ALLOWED * _dispersion(goodness_of_fit(*simpler)))

    chosen = best_supported(tried)
    kept = stand_in(tried, laws)
    rows: list[Row] = []
    solutions = []
    for one in tried:
        solution = one.solution
        limit = simpler_ceiling if len(one.effects) < 2 else ceiling
        if one is chosen or one is kept:
            limit = max(limit, solution.value + max(ALLOWED, problem.threshold) * dispersion)
        if solution.value <= limit:
            solution = widened(solution, limit - solution.value)
        if one is chosen:
            best = solution
        row = _row(one, solution, tried[0], dispersion) | _allowed(solution, one.place, limit, one is chosen)
        rows.append(row | {"deviance": 2 * (solution.value - nearest.value) / dispersion})
        solutions.append(solution)

    robust = Robust(
        L=best.depth,
        waiting=best.problem.waiting,
        effects=tuple(axis.param.name for axis in best.problem.axes if axis.scenario is None),
        L_set=without_holes((L for row in rows for L in row["L_allowed"]), has_parity(best.problem)),
        p=best_row(rows)["params"]["p"]["value"],
        p_interval=hull(*(row["ranges"].get("p") for row in rows)),
        gof_pvalue=max(test.pvalue, goodness_of_fit(*best).pvalue),
        dispersion=dispersion,
        table=tuple(rows),
        profile=_profile(solutions, dispersion),
    )
    return robust, best


def _allowed(solution: Solution, place: Place | None, ceiling: float, exactly: bool) -> Row:
    """What a model allows below the ceiling, by its curvature; `exactly` adds its own true intervals."""
    if not solution.value <= ceiling:
        return {"L_allowed": (), "ranges": {}}
    problem, found = solution.problem, solution.found
    ranges = rough_intervals(problem, found, ceiling)
    if exactly:
        ranges = {name: hull(ends, ranges[name]) for name, ends in intervals(*solution).items()}
    if place:
        ranges[f"{place[0]}_level"] = place[1], place[1]
    return {
        "L_allowed": without_holes(found.depths(ceiling - solution.value), has_parity(problem)),
        "ranges": with_mean_waits([law for law, _ in problem.scenarios], ranges),
    }


def _profile(solutions: list[Solution], dispersion: float) -> tuple[tuple[int, float], ...]:
    """Between the depths at which a model was fitted, its likelihood is interpolated."""
    least, most = solutions[0].problem.L
    L = np.arange(least, most + 1)
    each = [solution.found.lowest() for solution in solutions]
    lowest = np.fmin.reduce([np.interp(L, found.L, found.value, np.inf, np.inf) for found in each])
    return tuple(zip(L.tolist(), (2 * (lowest - np.nanmin(lowest)) / dispersion).tolist(), strict=True))


def _dispersion(test: Goodness) -> float:
    """Where even the closest model misses by more than noise, differences between models count for less.

    A misfit may lie in a few directions only. So the set reaches as far as a rejected model's whole χ².
    """
    if test.pvalue >= POOR_FIT:
        return 1.0
    return min(test.statistic / (2 * ALLOWED), _MOST_DISPERSION)


def _without_credit_for_rejected_pairs(tried: list[Alternative]) -> list[Alternative]:
    """A pair that fails the fit test may widen the set, but what its second effect gains is no evidence.

    Two wrong effects can imitate much, and then point to any depth.
    """
    singles = [one for one in tried if len(one.effects) == 1]
    judged = []
    for one in tried:
        if len(one.effects) == 2 and one.is_rejected():
            gain = 2 * (closest(singles).solution.value - one.solution.value)
            one = one._replace(handicap=one.handicap + max(gain, 0.0))
        judged.append(one)
    return judged


def _name(one: Alternative, plain: Alternative) -> str:
    problem = one.solution.problem
    if one is plain:
        return "plain"
    if problem.target and not plain.solution.problem.target:
        return f"{'next to a ' * problem.target.from_parent}target at level {problem.target.level}"
    if not one.effects:
        return ", ".join(dict.fromkeys(law.name for law, _ in problem.scenarios))
    name = " + ".join(
        f"{name} at level {one.place[1]}" if one.place and name in OBSTACLES else name for name in one.effects
    )
    if problem.lag != plain.solution.problem.lag:
        return name.replace("blind", "zeros deleted")
    return name


def _row(one: Alternative, solution: Solution, plain: Alternative, dispersion: float) -> Row:
    """One model's own answers, for `Robust.table`."""
    problem, found = solution.problem, solution.found
    params = estimates(
        [law for law, _ in problem.scenarios],
        problem.values(solution.depth, found.x[found.best]),
        rough_intervals(problem, found, solution.value + problem.threshold * dispersion),
    )

    effect = one.effects[0] if one.effects else None
    of_law = [
        name for name, axis in zip(problem.names, problem.axes, strict=True) if axis.scenario is not None
    ]
    size = {}
    if effect:
        size = params[effect]
    elif of_law and one is not plain:
        size = params[of_law[-1]]  # which sets the law's shape
    return {
        "model": _name(one, plain),
        "waiting": problem.waiting,
        "effect": effect,
        "size": size.get("value"),
        "interval": size.get("interval"),
        "place": one.place,
        "target": problem.target and asdict(problem.target),
        "evidence": plain.score() - one.score(),
        "L": solution.depth,
        "L_set": without_holes(found.depths(ALLOWED * dispersion), has_parity(problem)),
        "params": params,
    }
