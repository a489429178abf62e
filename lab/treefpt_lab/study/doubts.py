"""The wording of what a comparison or a joint fit assumes, and of what may mislead it."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from scipy.special import chdtrc

from treefpt.inference.advice import Warnings
from treefpt.model.parts import EFFECTS
from treefpt_lab.study.group import Group

WELCH = "Welch's t-test"
PAIRED = "paired t-test"
POOLED = "pooled t-test"
RATIO = "likelihood ratio"
MOST_NAMED = 3  # effects or groups in one warning
_SIGN = 0.001  # the p-value at which an effect is named, since a dozen are tried


def of_design(test: str, matches: int, groups: int, comparisons: int) -> Warnings:
    """`matches` is how many labels occur under both conditions, among so many fitted groups."""
    said = {}
    if not test:
        said["too_few_groups"] = "Nothing was compared: a condition has no fitted group, or under two pairs."
    elif test == RATIO:
        said["one_group"] = (
            "With one group a condition this is a likelihood ratio. It assumes that the walkers are "
            "independent, that the model holds, and that cells or animals treated alike do not differ. So "
            "it compares these two groups, not the conditions: for that, measure several of each and name "
            "them with --by."
        )
    elif test == POOLED:
        said["one_group"] = "One condition has a single group, which is assumed to scatter as the others do."
    elif test == PAIRED and groups > 2 * matches:
        said["unpaired"] = f"Groups without a fitted partner were left out: {groups - 2 * matches}."
    elif test == WELCH and matches > 1:
        said["same_labels"] = (
            f"{matches} labels occur under both conditions, and were taken for different cells or animals. "
            "If they are the same ones, use --paired (paired=True)."
        )
    if comparisons > 1:
        said["several"] = f"The p-values are not adjusted for making {comparisons} comparisons."
    return said


def of_laws(laws: Collection[str]) -> Warnings:
    """`laws` are those that the groups chose."""
    if len(laws) == 1:
        return {}
    return {
        "laws_differ": f"The groups chose different waiting laws ({', '.join(sorted(laws))}). For a "
        "parameter that a group's law lacks, it was fitted again with the law that has it. To use one law "
        "throughout, name it with --waiting."
    }


def of_explanations(effects: Mapping[str, Sequence[str]]) -> Warnings:
    """`effects` are, for each parameter that differs, those that would explain it instead."""
    said = [
        f"The difference in {name} goes away if {' or '.join(names)} is fitted."
        for name, names in effects.items()
        if names
    ]
    advice = "Unless you know that effect to be equal in both conditions, fit it (--effect) or measure it."
    return {"other_explanation": " ".join([*said, advice])} if said else {}


def of_fits(conditions: Mapping[str, Sequence[Group]]) -> Warnings:
    """What the groups' own fits say against comparing them."""
    said = {}
    fits = [group.fit for groups in conditions.values() for group in groups]
    seen = []
    for condition, groups in conditions.items():
        signs = " or ".join(f"{EFFECTS[name].sign} (--effect {name})" for name in _signs(groups))
        if signs:
            seen.append(f"in {condition}, {signs}")
    if seen:
        said["signs_of_effect"] = (
            f"The robust tables show signs of an effect that was not fitted: {'; '.join(seen)}. If it is "
            "unequal, it can pass for a difference in p or L. Fit it, and compare again."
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


def of_sharing(dispersion: float, losses: Mapping[Group, float]) -> Warnings:
    """`losses` are what the sharing costs each group, if it is rejected."""
    said = {}
    if dispersion > 1:
        said["poor_fit"] = (
            f"Even fitted one by one, the groups miss the model by {dispersion:.2g} times what noise "
            "explains. The test and the ranges allow for that, but not for an error that all groups have in "
            "common: look at the robust depths, and fit the effect that they show signs of."
        )
    if losses:
        ranked = sorted(losses, key=lambda group: -losses[group])[:MOST_NAMED]
        worst = [", ".join(group.labels) for group in ranked if losses[group] > losses[ranked[0]] / 3]
        said["not_shared"] = (
            f"The groups differ, most of all {'; '.join(worst)}. The shared values are a compromise, "
            "and their ranges were widened for that."
        )
    return said


def _signs(groups: Sequence[Group]) -> list[str]:
    """The effects that improve these groups' fits, taken together, by more than chance; the best first.

    An effect too weak to be called for in any one cell still adds up over cells.
    """
    gains: dict[str, float] = defaultdict(float)
    for group in groups:
        for name, row in group.with_effect.items():
            gains[name] += max(row["evidence"] + math.log(group.fit.n), 0.0)  # without BIC's price for it
    ranked = sorted(gains, key=lambda name: -gains[name])
    rivals = [name for name in ranked if gains[name] > 0.7 * gains[ranked[0]] - 6]
    return [name for name in rivals if chdtrc(len(groups), gains[name]) < _SIGN][:MOST_NAMED]
