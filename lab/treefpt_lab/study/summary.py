"""A study as printed sections. They are made from its JSON, so that a stored study gives the same."""

from collections.abc import Sequence

import pandas as pd

from treefpt.inference.advice import list_depths
from treefpt.model.parts import PARAMS
from treefpt_lab.fitting.report import law_name
from treefpt_lab.output.sections import Section, measured, number, span, time_unit, warned
from treefpt_lab.output.stored import Stored


def sections(study: Stored) -> list[Section]:
    """The groups, what they share, and the conditions with their differences."""
    groups = study["groups"]
    fitted = [group for group in groups if not group["error"]]
    failed = [(_name(group), f"not fitted: {group['error']}") for group in groups if group["error"]]
    unit = time_unit(source for group in fitted for source in group["source"])
    found = warned([_groups(fitted, len(groups)), Section(lines=failed)], _warnings(fitted))
    if study["shared"]:
        found.append(_shared(study["shared"], unit))
    if study.get("conditions"):  # earlier releases stored none
        found.append(_conditions(study["conditions"], unit))
    return found + [_comparison(one, unit) for one in study["comparisons"]]


def _groups(fitted: list[Stored], total: int) -> Section:
    title = f"Fits to {len(fitted):,} of {total:,} groups, with 95% confidence sets and intervals."
    if fitted[0]["robust"]:
        title += " Quote the robust depth: L and p hold only if the model is exact."
    labels = pd.DataFrame([group["labels"] for group in fitted])
    return Section(title, table=pd.concat([labels, pd.DataFrame(map(_cells, fitted))], axis=1))


def _cells(result: Stored) -> dict[str, str]:
    cells = {"walkers": f"{result['n']:,}"}
    if result["robust"]:
        cells["robust depth"] = list_depths(result["robust"]["L_set"])
    cells["depth L"] = str(result["L"])
    cells["bias p"] = _with_interval(result["p"], result["p_interval"])
    cells["waiting"] = law_name(result["waiting"])
    if result["L_set"]:
        cells["depth L"] += f" ({list_depths(result['L_set'])})"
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
        likewise = f" (and likewise {len(others)} more)" if others else ""
        said[code] = f"{_name(first)}{likewise}: {first['warnings'][code]}"
    said.pop("depth_unresolved", None)  # which a group's row already shows
    return said


def _shared(shared: Stored, unit: str | None) -> Section:
    lines = []
    if shared["robust_L_set"]:
        lines.append(("Robust depth", list_depths(shared["robust_L_set"])))
    for name, entry in shared["params"].items():
        text = measured(entry["value"], entry["interval"])
        if name == "L":
            text = f"{entry['value']} (95% confidence set {list_depths(shared['L_set'])})"
        lines.append((_label(name, unit), text))
    verdict = "The data allow that" if shared["allowed"] else "THE DATA REJECT THAT"
    title = f"Shared by all groups: {', '.join(shared['params'])}. {verdict} (P = {shared['pvalue']:.2g})."
    if "poor_fit" in shared["warnings"]:
        title += " THE MODEL DOES NOT FIT: do not rely on the values below."
    return Section(title, lines, warnings=shared["warnings"])


def _conditions(conditions: Stored, unit: str | None) -> Section:
    rows = [
        (_label(name, unit), condition, row["groups"], _with_interval(row["mean"], (row["low"], row["high"])))
        for name, means in conditions.items()
        for condition, row in means.items()
    ]
    table = pd.DataFrame(rows, columns=["parameter", "condition", "groups", "mean (95% CI)"])
    return Section("Means over the groups of each condition, if the model is exact", table=table)


def _comparison(one: Stored, unit: str | None) -> Section:
    title = "{condition} minus {reference}: {groups[1]} against {groups[0]} groups".format_map(one)
    if one["test"]:
        title += f", by {one['test']}"
    table = pd.DataFrame(columns=["parameter", "difference (95% CI)", "P"])
    for name, row in one["params"].items():
        difference = _with_interval(row["difference"], (row["low"], row["high"]), "+")
        table.loc[name] = _label(name, unit), difference, f"{row['pvalue']:.2g}"
    return Section(title, table=table, warnings=one["warnings"])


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
