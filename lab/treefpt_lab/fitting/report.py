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
        doubts.append("WALKERS FROM ONE LEVEL CANNOT TELL THE DEPTH RELIABLY.")
    depths = _either(result.L_set or [result.L])
    if _is_open(result):
        depths += " or more"
    if doubts:
        return " ".join([*doubts, f"The depth may be {depths}."])
    if result.robust:
        return f"The depth is {depths}, allowing for an imperfect experiment."
    return f"The depth is {depths} if the model is exact. Other models were not tried."


def _either(depths: Iterable[int]) -> str:
    """Such as `3, 5 or 7 to 9`."""
    return " or ".join(list_depths(depths).rsplit(", ", 1))


def _in_words(target: Target) -> str:
    tree = f"{target.children} branches at each fork and the bias toward the {target.toward}"
    reading = ". Start 1 was read as the node next to it, which fits better" if target.from_parent else ""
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
            causes = [(ruling_out("target"), explanation("target"))]
        if not causes and row["waiting"] != best["waiting"]:
            causes = [(_law_flag(best), "another waiting law")]
        for cause in causes:
            allowed.setdefault(cause, set()).update(row["L_allowed"])
    return dict(sorted(allowed.items(), key=lambda item: -len(item[1] - own)))


def ruling_out(effect: str) -> str:
    """The flag that says that this effect is absent, or that the target is the root."""
    return "--target 0" if effect == "target" else f"--effect {effect}={EFFECTS[effect].absent:g}"


def how_to_rule_out(flag: str) -> str:
    return f"If you can rule that out, add {flag}."


def explanation(name: str) -> str:
    """An effect, "target" or a waiting law, in words."""
    if name in EFFECTS:
        return EFFECTS[name].sign
    return "a target that is not the root" if name == "target" else f"{name} waiting times"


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
        text += f"; do not quote the best estimate, {result.L}, alone"
    elif len(depths) > 1:
        text += f"; the best estimate is {result.L}"
    return f"{text}; the search ended at {depths[-1]}" if _is_open(result) else text


def _answer(result: Record) -> list[Line]:
    rejected = is_rejected(result)
    meaning = "95% confidence set"
    if rejected:
        meaning = "a rough range, widened because no model fits" if result.robust else "from a rejected model"
    lines = [("Depth L", _depth(result, meaning)), *_values(result, confident=not rejected)]
    lines.append(("Waiting times", law_name(result.waiting)))
    if result.target:
        lines.append(("Target", _in_words(result.target)))
    if result.gof_pvalue is not None:
        outcome = "the model fails the test" if rejected else "the model passes the test"
        if result.robust:
            outcome = "every model fails the test" if rejected else "at least one model passes the test"
        lines.append(("Goodness of fit", f"{outcome} ({p_value(result.gof_pvalue)})"))
    lines.append(("Fitted to", f"{amount(result)}, by {METHODS[result.method]}"))
    if result.robust and (next_step := _next_step(result, result.robust)):
        lines.append(("To learn more", next_step))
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
                hints.setdefault(flag, cause)
    points = [(f"There may be {cause}.", f"To assume that, add {flag}.") for flag, cause in hints.items()]
    title = "The data suggest the following, but different effects can look alike:"
    return Section(title, points=points) if points else Section()


def _departures(row: Row, plain: Record) -> dict[str, str]:
    """How a model differs from the plain one: each flag that asks for it, and its cause in words."""
    causes = {}
    for name in _added_effects(row, plain):
        entry = row["params"][name]
        size = f"{number(entry['value'], entry['interval'])} {label_and_unit(name, plain)[1] or ''}".strip()
        if name == "trap":
            size = f"{number(math.exp(entry['value']))} times the usual wait"
        causes[f"--effect {name}"] = f"{EFFECTS[name].sign} (size {size})"
    if row["target"] and not plain.target:
        causes[f"--target {row['target']['level']}"] = explanation("target")
    if row["waiting"] != plain.waiting:
        causes[_law_flag(row)] = explanation(law_name(row["waiting"]))
    return causes


def _why_so_wide(result: Record, robust: Robust) -> Section:
    points = [
        (f"With {cause}, the depth could be {_either(depths)}.", how_to_rule_out(flag))
        for (flag, cause), depths in widening(result, robust).items()
    ]
    return (
        Section("Other explanations of the data allow other depths:", points=points) if points else Section()
    )


def _plain_model(plain: Record) -> Section:
    """In one sentence, so that its sharper numbers are not taken for the answer."""
    assert plain.gof_pvalue is not None
    gives = f"L = {_either(plain.L_set or ())} and p = {span(plain.p_interval) or number(plain.p)}"
    test = p_value(plain.gof_pvalue)
    said = f"It gives {gives}. It passes the test ({test}), but a model can fit well and still be wrong."
    if is_rejected(plain):
        said = f"It fails the test ({test}), and would give {gives}."
    return Section(
        f"The plain model assumes a perfect experiment, apart from effects that you specify. {said}"
    )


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
