"""For each kind of imperfect experiment: how often the plain and the robust depth are wrong, and how wide."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator, PercentFormatter

from treefpt.canvas import PAGE, figure, letter
from treefpt.sweep.job import run
from treefpt.sweep.tables import read_frame

ANSWERS = {"plain": ("Plain fit", "C1", -0.2), "robust": ("Robust depth", "C0", 0.2)}  # label, colour, offset
BAR = 0.4


def draw_shares(ax: Any, places: np.ndarray, wrong: pd.Series, total: pd.Series, colour: str) -> Any:
    bars = ax.barh(places, wrong / total, BAR, color=colour)
    counts = [f"{k} of {n}" if k else "0" for k, n in zip(wrong, total, strict=True)]
    ax.bar_label(bars, counts, padding=2, size=5.5, color=colour)
    return bars


def main(snakemake: Any) -> None:
    trials = read_frame(snakemake.input.trials)
    kinds = pd.concat([trials, trials.assign(kind="all together")]).groupby("kind", sort=False)
    places = np.append(np.arange(len(kinds) - 1), len(kinds) - 0.5)
    with figure(snakemake.output, PAGE, 0.9 + 0.19 * len(kinds)) as fig:
        shares, sizes = axes = fig.subplots(1, 2, sharey=True, width_ratios=[1.6, 1])
        for answer, (label, colour, offset) in ANSWERS.items():
            wrong = kinds[f"{answer}_wrong"].sum()
            draw_shares(shares, places + offset, wrong, kinds.size(), colour).set_label(label)
            missed = kinds[f"{answer}_missed"].mean()
            shares.barh(places + offset, missed, BAR, color=colour, alpha=0.2, lw=0, zorder=0)
            sizes.barh(places + offset, kinds[f"{answer}_size"].median(), BAR, color=colour)
        shares.set_yticks(places, wrong.index)
        shares.set(xlim=(0, 1.12), ylim=(places[-1] + 0.7, -0.7), xticks=np.linspace(0, 1, 5))
        shares.xaxis.set_major_formatter(PercentFormatter(1))
        shares.set(title="Wrong answers", xlabel="true depth outside the 95% set (pale: the fit test warns)")
        sizes.set(title="The price", xlabel="depths in the set (median)")
        sizes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        for ax in axes:
            ax.axhline(places[-1] - 0.75, color="0.6", lw=0.5)
        title = f"{snakemake.params.walkers:,} walkers over two starts"
        fig.legend(loc="outside lower center", ncols=2, title=title, title_fontsize=6.5)
        letter(axes)


run(main, globals())
