"""For each family of flaws: how often the plain and the default fit miss the truth, and their widths."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter
from scipy.stats import binomtest

from treefpt.canvas import PAGE, figure, letter
from treefpt.sweep.job import run
from treefpt.sweep.tables import read_frame

# The label, colour and offset of each bar.
ANSWERS = {"plain": ("Plain model", "C1", -0.2), "robust": ("Default fit", "C0", 0.2)}
BAR = 0.36


def draw_shares(ax: Axes, places: np.ndarray, counts: pd.Series, runs: pd.Series, colour: str) -> None:
    """Bars with their counts and Wilson's 95% confidence intervals."""
    ax.barh(places, counts / runs, BAR, color=colour)
    for place, count, total in zip(places, counts, runs, strict=True):
        low, high = binomtest(count, total).proportion_ci(method="wilson")
        ax.hlines(place, low, high, color="k", lw=0.6)
        ax.text(high + 0.02, place, f"{count} of {total}", va="center_baseline", color=colour)
    ax.set(xlim=(0, 1.3), xticks=[0, 0.5, 1], xlabel="share of runs")
    ax.xaxis.set_major_formatter(PercentFormatter(1))


def main(snakemake: Any) -> None:
    trials = read_frame(snakemake.input.trials)
    flawed = trials[trials.family != "Perfect"].assign(family="All imperfect ones")
    families = pd.concat([trials, flawed]).groupby("family", sort=False)
    runs = families.size()
    places = np.arange(len(runs))
    with figure(snakemake.output, PAGE, 2.6) as fig:
        missed, unwarned, sizes = axes = fig.subplots(1, 3, sharey=True)
        for answer, (label, colour, offset) in ANSWERS.items():
            draw_shares(missed, places + offset, families[f"{answer}_missed"].sum(), runs, colour)
            draw_shares(unwarned, places + offset, families[f"{answer}_wrong"].sum(), runs, colour)
            sizes.barh(places + offset, families[f"{answer}_size"].median(), BAR, color=colour, label=label)
        missed.set(title="True depth outside the 95% set", ylim=(places[-1] + 0.5, -0.5))
        missed.set_yticks(places, runs.index)
        unwarned.set_title("… and the fit test gives no warning")
        sizes.set(title="The price", xlabel="depths in the set (median)")
        sizes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        for ax in axes:
            ax.axhline(places[-1] - 0.5, color="0.6", lw=0.5)
        title = f"{snakemake.params.walkers:,} walkers over two starts"
        fig.legend(loc="outside lower center", ncols=2, title=title)
        letter(axes)


run(main, globals())
