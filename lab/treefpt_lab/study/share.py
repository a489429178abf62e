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
from treefpt_lab.result import Parameter, make_fit
from treefpt_lab.study import doubts
from treefpt_lab.study.group import RISE, Group, allowance, dispersion, fitted_names, having
from treefpt_lab.study.joint import Joint

MOST_GROUPS = 1000


@dataclass(frozen=True, kw_only=True)
class Sharing:
    """The parameters that all groups of a study have in common: `Study.shared`.

    Attributes
    ----------
    params : dict of Parameter
        The common values, with their 95% confidence intervals.
    L_set : tuple of int or None
        The 95% confidence set of a shared depth.
    robust_L_set : tuple of int or None
        The depths that lie in the most groups' robust sets, or in fewer by no more than chance.
    pvalue : float
        Of the likelihood ratio against separate fits. For L alone the test is cautious.
    allowed : bool
        Whether that is at least 0.01.
    dispersion : float
        The factor by which likelihood ratios were discounted: the groups' misfit if the model is rejected,
        or their disagreement if the sharing is.
    warnings : dict of str to str
    """

    params: dict[str, Parameter]
    L_set: tuple[int, ...] | None
    robust_L_set: tuple[int, ...] | None
    pvalue: float
    allowed: bool
    dispersion: float
    warnings: Warnings


def fit_jointly(groups: Sequence[Group], names: Sequence[str]) -> tuple[list[Group], Sharing]:
    """The groups with their results under the joint fit, and what they share."""
    groups = _all_having(groups, names)
    joint = Joint([group.surface for group in groups], names)
    scale = misfit = dispersion(groups)
    joint.search(2 * RISE * scale)
    losses = {
        group: float(rows.value.min() - group.surface.free.value.min())
        for group, rows in zip(groups, joint.best.rows, strict=True)
    }
    cost = 2 * max(sum(losses.values()), 0.0)
    freedom = (len(groups) - 1) * len(names)
    pvalue = float(chdtrc(freedom, cost / scale))
    allowed = pvalue >= POOR_FIT
    if not allowed:  # the common value is then a compromise, no better known than the groups agree
        scale = cost / freedom
        joint.search(2 * RISE * scale)

    # The rises that end the depths' set and the other ranges, with the corrections of a single fit.
    rise = scale * RISE * (1 + 15 / max(sum(one.problem.sample.arrived for one in joint.surfaces), 15))
    common = joint.depths_within(1.5 * rise)
    rivals = [common or one.free.depths(1.5 * rise) for one in joint.surfaces]
    wider = rise * allowance(rivals)
    joint.outline(joint.best.value + wider)
    depths = joint.depths_within(rise)
    params = {"L": Parameter(joint.best.L, (depths[0], depths[-1]), False)} if depths else {}
    for name, value in joint.values(joint.best.u).items():
        seen = [joint.values(node.u)[name] for node in joint.within(wider)]
        params[name] = Parameter(value, (min(seen), max(seen)), False)

    robust = [group.alone.robust.L_set for group in groups if group.alone.robust and depths]
    joined = [_joined(group, joint.rows_of(i), rise, wider, params) for i, group in enumerate(groups)]
    return joined, Sharing(
        params=params,
        L_set=depths or None,
        robust_L_set=_common_depths(robust) if robust else None,
        pvalue=pvalue,
        allowed=allowed,
        dispersion=scale,
        warnings=doubts.of_sharing(misfit, {} if allowed else losses),
    )


def _all_having(groups: Sequence[Group], names: Sequence[str]) -> Sequence[Group]:
    if not 2 <= len(groups) <= MOST_GROUPS:
        raise Refusal(f"share needs from 2 to {MOST_GROUPS:,} groups that can be fitted, not {len(groups):,}")
    for name in names:
        if name not in fitted_names(groups):
            fitted = ", ".join(fitted_names(groups))
            raise ValueError(f"share: {name!r} is not among the fitted parameters, which are {fitted}")
        groups = having(groups, name)
    if any(name not in group.fitted for name in names for group in groups):
        raise Refusal(f"share: no one waiting law has all of {', '.join(names)}")
    return groups


def _joined(group: Group, rows: Minima, rise: float, wider: float, shared: dict[str, Parameter]) -> Group:
    """The group at the joint minimum. Its ranges allow for the doubt about the shared values."""
    alone = group.alone
    problem = group.surface.problem
    likelihood, own = group.surface.solution
    depths = rows.depths(rise)
    gof = goodness_of_fit(likelihood, rows.lowest()).pvalue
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
    return replace(group, fit=replace(result, params=result.params | shared, **exact))


def _common_depths(sets: Sequence[Sequence[int]]) -> tuple[int, ...]:
    """Those in the most sets, or in fewer by no more than the misses that 95% sets have by chance."""
    counts = np.bincount([L for depths in sets for L in depths])
    by_chance = next(k for k in range(len(sets)) if bdtrc(k, len(sets), 0.05) <= 0.05)
    return tuple(np.flatnonzero(counts >= max(counts.max() - by_chance, 1)).tolist())
