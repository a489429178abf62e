"""Figs. 4 and 5: isosurfaces of the moments in (p, L, log q), by marching tetrahedra."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d import Axes3D
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection
from scipy.interpolate import interpn

from treefpt.canvas import PAGE, NothingToDraw, figure, letter
from treefpt.sweep.job import run
from treefpt.sweep.tables import read_frame

LABELS = {
    "log_mean": r"$\log_{10}\langle t_L\rangle$",
    "ratio": r"$\langle t_1\rangle/\langle t_L\rangle$",
    "second_normalised": r"$\langle t_L(t_L-1)\rangle/\langle t_L\rangle^2$",
    "third_normalised": r"$\langle t_L(t_L-1)(t_L-2)\rangle/\langle t_L\rangle^3$",
}
COLUMNS = ["p", "L", "log_q", *LABELS]
FIG4_LEVELS = {
    "log_mean": (2, 3, 4, 5, 6),
    "ratio": (0.08, 0.12, 0.2, 0.35, 0.5),
    "second_normalised": (1.2, 1.4, 1.6, 1.8, 1.95),
    "third_normalised": (2, 3, 4, 5, 5.8),
}
FIG5_L, FIG5_Q = 10, 0.01
FIG5_PANELS = (0.6, "third_normalised"), (0.4, "ratio"), (0.5, "ratio"), (0.6, "ratio")
FIG5_COLOURS = to_rgb("#4C9BE0"), to_rgb("#E0503C"), to_rgb("#F5D547")  # as in the paper's caption
# With a simplex's corners in ascending order and `below` of them under the level: the edges that each
# piece of the cut crosses. A tetrahedron gives triangles, and a triangle gives a segment.
CUTS = {
    4: {
        1: [[(0, 1), (0, 2), (0, 3)]],
        2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
        3: [[(0, 3), (1, 3), (2, 3)]],
    },
    3: {1: [[(0, 1), (0, 2)]], 2: [[(0, 2), (1, 2)]]},
}
ELEVATION, AZIMUTH = 27, -62  # of the eye, in degrees
BOX = np.array([1.15, 1, 0.85])  # its sides
LIGHT = np.array([0.75, -0.35, 0.55])  # its direction
THREADS = 12  # of a net, each way


def cut(simplices: np.ndarray, column: int, level: float) -> np.ndarray:
    """Where `column` of [simplex, corner, column] equals `level`: simplices of one corner fewer."""
    below = (simplices[..., column] < level).sum(axis=1)
    pieces = []
    for count, shapes in CUTS[simplices.shape[1]].items():
        crossed = simplices[below == count]
        crossed = np.take_along_axis(crossed, crossed[..., column].argsort(axis=1)[..., None], axis=1)
        for edges in shapes:
            low, high = (crossed[:, list(ends)] for ends in zip(*edges, strict=True))
            share = (level - low[..., column]) / (high[..., column] - low[..., column])
            pieces.append(low + share[..., None] * (high - low))
    return np.concatenate(pieces)


class Surface(NamedTuple):
    """Where the quantity `name` has the value `level`."""

    name: str
    level: float
    colour: tuple[float, float, float]


class Volume:
    """The table `theory/volume.parquet`, on its grid."""

    def __init__(self, table: pd.DataFrame) -> None:
        table = table.assign(log_q=np.log10(table.q), log_mean=np.log10(table.mean_leaves))
        self.axes = [np.unique(table[name]) for name in COLUMNS[:3]]
        ordered = table.sort_values(COLUMNS[:3])[COLUMNS].to_numpy(float)
        self.grid = ordered.reshape(*map(len, self.axes), -1)  # [p, L, q, column]
        tetrahedra = []
        for order in itertools.permutations(range(3)):  # six to a cell, one for each path along its edges
            corners = np.vstack([np.zeros(3, int), np.eye(3, dtype=int)[list(order)].cumsum(axis=0)])
            views = [self.grid[tuple(slice(k, k - 1 or None) for k in corner)] for corner in corners]
            tetrahedra.append(np.stack(views, axis=3).reshape(-1, 4, len(COLUMNS)))
        self.tetrahedra = np.concatenate(tetrahedra)
        self.tetrahedra = self.tetrahedra[np.isfinite(self.tetrahedra).all(axis=(1, 2))]

    def holds(self, place: Sequence[float]) -> bool:
        return all(axis[0] <= at <= axis[-1] for axis, at in zip(self.axes, place, strict=True))

    def value(self, name: str, place: Sequence[float]) -> float:
        return float(interpn(self.axes, self.grid[..., COLUMNS.index(name)], place)[0])

    def triangles(self, surface: Surface) -> np.ndarray:
        """[triangle, corner, column]."""
        return cut(self.tetrahedra, COLUMNS.index(surface.name), surface.level)

    def hides(self, surface: Surface, places: np.ndarray, beyond: float) -> np.ndarray:
        """Whether the surface lies between each place and the eye, more than `beyond` box sides away."""
        up, around = np.radians([ELEVATION, AZIMUTH])
        to_eye = np.array([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])
        steps = np.linspace(beyond, 1.5, 60)[:, None, None] * to_eye / BOX * [np.ptp(a) for a in self.axes]
        field = self.grid[..., COLUMNS.index(surface.name)]
        along = interpn(self.axes, field, places + steps, bounds_error=False)  # [step, place]; NaN outside
        return (along < surface.level).any(axis=0) & (along > surface.level).any(axis=0)

    def brightness(self, name: str, places: np.ndarray) -> np.ndarray:
        """Lit by the field's gradient, which is smooth where the triangles' own normals are not."""
        unit_axes = [axis / np.ptp(axis) for axis in self.axes]
        slopes = np.stack(np.gradient(self.grid[..., COLUMNS.index(name)], *unit_axes), axis=-1)
        normal = np.nan_to_num(interpn(self.axes, slopes, places, bounds_error=False, fill_value=None))
        return 0.72 + 0.28 * abs(normal @ LIGHT) / np.linalg.norm(normal, axis=1).clip(1e-300)


def draw_surfaces(ax: Axes3D, volume: Volume, surfaces: Sequence[Surface]) -> None:
    """All triangles are one collection, so that surfaces which cross hide each other as they should."""
    triangles, colours = [], []
    for surface in surfaces:
        triangles.append(volume.triangles(surface)[..., :3])
        light = volume.brightness(surface.name, triangles[-1].mean(axis=1))
        colours.append(light[:, None] * surface.colour)
    faces = Poly3DCollection(np.concatenate(triangles), facecolors=np.concatenate(colours))
    faces.set(linewidth=0, antialiased=False, rasterized=True, zorder=1)
    ax.computed_zorder = False
    ax.add_collection3d(faces, autolim=False)
    p, L, log_q = (axis[[0, -1]] for axis in volume.axes)
    ax.set(xlim=p, ylim=L, zlim=log_q, xlabel="$p$", ylabel="$L$", zlabel=r"$\log_{10}q$")
    for axis in ax.xaxis, ax.yaxis, ax.zaxis:
        axis.set_major_locator(MaxNLocator(5, steps=[1, 5, 10]))
        axis.set_tick_params(pad=-3)
        axis.labelpad = -7
    ax.set_proj_type("ortho")
    ax.view_init(ELEVATION, AZIMUTH)
    ax.set_box_aspect(BOX.copy(), zoom=0.95)


def net_key(colour: tuple[float, float, float], on: tuple[float, float, float]) -> tuple[Patch, Line2D]:
    """A legend's key for threads of one colour on a surface of another."""
    return Patch(color=on), Line2D([], [], color=colour, lw=0.6, marker="|", ms=5.5, mew=0.6)


def draw_legend(ax: Axes3D, surfaces: Sequence[Surface], last_is_net: bool = False) -> None:
    labels = [f"{surface.level:.3g}" for surface in surfaces]
    keys: list[Any] = [Patch(color=surface.colour) for surface in surfaces]
    if last_is_net:
        keys[-1] = net_key(surfaces[-1].colour, on=surfaces[-2].colour)
    spacing = {"handlelength": 0.8, "handletextpad": 0.3, "columnspacing": 0.8, "borderaxespad": 0}
    ax.legend(keys, labels, loc="upper center", ncols=len(keys), **spacing)


def draw_crossing(ax: Axes3D, volume: Volume, one: Surface, other: Surface) -> None:
    segments = cut(volume.triangles(one), COLUMNS.index(other.name), other.level)[..., :3]
    lines = Line3DCollection(segments, colors="k", linewidths=0.8, capstyle="round", zorder=2)
    ax.add_collection3d(lines, autolim=False)


def draw_net(ax: Axes3D, volume: Volume, surface: Surface, on: Surface, behind: Surface) -> None:
    """A surface as its lines of equal L and of equal q, where the two solid ones leave them in sight."""
    triangles = volume.triangles(surface)
    threads = [
        cut(triangles, axis, level)[..., :3]
        for axis in (1, 2)
        for level in np.linspace(volume.axes[axis][0], volume.axes[axis][-1], THREADS + 2)[1:-1]
    ]
    segments = np.concatenate(threads)
    middles = segments.mean(axis=1)
    seen = ~volume.hides(behind, middles, 0) & ~volume.hides(on, middles, 0.08)
    net = Line3DCollection(segments[seen], capstyle="round", colors=surface.colour, lw=0.5, zorder=1.5)
    ax.add_collection3d(net, autolim=False)


def fig4(fig: Figure, axes: np.ndarray, volume: Volume) -> None:
    """Five surfaces of each quantity."""
    for ax, (name, levels) in zip(axes, FIG4_LEVELS.items(), strict=True):
        colours = colormaps["viridis"](np.linspace(0.1, 1, len(levels)))[:, :3]
        surfaces = [Surface(name, level, colour) for level, colour in zip(levels, colours, strict=True)]
        draw_surfaces(ax, volume, surfaces)
        draw_legend(ax, surfaces)
        ax.set_title(LABELS[name])


def fig5(fig: Figure, axes: np.ndarray, volume: Volume) -> None:
    """Three surfaces through one system, and where they meet."""
    for ax, (p, last) in zip(axes, FIG5_PANELS, strict=True):
        place = p, FIG5_L, np.log10(FIG5_Q)
        if not volume.holds(place):
            raise NothingToDraw(f"theory.volume does not reach L = {FIG5_L}, p = {p} and q = {FIG5_Q}.")
        mean, second, third = (
            Surface(name, volume.value(name, place), colour)
            for name, colour in zip(("log_mean", "second_normalised", last), FIG5_COLOURS, strict=True)
        )
        surfaces = mean, second, third
        draw_crossing(ax, volume, mean, second)
        draw_crossing(ax, volume, mean, third)
        if last == "ratio":
            draw_surfaces(ax, volume, surfaces)
            draw_crossing(ax, volume, second, third)
        else:  # two moments' surfaces lie closer together than a triangle is wide, and would show as speckle
            draw_surfaces(ax, volume, (mean, second))
            draw_net(ax, volume, third, on=second, behind=mean)
        draw_legend(ax, surfaces, last_is_net=last != "ratio")
        ax.plot(*place, "o", ms=4, mfc="white", mec="k", zorder=4)
        ax.set_title(f"$L={FIG5_L}$, $p={p}$, $q={FIG5_Q}$")
    blue, red, yellow = FIG5_COLOURS
    keys: dict[str, Any] = {
        LABELS["log_mean"]: Patch(color=blue),
        LABELS["second_normalised"]: Patch(color=red),
        f"(a) {LABELS['third_normalised']}": net_key(yellow, on=red),
        f"(b–d) {LABELS['ratio']}": Patch(color=yellow),
        "where two meet, even if hidden": Line2D([], [], color="k", lw=0.8),
        "the true system": Line2D([], [], ls="", marker="o", ms=4, mfc="white", mec="k"),
    }
    fig.legend(keys.values(), keys, loc="outside lower center", ncols=3, columnspacing=1, handlelength=1.2)


def main(snakemake: Any) -> None:
    volume = Volume(read_frame(snakemake.input.volume))
    draw, width, height = {4: (fig4, 0.85 * PAGE, 5.2), 5: (fig5, 0.7 * PAGE, 4.9)}[snakemake.params.number]
    with figure(snakemake.output, width, height) as fig:
        axes = fig.subplots(2, 2, subplot_kw={"projection": "3d"}).ravel()
        draw(fig, axes, volume)
        letter(axes)


run(main, globals())
