"""Whether a parameter differs between conditions, allowing for flaws that may differ too.

A flaw that barely changes the fit can move L and p a long way. So each test is made under each departure from
the plain model in turn, and the answer is their envelope: the union of the intervals, and the largest P. The
results have the form of the study's JSON.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from statistics import mode
from typing import Any

import numpy as np

from treefpt.base.errors import Refusal
from treefpt.inference.advice import Warnings
from treefpt.model.parts import EFFECTS, PARAMS
from treefpt_lab.fitting.report import is_rejected, law_name, ruling_out
from treefpt_lab.robust.alternatives import OBSTACLES
from treefpt_lab.robust.ranges import Row, hull
from treefpt_lab.study.differences import LEVEL, Measured, Test, average, difference, holm, interval_of_mean
from treefpt_lab.study.group import PLAIN, Group, Labels, departures_allowed, fitted_names, having
from treefpt_lab.study.obstacles import MOST_REJECTED, favoured_place
from treefpt_lab.study.units import Units, groups_in

Means = dict[str, dict[str, Row]]

_AS_LOGARITHMS = ("L", "mean_wait", "scale", "q")  # whose errors are rather factors than differences


def describe(conditions: Mapping[str, Units], shared: Collection[str]) -> Means:
    """By parameter and then by condition: the mean over the units."""
    means: Means = defaultdict(dict)
    for name in fitted_names(groups_in(*conditions.values())):
        try:
            fitted = _all_having(list(conditions.values()), name)
        except Refusal:  # the law that has it does not fit them all
            fitted = [_those_having(units, name) for units in conditions.values()]
        for condition, units in zip(conditions, fitted, strict=True):
            if units:
                means[name][condition] = _mean(units, name, name in shared) | {"groups": len(units)}
    return means


def _mean(units: Units, name: str, is_shared: bool) -> Row:
    """A single group and a shared value keep their own intervals."""
    groups = groups_in(units)
    mean = _best_mean(units, name)
    if len(groups) == 1 or is_shared:
        own = groups[0].estimate(name)
        low, high = own.interval or (np.nan, np.nan)
        return {"mean": own.value, "low": low, "high": high}
    if len(units) == 1:
        units = {group.labels: [group] for group in groups}
    each = [interval_of_mean(_under(units, departure, name)) for departure in departures_allowed(groups)]
    low, high = hull([mean], *each)
    least, most = _domain(name)
    return {"mean": mean, "low": max(low, least), "high": min(high, most)}


def _domain(name: str) -> tuple[float, float]:
    return (PARAMS[name].domain.low, PARAMS[name].domain.high) if name in PARAMS else (0, np.inf)


def compare(conditions: Mapping[str, Units], paired: bool, shared: Collection[str]) -> list[Row]:
    """Each later condition minus the first. Several are adjusted by Holm's method."""
    reference, *others = conditions
    level = LEVEL / len(others)
    found: list[Row] = [
        {"reference": reference, "condition": other}
        | _compare_two(conditions[reference], conditions[other], paired, shared, level)
        for other in others
    ]
    for name in {name for one in found for name in one["params"]}:
        rows = [one["params"][name] for one in found if name in one["params"]]
        for key in "pvalue", "plain_pvalue":
            for row, adjusted in zip(rows, holm([row[key] for row in rows]), strict=True):
                row[key] = adjusted
    return found


def _compare_two(a: Units, b: Units, paired: bool, shared: Collection[str], level: float) -> Row:
    matches = [labels for labels in a if labels in b]
    test, warnings = _choose_test(len(a), len(b), len(matches), paired)
    if paired:
        a, b = ({labels: units[labels] for labels in matches} for units in (a, b))
    params = {}
    left_out = []
    for name in fitted_names(groups_in(a, b)):
        try:
            if test and name not in shared:
                params[name] = _envelope(*_all_having([a, b], name), name=name, paired=paired, level=level)
        except Refusal as reason:
            left_out.append(f"{name} was not compared: {reason}.")
    if left_out:
        warnings["left_out"] = " ".join(left_out)
    if test:
        warnings |= _doubts_from_the_fits(groups_in(a, b))
    return {"test": test, "groups": (len(a), len(b)), "params": params, "warnings": warnings}


def _envelope(a: Units, b: Units, *, name: str, paired: bool, level: float) -> Row:
    """The difference of the best-supported values, with the widest that any departure makes of it."""
    groups = groups_in(a, b)
    log = name in _AS_LOGARITHMS
    tests: dict[str, Test] = {}
    for departure in dict.fromkeys([PLAIN, *departures_allowed(groups)]):
        first, second = (_under(units, departure, name, log) for units in (a, b))
        test = difference(first, second, paired, level)
        if log:  # from the log of a ratio to a difference
            low, high = np.exp(average(first).value) * np.expm1([test.low, test.high])
            test = test._replace(low=low, high=high)
        tests[departure] = test
    limit = max(tests, key=lambda departure: tests[departure].pvalue)
    gap = _best_mean(b, name) - _best_mean(a, name)
    low, high = hull([gap], *((test.low, test.high) for test in tests.values()))
    widest = np.ptp(_domain(name))
    row: Row = {
        "difference": gap,
        "low": max(low, -widest),
        "high": min(high, widest),
        "pvalue": tests[limit].pvalue,
    }
    return row | {"plain_pvalue": tests[PLAIN].pvalue, "limited_by": limit, "flag": _flag(limit, groups)}


def _flag(departure: str, groups: Sequence[Group]) -> str | None:
    """What rules the departure out."""
    if departure in EFFECTS or departure == "target":
        return ruling_out(departure)
    law = mode(law_name(group.fit.waiting) for group in groups)
    return None if departure in (PLAIN, law) else f"--waiting {law}"


def _under(units: Units, departure: str, name: str, log: bool = False) -> list[Measured]:
    """Each unit's estimate with this departure. An obstacle lies where the groups favour it together."""
    wanted = favoured_place(groups_in(units), departure) if departure in OBSTACLES else departure
    return [
        average([Measured.of(group.under(wanted, name).estimates[name], log) for group in unit])
        for unit in units.values()
    ]


def _best_mean(units: Units, name: str) -> float:
    means = [np.mean([group.estimate(name).value for group in unit]) for unit in units.values()]
    return float(np.mean(means))


def _all_having(conditions: Sequence[Units], name: str) -> Sequence[Units]:
    """With a model that has this parameter in every group. Groups that have none are fitted again."""
    groups = groups_in(*conditions)
    if all(any(name in model.estimates for model in group.models) for group in groups):
        return conditions
    refitted: dict[Labels, Any] = {group.labels: group for group in having(groups, name)}
    return [
        {key: [refitted[group.labels] for group in unit] for key, unit in units.items()}
        for units in conditions
    ]


def _those_having(units: Units, name: str) -> Units:
    kept = {key: [group for group in unit if name in group.fitted] for key, unit in units.items()}
    return {key: unit for key, unit in kept.items() if unit}


def _choose_test(a: int, b: int, matches: int, paired: bool) -> tuple[str, Warnings]:
    """The test for so many units in each condition, with `matches` labels in both; and what it assumes."""
    if min(a, b) == 0 or (paired and matches < 2):
        why = "Nothing was compared, because a condition has no fitted group or there are too few pairs."
        return "", {"too_few_groups": why}
    if paired:
        why = f"Groups without a fitted partner were left out: {a + b - 2 * matches}."
        return "paired t-test", {"unpaired": why} if a + b > 2 * matches else {}
    if a == b == 1:
        return "z-test", {
            "one_group": "Each condition has only one group, so the test cannot allow for the scatter "
            "between cells or animals. It compares these two groups, and not the conditions. Measure "
            "several cells or animals in each condition, and give their column with --by."
        }
    if min(a, b) == 1:
        why = "One condition has a single group, which is assumed to scatter as the others do."
        return "pooled t-test", {"one_group": why}
    why = f"{matches} labels occur under both conditions, and were taken for different cells or animals."
    advice = "If they are the same ones, use --paired (paired=True)."
    return "Welch's t-test", {"same_labels": f"{why} {advice}"} if matches > 1 else {}


def _doubts_from_the_fits(groups: Sequence[Group]) -> Warnings:
    """What the groups' own fits say against comparing them."""
    said = {}
    fits = [group.fit for group in groups]
    laws = sorted({law_name(result.waiting) for result in fits if not result.robust})
    if len(laws) > 1:
        said["laws_differ"] = (
            f"The groups chose different waiting laws ({', '.join(laws)}). For a parameter that a group's "
            "law lacks, the group was fitted again with a law that has it. To use one law for all, give it "
            "with --waiting."
        )
    poor = sum(map(is_rejected, fits))
    if poor > MOST_REJECTED * len(fits):
        said["poor_fit"] = (
            f"No model fits {poor} of the {len(fits)} groups. A significant difference still means that the "
            "conditions differ, but perhaps in another parameter than the one that shows it."
        )
    if any("one_start" in result.warnings for result in fits):
        said["one_start"] = "With walkers from one level, a change of the waits can look like one of L or p."
    return said
