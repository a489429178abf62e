"""A `Fit` in words: the answer first, then why it is no sharper, and what the plain model would give."""

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath
from typing import Any

from treefpt.base.settings import METHODS
from treefpt.inference.advice import list_depths, other_start
from treefpt.inference.goodness import POOR_FIT
from treefpt.model.parts import EFFECTS, PARAMS
from treefpt.model.target import Target
from treefpt_lab.fitting.record import Record
from treefpt_lab.output.sections import Section, measured, number, p_value, span, time_unit, warned
from treefpt_lab.robust.depth import Robust, best_row
from treefpt_lab.robust.ranges import Row

Line = tuple[str, str]

_WIDE_SET = 4  # from so many depths on, the best of them is mostly noise
_HINT_REACH = 6  # a model whose evidence is this close to the best is a hint too
_MOST_HINTS = 3  # models


def sections(result: Record) -> list[Section]:
    """All that is printed of a fit."""
    robust = result.robust
    body = [Section(headline(result), _answer(result))]
    if result.obstacle:
        body.append(Section(str(result.obstacle)))
    if robust and not is_rejected(result):
        body += [Section() if result.obstacle else _hints(result, robust), _why_so_wide(result, robust)]
    if robust:
        body.append(_plain_model(result.plain))
    return warned(body, result.warnings)


def is_rejected(result: Record) -> bool:
    """Whether the fit test rejects the model or, of an answer that allows for flaws, every model."""
    return result.gof_pvalue is not None and result.gof_pvalue < POOR_FIT


def headline(result: Record) -> str:
    """The answer in a sentence or two. What casts doubt on it comes before any depth."""
    doubts = []
    if is_rejected(result):
        doubts.append(
            "NO MODEL TRIED FITS THESE DATA." if result.robust else "THE MODEL DOES NOT FIT THESE DATA."
        )
    if result.params["L"].fixed:
        return " ".join([*doubts, f"The depth was fixed at {result.L}."])
    if "one_start" in result.warnings or len(set(result.starts)) == 1:
        doubts.append("ONE START CANNOT TELL THE DEPTH RELIABLY.")
    depths = " or ".join(list_depths(result.L_set or [result.L]).rsplit(", ", 1))
    if _is_open(result):
        depths += " or more"
    if doubts:
        return " ".join([*doubts, f"The depth may be {depths}."])
    if result.robust:
        return f"The depth is {depths}, allowing for an imperfect experiment."
    return f"The depth is {depths} if the model is exact. Other models were not tried."


def _in_words(target: Target) -> str:
    tree = f"{target.children} daughters a fork and the bias toward the {target.toward}"
    reading = ". The start 1 fits best as the node before it, and was read so" if target.from_parent else ""
    return f"a node of level {target.level}, with {tree}{reading}"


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
        causes = [(ruling_out(name), EFFECTS[name].sign) for name in _added_effects(row, result)]
        if row["target"] and not result.target:
            causes = [(ruling_out("target"), "a target that is not the root")]
        if not causes and row["waiting"] != best["waiting"]:
            causes = [(_law_flag(best), "another law of the waiting times")]
        for cause in causes:
            allowed.setdefault(cause, set()).update(row["L_allowed"])
    return dict(sorted(allowed.items(), key=lambda item: -len(item[1] - own)))


def ruling_out(effect: str) -> str:
    """The flag that says that this effect is absent, or that the target is the root."""
    return "--target 0" if effect == "target" else f"--effect {effect}={EFFECTS[effect].absent:g}"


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


def _is_open(result: Record) -> bool:
    """Whether the set of depths reaches the end of the search."""
    return not result.params["L"].fixed and (result.L_set or (0,))[-1] == result.profile[-1]["L"]


def _depth(result: Record, meaning: str) -> str:
    depths = result.L_set
    if result.params["L"].fixed:
        return f"{result.L} (fixed)"
    if not depths:
        return f"{result.L} (this method gives no confidence set)"
    text = f"{list_depths(depths)} ({meaning})"
    if len(depths) >= _WIDE_SET:
        text += f"; the best, {result.L}, is mostly noise"
    elif len(depths) > 1:
        text += f"; the best is {result.L}"
    return f"{text}; the search ended at {depths[-1]}" if _is_open(result) else text


def _answer(result: Record) -> list[Line]:
    rejected = is_rejected(result)
    meaning = "95% confidence set"
    if rejected:
        meaning = "a rough range, widened for the misfit" if result.robust else "from a rejected model"
    lines = [("Depth L", _depth(result, meaning)), *_values(result, confident=not rejected)]
    lines.append(("Waiting times", law_name(result.waiting)))
    if result.target:
        lines.append(("Target", _in_words(result.target)))
    if result.gof_pvalue is not None:
        model = "the closest model" if result.robust else "the model"
        outcome = "rejected" if rejected else "not rejected"
        lines.append(("Goodness of fit", f"{model} is {outcome} ({p_value(result.gof_pvalue)})"))
    lines.append(("Fitted to", f"{amount(result)}, by {METHODS[result.method]}"))
    if result.robust and (next_step := _next_step(result, result.robust)):
        lines.append(("Next", next_step))
    return lines


def _values(result: Record, confident: bool) -> list[Line]:
    """A line for each parameter but the depth. Only a model that fits has confidence intervals."""
    lines = []
    for key, entry in result.estimates.items():
        has_own_sentence = (
            result.obstacle and key.startswith(result.obstacle.kind) and key not in result.plain.params
        )
        if key != "L" and isinstance(entry.value, float) and not has_own_sentence:
            label, unit = label_and_unit(key, result)
            value, interval = entry.value, entry.interval
            if key == "trap":
                value, interval, unit = (
                    math.exp(value),
                    interval and (math.exp(interval[0]), math.exp(interval[1])),
                    "times as long",
                )
            text = measured(value, interval, unit, "95% CI" if confident else "roughly")
            if key in EFFECTS and EFFECTS[key].is_level:
                text = f"{value:g}" + (
                    f" (allowed: {interval[0]:g} to {interval[1]:g})" if span(interval) and interval else ""
                )
            lines.append((label, f"{text} (fixed)" if entry.fixed else text))
    if (
        isinstance(result.mean_wait, float)
        and result.waiting != "none"
        and "mean_wait" not in result.estimates
    ):
        lines.append(("Mean wait", measured(result.mean_wait, unit=time_unit(result.source))))
    return lines


def _next_step(result: Record, robust: Robust) -> str:
    """The remedies are for the effects of the best-supported model, then for those that allow most depths."""
    if is_rejected(result):
        return "fit each cell or animal alone (--by); if the tree is irregular, use `treefpt arbor`"
    if "one_start" in result.warnings:
        return f"release walkers from {other_start(result.starts)} as well"
    allowed = [row for row in robust.table if row["L_allowed"]]
    rows = [best_row(robust.table), *sorted(allowed, key=lambda row: -len(row["L_allowed"]))]
    remedies = dict.fromkeys(
        EFFECTS[name].remedy for row in rows for name in _added_effects(row, result.plain)
    )
    return "; ".join([*list(remedies)[:2], "record more walkers"]) if len(robust.L_set) > 1 else ""


def _hints(result: Record, robust: Robust) -> Section:
    """The causes in the models that the data prefer to the plain one, and about as much as the best."""
    rows = sorted(robust.table, key=lambda row: -row["evidence"])
    least = max(0.0, rows[0]["evidence"] - _HINT_REACH)
    hints: dict[str, str] = {}
    for row in rows[:_MOST_HINTS]:
        if row["evidence"] > least:
            for flag, cause in _departures(row, result.plain).items():
                hints.setdefault(flag, f"perhaps {cause}")
    title = "Hints, not findings: different causes can look alike. To fit one, add its flag:"
    return Section(title, list(hints.items())) if hints else Section()


def _departures(row: Row, plain: Record) -> dict[str, str]:
    """How a model differs from the plain one: each flag that asks for it, and its cause in words."""
    causes = {}
    for name in _added_effects(row, plain):
        entry = row["params"][name]
        size = f"{number(entry['value'], entry['interval'])} {label_and_unit(name, plain)[1] or ''}".strip()
        if name == "trap":
            size = f"{number(math.exp(entry['value']))} times"
        causes[f"--effect {name}"] = f"{EFFECTS[name].sign} (size {size})"
    if row["target"] and not plain.target:
        causes[f"--target {row['target']['level']}"] = "a target that is not the root"
    if row["waiting"] != plain.waiting:
        causes[_law_flag(row)] = f"{law_name(row['waiting'])} waiting times"
    return causes


def _why_so_wide(result: Record, robust: Robust) -> Section:
    lines = [
        (flag, f"rules out {cause}, with which the depth could be {list_depths(depths)}")
        for (flag, cause), depths in widening(result, robust).items()
    ]
    title = "These flaws would allow other depths. If you know that one is absent, add its flag:"
    return Section(title, lines) if lines else Section()


def _plain_model(plain: Record) -> Section:
    """In one sentence, so that its sharper numbers are not taken for the answer."""
    assert plain.gof_pvalue is not None
    gives = f"L = {list_depths(plain.L_set or ())} and p = {span(plain.p_interval) or number(plain.p)}"
    test = p_value(plain.gof_pvalue)
    said = f"gives {gives}. It fits ({test}), but a model can fit well and still be wrong."
    if is_rejected(plain):
        said = f"is rejected ({test}). It would give {gives}."
    return Section(f"The plain model, without flaws, {said}")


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
