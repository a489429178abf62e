"""Fig. 2: distributions without waiting, and their transforms in the complex plane."""

from typing import Any

from treefpt.canvas import PAGE, figure, letter
from treefpt.sweep.job import run
from treefpt.sweep.tables import read_frame


def main(snakemake: Any) -> None:
    distributions = read_frame(snakemake.input.distributions).groupby(["L", "p"])
    transforms = read_frame(snakemake.input.transforms).groupby(["L", "p"])
    with figure(snakemake.output, PAGE, 3.5) as fig:
        axes = fig.subplots(2, 4, height_ratios=[1, 1.35])
        for (top, bottom), ((L, p), rows), (_, curve) in zip(axes.T, distributions, transforms, strict=True):
            top.bar(rows.t, rows.pmf, 0.9)
            top.set(xlabel="$t$", title=f"$L={L}$, $p={p:g}$")
            bottom.plot(curve.real, curve.imag, lw=0.8)
            bottom.plot(0, 0, "+", color="C1", ms=5)
            bottom.set(
                xlabel=r"Re $\tilde{\mathfrak{f}}_L(\omega)$", xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), aspect=1
            )
            bottom.set(title=f"{L} loops" + f" ({L // 2}, twice)" * (L % 2 == 0), yticks=[-1, 0, 1])
        axes[0, 0].set_ylabel(r"$\mathfrak{f}_L(t)$")
        axes[1, 0].set_ylabel(r"Im $\tilde{\mathfrak{f}}_L(\omega)$")
        letter(axes.flat)


run(main, globals())
