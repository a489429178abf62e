"""Figs. 6 and 7: Fourier modes, and R² on planes through the truth, for one waiting law."""

import math
from typing import Any

import numpy as np
from matplotlib.colors import Normalize

from treefpt.canvas import COLUMN, NothingToDraw, figure, letter, power_of_two
from treefpt.sweep.job import run
from treefpt.sweep.tables import read_frame

LABELS = {"L": "$L$", "p": "$p$", "q": r"$\log_2 q$", "s": "$s$"}


def scaled(name: str, values: Any) -> Any:
    return np.log2(values) if name == "q" else values


def main(snakemake: Any) -> None:
    law = snakemake.params.law
    modes, planes = read_frame(snakemake.input.modes), read_frame(snakemake.input.planes)
    with figure(snakemake.output, COLUMN, 6.2) as fig:
        if law not in planes or planes.dropna(subset=law).L.nunique() < 2:
            raise NothingToDraw("with so few walkers no Fourier mode is significant.")
        modes, planes = modes.dropna(subset=law), planes.dropna(subset=law)
        axes = fig.subplots(4, 2)
        norm = Normalize(np.log10(planes.r2.min()), np.log10(planes.r2.max()))
        for column, (L, spectrum) in zip(axes.T, modes.groupby("L"), strict=True):
            truth = spectrum.iloc[0]
            value = power_of_two(truth.q) if law == "q" else f"{truth.s:g}"
            column[0].loglog(spectrum.omega, spectrum.measured, ".", ms=1.5, label="measured")
            column[0].loglog(spectrum.omega, spectrum.exact, color="k", lw=0.6, label="exact")
            column[0].axhline(truth.threshold, color="C1", lw=0.8, label=r"$\epsilon$")
            column[0].set(xlabel=r"$\omega$", ylabel=r"$|\breve f(\omega)|$", ylim=(truth.threshold / 100, 2))
            column[0].set_title(f"$({L}, {truth.p:g}, {value})$")
            decades = np.arange(0, np.log10(spectrum.omega.min()), -1)
            column[0].set_xticks(10 ** decades[:: math.ceil(len(decades) / 3)])
            column[0].minorticks_off()
            cuts = planes[planes.L == L].groupby(["across", "up"], sort=False)
            for ax, ((across, up), plane) in zip(column[1:], cuts, strict=True):
                grid = np.log10(plane.pivot(index="y", columns="x", values="r2"))
                x, y = scaled(across, grid.columns), scaled(up, grid.index)
                mesh = ax.pcolormesh(x, y, grid, norm=norm, rasterized=True)
                ax.contour(x, y, grid, levels=[-4, -3, -2], colors="white", linewidths=0.4)
                ax.plot(scaled(across, truth[across]), scaled(up, truth[up]), "o", ms=7, mfc="none", mec="C1")
                ax.set(xlabel=LABELS[across], ylabel=LABELS[up])
        keys = axes[0, 0].get_legend_handles_labels()
        fig.legend(
            *keys, loc="outside upper center", ncols=3, title=f"The columns are two systems $(L, p, {law})$"
        )
        label = r"$\log_{10}R^2$ (lines: −4, −3, −2; circles: the truth)"
        fig.colorbar(mesh, ax=axes[3], location="bottom", label=label, aspect=35)
        letter(axes.T.flat)


run(main, globals())
