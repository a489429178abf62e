"""A study at a glance: each group's depths and bias, by condition. It is drawn from the study's JSON."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from treefpt.canvas import letter
from treefpt_lab.output.page import lettering, page
from treefpt_lab.output.sections import measured, p_value
from treefpt_lab.output.stored import FilePath, Stored

_ROW = 0.14  # inches
_DOT: dict[str, Any] = {"marker": "o", "color": "k", "ms": 3, "mew": 0.6, "ls": ""}
_MOST_NAMED = 70  # rows; more are squeezed into that height, without their names
_ROBUST = "95% range, robust"
_EXACT = "95% range, if the model is exact"
_LEGEND: dict[str, dict[str, Any]] = {
    "estimate": _DOT,
    "model rejected": _DOT | {"mfc": "w"},
    _ROBUST: {"color": "0.3", "lw": 6, "alpha": 0.25},
    _EXACT: {"color": "0.3", "lw": 2.4},
    "mean": {"color": "0.3", "lw": 0.6, "ls": "--"},
}


def draw_study(study: Stored, path: FilePath | None = None) -> Figure:
    """In a file, or with pyplot."""
    conditions = _conditions(study)
    rows = len(study["groups"]) + 1.5 * len(conditions)
    with page(path, 1.0 + _ROW * np.clip(rows, 5, _MOST_NAMED)) as fig:
        depth, bias = fig.subplots(1, 2, sharey=True)
        y = 0.0
        for number, (condition, groups) in enumerate(conditions.items()):
            colour = f"C{number}"
            if 1 < len(conditions) < _MOST_NAMED:
                _write(depth, -0.02, y, condition, weight="bold", color=colour)
                _write_differences({"L": depth, "p": bias}, y, study, condition)
                y += 1
            estimates = [(group["L"], group["p"]) for _, group in groups if not group["error"]]
            if len(estimates) > 1:
                for ax, mean in zip((depth, bias), np.mean(estimates, axis=0), strict=True):
                    ax.plot(
                        [mean] * 2, [y - 0.5, y + len(groups) - 0.5], "--", c=colour, lw=0.6, label="mean"
                    )
            for name, group in groups:
                if rows <= _MOST_NAMED:
                    _write(depth, -0.02, y, name)
                _draw_group(depth, bias, y, group, colour)
                y += 1
            y += 0.5
        depth.set(xlabel="Depth $L$ (levels)", title=_title(study, "L"), yticks=[], ylim=(y - 0.7, -0.9))
        depth.xaxis.set_major_locator(MaxNLocator(9, integer=True, min_n_ticks=1))
        bias.set(xlabel="Probability $p$ of a hop toward the root", title=_title(study, "p"))
        bias.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        letter([depth, bias])
        drawn = depth.get_legend_handles_labels()[1]
        marks = [Line2D([], [], label=label, **look) for label, look in _LEGEND.items() if label in drawn]
        fig.legend(handles=marks, loc="outside lower center", ncols=5)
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


def _write(ax: Axes, x: float, y: float, text: str, most: int = 30, **look: Any) -> None:
    """Text in the row y that ends at the share x of the panel's width."""
    shown, font = lettering(text, most)
    look |= {"ha": "right", "va": "center", "size": "small"}
    ax.text(x, y, shown, transform=ax.get_yaxis_transform(), **font, **look)


def _draw_group(depth: Axes, bias: Axes, y: float, group: Stored, colour: str) -> None:
    if group["error"]:
        _write(depth, 0.99, y, "not fitted", color="0.4")
        return
    for result, label, half, alpha in (group["robust"], _ROBUST, 0.4, 0.25), (group, _EXACT, 0.12, 0.9):
        if result and result["L_set"]:
            low, high = result["p_interval"]
            runs = np.split(result["L_set"], np.flatnonzero(np.diff(result["L_set"]) > 1) + 1)
            for ax, bars in (depth, [(run[0] - 0.5, len(run)) for run in runs]), (bias, [(low, high - low)]):
                ax.broken_barh(bars, (y - half, 2 * half), color=colour, alpha=alpha, lw=0, label=label)
    label = "model rejected" if "poor_fit" in group["warnings"] else "estimate"
    depth.plot(group["L"], y, label=label, **_LEGEND[label])
    bias.plot(group["p"], y, **_LEGEND[label])


def _write_differences(panels: dict[str, Axes], y: float, study: Stored, condition: str) -> None:
    for one in study["comparisons"]:
        for key, row in one["params"].items():
            if one["condition"] == condition and key in panels:
                text = f"{measured(row['difference'], (row['low'], row['high']))}, {p_value(row['pvalue'])}"
                _write(panels[key], 0.99, y, f"Difference {text.replace('-', '−')}", most=100)


def _title(study: Stored, key: str) -> str:
    title = {"L": "Depth", "p": "Bias"}[key]
    if study["shared"] and key in study["shared"]["params"]:
        title += ", shared" if study["shared"]["allowed"] else ", shared: THE DATA REJECT THAT"
    return title
