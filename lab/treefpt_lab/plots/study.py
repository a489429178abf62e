"""A study at a glance: each group's depths and bias, by condition. It is drawn from the study's JSON."""

import os
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from treefpt.canvas import PAGE, STYLE, figure, letter
from treefpt_lab.plots.lettering import lettering
from treefpt_lab.sections import measured
from treefpt_lab.study.rows import Stored

_ROW = 0.14  # inches
_DOT: dict[str, Any] = {"marker": "o", "color": "k", "ms": 3, "mew": 0.6, "ls": ""}
_MOST_NAMED = 70  # rows; more are squeezed into that height, without their names


def save_study(study: Stored, path: str | os.PathLike[str]) -> None:
    """Writes the figure, in the format that the suffix names."""
    with figure([path], PAGE, _height(study)) as fig:
        _draw(study, fig)


def show_study(study: Stored) -> Figure:
    """The figure, as one of pyplot's."""
    from matplotlib import pyplot

    with matplotlib.style.context(STYLE):
        fig = pyplot.figure(figsize=(PAGE, _height(study)), dpi=130, layout="constrained")
        _draw(study, fig)
    return fig


def _conditions(study: Stored) -> dict[str, list[tuple[str, Stored]]]:
    """The groups with their names, under the label that is compared, or else the outermost of several."""
    columns = list(study["groups"][0]["labels"])
    outer = study["compare"]
    if not outer and len(columns) > 1:
        outer = columns[0]
    found: dict[str, list[tuple[str, Stored]]] = {}
    for group in study["groups"]:
        name = ", ".join(label for column, label in group["labels"].items() if column != outer)
        found.setdefault(group["labels"].get(outer, ""), []).append((name, group))
    return found


def _height(study: Stored) -> float:
    return 1.0 + _ROW * min(max(len(study["groups"]) + 1.5 * len(_conditions(study)), 5), _MOST_NAMED)


def _draw(study: Stored, fig: Figure) -> None:
    depth, bias = axes = fig.subplots(1, 2, sharey=True)
    conditions = _conditions(study)
    named = len(study["groups"]) + 1.5 * len(conditions) <= _MOST_NAMED
    y = 0.0
    for number, (condition, groups) in enumerate(conditions.items()):
        colour = f"C{number}"
        if 1 < len(conditions) < _MOST_NAMED:
            _write(depth, -0.02, y, **lettering(condition), weight="bold", color=colour)
            for ax, key in zip(axes, "Lp", strict=True):
                _write(ax, 0.99, y, s=_difference(study, condition, key))
            y += 1
        for ax, key in zip(axes, "Lp", strict=True):
            values = [group[key] for _, group in groups if not group["error"]]
            if len(values) > 1:
                ax.vlines(np.mean(values), y - 0.5, y + len(groups) - 0.5, colour, "dashed", lw=0.6, zorder=1)
        for name, group in groups:
            if named:
                _write(depth, -0.02, y, **lettering(name))
            _draw_group(depth, bias, y, group, colour)
            y += 1
        y += 0.5
    depth.set(xlabel="Depth $L$ (levels)", yticks=[], ylim=(y - 0.7, -0.9), title=_title(study, "L", "Depth"))
    depth.xaxis.set_major_locator(MaxNLocator(9, integer=True, min_n_ticks=1))
    bias.set(xlabel="Probability $p$ of a hop toward the root", title=_title(study, "p", "Bias"))
    bias.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    letter(axes)
    fig.legend(handles=_legend(study), loc="outside lower center", ncols=5)


def _write(ax: Axes, x: float, y: float, **text: Any) -> None:
    """Text in the row y that ends at the share x of the panel's width."""
    ax.text(x, y, transform=ax.get_yaxis_transform(), ha="right", va="center", size="small", **text)


def _draw_group(depth: Axes, bias: Axes, y: float, group: Stored, colour: str) -> None:
    if group["error"]:
        _write(depth, 0.99, y, s="not fitted", color="0.4")
        return
    for result, half, alpha in (group["robust"], 0.4, 0.25), (group, 0.12, 0.9):
        if result and result["L_set"]:
            low, high = result["p_interval"]
            for ax, bars in (depth, _runs(result["L_set"])), (bias, [(low, high - low)]):
                ax.broken_barh(bars, (y - half, 2 * half), color=colour, alpha=alpha, lw=0)
    face = "w" if "poor_fit" in group["warnings"] else "k"
    depth.plot(group["L"], y, mfc=face, **_DOT)
    bias.plot(group["p"], y, mfc=face, **_DOT)


def _runs(depths: list[int]) -> list[tuple[float, int]]:
    """The left edge and the width of each run of neighbouring depths."""
    return [(run[0] - 0.5, len(run)) for run in np.split(depths, np.flatnonzero(np.diff(depths) > 1) + 1)]


def _difference(study: Stored, condition: str, key: str) -> str:
    for one in study["comparisons"]:
        if one["condition"] == condition and key in one["params"]:
            row = one["params"][key]
            text = f"{measured(row['difference'], (row['low'], row['high']))}, P = {row['pvalue']:.2g}"
            return f"Difference {text.replace('-', '−')}"
    return ""


def _title(study: Stored, key: str, title: str) -> str:
    if not (study["shared"] and key in study["shared"]["params"]):
        return title
    return f"{title}, shared" if study["shared"]["allowed"] else f"{title}, shared: THE DATA REJECT THAT"


def _legend(study: Stored) -> list[Artist]:
    fitted = [group for group in study["groups"] if not group["error"]]
    marks: list[Artist] = [Line2D([], [], label="estimate", **_DOT)]
    if any("poor_fit" in group["warnings"] for group in fitted):
        marks.append(Line2D([], [], mfc="w", label="model rejected", **_DOT))
    if fitted[0]["robust"]:
        marks.append(Patch(color="0.3", alpha=0.25, lw=0, label="95% range, robust"))
    if fitted[0]["L_set"]:
        marks.append(Line2D([], [], color="0.3", lw=2.4, label="95% range, if the model is exact"))
    if len(fitted) > len(_conditions(study)):
        marks.append(Line2D([], [], color="0.3", lw=0.6, ls="--", label="mean"))
    return marks
