"""A `Fit` in words: what to quote first, then why it is no sharper, then the fit of the model as given."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath
from typing import Any

from treefpt.base.settings import METHODS
from treefpt.inference.advice import list_depths, other_start
from treefpt.inference.goodness import POOR_FIT
from treefpt.model.parts import EFFECTS, PARAMS
from treefpt_lab.fitting.record import Record
from treefpt_lab.output.sections import Section, measured, number, p_value, time_unit, warned
from treefpt_lab.robust.depth import Robust, Row, best_row

Line = tuple[str, str]

_WIDE_SET = 4  # from so many depths on, the best of them is mostly noise
_HINT_REACH = 6  # a model whose evidence is this close to the best is a hint too
_MOST_HINTS = 3  # models


def sections(result: Record) -> list[Section]:
    """All that is printed of a fit."""
    warnings = dict(result.warnings)
    robust = result.robust
    if robust is None:
        return warned([Section(headline(result), _given_model(result))], warnings)
    body = [_any_model(result, robust)]
    if robust.gof_pvalue >= POOR_FIT:
        body += [_hints(result, robust), _why_so_wide(result, robust)]
        flags = " ".join(_departures(best_row(robust.table), result))
        if flags and "poor_fit" in warnings:
            warnings["poor_fit"] = f"Another model fits better. For its parameters, add {flags}"
    title = "The model as given. Quote these only if you know that it is exact:"
    if "poor_fit" in warnings:
        title = "THE MODEL AS GIVEN DOES NOT FIT THESE DATA. Do not quote these:"
    return warned([*body, Section(title, _given_model(result))], warnings)


def headline(result: Record) -> str:
    """The answer in a sentence or two. What casts doubt on it comes before any depth."""
    robust = result.robust
    doubts = []
    if robust and robust.gof_pvalue < POOR_FIT:
        doubts.append("NO MODEL TRIED FITS THESE DATA.")
    if not robust and "poor_fit" in result.warnings:
        doubts.append("THE MODEL DOES NOT FIT THESE DATA.")
    if result.params["L"].fixed:
        return " ".join([*doubts, f"The depth was fixed at {result.L}."])
    if "one_start" in result.warnings or len(set(result.starts)) == 1:
        doubts.append("ONE START CANNOT TELL THE DEPTH RELIABLY.")
    depths = " or ".join(list_depths((robust or result).L_set or [result.L]).rsplit(", ", 1))
    if doubts:
        return " ".join([*doubts, f"The depth may be {depths}."])
    if robust:
        return f"The depth is {depths}, allowing for an imperfect experiment."
    return f"The depth is {depths} if the model is exact. Other models were not tried."


def law_name(waiting: str | Iterable[str]) -> str:
    """Of one waiting law, or of one for each data set."""
    return waiting if isinstance(waiting, str) else ", ".join(waiting)


def widening(result: Record, robust: Robust) -> dict[tuple[str, str], set[int]]:
    """The depths that each cause allows, if the best-supported model does not; widest first.

    A cause is the flag that rules it out, and what it is in words.
    """
    best = best_row(robust.table)
    own = set(best["L_set"])
    allowed: dict[tuple[str, str], set[int]] = {}
    for row in robust.table:
        if own.issuperset(row["L_allowed"]):
            continue
        effects = [name for name in _added_effects(row, result) if name not in best["params"]]
        causes = [(f"--effect {name}={EFFECTS[name].absent:g}", EFFECTS[name].sign) for name in effects]
        if not effects and row["waiting"] != best["waiting"]:
            causes = [(_law_flag(best), "another law of the waiting times")]
        for cause in causes:
            allowed.setdefault(cause, set()).update(row["L_allowed"])
    return dict(sorted(allowed.items(), key=lambda item: -len(item[1] - own)))


def label_and_unit(key: str, result: Record) -> tuple[str, str | None]:
    """Of an entry of `params`, such as `loss` or `q[1]`. A law of the user's own is in no registry."""
    own = result.walk.law.params if result.walk else ()
    declared = dict(PARAMS) | {param.name: param for param in own}
    name, bracket, index = key.partition("[")
    if name not in declared:
        return key, None
    label = f"{declared[name].label} {bracket}{index}".strip()
    unit = time_unit(result.source)
    return label, unit and {1: unit, -1: f"/{unit}"}.get(declared[name].time_power)


def _added_effects(row: Row, result: Record) -> list[str]:
    return [name for name in row["params"] if name in EFFECTS and name not in result.params]


def _law_flag(row: Row) -> str:
    """Only Python gives each data set a law of its own."""
    waiting = row["waiting"]
    return f"--waiting {waiting}" if isinstance(waiting, str) else f"waiting={list(waiting)}"


def _depth(result: Record, best: int, depths: tuple[int, ...] | None) -> str:
    if result.params["L"].fixed:
        return f"{best} (fixed)"
    if not depths:
        return f"{best} (this method gives no confidence set)"
    text = f"{list_depths(depths)} (95% confidence set)"
    if len(depths) >= _WIDE_SET:
        text += f"; the best, {best}, is mostly noise"
    elif len(depths) > 1:
        text += f"; the best is {best}"
    if len(depths) > 1 and depths[-1] == result.profile[-1]["L"]:
        text += f"; the search ended at {depths[-1]}"
    return text


def _any_model(result: Record, robust: Robust) -> Section:
    advice = "Quote this depth and bias:"
    outcome = "is not rejected"
    next_step = ""
    if robust.gof_pvalue < POOR_FIT:
        advice = "These ranges were widened for the misfit, and are rough:"
        outcome = "is rejected too"
        next_step = "fit each cell or animal alone (--by); if the tree is irregular, use `treefpt arbor`"
    elif "one_start" in result.warnings:
        advice = "Quote these, with that warning:"
        next_step = f"release walkers from {other_start(result.starts)} as well"
    elif len(robust.L_set) > 1:
        next_step = _remedies(result, robust)
    lines = [
        ("Robust depth", _depth(result, robust.L, robust.L_set)),
        ("Robust bias", measured(robust.p, robust.p_interval)),
        ("Goodness of fit", f"the closest model {outcome} ({p_value(robust.gof_pvalue)})"),
        ("Next", next_step),
    ]
    return Section(f"{headline(result)} {advice}", [(label, text) for label, text in lines if text])


def _remedies(result: Record, robust: Robust) -> str:
    """For the effects of the best-supported model, and then of those that allow the most depths."""
    allowed = [row for row in robust.table if row["L_allowed"]]
    widest_first = sorted(allowed, key=lambda row: -len(row["L_allowed"]))
    effects = [
        name for row in [best_row(robust.table), *widest_first] for name in _added_effects(row, result)
    ]
    remedies = list(dict.fromkeys(EFFECTS[name].remedy for name in effects))
    return "; ".join([*remedies[:2], "record more walkers"])


def _hints(result: Record, robust: Robust) -> Section:
    """The causes in the models that the data prefer to the one given, and about as much as the best."""
    rows = sorted(robust.table, key=lambda row: -row["evidence"])
    least = max(0.0, rows[0]["evidence"] - _HINT_REACH)
    hints: dict[str, str] = {}
    for row in rows[:_MOST_HINTS]:
        if row["evidence"] > least:
            for flag, cause in _departures(row, result).items():
                hints.setdefault(flag, f"perhaps {cause}")
    title = "Hints, not findings: different causes can look alike. To fit one, add its flag:"
    return Section(title, list(hints.items())) if hints else Section()


def _departures(row: Row, result: Record) -> dict[str, str]:
    """How a model differs from the one given: each flag that asks for it, and its cause in words."""
    causes = {}
    for name in _added_effects(row, result):
        entry = row["params"][name]
        size = f"{number(entry['value'], entry['interval'])} {label_and_unit(name, result)[1] or ''}".strip()
        causes[f"--effect {name}"] = f"{EFFECTS[name].sign} (size {size})"
    if row["waiting"] != result.waiting:
        causes[_law_flag(row)] = f"{law_name(row['waiting'])} waiting times"
    return causes


def _why_so_wide(result: Record, robust: Robust) -> Section:
    causes = widening(result, robust)
    lines = [(flag, f"{list_depths(depths)} with {cause}") for (flag, cause), depths in causes.items()]
    title = "What widens the set. If you know that a cause is absent, add its flag:"
    return Section(title, lines) if lines else Section()


def _given_model(result: Record) -> list[Line]:
    lines = [("Depth L", _depth(result, result.L, result.L_set))]
    for key, entry in result.params.items():
        if key != "L" and isinstance(entry.value, float):
            label, unit = label_and_unit(key, result)
            text = measured(entry.value, entry.interval, unit)
            lines.append((label, f"{text} (fixed)" if entry.fixed else text))
    if isinstance(result.mean_wait, float) and result.waiting != "none" and "mean_wait" not in result.params:
        lines.append(("Mean wait", measured(result.mean_wait, unit=time_unit(result.source))))
    lines.append(("Waiting times", law_name(result.waiting)))
    if result.gof_pvalue is not None:
        outcome = "rejected" if "poor_fit" in result.warnings else "not rejected"
        lines.append(("Goodness of fit", f"the model is {outcome} ({p_value(result.gof_pvalue)})"))
    lines.append(("Fitted to", f"{amount(result)}, by {METHODS[result.method]}"))
    return lines


def amount(result: Record) -> str:
    """How many walkers and readings were used."""
    parts = []
    walkers = result.n - result.n_readings - result.n_left_out
    if result.n_censored:
        parts.append(f"{walkers:,} walkers ({result.n_censored:,} of them censored)")
    elif walkers:
        parts.append(f"{walkers:,} walkers")
    if result.n_readings:
        parts.append(f"{result.n_readings:,} readings of a signal")
    return " and ".join(parts)


def files_fitted(sources: Sequence[Mapping[str, Any]]) -> str:
    """The files' names, and the conditions that chose their rows."""
    names = dict.fromkeys(PurePath(str(source["file"])).name for source in sources)
    where = dict.fromkeys(f"{key}={value}" for source in sources for key, value in source["where"].items())
    text = ", ".join(names)
    return f"{text} where {', '.join(where)}" if where else text
