"""Figs. 6 and 7: Fourier modes, and R² on planes through the truth, for one waiting law."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import Normalize
from matplotlib.path import Path

from treefpt.canvas import PAGE, NothingToDraw, figure, letter, power_of_two
from treefpt.sweep.job import run
from treefpt.sweep.tables import read_frame

LABELS = {"L": "$L$", "p": "$p$", "q": r"$\log_2 q$", "s": "$s$"}
CONTOURS = -3, -2, -1  # of log₁₀ R²
# Four strokes that point at the truth and leave the minimum in view.
STROKES = [(reach * x, reach * y) for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1)) for reach in (0.5, 1)]
CROSSHAIR = Path(STROKES, [Path.MOVETO, Path.LINETO] * 4)


def scaled(name: str, values: pd.Series) -> pd.Series:
    return np.log2(values) if name == "q" else values


def draw_modes(ax: Axes, modes: pd.DataFrame, law: str) -> None:
    truth = modes.iloc[0]
    ax.loglog(modes.omega, modes.measured, ".", ms=1.5, label="measured")
    ax.loglog(modes.omega, modes.exact, color="k", lw=0.6, label="exact")
    ax.axhline(truth.threshold, color="C1", lw=0.8, label=r"threshold $\epsilon$")
    ax.set(xlabel=r"$\omega$", ylabel=r"$\left|\breve f(\omega)\right|$", ylim=(truth.threshold / 100, 2))
    decades = np.arange(0, np.log10(modes.omega.min()), -1)
    ax.set_xticks(10 ** decades[:: math.ceil(len(decades) / 3)])
    ax.minorticks_off()
    wait = power_of_two(truth.q) if law == "q" else f"{truth.s:g}"
    ax.set_title(f"$L={truth.L:g}$, $p={truth.p:g}$")
    ax.text(0.05, 0.06, f"${law}={wait}$", transform=ax.transAxes)


def draw_plane(ax: Axes, plane: pd.DataFrame, norm: Normalize) -> QuadMesh:
    truth = plane.iloc[0]
    across, up = truth.across, truth.up
    cells = np.log10(plane.pivot(index="y", columns="x", values="r2"))
    x = scaled(across, cells.columns)
    y = scaled(up, cells.index)
    mesh = ax.pcolormesh(x, y, cells, norm=norm, rasterized=True)
    ax.contour(x, y, cells, levels=CONTOURS, colors="white", linewidths=0.35)
    ax.plot(scaled(across, truth[across]), scaled(up, truth[up]), marker=CROSSHAIR, ms=20, mec="r", mew=0.7)
    ax.set(xlabel=LABELS[across], ylabel=LABELS[up])
    ax.locator_params(nbins=4, steps=[1, 2, 4, 5, 10])
    return mesh


def main(snakemake: Any) -> None:
    law = snakemake.params.law
    modes = read_frame(snakemake.input.modes).dropna(subset=law)
    planes = read_frame(snakemake.input.planes).dropna(subset=law)
    with figure(snakemake.output, 0.4 * PAGE, 5.7) as fig:
        if planes.L.nunique() < 2:
            raise NothingToDraw("with so few walkers no Fourier mode is significant.")
        axes = fig.subplots(4, 2, sharey="row")
        norm = Normalize(np.log10(planes.r2.min()), np.log10(planes.r2.max()))
        for column, (L, spectrum) in zip(axes.T, modes.groupby("L"), strict=True):
            draw_modes(column[0], spectrum, law)
            cuts = planes[planes.L == L].groupby(["across", "up"], sort=False)
            for ax, (_, plane) in zip(column[1:], cuts, strict=True):
                mesh = draw_plane(ax, plane, norm)
        for ax in axes[:, 1]:
            ax.set_ylabel("")
        keys = axes[0, 0].get_legend_handles_labels()
        fig.legend(*keys, loc="outside upper center", ncols=3, columnspacing=1, handletextpad=0.4)
        label = r"$\log_{10}R^2$; the crosshairs point at the truth"
        bar = fig.colorbar(mesh, ax=axes[3], location="bottom", label=label, aspect=35)
        bar.ax.vlines(CONTOURS, 0, 1, color="white", lw=0.6)
        fig.align_ylabels(axes[:, 0])
        letter(axes.T.flat)


run(main, globals())
