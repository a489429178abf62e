"""The depth that a fit finds, against the level of the target, with and without being told it."""

from typing import Any

from matplotlib.ticker import MaxNLocator, PercentFormatter

from treefpt.canvas import ESTIMATORS, PAGE, figure, letter, power_of_two
from treefpt.inference.goodness import POOR_FIT
from treefpt.sweep.job import run
from treefpt.sweep.tables import read_frame

OFFSETS = {"ecf": -0.08, "mle": 0.08, "told": 0.0}  # of each estimator's marks, in levels
LOOKS = ESTIMATORS | {"told": ("Likelihood, told the target", "C2-")}
LINES = {"target": "o-", "root": "s--"}  # of the fit test, for each bias


def main(snakemake: Any) -> None:
    fits = read_frame(snakemake.input.fits)
    truth = fits.iloc[0]
    with figure(snakemake.output, PAGE, 2.8) as fig:
        *depths, test = axes = fig.subplots(1, 3, sharex=True)
        for ax, (toward, rows) in zip(depths, fits.groupby("toward", sort=False), strict=True):
            ax.axhline(truth.L, color="k", ls=":", lw=0.8, label="true depth")
            for method, offset in OFFSETS.items():
                found = rows[rows.method == method].groupby("level").L_hat.agg(["min", "median", "max"])
                label, style = LOOKS[method]
                [line] = ax.plot(found.index + offset, found["median"], style, marker="o", label=label)
                ax.vlines(found.index + offset, found["min"], found["max"], color=line.get_color(), lw=0.7)
            ax.set(title=f"Bias toward the {toward}", ylabel="fitted $L$", ylim=(0, fits.L_hat.max() + 1))
            ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
            tested = rows[rows.method == "mle"]
            rejected = (tested.gof_pvalue < POOR_FIT).groupby(tested.level).mean()
            test.plot(rejected, LINES[toward], color="C0", mfc="white", label=f"toward the {toward}")
        test.set(title="Fit test, if not told", ylabel=f"share rejected at {POOR_FIT:.0%}")
        test.yaxis.set_major_formatter(PercentFormatter(1))
        test.legend(loc="lower right")
        fig.legend(*depths[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
        for ax in axes:
            ax.set(xlabel="level of the target", xticks=fits.level.unique())
        system = f"$L={truth.L}$, $p={truth.p:g}$, $q={power_of_two(truth.q)}$"
        fig.suptitle(f"{system}: {fits.repeat.nunique()} repeats of {truth.walkers:,} walkers", size="medium")
        letter(axes)


run(main, globals())
