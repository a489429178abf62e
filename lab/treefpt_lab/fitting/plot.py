"""One fit at a glance: the data against the fitted curve, the residuals, and the depths that are allowed."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogFormatter, MaxNLocator

from treefpt.base.values import start_name
from treefpt.canvas import letter
from treefpt.inference.estimate import Estimate
from treefpt.inference.likelihood import Likelihood
from treefpt_lab.fitting import report
from treefpt_lab.fitting.record import Record
from treefpt_lab.observed.signal import Signal
from treefpt_lab.output.page import lettering, page
from treefpt_lab.output.sections import time_unit
from treefpt_lab.output.stored import FilePath
from treefpt_lab.robust.depth import Robust

_HEIGHT = 3.6  # in inches
_TITLE_LETTERS = 110
_MOST_ROWS = 9
_MARKERS = "o^sDv"  # which tell the data sets apart in grey print
_NEGLIGIBLE = 1e-3  # a likelihood, relative to the best, below which a depth is left off the axis


def draw_fit(
    result: Record, path: FilePath | None = None, title: str | None = None, unit: str | None = None
) -> Axes:
    """The whole figure, in a file or with pyplot. Returns the axes of the data."""
    if title is None:
        title = report.files_fitted(result.source)
    unit = unit or time_unit(result.source)
    with page(path, _HEIGHT) as fig:
        files, font = lettering(title, _TITLE_LETTERS)
        colour = "firebrick" if "poor_fit" in result.warnings else "black"
        fig.suptitle(f"{files}\n{report.headline(result)}".strip(), color=colour, wrap=True, **font)
        if not result._estimate:
            return draw_on(fig.subplots(), result, unit)
        panels = fig.subplot_mosaic("ac;bc", height_ratios=[5, 2], width_ratios=[3, 4])
        times, residuals, depths = (panels[name] for name in "abc")
        residuals.sharex(times)
        _draw_times(times, residuals, result._estimate, unit)
        _draw_depths(depths, result)
        times.tick_params(which="both", labelbottom=False)
        times.set_title("Data and fitted model")
        residuals.axhspan(-2, 2, color="0.92", zorder=0)
        residuals.axhline(0, color="0.5", lw=0.6, zorder=1)
        residuals.set(ylabel="residual (SD)", title="Residuals; 95% are expected in the band")
        letter([times, residuals, depths])
        return times


def draw_on(ax: Axes, result: Record, unit: str | None) -> Axes:
    """The data and the fitted model. A stored result has no data, and shows its depths."""
    if result._estimate:
        _draw_times(ax, None, result._estimate, unit)
    else:
        _draw_depths(ax, result)
    return ax


def _draw_times(ax: Axes, below: Axes | None, estimate: Estimate, unit: str | None) -> None:
    """Each data set and its fitted curve on `ax`, and the residuals `below` it."""
    objective = estimate.objective
    likelihood = objective if isinstance(objective, Likelihood) else Likelihood(estimate.problem)
    best = estimate.found.take([estimate.found.best])
    curves = likelihood.curves_at(best.L, best.x)
    numbers: dict[str, int] = {}  # data sets of one kind and start look alike
    quantities = set()
    for data, part, curve in zip(likelihood.problem.data, likelihood.parts, curves, strict=True):
        is_signal = isinstance(data, Signal)
        quantities.add("relative signal" if is_signal else "fraction arrived")
        name = f"{'signal' if is_signal else 'walkers'} from {start_name(data.start)}"
        label = None if name in numbers else name
        number = numbers.setdefault(name, len(numbers))
        colour = f"C{number}"
        marker = _MARKERS[number % len(_MARKERS)]
        points, line = part.shown(curve)
        ax.plot(*points, marker, color=colour, mfc="none", mew=0.7, label=label)
        ax.plot(*line, color="0.15" if is_signal else colour, lw=0.8)
        if below:
            residuals = part.residuals(curve)
            below.plot(residuals.t, residuals.values, marker, color=colour, ms=2.2)
    ax.plot([], [], color="0.3", lw=0.8, label="model")
    ax.set(ylabel=", or ".join(sorted(quantities)), ylim=(-0.02, 1.02), xscale="log")
    ax.legend(loc="best")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(1, 0.4)))
    label = f"first-passage time ({unit})" if unit else "first-passage time"
    (below or ax).set_xlabel(label, parse_math=False)


def _draw_depths(ax: Axes, result: Record) -> None:
    L = np.array([entry["L"] for entry in result.profile])
    objective = np.array([entry["objective"] for entry in result.profile], dtype=float)
    if result.robust:
        _draw_sets(ax, result, result.robust)
        ax.set_title("Depths allowed at 95% (dot: the best)")
    elif result.L_set:
        likelihood = np.exp(np.nanmin(objective) - objective)
        allowed = np.isin(L, result.L_set)
        ax.bar(L, likelihood, color=np.where(allowed, "C2", "0.7"))
        ax.plot(L[~allowed], 0 * L[~allowed], "|", color="0.5")
        shown = L[likelihood > _NEGLIGIBLE]
        ax.set(ylabel="likelihood, relative to the best", xlim=(max(shown[0] - 4.5, 0), shown[-1] + 4.5))
        ax.set_title("Profile likelihood (green: allowed at 95%)")
    else:
        ax.semilogy(L, objective, "o-", color="0.3", lw=0.6)
        ax.set(ylabel="objective (lower is better)", title="Best fit at each depth")
    ax.set_xlabel("depth L")
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True))


def _draw_sets(ax: Axes, result: Record, robust: Robust) -> None:
    """A bar for the robust set, one for the model as given, and one for each cause that widens the set."""
    given = result.L_set or ()
    rows = [("Any model tried: the robust set", robust.L_set, "C2")]
    if "poor_fit" in result.warnings:
        rows.append(("The model as given, which is rejected", given, "C3"))
    else:
        rows.append(("The model as given", given, "C0"))
    for (_, cause), allowed in report.widening(result, robust).items():
        rows.append((f"With {cause}", tuple(allowed), "0.65"))
    for y, (name, depths, colour) in enumerate(rows[:_MOST_ROWS]):
        ax.broken_barh([(depth - 0.5, 1) for depth in depths], (y - 0.15, 0.3), color=colour, lw=0.5)
        label = textwrap.shorten(name, 84, placeholder=" …")
        ax.text(0.015, y - 0.22, label, transform=ax.get_yaxis_transform(), va="bottom", size=7)
    ax.plot([robust.L, result.L], [0, 1], "k.", ms=4)
    shown = [*robust.L_set, *given]
    ax.set_xlim(max(min(shown) - 2.5, 0.5), max(shown) + 2.5)
    ax.set(ylim=(np.clip(len(rows), 5, _MOST_ROWS) - 0.6, -0.8), yticks=[])
