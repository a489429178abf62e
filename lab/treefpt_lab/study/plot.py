"""A study at a glance: each group's depth, bias and mean wait by condition, and its arrival times."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from treefpt.base.values import start_name
from treefpt.canvas import letter
from treefpt_lab.fitting.plot import NO_DATA, curves
from treefpt_lab.fitting.record import Record
from treefpt_lab.output.page import lettering, page
from treefpt_lab.output.sections import number, p_value, span, time_unit
from treefpt_lab.output.stored import FilePath, Stored

_ROW = 0.14  # inches
_DOT: dict[str, Any] = {"marker": "o", "color": "k", "ms": 3, "mew": 0.6, "ls": ""}
_MOST_NAMED = 70  # rows; more are squeezed into that height, without their names
_MOST_STARTS = 3
_CURVES = 1.9  # inches
_TITLES = {"L": "Depth", "p": "Bias", "mean_wait": "Mean wait"}
_ROBUST = "95% range, over all models"
_EXACT = "95% range, plain model"
_LEGEND: dict[str, dict[str, Any]] = {
    "estimate": _DOT,
    "model rejected": _DOT | {"mfc": "w"},
    _ROBUST: {"color": "0.3", "lw": 6, "alpha": 0.25},
    _EXACT: {"color": "0.3", "lw": 2.4},
    "mean": {"color": "0.3", "lw": 0.6, "ls": "--"},
}


def draw_study(study: Stored, fits: Sequence[Record], path: FilePath | None = None) -> Figure:
    """In a file, or with pyplot. `fits` are those of the groups that have one, in their order."""
    conditions = _conditions(study)
    rows = len(study["groups"]) + 1.5 * len(conditions)
    height = 0.5 + _ROW * np.clip(rows, 5, _MOST_NAMED)
    unit = time_unit(source for one in fits for source in one.source)
    with page(path, 0.7 + height + _CURVES) as fig:
        grid = fig.add_gridspec(2, height_ratios=[0.7 + height, _CURVES])
        upper, lower = fig.add_subfigure(grid[0]), fig.add_subfigure(grid[1])
        panels = dict(zip(_TITLES, upper.subplots(1, 3, sharey=True), strict=True))
        depth, bias, wait = panels.values()
        y = 0.0
        for i, (condition, groups) in enumerate(conditions.items()):
            colour = f"C{i}"
            if 1 < len(conditions) < _MOST_NAMED:
                _write(depth, -0.02, y, condition, weight="bold", color=colour)
                _write_differences(panels, y, study, condition)
                y += 1
            for key, ax in panels.items():
                values = [group[key] for _, group in groups if isinstance(group.get(key), int | float)]
                if len(values) > 1:
                    ends = [y - 0.5, y + len(groups) - 0.5]
                    ax.plot([np.mean(values)] * 2, ends, "--", c=colour, lw=0.6, label="mean")
            for name, group in groups:
                if rows <= _MOST_NAMED:
                    _write(depth, -0.02, y, name)
                _draw_group(panels, y, group, colour)
                y += 1
            y += 0.5
        for key, ax in panels.items():
            ax.set_title(_title(study, key))
            ax.xaxis.set_major_locator(MaxNLocator(5, integer=key == "L", steps=[1, 2, 5, 10], min_n_ticks=1))
        depth.set(xlabel="Depth $L$ (levels)", yticks=[], ylim=(y - 0.7, -0.9))
        bias.set_xlabel("Probability $p$ of a rootward hop")
        wait.set_xlabel(f"Mean wait ({unit})" if unit else "Mean wait", parse_math=False)
        drawn = depth.get_legend_handles_labels()[1]
        marks = [Line2D([], [], label=label, **look) for label, look in _LEGEND.items() if label in drawn]
        upper.legend(handles=marks, loc="outside lower center", ncols=5)

        colours = {id(group): f"C{i}" for i, groups in enumerate(conditions.values()) for _, group in groups}
        fitted = [colours[id(group)] for group in study["groups"] if not group["error"]]
        letter([*panels.values(), *_draw_arrivals(lower, list(zip(fits, fitted, strict=True)), unit)])
    return fig


def _draw_arrivals(fig: SubFigure, fits: list[tuple[Record, str]], unit: str | None) -> list[Axes]:
    """A panel for each start, with each group's data as dots and its model as a line in the given colour."""
    starts = list(dict.fromkeys(start for one, _ in fits for start in one.starts))[:_MOST_STARTS] or [None]
    axes = dict(zip(starts, fig.subplots(1, len(starts), sharey=True, squeeze=False)[0], strict=True))
    for one, colour in fits[:: 1 + len(fits) // _MOST_NAMED]:
        for data, points, line, _ in curves(one._estimate) if one._estimate else ():
            if data.start in axes:
                axes[data.start].plot(*points, ".", color=colour, ms=1.5, alpha=0.6)
                axes[data.start].plot(*line, color=colour, lw=0.5, alpha=0.6)
    for start, ax in axes.items():
        ax.set(
            title=f"Arrivals from {start_name(start)}: data and models",
            xscale="log",
            ylabel="fraction arrived",
        )
        ax.set_xlabel(f"First-passage time ({unit})" if unit else "First-passage time", parse_math=False)
        ax.label_outer()
        if not ax.lines:
            ax.text(0.5, 0.5, NO_DATA, ha="center", transform=ax.transAxes)
    return list(axes.values())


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


def _draw_group(panels: dict[str, Axes], y: float, group: Stored, colour: str) -> None:
    if group["error"]:
        _write(panels["L"], 0.99, y, "not fitted", color="0.4")
        return
    ranges = [(group, _ROBUST, 0.4, 0.25)] if group["robust"] else []
    for result, label, half, alpha in [*ranges, (group["plain"], _EXACT, 0.12, 0.9)]:
        if result["L_set"]:
            bars = {"L": [(depth - 0.5, 1) for depth in result["L_set"]]}
            for key, ends in (
                ("p", result["p_interval"]),
                ("mean_wait", result["waiting_intervals"].get("mean_wait")),
            ):
                bars[key] = [(ends[0], ends[1] - ends[0])] if ends and None not in ends else []
            for key, ax in panels.items():
                ax.broken_barh(
                    bars[key],
                    (y - half, 2 * half),
                    color=colour,
                    alpha=alpha,
                    lw=0,
                    label=label,
                    antialiased=False,
                )
    label = "model rejected" if "poor_fit" in group["warnings"] else "estimate"
    for key, ax in panels.items():
        if isinstance(group[key], int | float):
            ax.plot(group[key], y, label=label, **_LEGEND[label])


def _write_differences(panels: dict[str, Axes], y: float, study: Stored, condition: str) -> None:
    for one in study["comparisons"]:
        for key, row in one["params"].items():
            if one["condition"] == condition and key in panels:
                interval = row["low"], row["high"]
                difference = f"{number(row['difference'], interval, '+')} ({span(interval, '+')})"
                text = f"{difference}, {p_value(row['pvalue'])}"
                _write(panels[key], 0.99, y, text.replace("-", "−"), most=100)


def _title(study: Stored, key: str) -> str:
    title = _TITLES[key]
    if study["shared"] and key in study["shared"]["params"]:
        title += ", shared" if study["shared"]["allowed"] else ", shared: REJECTED"
    return title
