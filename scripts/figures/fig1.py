"""Fig. 1: the problem and the model."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import Annulus

from treefpt.canvas import PAGE, figure, letter
from treefpt.sweep.job import run
from treefpt.sweep.tables import read_frame

L, CHILDREN = 4, 3  # the coordination number is 4
WAITS = 2.0, 6.0, 1.2, 3.5  # on the sample path, from the leaf upward
COLOURS = colormaps["viridis_r"]
Projection = Callable[[np.ndarray, int], np.ndarray]  # from a level's places to [x and y, node]


def places(level: int, stems: int) -> np.ndarray:
    """Where a level's nodes lie along the tree's width, from 0 to 1."""
    nodes = stems * CHILDREN ** (level - 1) if level else 1
    return (np.arange(nodes) + 0.5) / nodes


def on_circles(places: np.ndarray, level: int) -> np.ndarray:
    return level * np.array([np.cos(2 * np.pi * places), np.sin(2 * np.pi * places)])


def in_rows(places: np.ndarray, level: int) -> np.ndarray:
    return np.array([places, np.full_like(places, -level)])


def draw_tree(ax: Axes, stems: int, project: Projection, root_size: float) -> None:
    for level in range(L + 1):
        x, y = project(places(level, stems), level)
        ax.scatter(x, y, root_size * 0.55**level, color=COLOURS(level / L), edgecolor="0.2", lw=0.3, zorder=2)
        if level:
            parents = places(level - 1, stems)
            parent_x, parent_y = project(parents.repeat(len(x) // len(parents)), level - 1)
            ax.plot([x, parent_x], [y, parent_y], color="0.55", lw=0.5, zorder=1)


def hidden_tree(ax: Axes, distribution: pd.DataFrame) -> None:
    """Only the root and the leaves stand out from the shading."""
    draw_tree(ax, CHILDREN + 1, on_circles, root_size=60)
    ax.add_patch(Annulus((0, 0), L - 0.55, L - 1.25, color="0.8", lw=0, zorder=3))
    ax.text(0, 1.7, "hidden tree", ha="center")
    ax.text(0, -2.0, "$L$, $p$, $w(t)$ = ?", ha="center")
    ax.annotate("", (5.2, 0), (0.35, 0), arrowprops={"arrowstyle": "->", "lw": 0.9}, zorder=4)
    inset = ax.inset_axes((6.2, -1.6, 3.3, 3.4), transform=ax.transData)
    inset.bar(distribution.t, distribution.pmf, 1.4, color=COLOURS(0.6))
    inset.set(xlabel="$t$", ylabel="$f(t)$", xticks=[], yticks=[], title="arrival times")
    inset.spines[["top", "right"]].set_visible(False)
    ax.set(xlim=(-4.2, 9.6), ylim=(-4.3, 4.3), aspect="equal", anchor="N", title="What is measured")


def one_subtree(ax: Axes) -> None:
    """The chances of the hops on the left, and a sample path with its waits on the right."""
    draw_tree(ax, 1, in_rows, root_size=80)
    arrow = {"arrowstyle": "->", "shrinkA": 3, "shrinkB": 3, "lw": 0.9}
    for start, end, chance, label_at in (
        ((1 / 6, -2), (0.5, -1), "$p$", (0.28, -1.35)),
        ((1 / 6, -2), (1 / 18, -3), r"$\dfrac{1-p}{\mathfrak{z}-1}$", (-0.01, -2.45)),
        ((1 / 54, -4), (1 / 18, -3), "$1$", (-0.02, -3.55)),
    ):
        ax.annotate("", end, start, arrowprops=arrow)
        ax.text(*label_at, chance, ha="center")
    path = np.array([(places(level, 1)[-1], -level) for level in range(L, -1, -1)])
    for hop, wait in enumerate(WAITS):
        ax.scatter(
            path[hop, 0],
            path[hop, 1],
            45 * wait,
            marker="p",
            color=COLOURS(1 - hop / L),
            alpha=0.6,
            lw=0,
            zorder=3,
        )
        for step, share in enumerate(np.linspace(0.25, 0.8, 4)):
            x, y = path[hop] + share * (path[hop + 1] - path[hop])
            ax.plot(x + 0.014 * (-1) ** step, y, "d", ms=2.4, color=COLOURS(1 - (hop + share) / L))
    for level in range(L + 1):
        ax.text(1.08, -level, f"$i={level}$", va="center")
    ax.text(0.58, -0.62, "pentagons: waits", color="0.3")
    ax.set(xlim=(-0.1, 1.2), ylim=(-4.4, 0.4), title=r"One subtree, $L=4$, $\mathfrak{z}=4$")


def main(snakemake: Any) -> None:
    with figure(snakemake.output, 0.8 * PAGE, 2.0) as fig:
        axes = fig.subplots(1, 2, width_ratios=[1.1, 1])
        hidden_tree(axes[0], read_frame(snakemake.input.distributions).query("L == 5 and p == 0.6"))
        one_subtree(axes[1])
        letter(axes)
        for ax in axes:
            ax.set_axis_off()


run(main, globals())
