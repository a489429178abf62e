"""From estimates to the attributes of a `Fit`: those of one model, and those that allow for flaws."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from treefpt.inference import advice
from treefpt.inference.choice import Solution
from treefpt.inference.estimate import Estimate
from treefpt.inference.goodness import POOR_FIT
from treefpt.model.walk import Walk
from treefpt_lab.fitting.record import ANSWER, Parameter, PerScenario, Record
from treefpt_lab.robust.depth import Robust, best_row
from treefpt_lab.robust.obstacle import obstacle_in
from treefpt_lab.robust.ranges import has_parity, hull, span, with_mean_waits, without_holes

Result = TypeVar("Result", bound=Record)


def one_model(estimate: Estimate) -> dict[str, Any]:
    """The attributes that follow from the estimate's lowest minimum."""
    problem = estimate.problem
    depths = estimate.depths and without_holes(estimate.depths, has_parity(problem))
    ranges = with_mean_waits([law for law, _ in problem.scenarios], estimate.intervals or {})
    first = estimate.walks[0]
    attributes: dict[str, Any] = of_walks(estimate.walks, _params(estimate)) | {
        "waiting": problem.waiting,
        "walk": first,
        "target": problem.target,
        "gof_pvalue": estimate.gof_pvalue,
        "_estimate": estimate,
    }
    if depths:
        attributes |= with_ranges(attributes["params"], depths, ranges)
        attributes["warnings"] = estimate.warnings | advice.depth_unresolved(
            depths, problem.sample.setup.starts
        )
    return {"warnings": estimate.warnings} | attributes


def objective_of(estimate: Estimate) -> dict[str, Any]:
    """The attributes `objective` and `profile`."""
    columns = estimate.profile
    rows = zip(*columns.values(), strict=True)
    return {
        "objective": estimate.minimum,
        "profile": tuple(dict(zip(columns, row, strict=True)) for row in rows),
    }


def of_walks(walks: Sequence[Walk], params: dict[str, Parameter]) -> dict[str, Any]:
    """The parameters, and the attributes that are short for them. There is a walk for each waiting law."""
    short = {name: _per_scenario(walks, name) for name in ("q", "s", "shape", "mean_wait")}
    delay = walks[0].effects.get("delay", 0.0) if walks else 0.0
    return short | {"L": params["L"].value, "p": params["p"].value, "delay": delay, "params": params}


def with_ranges(
    params: Mapping[str, Parameter], depths: Sequence[int], ranges: Mapping[str, Any]
) -> dict[str, Any]:
    """All the attributes that hold ranges."""
    ends = {"L": (depths[0], depths[-1]), **ranges}
    return {
        "L_set": depths,
        "p_interval": ranges["p"],
        "waiting_intervals": {name: interval for name, interval in ranges.items() if name != "p"},
        "params": {
            name: entry if entry.fixed else replace(entry, interval=ends[name])
            for name, entry in params.items()
        },
    }


def allowing_for_flaws(plain: Result, robust: Robust, best: Solution) -> Result:
    """The answer to quote: the values of the best-supported model, in the ranges of all allowed models."""
    problem = replace(best.problem, L=(plain.profile[0]["L"], best.problem.L[1]))  # an obstacle is no bound
    warnings = advice.advise(problem, best.found, robust.L_set, robust.gof_pvalue)
    obstacle = obstacle_in(robust.table) if robust.gof_pvalue >= POOR_FIT else None
    answer = one_model(Estimate(*best, warnings))
    answer["obstacle"] = obstacle
    if place := best_row(robust.table)["place"]:  # whose level was searched too
        name = f"{place[0]}_level"
        answer["params"][name] = replace(answer["params"][name], fixed=False)
    return on_top_of(plain, robust, answer)


def on_top_of(plain: Result, robust: Robust, best: dict[str, Any]) -> Result:
    """The same from the attributes of the best-supported model. The plain fit moves to `plain`."""
    params = best["params"]
    means = best["mean_wait"] if isinstance(best["mean_wait"], tuple) else [best["mean_wait"]]
    values = {f"mean_wait[{i}]" if len(means) > 1 else "mean_wait": mean for i, mean in enumerate(means)}
    values |= {name: entry.value for name, entry in params.items() if not entry.fixed}
    spans = {name: span(robust.table, name) for name, value in values.items() if value is not None}
    ranges = {name: hull(ends, [values[name]]) for name, ends in spans.items() if ends}
    answer = best | with_ranges(params, robust.L_set, ranges | {"p": robust.p_interval})

    outdated = (*advice.OF_THE_ANSWER, "waiting_unresolved")
    answer["warnings"] |= {code: text for code, text in plain.warnings.items() if code not in outdated}
    answer["gof_pvalue"] = robust.gof_pvalue
    differing = {name: getattr(plain, name) for name in (*ANSWER, "walk", "_estimate")}
    return replace(plain, **answer, robust=robust, _plain=differing)


def _params(estimate: Estimate) -> dict[str, Parameter]:
    problem = estimate.problem
    values: dict[str, Any] = {"L": estimate.L, "p": estimate.values["p"]}
    for i, walk in enumerate(estimate.walks):
        values |= {problem.label(name, i): value for name, value in walk.law.values.items()}
    fitted: Mapping[str, Any] = estimate.walks[0].effects
    values |= {name: fitted.get(name, size) for name, size in problem.effects.items()}
    free = set(problem.names)
    free |= {name for name, (low, high) in {"L": problem.L, "p": problem.p}.items() if low < high}
    return {name: Parameter(value, None, name not in free) for name, value in values.items()}


def _per_scenario(walks: Sequence[Walk], name: str) -> PerScenario:
    values = [walk.law.mean_wait if name == "mean_wait" else walk.law.values.get(name) for walk in walks]
    entries = tuple(value if value is not None and math.isfinite(value) else None for value in values)
    if set(entries) <= {None}:
        return None
    return entries if len(entries) > 1 else entries[0]
