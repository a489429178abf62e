"""A result in words, for a terminal or a notebook. `result` is a `Fit`."""

import html
import textwrap
from typing import Any, NamedTuple

from treefpt.inference.advice import list_depths, other_start
from treefpt.inference.goodness import POOR_FIT
from treefpt.model.parts import EFFECTS, PARAMS

_METHODS = {"mle": "maximum likelihood", "ecf": "Fourier modes", "moments": "moments"}
_WIDTH, _LABEL = 100, 17


class Line(NamedTuple):
    label: str
    value: str
    doubt: str = ""


def as_text(result: Any) -> str:
    def line(entry: Line) -> str:
        text = entry.value + (f"   (95%: {entry.doubt})" if entry.doubt else "")
        label = f"  {entry.label:<{_LABEL - 1}} "
        return textwrap.fill(text, _WIDTH, initial_indent=label, subsequent_indent=" " * (_LABEL + 2))

    lines = [_heading(result)]
    for title, entries in _sections(result):
        lines += [title] * bool(title) + [line(entry) for entry in entries]
    for code, sentence in _warnings(result).items():
        lines.append(
            textwrap.fill(f"! {sentence} [{code}]", _WIDTH, subsequent_indent="  ", break_long_words=False)
        )
    return "\n".join(lines)


def as_html(result: Any) -> str:
    def cell(text: str, tag: str = "td", span: int = 1) -> str:
        return f'<{tag} colspan="{span}" style="text-align:left">{html.escape(text)}</{tag}>'

    rows = [cell(_heading(result), "th", 3)]
    for title, entries in _sections(result):
        rows += [cell(title, "th", 3)] * bool(title)
        rows += [
            cell(entry.label) + cell(entry.value) + cell(entry.doubt and f"95%: {entry.doubt}")
            for entry in entries
        ]
    rows += [cell(code) + cell(sentence, span=2) for code, sentence in _warnings(result).items()]
    # Without the class, a notebook reads a $ in a file's name as the start of a formula.
    return (
        f'<table class="tex2jax_ignore mathjax_ignore">{"".join(f"<tr>{row}</tr>" for row in rows)}</table>'
    )


def _heading(result: Any) -> str:
    parts = []
    if walkers := result.n - result.n_readings - result.n_left_out:
        missing = f", {result.n_censored:,} of them not arrived" if result.n_censored else ""
        parts.append(f"{walkers:,} walkers{missing}")
    if result.n_readings:
        parts.append(f"{result.n_readings:,} readings of a signal")
    return f"Fit to {' and '.join(parts)}, by {_METHODS.get(result.method, result.method)}"


def _warnings(result: Any) -> dict[str, str]:
    """Once another model is known to fit, a poor fit needs no list of causes."""
    if "poor_fit" in result.warnings and result.robust and result.robust.gof_pvalue >= POOR_FIT:
        return result.warnings | {
            "poor_fit": "Fit again with the best-supported model (--effect, --waiting)."
        }
    return result.warnings


def _sections(result: Any) -> list[tuple[str, list[Line]]]:
    robust, poor = result.robust, "poor_fit" in result.warnings
    title = "THE MODEL DOES NOT FIT THESE DATA. Do not rely on the numbers below." if poor else ""
    if robust is None:
        return [(title, _model_lines(result))]
    return [
        (verdict(result), _robust_lines(result)),
        (title or "If the model is exact:", _model_lines(result)),
    ]


def verdict(result: Any) -> str:
    """The headline of a result that has a robust depth."""
    exact, robust = list_depths(result.L_set), list_depths(result.robust.L_set)
    if result.robust.gof_pvalue < POOR_FIT:
        return (
            f"NO MODEL TRIED FITS THESE DATA. The depth may be {robust}; that set was widened for the misfit."
        )
    if result.params["L"].fixed:
        return f"The depth was fixed at {result.L}."
    if "poor_fit" in result.warnings:
        return f"The depth is {robust}. The model as given, which says {exact}, is rejected."
    if exact == robust:
        return f"The depth is {exact} if the model is exact, and also if it is not."
    return f"The depth is {exact} if the model is exact, and {robust} if it is not."


def _robust_lines(result: Any) -> list[Line]:
    robust = result.robust
    best = best_row(robust)
    test = "is rejected too" if robust.gof_pvalue < POOR_FIT else "fits"
    lines = [
        Line("Robust depth", str(robust.L), list_depths(robust.L_set)),
        Line("Robust bias", f"{robust.p:.4g}", _span(robust.p_interval)),
        Line(
            "Best supported",
            f"{_model_name(best, result)}; the closest model {test} (p-value {robust.gof_pvalue:.2g})",
        ),
    ]
    if widening := _widening(result):
        causes = "; ".join(f"{name} {list_depths(depths)}" for name, depths in widening.items())
        left = list_depths(result.L_set if best["model"] == "plain" else best["L_set"])
        lines.append(Line("Widened by", f"{causes}. Rule these out, and the depth is {left}."))
    lines.append(
        Line("Signs of", "; ".join(_sign(row) for row in signs(robust)) or "no effect, and no other law")
    )
    if steps := _next_steps(result, list(widening)):
        lines.append(Line("Next", f"{'; '.join(steps)}."))
    return lines


def signs(robust: Any) -> list[dict[str, Any]]:
    """The rows that the data prefer to the plain model, and about as much as the best; strongest first."""
    rows = sorted(robust.table[1:], key=lambda row: -row["evidence"])
    return [row for row in rows if row["evidence"] > max(0.0, rows[0]["evidence"] - 6)][:3]


def _sign(row: dict[str, Any]) -> str:
    if row["effect"] is None:
        return f"{row['model']} waiting"
    return f"{EFFECTS[row['effect']].sign} (--effect {row['effect']}: {_span(row['interval'])})"


def best_row(robust: Any) -> dict[str, Any]:
    return max(robust.table, key=lambda row: row["evidence"])


def _model_name(row: dict[str, Any], result: Any) -> str:
    if row["model"] == "plain":
        return "the model as given" if EFFECTS.keys() & result.params else "the plain model"
    if not row["effect"]:
        return f"{row['model']} waiting"
    return row["model"] + ("" if row["waiting"] == result.waiting else f" with {row['waiting']} waiting")


def _widening(result: Any) -> dict[str, set[int]]:
    """For each assumption that allows other depths than the best model, all its depths; widest first."""
    own = set(best_row(result.robust)["L_set"])
    found: dict[str, set[int]] = {}
    for row in result.robust.table:
        if not own.issuperset(row["L_allowed"]):
            found.setdefault(row["model"], set()).update(row["L_allowed"])
    return dict(sorted(found.items(), key=lambda item: -len(item[1] - own)))


def _next_steps(result: Any, widening: list[str]) -> list[str]:
    robust, steps = result.robust, []
    if robust.gof_pvalue < POOR_FIT:
        return ["fit each cell or animal alone (--by), or for an irregular tree use `treefpt arbor`"]
    if len(set(result.starts)) == 1 and len(robust.L_set) > 1:
        return [f"release walkers from {other_start(result.starts)} as well"]
    names = [name for name in [*(row["effect"] for row in signs(robust)[:1]), *widening] if name in EFFECTS]
    steps += list(dict.fromkeys(EFFECTS[name].remedy for name in names))[:2]
    if steps:
        steps[-1] += ", and give what you know as --effect NAME=SIZE (0 rules it out)"
    if len(robust.L_set) > 1:
        steps.append("more walkers narrow the set too")
    return steps


def _model_lines(result: Any) -> list[Line]:
    lines = [
        Line("Depth L", str(result.L), list_depths(result.L_set or ())),
        Line("Bias p", f"{result.p:.4g}", _span(result.p_interval)),
        Line("Waiting", result.waiting if isinstance(result.waiting, str) else ", ".join(result.waiting)),
    ]
    for key, entry in result.params.items():
        name, bracket, index = key.partition("[")
        if name not in ("L", "p") and isinstance(entry.value, float):
            lines.append(
                Line(
                    f"{PARAMS[name].label} {bracket}{index}".strip(),
                    f"{entry.value:.4g}",
                    _span(entry.interval),
                )
            )
    if isinstance(result.mean_wait, float) and result.waiting != "none" and "mean_wait" not in result.params:
        lines.append(Line(PARAMS["mean_wait"].label, f"{result.mean_wait:.4g}"))
    if result.gof_pvalue is not None:
        outcome = "rejected" if "poor_fit" in result.warnings else "not rejected"
        lines.append(Line("Fit test", f"the model is {outcome} (p-value {result.gof_pvalue:.2g})"))
    return lines


def _span(interval: tuple[float, float] | None) -> str:
    """With four digits, or as many more as it takes to tell the ends apart."""
    if not interval or interval[0] == interval[1]:
        return ""
    low, high = interval
    digits = next((k for k in range(4, 10) if f"{low:.{k}g}" != f"{high:.{k}g}"), 4)
    return f"{low:.{digits}g} to {high:.{digits}g}"
