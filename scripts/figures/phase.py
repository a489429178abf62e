"""Figs. 3 and 9: the moments without waiting over (L, p), from a least p upward."""

from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from treefpt.canvas import PAGE, NothingToDraw, figure, letter
from treefpt.sweep.job import run
from treefpt.sweep.tables import read_frame

MEAN_LEAVES, MEAN_LEVEL1 = r"\langle\mathfrak{t}_L\rangle", r"\langle\mathfrak{t}_1\rangle"
LABELS = {
    "mean_leaves": rf"$\log_{{10}}{MEAN_LEAVES}$",
    "mean_level1": rf"$\log_{{10}}{MEAN_LEVEL1}$",
    "second_normalised": rf"$\langle\mathfrak{{t}}_L^{{\underline{{2}}}}\rangle/{MEAN_LEAVES}^2$",
    "ratio": f"${MEAN_LEVEL1}/{MEAN_LEAVES}$",
}
PAIRS = ("mean_leaves", "second_normalised"), ("mean_level1", "ratio")
STYLES = ("C0", "-"), ("C1", "--")
AREAS = np.array([0.03, 0.1, 0.21, 0.33, 0.45, 0.57, 0.69, 0.8, 0.89, 0.96])  # of the plane, below each level


def levels_of(values: Any) -> list[float]:
    """Round numbers whose contours are spread over the whole plane, however steep one corner is."""
    marks = np.nanquantile(values, [0, *AREAS, 1])
    room = np.minimum(marks[1:-1] - marks[:-2], marks[2:] - marks[1:-1])
    digits = np.ceil(-np.log10(0.7 * room.clip(1e-9))).astype(int)
    return sorted({round(mark, n) for mark, n in zip(marks[1:-1], digits, strict=True) if n <= 3})


def write_values(ax: Any, families: list[Any]) -> None:
    """Puts each contour's value where it is farthest from the frame, other lines and earlier values."""
    to_unit_square = ax.transLimits.transform
    lines = [
        (family, level, along(path.vertices))
        for family in families
        for level, path in zip(family.levels, family.get_paths(), strict=True)
        if len(path.vertices) > 1
    ]
    taken = np.full((1, 2), np.inf)
    for family, level, points in sorted(lines, key=lambda line: np.ptp(to_unit_square(line[2]), 0).max()):
        places = to_unit_square(points)
        others = np.concatenate([taken, *(to_unit_square(o) for *_, o in lines if o is not points)])
        to_frame = np.minimum(places, 1 - places).min(axis=1)
        clearance = np.min([to_frame, distance(places, taken) / 2, 0.02 + distance(places, others)], axis=0)
        best = clearance.argmax()
        taken = np.vstack([taken, places[best]])
        box = {"fc": "white", "ec": "none", "pad": 0.6}
        ax.text(*points[best], f"{level:g}", color=family.colors, size=6, ha="center", va="center", bbox=box)


def along(corners: np.ndarray) -> np.ndarray:
    """A hundred points [point, axis] on a line through these corners."""
    steps = np.linspace(0, len(corners) - 1, 100)
    return np.column_stack([np.interp(steps, np.arange(len(corners)), axis) for axis in corners.T])


def distance(places: np.ndarray, others: np.ndarray) -> np.ndarray:
    """From each place to the nearest of the others."""
    return np.linalg.norm(places[:, None] - others, axis=2).min(axis=1)


def main(snakemake: Any) -> None:
    least_p = snakemake.params.least_p
    table = read_frame(snakemake.input.phase).query("p >= @least_p")
    with figure(snakemake.output, PAGE, 5.6) as fig:
        if table.p.nunique() < 2:
            raise NothingToDraw(f"theory.phase has fewer than two values of p from {least_p}.")
        top, bottom = fig.subfigures(2, height_ratios=[1, 1.65], squeeze=False).ravel()
        maps, crossings = top.subplots(1, 4, sharey=True), bottom.subplots(1, 2, sharey=True)
        contours = {}
        for ax, (name, label) in zip(maps, LABELS.items(), strict=True):
            grid = table.pivot(index="L", columns="p", values=name).replace(np.inf, np.nan)
            values = np.log10(grid) if name.startswith("mean") else grid
            contours[name] = grid.columns, grid.index, values, levels_of(values)
            mesh = ax.pcolormesh(grid.columns, grid.index, values, shading="gouraud", rasterized=True)
            ax.contour(*contours[name], colors="white", linewidths=0.4)
            top.colorbar(mesh, location="bottom", aspect=16, pad=0.03)
            ax.set_title(label)
        for ax, pair in zip(crossings, PAIRS, strict=True):
            families = [
                ax.contour(*contours[name], colors=colour, linestyles=line)
                for name, (colour, line) in zip(pair, STYLES, strict=True)
            ]
            write_values(ax, families)
            keys = [Line2D([], [], color=colour, ls=line) for colour, line in STYLES]
            labels = [LABELS[name] for name in pair]
            ax.legend(keys, labels, loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
        for row, ticks in (maps, 4), (crossings, 8):
            row[0].set_ylabel("$L$")
            row[0].yaxis.set_major_locator(MaxNLocator(ticks + 2, integer=True, steps=[1, 2, 5, 10]))
            for ax in row:
                ax.set_xlabel("$p$")
                ax.xaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
        letter([*maps, *crossings])


run(main, globals())
