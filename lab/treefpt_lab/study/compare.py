"""Whether a parameter differs between conditions. The unit is the group, never the walker."""

from collections.abc import Mapping
from dataclasses import dataclass

from treefpt.base.errors import Refusal
from treefpt.inference.advice import Warnings
from treefpt_lab.study import doubts
from treefpt_lab.study.group import Group, fitted_names, having
from treefpt_lab.study.ratio import likelihood_ratio
from treefpt_lab.study.share import Sharing
from treefpt_lab.study.student import LEVEL, Difference, Mean, mean_of, t_test

# Each condition's groups, by their other labels. The first condition is the reference.
Conditions = Mapping[str, Mapping[tuple[str, ...], Group]]


@dataclass(frozen=True)
class Comparison:
    """`condition` minus `reference`, for each parameter. `groups` counts the reference's first."""

    reference: str
    condition: str
    test: str
    groups: tuple[int, int]
    params: dict[str, Difference]
    warnings: Warnings


def describe(conditions: Conditions, sharing: Sharing | None) -> dict[str, dict[str, Mean]]:
    """Each parameter's mean in each condition, over the estimates that a comparison uses."""
    condition_of = {group.labels: name for name, groups in conditions.items() for group in groups.values()}
    everyone = [group for groups in conditions.values() for group in groups.values()]
    means: dict[str, dict[str, Mean]] = {}
    for name in fitted_names(everyone):
        try:
            groups = having(everyone, name)
        except Refusal:  # the law that has it does not fit them all
            groups = [group for group in everyone if name in group.fitted]
        means[name] = {}
        for condition in dict.fromkeys(condition_of[group.labels] for group in groups):
            estimates = [one.fit.params[name] for one in groups if condition_of[one.labels] == condition]
            if sharing and name in sharing.params:  # one estimate, however many groups have it
                means[name][condition] = mean_of(estimates[:1])._replace(groups=len(estimates))
            else:
                means[name][condition] = mean_of(estimates)
    return means


def compare(conditions: Conditions, paired: bool, sharing: Sharing | None) -> list[Comparison]:
    """Each condition against the first."""
    reference, *others = conditions
    found = []
    for condition in others:
        a, b = conditions[reference], conditions[condition]
        both = [labels for labels in a if labels in b]
        first = [a[labels] for labels in (both if paired else a)]
        second = [b[labels] for labels in (both if paired else b)]
        test = _test(len(first), len(second), paired)
        params: dict[str, Difference] = {}
        warnings = doubts.of_design(test, len(both), len(a) + len(b), len(others))
        if test:
            params, said = _differences(first, second, test, sharing)
            warnings = said | warnings | doubts.of_fits({reference: first, condition: second})
        found.append(Comparison(reference, condition, test, (len(first), len(second)), params, warnings))
    return found


def _test(a: int, b: int, paired: bool) -> str:
    """The test for so many groups in the two conditions, or nothing if they are too few."""
    if min(a, b) > 1:
        return doubts.PAIRED if paired else doubts.WELCH
    if paired or min(a, b) == 0:
        return ""
    return doubts.RATIO if a == b else doubts.POOLED


def _differences(
    a: list[Group], b: list[Group], test: str, sharing: Sharing | None
) -> tuple[dict[str, Difference], Warnings]:
    paired = test == doubts.PAIRED
    found = {}
    left_out = []
    for name in fitted_names(a + b):
        if sharing and name in sharing.params:
            continue
        try:
            groups = having(a + b, name)
            if test == doubts.RATIO:
                found[name] = likelihood_ratio(groups, name, sharing)
            else:
                estimates = [group.fit.params[name] for group in groups]
                found[name] = t_test(estimates[: len(a)], estimates[len(a) :], paired)
        except Refusal as reason:
            left_out.append(f"No row for {name}: {reason}.")
    warnings = doubts.of_laws({str(group.fit.waiting) for group in a + b})
    if left_out:
        warnings["left_out"] = " ".join(left_out)
    if test != doubts.RATIO:
        differ: list[str] = [name for name in ("L", "p") if name in found and found[name].pvalue < LEVEL]
        explained = {name: _explanations(a, b, name, found[name], paired) for name in differ}
        warnings |= doubts.of_explanations(explained)
    return found, warnings


def _explanations(a: list[Group], b: list[Group], name: str, plain: Difference, paired: bool) -> list[str]:
    """The effects with which the robust tables leave under half of a difference; the likeliest first."""
    evidence = {}
    for effect in a[0].with_effect:
        if all(effect in group.with_effect for group in a + b):
            estimates = [group.estimate_with(effect, name) for group in a + b]
            again = t_test(estimates[: len(a)], estimates[len(a) :], paired)
            if again.pvalue >= LEVEL and again.difference / plain.difference < 0.5:
                evidence[effect] = sum(group.with_effect[effect]["evidence"] for group in a + b)
    return sorted(evidence, key=lambda effect: -evidence[effect])[: doubts.MOST_NAMED]
