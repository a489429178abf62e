"""An arbor at a glance: the data against the fit, and how likely each size is."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from treefpt.canvas import letter
from treefpt_lab.arbor.posterior import POOR, Posterior
from treefpt_lab.output.page import lettering, page
from treefpt_lab.output.sections import measured
from treefpt_lab.output.stored import FilePath, Stored


def draw_arrivals(ax: Axes | None, posterior: Posterior, unit: str | None) -> Axes:
    """The fraction arrived from each start, on `ax` or on new axes of pyplot's."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots()[1]
    labels = {0: "from the tips", 1: "from the ends of the stems"}
    misses = np.split(posterior.residual, np.cumsum([len(spans.end) for spans in posterior.data]))
    for (start, t, hazard, noise), miss in zip(posterior.data, misses, strict=False):
        fitted = hazard * (1 + miss * noise / 2) ** 2  # a miss is that of the hazard's root
        shares = -np.expm1(-np.cumsum([hazard, fitted], axis=1))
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


def save_arbor(path: FilePath, title: str, unit: str | None, posterior: Posterior, sizes: Stored) -> None:
    """`sizes` has each label's value and interval."""
    with page(path, 2.9) as fig:
        left, right = fig.subfigures(1, 2, squeeze=False, width_ratios=[4, 2 + len(sizes)])[0]
        arrivals = draw_arrivals(left.subplots(), posterior, unit)
        arrivals.set_title("THE MODEL DOES NOT FIT" if posterior.merit == POOR else "Arrivals")
        axes = right.subplots(2, len(sizes) // 2).T.ravel()
        for ax, label, drawn in zip(axes, sizes, np.exp(posterior.sizes.T), strict=True):
            value, (low, high) = sizes[label]
            ends = low * (low / high) ** 0.4, high * (high / low) ** 0.4
            ax.axvspan(low, high, color="0.92")
            ax.hist(drawn, np.geomspace(*ends, 42), color="C2")
            ax.set(xscale="log", xlim=ends, xlabel=label, yticks=[], ylabel="Probability")
            ax.set_title(measured(value, (low, high)))
            _plain_ticks(ax.xaxis, *ends)
        letter([arrivals, *axes])
        if title:
            heading, font = lettering(title, 110)
            fig.suptitle(heading, **font)
