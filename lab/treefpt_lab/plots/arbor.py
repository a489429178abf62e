"""An arbor at a glance: the data against the fit, and how likely each size is."""

import os
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from treefpt.canvas import PAGE, figure
from treefpt.numerics.compiled import Array

Curves = Sequence[tuple[int, Array, Array, Array]]  # start, times, and the hazards observed and fitted


def draw_arrivals(ax: Any, curves: Curves, unit: str | None = None) -> Any:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots()[1]
    labels = {0: "from the tips", 1: "from level 1"}
    for start, t, observed, fitted in curves:
        shares = -np.expm1(-np.cumsum([observed, fitted], axis=1))
        ax.plot(t, shares[0], "o", color=f"C{start}", mfc="none", mew=0.7, label=labels.pop(start, None))
        ax.plot(t, shares[1], color=f"C{start}", lw=0.8)
    ax.plot([], [], color="0.3", lw=0.8, label="fit")
    ax.set(xscale="log", xlabel=f"time ({unit})" if unit else "time", ylabel="share arrived")
    ax.legend(loc="upper left")
    return ax


def _plain_ticks(axis: Any, low: float, high: float) -> None:
    """Plain numbers on a log axis, whether it spans a few per cent or many decades."""
    ratio = high / low
    axis.set_major_locator(
        MaxNLocator(3) if ratio < 5 else LogLocator(subs=(1, 2, 5) if ratio < 60 else (1,))
    )
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def save_arbor(
    path: str | os.PathLike[str],
    title: str,
    unit: str | None,
    curves: Curves,
    sizes: Mapping[str, tuple[float, float, float]],
    draws: Array,
    poor: bool,
) -> None:
    """`sizes` has each label's value and interval, and `draws` a column for each."""
    with figure([path], PAGE, 2.9) as fig:
        left, right = fig.subfigures(1, 2, squeeze=False)[0]
        draw_arrivals(left.subplots(), curves, unit).set_title("Data and fit")
        axes = right.subplots(2, len(sizes) // 2).T.ravel()
        for ax, (label, (value, low, high)), drawn in zip(axes, sizes.items(), draws.T, strict=True):
            ends = low * (low / high) ** 0.4, high * (high / low) ** 0.4
            ax.axvspan(low, high, color="0.92")
            ax.hist(drawn, np.geomspace(*ends, 42), color="C2")
            ax.set(xscale="log", xlim=ends, xlabel=label, yticks=[], ylabel="chance")
            ax.set_title("{:g} (95%: {:g} to {:g})".format(*(float(f"{x:.3g}") for x in (value, low, high))))
            _plain_ticks(ax.xaxis, *ends)
        name = textwrap.shorten("".join(c if c.isprintable() else " " for c in title), 110, placeholder="…")
        heading = f"{name}\nTHE MODEL DOES NOT FIT" if poor else name
        fig.suptitle(heading, parse_math=False, color="firebrick" if poor else "black")
