"""`share`: the parameters that all groups have in common, and the test of that."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import bdtrc, chdtrc

from treefpt.base.errors import Refusal
from treefpt.inference.advice import OF_THE_ANSWER, advise
from treefpt.inference.estimate import Estimate
from treefpt.inference.goodness import POOR_FIT, goodness_of_fit
from treefpt.inference.intervals import allowance, rough_intervals
from treefpt.inference.problem import RISE, Bounds, corrected_rise
from treefpt.numerics.descent import Minima
from treefpt_lab.fitting.answer import objective_of, one_model, with_ranges
from treefpt_lab.fitting.record import Parameter
from treefpt_lab.fitting.result import Fit
from treefpt_lab.robust.ranges import has_parity, hull, without_holes
from treefpt_lab.study.differences import Measured, pvalue_of_one_value
from treefpt_lab.study.group import Group, fitted_names, having
from treefpt_lab.study.joint import Joint
from treefpt_lab.study.surface import Surface, dispersion

MOST_GROUPS = 1000
MOST_NAMED = 3  # groups in one warning


@dataclass(frozen=True)
class Sharing:
    """The parameters that all groups of a study have in common: `Study.shared`.

    The groups are fitted jointly, each with its best-supported model. A joint fit cannot reduce an error
    that all groups have in common. So the ranges also hold the values that lie in the largest number of the
    groups' own ranges, and those whose number falls short of that by no more than chance.

    Attributes
    ----------
    params : dict of Parameter
        The common values, with their 95% confidence intervals.
    L_set : tuple of int or None
        The 95% confidence set of a shared depth. `robust_L_set` is the same, or None with `robust=False`.
    pvalue : float
        Of the likelihood ratio against separate fits or, if that is larger, of the test that the groups' own
        ranges agree.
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
    warnings: dict[str, str]


def fit_jointly(groups: Sequence[Group], names: Sequence[str]) -> tuple[list[Group], Sharing]:
    """The groups with their results under the joint fit, and what they share."""
    groups = _all_having(groups, names)
    fits = [group.fit for group in groups]
    surfaces = list(map(Surface, fits))
    warnings = {}
    scale = dispersion(surfaces)
    if scale > 1:
        warnings["poor_fit"] = (
            f"Even fitted separately, the groups deviate from their models {scale:.2g} times as much as "
            "noise would explain. The test and the ranges allow for that, but are only rough."
        )
    joint = Joint(surfaces, names, 2 * RISE * scale)
    losses = np.array([rows.value.min() for rows in joint.best.rows])
    losses -= [surface.free.value.min() for surface in surfaces]
    cost = 2 * max(float(losses.sum()), 0.0)
    freedom = (len(groups) - 1) * len(names)
    pvalue = float(chdtrc(freedom, cost / scale))
    if pvalue < POOR_FIT:  # the common value is then a compromise, no better known than the groups agree
        scale = cost / freedom
        joint = Joint(surfaces, names, 2 * RISE * scale)
        worst = [i for i in np.argsort(-losses)[:MOST_NAMED] if losses[i] > losses.max() / 3]
        warnings["not_shared"] = (
            f"The groups differ, most of all {'; '.join(', '.join(groups[i].labels) for i in worst)}. "
            "The shared values are a compromise, and their ranges were widened for that."
        )

    # The rises that end the depths' set and the other ranges, with the corrections of a single fit.
    rise = scale * corrected_rise(sum(one.problem.sample.arrived for one in joint.surfaces))
    common = joint.depths_within(1.5 * rise)
    wider = rise * allowance([common or one.free.depths(1.5 * rise) for one in joint.surfaces])
    joint.outline(joint.best.value + wider)
    depths = joint.depths_within(rise)
    params = {"L": Parameter(joint.best.L, (depths[0], depths[-1]), False)} if depths else {}
    for name, value in joint.values(joint.best.u).items():
        seen = [joint.values(point.u)[name] for point in joint.within(wider)]
        params[name] = Parameter(value, (min(seen), max(seen)), False)

    sharing = Sharing(params, depths or None, None, pvalue, pvalue >= POOR_FIT, scale, warnings)
    sharing = allowing_for_flaws(sharing, fits)
    joined = [
        replace(group, fit=_joined(group.fit, surfaces[i], joint.rows_of(i), rise, wider, sharing))
        for i, group in enumerate(groups)
    ]
    return joined, sharing


def allowing_for_flaws(sharing: Sharing, fits: Sequence[Fit]) -> Sharing:
    """With the values on which the groups' own ranges agree, and the test that they do."""
    if not all(one.robust for one in fits):
        return sharing
    own = {name: [one.params[name] for one in fits] for name in sharing.params}
    params = {
        name: replace(entry, interval=hull(entry.interval, _agreed([one.interval for one in own[name]])))
        for name, entry in sharing.params.items()
    }
    depths = None
    if sharing.L_set:
        sets = [one.L_set or () for one in fits]
        low, high = hull(params["L"].interval)
        allowed = [L for each in sets for L in each if low <= L <= high]
        has_holes = any(len(each) > 1 and each[1] - each[0] > 1 for each in sets)
        depths = without_holes([*sharing.L_set, *allowed], has_holes)
    agreement = min(pvalue_of_one_value(list(map(Measured.of, entries))) for entries in own.values())
    pvalue = max(sharing.pvalue, min(agreement * len(own), 1.0))
    warnings = {
        code: text for code, text in sharing.warnings.items() if code != "not_shared" or pvalue < POOR_FIT
    }
    return Sharing(params, depths, depths, pvalue, pvalue >= POOR_FIT, sharing.dispersion, warnings)


def _agreed(intervals: Sequence[Bounds | None]) -> Bounds:
    """The values in the most intervals, or in fewer by no more than the misses that 95% intervals have."""
    ends = np.array(intervals)
    counts = ((ends[:, :1] <= ends.ravel()) & (ends.ravel() <= ends[:, 1:])).sum(axis=0)
    by_chance = next(k for k in range(len(ends)) if bdtrc(k, len(ends), 0.05) <= 0.05)
    return hull(ends.ravel()[counts >= counts.max() - by_chance].tolist())


def _all_having(groups: Sequence[Group], names: Sequence[str]) -> Sequence[Group]:
    if not 2 <= len(groups) <= MOST_GROUPS:
        raise Refusal(f"share needs from 2 to {MOST_GROUPS:,} groups that can be fitted, not {len(groups):,}")
    for name in names:
        fitted = [each for each in fitted_names(groups) if any(each in group.fit.params for group in groups)]
        if name not in fitted:
            raise ValueError(
                f"share: {name!r} is not among the fitted parameters, which are {', '.join(fitted)}"
            )
        groups = having(groups, name)
    if any(name not in group.fit.params for name in names for group in groups):
        raise Refusal(f"share: no one waiting law has all of {', '.join(names)}")
    return groups


def _joined(alone: Fit, surface: Surface, rows: Minima, rise: float, wider: float, sharing: Sharing) -> Fit:
    """A group's fit at the joint minimum. Its ranges allow for the doubt about the shared values."""
    likelihood, problem = surface.solution.likelihood, surface.problem
    depths = rows.depths(rise)
    ranges = rough_intervals(problem, rows, rows.value.min() + wider)
    gof = goodness_of_fit(likelihood, rows.lowest()).pvalue
    estimate = Estimate(likelihood, rows, {}, depths, ranges, gof)
    changes = one_model(estimate)
    ranges = {"p": changes["p_interval"], **changes["waiting_intervals"]}
    if alone.robust:  # the group's other models were not fitted jointly, so they allow what they did
        own = {"p": alone.p_interval, **(alone.waiting_intervals or {})}
        ranges = {name: hull(ends, own.get(name)) for name, ends in ranges.items()}
        depths += alone.robust.L_set
        changes["gof_pvalue"] = gof = max(gof, alone.robust.gof_pvalue) if sharing.allowed else gof
    else:
        changes |= objective_of(estimate)
    depths = sharing.L_set or without_holes(depths, has_parity(problem))
    ranges |= {name: hull(entry.interval) for name, entry in sharing.params.items() if name != "L"}
    # Through each group's own coordinates the shared values differ in their last digits.
    changes |= with_ranges(changes["params"] | sharing.params, depths, ranges)
    changes |= {name: entry.value for name, entry in sharing.params.items() if name in changes}
    lasting = {code: sentence for code, sentence in alone.warnings.items() if code not in OF_THE_ANSWER}
    changes["warnings"] = advise(problem, rows, depths, gof) | lasting
    return replace(alone, **changes)
