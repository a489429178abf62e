"""Fig. 2: distributions without waiting, and their transforms in the complex plane."""

from typing import Any

from treefpt.canvas import PAGE, figure, letter
from treefpt.sweep.job import run
from treefpt.sweep.tables import read_frame


def main(snakemake: Any) -> None:
    distributions = read_frame(snakemake.input.distributions).groupby(["L", "p"])
    transforms = read_frame(snakemake.input.transforms).groupby(["L", "p"])
    with figure(snakemake.output, 0.99 * PAGE, 3.4) as fig:
        axes = fig.subplots(2, 4, height_ratios=[1, 1.35])
        for (top, bottom), ((L, p), curve) in zip(axes.T, transforms, strict=True):
            rows = distributions.get_group((L, p))
            top.bar(rows.t, rows.pmf, 1.1)
            top.set(xlabel="$t$", title=f"$L={L}$, $p={p:g}$")
            bottom.plot(curve.real, curve.imag, lw=0.6)
            bottom.plot(0, 0, "+", color="C1", ms=3, mew=0.6)
            bottom.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), xticks=[-1, 0, 1], yticks=[-1, 0, 1], aspect=1)
            bottom.set_xlabel(r"Re $\tilde{\mathfrak{f}}_L(\omega)$")
            bottom.set_title(f"{L} loops" if L % 2 else f"{L} loops ({L // 2}, traced twice)")
        axes[0, 0].set_ylabel(r"$\mathfrak{f}_L(t)$")
        axes[1, 0].set_ylabel(r"Im $\tilde{\mathfrak{f}}_L(\omega)$")
        letter(axes.flat)


run(main, globals())
