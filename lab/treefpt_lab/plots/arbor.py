"""An arbor at a glance: the data against the fit, and how likely each size is."""

import os
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from treefpt.canvas import PAGE, figure, letter
from treefpt.numerics.compiled import Array
from treefpt_lab.plots.lettering import lettering
from treefpt_lab.sections import measured

Curves = Sequence[tuple[int, Array, Array, Array]]  # start, times, and the hazards observed and fitted


def draw_arrivals(ax: Axes | None, curves: Curves, unit: str | None) -> Axes:
    """The fraction arrived from each start, on `ax` or on new axes of pyplot's."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots()[1]
    labels = {0: "from the tips", 1: "from the ends of the stems"}
    for start, t, observed, fitted in curves:
        shares = -np.expm1(-np.cumsum([observed, fitted], axis=1))
        ax.plot(t, shares[0], "o", color=f"C{start}", mfc="none", mew=0.7, label=labels.pop(start, None))
        ax.plot(t, shares[1], color=f"C{start}", lw=0.8)
    ax.plot([], [], color="0.3", lw=0.8, label="fit")
    ax.set(xscale="log", xlabel=f"Time ({unit})" if unit else "Time", ylabel="Fraction arrived")
    ax.legend(loc="upper left")
    return ax


def _plain_ticks(axis: Axis, low: float, high: float) -> None:
    """Plain numbers on a log axis, whether it spans a few per cent or many decades."""
    if high / low < 5:
        axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    elif high / low < 300:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def save_arbor(
    path: str | os.PathLike[str],
    title: str,
    unit: str | None,
    curves: Curves,
    sizes: Mapping[str, tuple[float, tuple[float, float]]],
    draws: Array,
    poor: bool,
) -> None:
    """`sizes` has each label's value and interval, and `draws` a column for each."""
    with figure([path], PAGE, 2.9) as fig:
        left, right = fig.subfigures(1, 2, squeeze=False, width_ratios=[4, 2 + len(sizes)])[0]
        arrivals = draw_arrivals(left.subplots(), curves, unit)
        arrivals.set_title("THE MODEL DOES NOT FIT" if poor else "Arrivals")
        axes = right.subplots(2, len(sizes) // 2).T.ravel()
        for ax, (label, (value, (low, high))), drawn in zip(axes, sizes.items(), draws.T, strict=True):
            ends = low * (low / high) ** 0.4, high * (high / low) ** 0.4
            ax.axvspan(low, high, color="0.92")
            ax.hist(drawn, np.geomspace(*ends, 42), color="C2")
            ax.set(xscale="log", xlim=ends, xlabel=label, yticks=[], ylabel="Probability")
            ax.set_title(measured(value, (low, high)))
            _plain_ticks(ax.xaxis, *ends)
        letter([arrivals, *axes])
        if title:
            heading = lettering(title, 110)
            fig.suptitle(heading.pop("s"), **heading)
