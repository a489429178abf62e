"""A study as printed sections. They are made from its JSON, so that a stored study gives the same."""

from collections.abc import Sequence

import pandas as pd

from treefpt.inference.advice import list_depths
from treefpt.model.parts import PARAMS
from treefpt_lab.fitting.report import explanation, how_to_rule_out, law_name
from treefpt_lab.output.sections import Section, measured, number, span, time_unit, warned
from treefpt_lab.output.stored import Stored
from treefpt_lab.robust.obstacle import Obstacle


def sections(study: Stored) -> list[Section]:
    """The groups, what they share, and the conditions with their differences."""
    groups = study["groups"]
    fitted = [group for group in groups if not group["error"]]
    failed = [(_name(group), f"not fitted: {group['error']}") for group in groups if group["error"]]
    unit = time_unit(source for group in fitted for source in group["source"])
    allowing = "allowing for an imperfect experiment" if fitted[0]["robust"] else "if the model is exact"
    found = warned([_groups(fitted, len(groups), allowing), Section(lines=failed)], _warnings(fitted))
    if study["shared"]:
        found.append(_shared(study["shared"], unit))
    if study["conditions"]:
        found.append(_conditions(study["conditions"], unit, allowing))
    if any((study["obstacles"] or {}).values()):
        lines = [
            (condition, str(Obstacle(**one)) if one else "No trap or barrier was found.")
            for condition, one in study["obstacles"].items()
        ]
        found.append(Section("Traps and barriers, from all groups of each condition together:", lines))
    return found + [
        _comparison(one, unit, allowing, len(study["comparisons"])) for one in study["comparisons"]
    ]


def _groups(fitted: list[Stored], total: int, allowing: str) -> Section:
    title = (
        f"Fits to {len(fitted):,} of {total:,} groups, with 95% confidence sets and intervals, {allowing}."
    )
    labels = pd.DataFrame([group["labels"] for group in fitted])
    return Section(title, table=pd.concat([labels, pd.DataFrame(map(_cells, fitted)).fillna("")], axis=1))


def _cells(result: Stored) -> dict[str, str]:
    cells = {"walkers": f"{result['n']:,}", "depth L": str(result["L"])}
    if result["L_set"]:
        cells["depth L"] += f" ({list_depths(result['L_set'])})"
    cells["bias p"] = _with_interval(result["p"], result["p_interval"])
    if isinstance(result["mean_wait"], float) and result["waiting"] != "none":
        interval = (result["waiting_intervals"] or {}).get("mean_wait")
        cells["mean wait"] = _with_interval(result["mean_wait"], interval)
    effects = result["robust"]["effects"] if result["robust"] else []
    cells["best model"] = " + ".join([law_name(result["waiting"]), *effects])
    if result["gof_pvalue"] is not None:
        cells["fit test P"] = f"{result['gof_pvalue']:.2g}"
        if "poor_fit" in result["warnings"]:
            cells["fit test P"] += " REJECTED"
    return cells


def _warnings(fitted: list[Stored]) -> dict[str, str]:
    """Each kind once, in the words of the first group that has it."""
    said = {}
    for code in dict.fromkeys(code for group in fitted for code in group["warnings"]):
        first, *others = (group for group in fitted if code in group["warnings"])
        likewise = f" (and {len(others)} more)" if others else ""
        said[code] = f"{_name(first)}{likewise}: {first['warnings'][code]}"
    said.pop("depth_unresolved", None)  # which a group's row already shows
    return said


def _shared(shared: Stored, unit: str | None) -> Section:
    lines = []
    for name, entry in shared["params"].items():
        text = measured(entry["value"], entry["interval"])
        if name == "L":
            meaning = "from a rejected model" if shared["warnings"] else "95% confidence set"
            text = f"{entry['value']} ({meaning}: {list_depths(shared['L_set'])})"
        lines.append((_label(name, unit), text))
    verdict = "The data allow that" if shared["allowed"] else "THE DATA REJECT THAT"
    title = f"Shared by all groups: {', '.join(shared['params'])}. {verdict} (P = {shared['pvalue']:.2g})."
    if "poor_fit" in shared["warnings"]:
        title += " THE MODEL DOES NOT FIT: do not rely on the values below."
    return Section(title, lines, warnings=shared["warnings"])


def _conditions(conditions: Stored, unit: str | None, allowing: str) -> Section:
    rows = [
        (_label(name, unit), condition, row["groups"], _with_interval(row["mean"], (row["low"], row["high"])))
        for name, means in conditions.items()
        for condition, row in means.items()
    ]
    table = pd.DataFrame(rows, columns=["parameter", "condition", "groups", "mean (95% CI)"])
    return Section(f"Means of each condition, {allowing}", table=table)


def _comparison(one: Stored, unit: str | None, allowing: str, comparisons: int) -> Section:
    title = "{condition} minus {reference}, {allowing}.".format(**one, allowing=allowing)
    if one["test"]:
        title += " Test: {test}, with n = {groups[1]} and {groups[0]}".format(**one)
        title += f", counting each {one['unit']} once." if one["unit"] else "."
    if comparisons > 1:
        title += f" P is adjusted for {comparisons} comparisons by Holm's method."
    table = pd.DataFrame(columns=["parameter", "difference (95% CI)", "P", "P of the plain model"])
    points = []
    for name, row in one["params"].items():
        label = _label(name, unit)
        difference = _with_interval(row["difference"], (row["low"], row["high"]), "+")
        table.loc[name] = label, difference, f"{row['pvalue']:.2g}", f"{row['plain_pvalue']:.2g}"
        if row["flag"]:
            said = f"{label}: the difference is least significant with {explanation(row['limited_by'])}."
            points.append((said, how_to_rule_out(row["flag"])))
    if any(row["pvalue"] != row["plain_pvalue"] for row in one["params"].values()):
        title += " Quote P, which is the largest among the models that the data allow."
    else:
        table = table.iloc[:, :3]
    return Section(f"Differences: {title}", table=table, warnings=one["warnings"], points=points)


def _name(group: Stored) -> str:
    return ", ".join(group["labels"].values())


def _label(name: str, unit: str | None) -> str:
    """A parameter's plain name. A time or a rate has the unit of the table's header."""
    if name not in PARAMS:
        return {"L": "Depth L", "p": "Bias p"}.get(name, name)
    units = {1: f" ({unit})", -1: f" (1/{unit})"} if unit else {}
    return PARAMS[name].label + units.get(PARAMS[name].time_power, "")


def _with_interval(value: float, interval: Sequence[float] | None, sign: str = "") -> str:
    if not interval or None in interval or not span(interval):
        return number(value, sign=sign)
    return f"{number(value, interval, sign)} ({span(interval, sign)})"
