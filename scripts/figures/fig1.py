"""Fig. 1: the problem and the model."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.patches import Circle

from treefpt.canvas import PAGE, figure, letter
from treefpt.sweep.job import run
from treefpt.sweep.tables import read_frame

L, CHILDREN = 4, 3  # the coordination number is 4
COLOURS = colormaps["viridis_r"]


def places(level: int, stems: int) -> np.ndarray:
    """Where a level's nodes lie along the tree's width, from 0 to 1."""
    size = stems * CHILDREN ** (level - 1) if level else 1
    return (np.arange(size) + 0.5) / size


def draw_tree(ax: Any, stems: int, project: Any, size: float) -> None:
    for level in range(L + 1):
        x, y = project(places(level, stems), level)
        if level:
            above = project(places(level - 1, stems).repeat(CHILDREN if level > 1 else stems), level - 1)
            ax.plot([x, above[0]], [y, above[1]], color="0.55", lw=0.5, zorder=1)
        ax.scatter(x, y, size * 0.6**level, color=COLOURS(level / L), edgecolor="0.2", lw=0.3, zorder=2)


def hidden_tree(ax: Any, distribution: Any) -> None:
    ax.add_patch(Circle((0, 0), L - 0.35, color="0.88", zorder=0))
    draw_tree(ax, CHILDREN + 1, lambda u, r: (r * np.cos(2 * np.pi * u), r * np.sin(2 * np.pi * u)), 60)
    ax.text(0, -L - 0.75, "hidden: $L$, $p$ and $w(t)$", ha="center")
    ax.annotate(
        "", (4.9, 0.9), (0.3, 0.05), arrowprops={"arrowstyle": "->", "connectionstyle": "arc3,rad=0.15"}
    )
    inset = ax.inset_axes((5.9, -1.3, 3.3, 3.4), transform=ax.transData)
    inset.bar(distribution.t, distribution.pmf, 1.4, color=COLOURS(0.6))
    inset.set(xlabel="$t$", ylabel="$f(t)$", xticks=[], yticks=[], title="arrival times")
    inset.spines[["top", "right"]].set_visible(False)
    ax.set(xlim=(-4.3, 9.3), ylim=(-5, 4.3), aspect="equal", title="What is measured")


def one_subtree(ax: Any) -> None:
    draw_tree(ax, 1, lambda u, level: (u, 0 * u - level), 90)
    arrow = {"arrowstyle": "->", "shrinkA": 4, "shrinkB": 4, "lw": 0.9}
    for start, end, label, at in (
        ((1 / 6, -2), (0.5, -1), "$p$", (0.27, -1.35)),
        ((1 / 6, -2), (1 / 18, -3), r"$\dfrac{1-p}{\mathfrak{z}-1}$", (0.0, -2.45)),
        ((1 / 54, -4), (1 / 18, -3), "$1$", (-0.02, -3.55)),
    ):
        ax.annotate("", end, start, arrowprops=arrow)
        ax.text(*at, label, ha="center")
    path = np.array([(places(level, 1)[-1], -level) for level in range(L, -1, -1)])
    for i, wait in enumerate((2.0, 6.0, 1.2, 3.5)):
        ax.scatter(*path[i], 55 * wait, marker="p", color=COLOURS(1 - i / L), alpha=0.6, lw=0, zorder=3)
        for step, share in enumerate(np.linspace(0.25, 0.8, 4)):
            x, y = path[i] + share * (path[i + 1] - path[i])
            ax.plot(x + 0.014 * (-1) ** step, y, "d", ms=2.8, color=COLOURS(1 - (i + share) / L))
    for level in range(L + 1):
        ax.text(1.08, -level, f"$i={level}$", va="center")
    ax.text(0.62, -0.45, "pentagons: waits", color="0.3")
    ax.set(xlim=(-0.1, 1.2), ylim=(-4.4, 0.4), title=r"One subtree, $L=4$, $\mathfrak{z}=4$")


def main(snakemake: Any) -> None:
    with figure(snakemake.output, PAGE, 2.6) as fig:
        axes = fig.subplots(1, 2, width_ratios=[1.1, 1])
        hidden_tree(axes[0], read_frame(snakemake.input.distributions).query(f"L == {L}"))
        one_subtree(axes[1])
        letter(axes)
        for ax in axes:
            ax.set_axis_off()


run(main, globals())
