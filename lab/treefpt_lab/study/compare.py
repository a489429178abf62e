"""Whether a parameter differs between conditions, and what may mislead.

The unit is the group, never the walker. The results have the form of the study's JSON.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from scipy.special import chdtrc

from treefpt.base.errors import Refusal
from treefpt.inference.advice import Warnings
from treefpt.model.parts import EFFECTS
from treefpt_lab.fitting.record import Parameter
from treefpt_lab.study.differences import LEVEL, Row, likelihood_ratio, mean_of, t_test
from treefpt_lab.study.group import Group, fitted_names, having
from treefpt_lab.study.joint import MOST_NAMED, Sharing

Means = dict[str, dict[str, Row]]

RATIO = "likelihood ratio"
_SIGN = 0.001  # the p-value at which an effect is named, since a dozen are tried


def describe(groups: Sequence[Group], column: int, conditions: list[str], sharing: Sharing | None) -> Means:
    """By parameter and then by condition, which is the label in this column: the mean over the groups."""
    means: Means = defaultdict(dict)
    for name in fitted_names(groups):
        try:
            fitted = having(groups, name)
        except Refusal:  # the law that has it does not fit them all
            fitted = [group for group in groups if name in group.fitted]
        for condition in conditions:
            estimates = [group.fit.params[name] for group in fitted if group.labels[column] == condition]
            if estimates:
                independent = estimates[:1] if sharing and name in sharing.params else estimates
                means[name][condition] = mean_of(independent) | {"groups": len(estimates)}
    return means


def compare(
    groups: Sequence[Group], column: int, names: tuple[str, str], paired: bool, sharing: Sharing | None
) -> dict[str, Any]:
    """The second of the conditions `names` minus the first. Pairs agree in all other columns."""
    a, b = (_by_other_labels(groups, column, name) for name in names)
    matches = [labels for labels in a if labels in b]
    first = [a[labels] for labels in (matches if paired else a)]
    second = [b[labels] for labels in (matches if paired else b)]
    test, warnings = _choose_test(len(a), len(b), len(matches), paired)
    params = {}
    left_out = []
    for name in fitted_names(first + second):
        if not test or (sharing and name in sharing.params):
            continue
        try:
            both = having(first + second, name)
            if test == RATIO:
                params[name] = likelihood_ratio(both, name, sharing)
            else:
                estimates = [group.fit.params[name] for group in both]
                params[name] = t_test(estimates[: len(first)], estimates[len(first) :], paired)
        except Refusal as reason:
            left_out.append(f"No row for {name}: {reason}.")
    if left_out:
        warnings["left_out"] = " ".join(left_out)
    if test and test != RATIO:
        warnings |= _other_explanations(first, second, params, paired)
    if test:
        warnings |= _doubts_from_the_fits({names[0]: first, names[1]: second})
    about = {"reference": names[0], "condition": names[1], "test": test, "groups": (len(first), len(second))}
    return about | {"params": params, "warnings": warnings}


def _by_other_labels(groups: Sequence[Group], column: int, condition: str) -> dict[tuple[str, ...], Group]:
    chosen = [group for group in groups if group.labels[column] == condition]
    return {group.labels[:column] + group.labels[column + 1 :]: group for group in chosen}


def _choose_test(a: int, b: int, matches: int, paired: bool) -> tuple[str, Warnings]:
    """The test for so many groups in each condition, with `matches` labels in both; and what it assumes."""
    if min(a, b) == 0 or (paired and matches < 2):
        why = "Nothing was compared: a condition has no fitted group, or under two pairs."
        return "", {"too_few_groups": why}
    if paired:
        why = f"Groups without a fitted partner were left out: {a + b - 2 * matches}."
        return "paired t-test", {"unpaired": why} if a + b > 2 * matches else {}
    if a == b == 1:
        return RATIO, {
            "one_group": "With one group a condition this is a likelihood ratio. It assumes that the walkers "
            "are independent, that the model holds, and that cells or animals treated alike do not differ. "
            "So it compares these two groups, not the conditions: for that, measure several of each and name "
            "them with --by."
        }
    if min(a, b) == 1:
        why = "One condition has a single group, which is assumed to scatter as the others do."
        return "pooled t-test", {"one_group": why}
    why = f"{matches} labels occur under both conditions, and were taken for different cells or animals."
    advice = "If they are the same ones, use --paired (paired=True)."
    return "Welch's t-test", {"same_labels": f"{why} {advice}"} if matches > 1 else {}


def single_effects(group: Group) -> dict[str, dict[str, Any]]:
    """For each effect that the group's robust depth tried on its own, its best row of the table."""
    rows = sorted(group.fit.robust.table if group.fit.robust else (), key=lambda row: row["evidence"])
    return {row["effect"]: row for row in rows if row["effect"] and " + " not in row["model"]}


def _estimate(row: Mapping[str, Any], name: str) -> Parameter:
    """L or p in a row of a robust table."""
    if name in row["params"]:
        return Parameter(row["params"][name]["value"], row["params"][name]["interval"], False)
    return Parameter(row["L"], (row["L_set"][0], row["L_set"][-1]), False)


def _other_explanations(a: list[Group], b: list[Group], plain: dict[str, Row], paired: bool) -> Warnings:
    """Names the effects with which under half of a significant difference is left; the likeliest first."""
    tables = [single_effects(group) for group in a + b]
    effects = [effect for effect in tables[0] if all(effect in table for table in tables)]
    effects.sort(key=lambda effect: -sum(table[effect]["evidence"] for table in tables))
    said = []
    for name in [name for name in ("L", "p") if name in plain and plain[name]["pvalue"] < LEVEL]:
        culprits = []
        for effect in effects:
            estimates = [_estimate(table[effect], name) for table in tables]
            again = t_test(estimates[: len(a)], estimates[len(a) :], paired)
            if again["pvalue"] >= LEVEL and again["difference"] / plain[name]["difference"] < 0.5:
                culprits.append(effect)
        if culprits:
            named = " or ".join(culprits[:MOST_NAMED])
            said.append(f"The difference in {name} goes away if {named} is fitted.")
    advice = "Unless you know that effect to be equal in both conditions, fit it (--effect) or measure it."
    return {"other_explanation": " ".join([*said, advice])} if said else {}


def _doubts_from_the_fits(conditions: Mapping[str, Sequence[Group]]) -> Warnings:
    """What the groups' own fits say against comparing them."""
    said = {}
    fits = [group.fit for groups in conditions.values() for group in groups]
    laws = sorted({str(result.waiting) for result in fits})
    if len(laws) > 1:
        said["laws_differ"] = (
            f"The groups chose different waiting laws ({', '.join(laws)}). For a parameter that a group's "
            "law lacks, it was fitted again with the law that has it. To use one law throughout, name it "
            "with --waiting."
        )
    signs = {condition: _signs(groups) for condition, groups in conditions.items()}
    seen = "; ".join(f"in {condition}, {text}" for condition, text in signs.items() if text)
    if seen:
        said["signs_of_effect"] = (
            f"The robust tables show signs of an effect that was not fitted: {seen}. If it is unequal, it "
            "can pass for a difference in p or L. Fit it, and compare again."
        )
    poor = sum("poor_fit" in result.warnings for result in fits)
    if poor > len(fits) / 6:
        said["poor_fit"] = (
            f"The model is rejected in {poor} of {len(fits)} groups. A difference then says that the "
            "conditions differ, but perhaps not in the parameter that shows it."
        )
    if any("one_start" in result.warnings for result in fits):
        said["one_start"] = "From one start, a change in the waits and one in L or p can look alike."
    return said


def _signs(groups: Sequence[Group]) -> str:
    """In words, the effects that improve these groups' fits by more than chance; the best first.

    An effect too weak to be called for in any one cell still adds up over cells.
    """
    gains: dict[str, float] = defaultdict(float)
    for group in groups:
        for name, row in single_effects(group).items():
            gains[name] += max(row["evidence"] + math.log(group.fit.n), 0.0)  # without BIC's price for it
    ranked = sorted(gains, key=lambda name: -gains[name])
    rivals = [name for name in ranked if gains[name] > 0.7 * gains[ranked[0]] - 6]
    named = [name for name in rivals if chdtrc(len(groups), gains[name]) < _SIGN][:MOST_NAMED]
    return " or ".join(f"{EFFECTS[name].sign} (--effect {name})" for name in named)
