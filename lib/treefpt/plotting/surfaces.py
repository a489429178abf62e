"""Isosurfaces of the moments in (p, L, log q), by marching tetrahedra."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection
from scipy.interpolate import interpn

LABELS = {
    "log_mean": r"$\log_{10}\langle t_L\rangle$",
    "ratio": r"$\langle t_1\rangle/\langle t_L\rangle$",
    "second_normalised": r"$\langle t_L^{\underline{2}}\rangle/\langle t_L\rangle^2$",
    "third_normalised": r"$\langle t_L^{\underline{3}}\rangle/\langle t_L\rangle^3$",
}
# With a simplex's corners in ascending order and `below` of them under the level: the edges that each
# piece of the cut crosses. A tetrahedron gives triangles, and a triangle gives a segment.
_CUTS = {
    4: {
        1: [[(0, 1), (0, 2), (0, 3)]],
        2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
        3: [[(0, 3), (1, 3), (2, 3)]],
    },
    3: {1: [[(0, 1), (0, 2)]], 2: [[(0, 2), (1, 2)]]},
}
_LIGHT = np.array([0.75, -0.35, 0.55])


def cut(simplices: np.ndarray, column: int, level: float) -> np.ndarray:
    """Where `column` of [simplex, corner, column] equals `level`: simplices of one corner fewer."""
    below = (simplices[..., column] < level).sum(axis=1)
    pieces = []
    for count, shapes in _CUTS[simplices.shape[1]].items():
        crossed = simplices[below == count]
        crossed = np.take_along_axis(crossed, crossed[..., column].argsort(axis=1)[..., None], axis=1)
        for edges in shapes:
            low, high = (crossed[:, list(ends)] for ends in zip(*edges, strict=True))
            share = (level - low[..., column]) / (high[..., column] - low[..., column])
            pieces.append(low + share[..., None] * (high - low))
    return np.concatenate(pieces)


class Volume:
    """The table `theory/volume.parquet`, on its grid."""

    def __init__(self, table: Any) -> None:
        table = table.assign(log_q=np.log10(table.q), log_mean=np.log10(table.mean_leaves))
        self._columns = ["p", "L", "log_q", *LABELS]
        self._axes = [np.unique(table[name]) for name in self._columns[:3]]
        ordered = table.sort_values(self._columns[:3])[self._columns].to_numpy(float)
        self._grid = ordered.reshape(*map(len, self._axes), -1)
        tetrahedra = []
        for order in itertools.permutations(range(3)):  # six to a cell, one for each path along its edges
            corners = np.vstack([np.zeros(3, int), np.eye(3, dtype=int)[list(order)].cumsum(axis=0)])
            views = [self._grid[tuple(slice(k, k - 1 or None) for k in corner)] for corner in corners]
            tetrahedra.append(np.stack(views, axis=3).reshape(-1, 4, len(self._columns)))
        self._tetrahedra = np.concatenate(tetrahedra)
        self._tetrahedra = self._tetrahedra[np.isfinite(self._tetrahedra).all(axis=(1, 2))]

    def holds(self, L: int, p: float, q: float) -> bool:
        return all(
            axis[0] <= at <= axis[-1] for axis, at in zip(self._axes, (p, L, np.log10(q)), strict=True)
        )

    def value(self, name: str, L: int, p: float, q: float) -> float:
        return float(interpn(self._axes, self._grid[..., self._columns.index(name)], (p, L, np.log10(q)))[0])

    def _surface(self, name: str, level: float) -> np.ndarray:
        return cut(self._tetrahedra, self._columns.index(name), level)

    def draw(self, ax: Any, surfaces: Sequence[tuple[str, float, Any]]) -> None:
        """All triangles are one collection, so that surfaces which cross hide each other as they should."""
        triangles, colours = [], []
        for name, level, colour in surfaces:
            triangles.append(self._surface(name, level)[..., :3])
            colours.append(self._brightness(name, triangles[-1].mean(axis=1))[:, None] * to_rgb(colour))
        faces = Poly3DCollection(np.concatenate(triangles), facecolors=np.concatenate(colours))
        faces.set(linewidth=0, antialiased=False, rasterized=True, zorder=1)
        ax.computed_zorder = False
        ax.add_collection3d(faces, autolim=False)
        for axis, ticks, label in zip(
            (ax.xaxis, ax.yaxis, ax.zaxis), self._axes, ("$p$", "$L$", r"$\log_{10}q$"), strict=True
        ):
            getattr(ax, f"set_{axis.axis_name}lim")(ticks[0], ticks[-1])
            axis.set_major_locator(MaxNLocator(5, steps=[1, 5, 10]))
            axis.set_tick_params(pad=-2)
            axis.set_label_text(label)
            axis.labelpad = -5
        ax.view_init(elev=27, azim=-62)
        ax.set_box_aspect((1.15, 1, 0.85), zoom=0.95)

    def _brightness(self, name: str, places: np.ndarray) -> np.ndarray:
        """Lit by the field's gradient, which is smooth where the triangles' own normals are not."""
        slopes = np.gradient(
            self._grid[..., self._columns.index(name)], *(axis / np.ptp(axis) for axis in self._axes)
        )
        normal = np.nan_to_num(
            interpn(self._axes, np.stack(slopes, axis=-1), places, bounds_error=False, fill_value=None)
        )
        return 0.6 + 0.4 * abs(normal @ _LIGHT) / np.linalg.norm(normal, axis=1).clip(1e-300)

    def draw_crossing(self, ax: Any, one: tuple[str, float], other: tuple[str, float]) -> None:
        segments = cut(self._surface(*one), self._columns.index(other[0]), other[1])[..., :3]
        lines = Line3DCollection(segments, colors="k", linewidths=0.8, capstyle="round", zorder=2)
        ax.add_collection3d(lines, autolim=False)

    def mark(self, ax: Any, L: int, p: float, q: float) -> None:
        ax.plot([p, p], [L, L], [self._axes[2][0], np.log10(q)], "k:", lw=0.8, zorder=3)
        ax.plot(p, L, np.log10(q), "o", ms=6, mfc="white", mec="k", zorder=4)
