"""One fit at a glance: the data against the fitted curve, the residuals, and the depths that are allowed."""

import textwrap
import warnings
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogFormatter, MaxNLocator

from treefpt.base.values import start_name
from treefpt.canvas import letter
from treefpt.inference.estimate import Estimate
from treefpt.inference.likelihood import Likelihood
from treefpt.inference.observed.observed import Points, Residuals
from treefpt_lab.fitting import report
from treefpt_lab.fitting.record import Record
from treefpt_lab.observed.signal import Signal
from treefpt_lab.output.page import lettering, page
from treefpt_lab.output.sections import time_unit
from treefpt_lab.output.stored import FilePath
from treefpt_lab.robust.alternatives import OBSTACLES
from treefpt_lab.robust.depth import Robust, best_row
from treefpt_lab.robust.obstacle import STRONG, by_place

_HEIGHT = 5.4  # in inches
_TITLE_LETTERS = 110
_MOST_ROWS = 5
_MARKERS = "o^sDv"  # which tell the data sets apart in grey print
_DEEPEST_FALL = 10.0  # of the log-likelihood, where its axis ends
_QUANTITIES = {"cdf": "fraction arrived", "pdf": "probability density", "sf": "fraction not yet arrived"}
NO_DATA = "A stored result has no data to draw"


class Look(NamedTuple):
    """The options of `Fit.plot`."""

    label: str | None = None
    color: Any = None
    kind: str = "cdf"


def draw_fit(
    result: Record,
    path: FilePath | None = None,
    title: str | None = None,
    unit: str | None = None,
    look: Look | None = None,
) -> Axes:
    """The whole figure, in a file or with pyplot. Returns the axes of the data."""
    unit = unit or time_unit(result.source)
    look = look or Look()
    with page(path, _HEIGHT) as fig:
        if title != "":
            files, font = lettering(title or report.files_fitted(result.source), _TITLE_LETTERS)
            colour = "firebrick" if report.is_rejected(result) else "black"
            fig.suptitle(f"{files}\n{report.headline(result)}".strip(), color=colour, wrap=True, **font)
        if not result._estimate:
            return draw_on(fig.subplots(), result, unit, look)
        mosaic = "ac;ac;bc"
        if result.robust:
            mosaic = "ac;ad;be" if _has_obstacles(result) else "ac;ac;bd"
        panels = fig.subplot_mosaic(mosaic, width_ratios=[3, 4])
        times, residuals = panels["a"], panels["b"]
        residuals.sharex(times)
        _draw_times(times, residuals, result._estimate, unit, look)
        _draw_profile(panels["c"], result)
        if result.robust:
            panels["d"].sharex(panels["c"])
            _draw_sets(panels["d"], result, result.robust)
        if result.robust and "e" in panels:
            _draw_evidence(panels["e"], result.robust)
        times.tick_params(which="both", labelbottom=False)
        times.set_title("Data and best model" if result.robust else "Data and fitted model")
        residuals.axhspan(-2, 2, color="0.92", zorder=0)
        residuals.axhline(0, color="0.5", lw=0.6, zorder=1)
        residuals.set(ylabel="residual (SD)", title="Residuals; 95% are expected in the band")
        letter(panels[name] for name in sorted(panels))
        return times


def draw_on(ax: Axes, result: Record, unit: str | None, look: Look) -> Axes:
    """The data and the fitted model. A stored result has no data, and shows its depths."""
    if result._estimate:
        _draw_times(ax, None, result._estimate, unit, look)
        return ax
    warnings.warn(f"{NO_DATA}, so this shows its depths. Fit the data again to draw them.", stacklevel=3)
    _draw_profile(ax, result)
    ax.set_title(f"{NO_DATA}. {ax.get_title()}")
    return ax


def curves(estimate: Estimate) -> list[tuple[Any, Points, Points, Residuals]]:
    """Each data set, with its points, the line of the fitted model, and the residuals."""
    objective = estimate.objective
    likelihood = objective if isinstance(objective, Likelihood) else Likelihood(estimate.problem)
    best = estimate.found.take([estimate.found.best])
    each = zip(likelihood.problem.data, likelihood.parts, likelihood.curves_at(best.L, best.x), strict=True)
    return [(data, *part.shown(curve), part.residuals(curve)) for data, part, curve in each]


def _draw_times(ax: Axes, below: Axes | None, estimate: Estimate, unit: str | None, look: Look) -> None:
    """Each data set and its fitted curve on `ax`, and the residuals `below` it.

    Data sets of one kind and start look alike. On the user's own axes a fit has one colour.
    """
    names: list[str] = []
    quantities = set()
    colour = look.color
    for data, points, line, residuals in curves(estimate):
        is_signal = isinstance(data, Signal)
        quantities.add("relative signal" if is_signal else _QUANTITIES[look.kind])
        name = f"{'signal' if is_signal else 'walkers'} from {start_name(data.start)}"
        label = None
        if name not in names:
            names.append(name)
            label = f"{look.label}: {name}" if look.label else name
        marker = _MARKERS[names.index(name) % len(_MARKERS)]
        if below and look.color is None:
            colour = f"C{names.index(name)}"
        if not is_signal:
            points, line = _as_kind(points, look.kind), _as_kind(line, look.kind)
        colour = ax.plot(*points, marker, color=colour, mfc="none", mew=0.7, label=label)[0].get_color()
        ax.plot(*line, color="0.15" if is_signal else colour, lw=0.8)
        if below:
            below.plot(residuals.t, residuals.values, marker, color=colour, ms=2.2)
    ax.set(
        ylabel=", or ".join(sorted(quantities)), xscale="log", yscale="log" if look.kind == "sf" else "linear"
    )
    handles, labels = ax.get_legend_handles_labels()
    legend = ax.legend([*handles, Line2D([], [], color="0.3", lw=0.8)], [*labels, "model"], loc="best")
    for text in legend.get_texts():
        text.set_parse_math(False)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(1, 0.4)))
    label = f"first-passage time ({unit})" if unit else "first-passage time"
    (below or ax).set_xlabel(label, parse_math=False)


def _as_kind(arrived: Points, kind: str) -> Points:
    """From the share that has arrived by each time: the share that has not, or the density in between."""
    t, share = arrived
    if kind == "pdf":
        return Points((t[1:] + t[:-1]) / 2, np.diff(share) / np.diff(t))
    if kind == "sf":
        return Points(t[share < 1 - 1e-9], 1 - share[share < 1 - 1e-9])
    return arrived


def _draw_profile(ax: Axes, result: Record) -> None:
    """The best fit at each depth, by any model and by the plain one."""
    L = np.array([entry["L"] for entry in result.profile])
    objective = np.array([entry["objective"] for entry in result.profile], dtype=float)
    ax.set_xlabel("depth L")
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    if not result.L_set:
        ax.semilogy(L, objective, "o-", color="0.3", lw=0.6)
        ax.set(ylabel="objective (lower is better)", title="Best fit at each depth")
        return
    bars = [(depth - 0.5, 1) for depth in result.L_set]
    ax.broken_barh(
        bars, (-_DEEPEST_FALL, 2 * _DEEPEST_FALL), color="C2", alpha=0.15, lw=0, label="allowed depths"
    )
    if result.robust and result.robust.profile:
        depths, deviance = np.array(result.robust.profile, dtype=float).T
        ax.plot(depths, -deviance / 2, "o-", color="C2", lw=0.8, ms=2.5, label="any model")
    name = "plain model (rejected)" if report.is_rejected(result.plain) else "plain model"
    ax.plot(L, np.nanmin(objective) - objective, ".--", color="0.4", lw=0.7, ms=3, label=name)
    shown = [*result.L_set, *(result.plain.L_set or ())]
    ax.set(xlim=(max(min(shown) - 3.5, 0.5), max(shown) + 3.5), ylim=(-_DEEPEST_FALL, 3))
    ax.set(ylabel="relative log-likelihood", title="Profile of the likelihood over depth")
    ax.legend(loc="upper center", ncols=3, columnspacing=1, borderaxespad=0.2)


def _draw_sets(ax: Axes, result: Record, robust: Robust) -> None:
    """A bar for the best-supported model, and one for each cause that widens the set."""
    rows = [("The best model", best_row(robust.table)["L_set"], "C2")]
    rows += [
        (f"With {cause}", depths, "0.65") for (_, cause), depths in report.widening(result, robust).items()
    ]
    for y, (name, depths, colour) in enumerate(rows[:_MOST_ROWS]):
        ax.broken_barh([(depth - 0.5, 1) for depth in depths], (y - 0.12, 0.24), color=colour, lw=0.5)
        label = textwrap.shorten(name, 84, placeholder=" …")
        ax.text(0.015, y - 0.16, label, transform=ax.get_yaxis_transform(), va="bottom", size=7)
    ax.set(ylim=(np.clip(len(rows), 4, _MOST_ROWS) - 0.6, -0.9), yticks=[], xlabel="depth L")
    ax.set_title("The depths that each model allows")


def _has_obstacles(result: Record) -> bool:
    """Whether any was tried."""
    return bool(result.robust and any(row["place"] for row in result.robust.table))


def _draw_evidence(ax: Axes, robust: Robust) -> None:
    """For a trap and a barrier at each level, the lead over every model without an odd level."""
    rows = by_place(robust.table)
    leads = {place: row["evidence"] - rows[None]["evidence"] for place, row in rows.items() if place}
    top = max(*leads.values(), 20)
    for kind, style in zip(OBSTACLES, ("C3o-", "C4s--"), strict=True):
        levels = sorted(level for each, level in leads if each == kind)
        ax.plot(levels, [max(leads[kind, level], -top) for level in levels], style, lw=0.8, ms=3, label=kind)
    ax.axhline(STRONG, color="0.3", lw=0.6, ls=":", label="needed to report one")
    ax.set(xlabel="level", ylabel=f"fall in BIC (cut off at −{top:.0f})", ylim=(-1.1 * top, 1.7 * top))
    ax.set_title("Evidence for a trap or a barrier")
    ax.xaxis.set_major_locator(MaxNLocator(12, integer=True))
    ax.legend(loc="upper center", ncols=3, columnspacing=1, borderaxespad=0.2)
