"""`share`: a joint fit, the test of whether the data allow it, and each group's result under it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import bdtrc, chdtrc

from treefpt.base.errors import Refusal
from treefpt.inference.advice import Warnings, advise
from treefpt.inference.estimate import Estimate
from treefpt.inference.goodness import POOR_FIT, goodness_of_fit
from treefpt.inference.intervals import rough_intervals
from treefpt.numerics.descent import Minima
from treefpt_lab.result import Fit, Parameter, make_fit
from treefpt_lab.study import doubts
from treefpt_lab.study.group import RISE, Group, allowance, dispersion, having
from treefpt_lab.study.joint import Joint

MOST_GROUPS = 1000


@dataclass(frozen=True, kw_only=True)
class Sharing:
    """docs/studies.md describes each attribute."""

    params: dict[str, Parameter]
    L_set: tuple[int, ...] | None
    robust_L_set: tuple[int, ...] | None
    pvalue: float
    allowed: bool
    dispersion: float
    warnings: Warnings


def fit_jointly(groups: Sequence[Group], names: Sequence[str]) -> tuple[list[Group], Sharing]:
    groups = _all_having(groups, names)
    joint = Joint([group.surface for group in groups], names)
    scale = misfit = dispersion(groups)
    joint.search(2 * RISE * scale)
    losses = {
        group: float(rows.value.min() - group.surface.free.value.min())
        for group, rows in zip(groups, joint.best.rows, strict=True)
    }
    cost, freedom = 2 * max(sum(losses.values()), 0.0), (len(groups) - 1) * len(names)
    pvalue = float(chdtrc(freedom, cost / scale))
    if pvalue < POOR_FIT:  # the common value is then a compromise, no better known than the groups agree
        scale = cost / freedom
        joint.search(2 * RISE * scale)

    # The rises that end the depths' set and the other ranges, with the corrections of a single fit.
    rise = scale * RISE * (1 + 15 / max(sum(one.problem.sample.arrived for one in joint.surfaces), 15))
    common = joint.depths_within(1.5 * rise)
    rivals = [common or one.free.depths(1.5 * rise) for one in joint.surfaces]
    wider = rise * max(allowance(len(depths)) for depths in rivals)
    joint.outline(joint.best.value + wider)
    depths = joint.depths_within(rise)
    params = {"L": Parameter(joint.best.L, (depths[0], depths[-1]), False)} if depths else {}
    for name, value in joint.values(joint.best.u).items():
        seen = [joint.values(node.u)[name] for node in joint.within(wider)]
        params[name] = Parameter(value, (min(seen), max(seen)), False)

    fits = [_fit_of(group, joint.rows_of(i), rise, wider, params) for i, group in enumerate(groups)]
    robust = [result.robust.L_set for result in fits if result.robust and depths]
    return [replace(group, fit=result) for group, result in zip(groups, fits, strict=True)], Sharing(
        params=params,
        L_set=depths or None,
        robust_L_set=_common_depths(robust) if robust else None,
        pvalue=pvalue,
        allowed=pvalue >= POOR_FIT,
        dispersion=scale,
        warnings=doubts.of_sharing(misfit, losses if pvalue < POOR_FIT else {}),
    )


def _all_having(groups: Sequence[Group], names: Sequence[str]) -> Sequence[Group]:
    if not 2 <= len(groups) <= MOST_GROUPS:
        raise Refusal(f"share needs from 2 to {MOST_GROUPS:,} groups that can be fitted, not {len(groups):,}")
    for name in names:
        if name not in (fitted := dict.fromkeys(each for group in groups for each in group.fitted)):
            raise ValueError(
                f"share: {name!r} is not among the fitted parameters, which are {', '.join(fitted)}"
            )
        groups = having(groups, name)
    if any(name not in group.fitted for name in names for group in groups):
        raise Refusal(f"share: no one waiting law has all of {', '.join(names)}")
    return groups


def _fit_of(group: Group, rows: Minima, rise: float, wider: float, shared: dict[str, Parameter]) -> Fit:
    """The group's result at the joint minimum. Its ranges allow for the doubt about the shared values."""
    alone, (likelihood, own), problem = group.alone, group.surface.solution, group.surface.problem
    depths, gof = rows.depths(rise), goodness_of_fit(likelihood, rows.lowest()).pvalue
    outdated = advise(problem, own, alone.L_set or (), alone.gof_pvalue)
    warnings = advise(problem, rows, depths, gof) | {
        code: sentence for code, sentence in alone.warnings.items() if code not in outdated
    }
    intervals = rough_intervals(problem, rows, rows.value.min() + wider)
    intervals |= {name: entry.interval for name, entry in shared.items() if entry.interval and name != "L"}
    kept = {name: getattr(alone, name) for name in ("n", "n_censored", "n_readings", "n_left_out", "source")}
    estimate = Estimate(likelihood, rows, warnings, depths, intervals, gof)
    result = make_fit(alone.method, estimate, warnings=warnings, _robust=alone.robust, **kept)
    # Through each group's own coordinates the shared values differ in their last digits.
    exact = {name: entry.value for name, entry in shared.items() if hasattr(result, name)}
    return replace(result, params=result.params | shared, **exact)


def _common_depths(sets: Sequence[Sequence[int]]) -> tuple[int, ...]:
    """Those in the most sets, or in fewer by no more than the misses that 95% sets have by chance."""
    counts = np.bincount([L for depths in sets for L in depths])
    by_chance = next(k for k in range(len(sets)) if bdtrc(k, len(sets), 0.05) <= 0.05)
    return tuple(np.flatnonzero(counts >= max(counts.max() - by_chance, 1)).tolist())
