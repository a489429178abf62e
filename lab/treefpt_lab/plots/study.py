"""A study at a glance: each group's depths and bias, by condition. It is drawn from the study's JSON."""

import os
from collections.abc import Mapping
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from treefpt.canvas import PAGE, STYLE, figure, letter
from treefpt_lab.plots.lettering import lettering

Stored = Mapping[str, Any]

_ROW = 0.14  # inches
_MOST_NAMED = 70  # rows; more are squeezed into that height, without their names


def save_study(study: Stored, path: str | os.PathLike[str]) -> None:
    with figure([path], PAGE, _height(study)) as fig:
        _draw(study, fig)


def show_study(study: Stored) -> Figure:
    from matplotlib import pyplot

    with matplotlib.style.context(STYLE):
        fig = pyplot.figure(figsize=(PAGE, _height(study)), dpi=130, layout="constrained")
        _draw(study, fig)
    return fig


def _conditions(study: Stored) -> dict[str, list[tuple[str, Stored]]]:
    """The groups with their names, under the label that is compared, or else the outermost of several."""
    columns = list(study["groups"][0]["labels"])
    outer = study["compare"] or (columns[0] if len(columns) > 1 else None)
    found: dict[str, list[tuple[str, Stored]]] = {}
    for group in study["groups"]:
        name = ", ".join(label for column, label in group["labels"].items() if column != outer)
        found.setdefault(group["labels"].get(outer, ""), []).append((name, group))
    return found


def _height(study: Stored) -> float:
    return 1.0 + _ROW * min(max(len(study["groups"]) + 1.5 * len(_conditions(study)), 5), _MOST_NAMED)


def _draw(study: Stored, fig: Figure) -> None:
    depth, bias = axes = fig.subplots(1, 2, sharey=True)
    conditions, y = _conditions(study), 0.0
    named = len(study["groups"]) + 1.5 * len(conditions) <= _MOST_NAMED
    beside = {"transform": depth.get_yaxis_transform(), "ha": "right", "va": "center", "size": 6.5}
    for number, (condition, groups) in enumerate(conditions.items()):
        colour, top = f"C{number}", y
        if len(conditions) > 1:
            if len(conditions) < _MOST_NAMED:
                depth.text(-0.02, y, **lettering(condition), **beside, weight="bold", color=colour)
            y += 1
        for name, group in groups:
            if named:
                depth.text(-0.02, y, **lettering(name), **beside)
            _draw_group(depth, bias, y, group, colour)
            y += 1
        for ax, key in zip(axes, "Lp", strict=True):
            if len(values := [group[key] for _, group in groups if not group["error"]]) > 1:
                ax.vlines(
                    np.mean(values), y - len(groups) - 0.5, y - 0.5, color=colour, lw=0.6, ls="--", zorder=1
                )
            if note := _difference(study, condition, key):
                ax.text(
                    0.99, top, note, transform=ax.get_yaxis_transform(), ha="right", va="center", size=6.5
                )
        y += 0.5
    depth.set(xlabel="depth $L$", yticks=[], ylim=(y - 0.7, -0.9), title=_title(study, "L", "Depth"))
    depth.xaxis.set_major_locator(MaxNLocator(9, integer=True, min_n_ticks=1))
    bias.set(xlabel="rootward bias $p$", title=_title(study, "p", "Bias"))
    bias.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    letter(axes)
    fig.legend(*_key(study), loc="outside lower center", ncols=5)


def _draw_group(depth: Any, bias: Any, y: float, group: Stored, colour: str) -> None:
    if group["error"]:
        depth.text(
            0.02, y, "not fitted", transform=depth.get_yaxis_transform(), va="center", size=6.5, color="0.4"
        )
        return
    for result, half, alpha in (group["robust"], 0.4, 0.2), (group, 0.12, 0.85):
        if result and result["L_set"]:
            style = {"color": colour, "alpha": alpha, "lw": 0}
            depth.broken_barh(_runs(result["L_set"]), (y - half, 2 * half), **style)
            low, high = result["p_interval"]
            bias.broken_barh([(low, high - low)], (y - half, 2 * half), **style)
    for ax, key in (depth, "L"), (bias, "p"):
        ax.plot(
            group[key], y, "o", color="k", ms=3, mew=0.6, mfc="w" if "poor_fit" in group["warnings"] else "k"
        )


def _runs(depths: list[int]) -> list[tuple[float, int]]:
    """The left edge and the width of each run of neighbouring depths."""
    return [(run[0] - 0.5, len(run)) for run in np.split(depths, np.flatnonzero(np.diff(depths) > 1) + 1)]


def _difference(study: Stored, condition: str, key: str) -> str:
    rows = (one["params"].get(key) for one in study["comparisons"] if one["condition"] == condition)
    text = "Δ = {difference:+.2g} ({low:+.2g} to {high:+.2g}), P = {pvalue:.2g}"
    return "".join(text.format_map(row) for row in rows if row).replace("-", "−")


def _title(study: Stored, key: str, title: str) -> str:
    if not (study["shared"] and key in study["shared"]["params"]):
        return title
    return f"{title}, shared" + ("" if study["shared"]["allowed"] else ": THE DATA REJECT THAT")


def _key(study: Stored) -> tuple[list[Any], list[str]]:
    fitted = [group for group in study["groups"] if not group["error"]]
    dot: dict[str, Any] = {"marker": "o", "color": "k", "ms": 3, "mew": 0.6, "ls": ""}
    entries = [
        (Line2D([], [], **dot), "estimate", True),
        (
            Line2D([], [], mfc="w", **dot),
            "model rejected",
            any("poor_fit" in one["warnings"] for one in fitted),
        ),
        (Line2D([], [], color="0.3", lw=2.4), "95%, if the model is exact", fitted[0]["L_set"]),
        (Patch(color="0.3", alpha=0.2, lw=0), "95%, if it is not (robust)", fitted[0]["robust"]),
        (Line2D([], [], color="0.3", lw=0.6, ls="--"), "mean", len(fitted) > len(_conditions(study))),
    ]
    return [mark for mark, _, shown in entries if shown], [text for _, text, shown in entries if shown]
