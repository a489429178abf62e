"""Which Fourier modes carry the information about L, p and q."""

from typing import Any

from treefpt.canvas import PAGE, figure, letter, power_of_two
from treefpt.sweep.job import run
from treefpt.sweep.tables import read_frame

# Each parameter's label, colour and line width. Those of p and q differ since the two nearly coincide.
LINES = {"L": ("$L$", "C0", 1.2), "p": ("$p$ given $L$", "C1", 2.2), "q": ("$q$ given $L$", "C2", 0.9)}


def main(snakemake: Any) -> None:
    points = read_frame(snakemake.input.shares).groupby(["L", "p", "q"])
    with figure(snakemake.output, PAGE, 2.7) as fig:
        axes = fig.subplots(1, len(points), sharey=True)
        for ax, ((L, p, q), table) in zip(axes, points, strict=True):
            for name, rows in table.groupby("parameter"):
                label, colour, width = LINES[name]
                ax.plot(rows.omega, rows.share_weighted, colour, lw=width, label=f"{label}, best weights")
                ax.plot(rows.omega, rows.share_r2, colour, ls="--", lw=width / 1.5, label=f"{label}, $R^2$")
            ax.semilogx(
                rows.omega, rows["size"], color="0.6", lw=0.7, label=r"$\left|\tilde f(\omega)\right|$"
            )
            faint = rows.omega[rows["size"] < snakemake.params.threshold]
            if len(faint):
                ax.axvspan(faint.min(), faint.max(), color="0.93", zorder=0, label=r"below $\epsilon$")
            ax.set_xlabel(r"highest frequency used, $\omega$")
            ax.set_title(f"$L={L}$, $p={p:g}$, $q={power_of_two(q)}$")
            ax.margins(x=0)
        axes[0].set(ylabel="share of the likelihood's information", ylim=(0, 1.05))
        fig.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
        letter(axes)


run(main, globals())
