"""One fit at a glance: the data against the fitted curve, the residuals, and how likely each depth is."""

import os
import textwrap
from typing import Any

import numpy as np
from matplotlib.ticker import LogFormatter, MaxNLocator

from treefpt.inference.goodness import span_residuals, spans
from treefpt.inference.likelihood import Likelihood
from treefpt.inference.result import Fit, list_depths
from treefpt.plotting.canvas import PAGE, figure


def save_fit(result: Fit, path: str | os.PathLike[str], title: str, unit: str | None = None) -> None:
    with figure([path], PAGE, 2.9, layout="none") as fig:
        curves, residuals, depths = fig.subplots(1, 3, width_ratios=[1.25, 1, 1])
        # Fixed margins and plain tick labels: the layout engine and math text would double the time to draw.
        fig.subplots_adjust(left=0.06, right=0.985, bottom=0.12, top=0.8, wspace=0.27)
        _draw_times(result, curves, residuals)
        _draw_depths(result, depths)
        for ax in curves, residuals:
            ax.set_xlabel(f"time ({unit})" if unit else "time")
            ax.xaxis.set_major_formatter("{x:g}")
            ax.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(1, 0.4)))
        allowed = f" (95%: {list_depths(result.L_set)})" if result.L_set else ""
        verdict = f"depth {result.L}{allowed}, p = {result.p:.3g}, waiting: {result.waiting}"
        poor = "poor_fit" in result.warnings
        verdict = f"THE MODEL DOES NOT FIT. Best attempt: {verdict}" if poor else verdict
        name = textwrap.shorten("".join(c if c.isprintable() else " " for c in title), 110, placeholder="…")
        fig.suptitle(f"{name}\n{verdict}", parse_math=False, color="firebrick" if poor else "black")


def _draw_times(result: Fit, curves: Any, residuals: Any) -> None:
    objective, found = result._objective, result._found
    likelihood = objective if isinstance(objective, Likelihood) else Likelihood(objective.space)
    L, x = found.L[[found.best]], found.x[[found.best]]
    colours: dict[int | None, str] = {}
    for i, (times, bins) in enumerate(zip(likelihood.space.data, likelihood.bins, strict=True)):
        start = "the leaves" if times.start is None else f"level {times.start}"
        label = None if times.start in colours else f"from {start}"
        colour = colours.setdefault(times.start, f"C{len(colours)}")
        # Kaplan–Meier's estimate, which allows for the walkers that were lost from view.
        waiting = np.cumprod(1 - bins.arrivals / np.maximum(bins.at_risk, 1e-9))
        curves.plot(bins.edges[1:], 1 - waiting, "o", color=colour, mfc="none", mew=0.7, label=label)
        t = np.geomspace(bins.edges[1] * 0.8, bins.edges[-1], 200)
        if likelihood.space.law(i).discrete:
            t = np.unique(np.maximum(np.floor(t), 1))
        curves.plot(t, 1 - likelihood.forward.survival(i, L, x, t)[0], color=colour, lw=0.8)
        misses = span_residuals(bins, likelihood.forward.survival(i, L, x, bins.edges))[0]
        residuals.plot(bins.edges[spans(bins)[1:]], misses, "o", color=colour)
    curves.plot([], [], color="0.3", lw=0.8, label="fit")
    curves.set(xscale="log", ylabel="share arrived", ylim=(-0.02, 1.02), title="Data and fit")
    curves.legend(loc="upper left")
    residuals.axhspan(-2, 2, color="0.92", zorder=0)
    residuals.axhline(0, color="0.5", lw=0.6, zorder=1)
    residuals.set(
        xscale="log", ylabel="excess of arrivals (σ)", title="Residuals: most should lie in the band"
    )
    residuals.set_xlim(curves.get_xlim())


def _draw_depths(result: Fit, ax: Any) -> None:
    L = np.array([entry["L"] for entry in result.profile])
    objective = np.array([entry["objective"] for entry in result.profile])
    if result.L_set is None:
        ax.semilogy(L, objective, "o-", color="0.3", lw=0.6)
        ax.set(ylabel="objective (lower is better)")
    else:
        likelihood, inside = np.exp(result.objective - objective), np.isin(L, result.L_set)
        ax.bar(L, likelihood, color=np.where(inside, "C2", "0.7"))
        ax.plot(L[~inside], 0 * L[~inside], "|", color="0.5")
        ax.axhline(np.exp(-result._objective.space.threshold), color="0.3", lw=0.6, ls="--")
        shown = L[likelihood > 1e-3]
        ax.set(ylabel="likelihood, relative to the best", xlim=(max(shown[0] - 4.5, 0), shown[-1] + 4.5))
    ax.set(xlabel="depth L", title="Depths" + " (green: allowed at 95%)" * (result.L_set is not None))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
