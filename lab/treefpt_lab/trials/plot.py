"""A tree beside the depths of its tips and the depths that a regular tree's fit gave."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

DESIGNS = {"one_start": "one start", "two_starts": "two starts"}


def draw_tree(tree: Axes, parent: list[int]) -> None:
    """Each node stands over the middle of its tips."""
    above = np.asarray(parent)[1:]
    width, level, left, taken = np.zeros((4, len(parent)))  # widths are in tips
    for node in range(len(parent) - 1, 0, -1):
        width[node] = max(width[node], 1)
        width[parent[node]] += width[node]
    for node, mother in enumerate(above, 1):
        level[node] = level[mother] + 1
        left[node] = left[mother] + taken[mother]
        taken[mother] += width[node]
    x = left + width / 2
    tree.hlines(level[above], x[above], x[1:], "0.25", lw=0.5, capstyle="projecting")
    tree.vlines(x[1:], level[above], level[1:], "0.25", lw=0.5)
    tree.plot(x[0], 0, "o", color="C4", ms=4)
    tree.set(xlim=(0, width[0]), xticks=[], ylabel="depth")


def draw_tree_and_depths(
    tree: Axes, depths: Axes, parent: list[int], tip_depths: list[int], fits: dict[str, tuple[int, bool]]
) -> None:
    """`parent` lists parents before children; `fits` has each design's depth and whether it was rejected."""
    draw_tree(tree, parent)
    counts = np.bincount(tip_depths)
    depths.barh(np.arange(len(counts)), counts, color="0.75")
    for i, (design, (L, rejected)) in enumerate(fits.items()):
        label = f"{DESIGNS[design]}: {L}"
        if rejected:
            label += ", rejected"
        depths.axhline(L, color=f"C{i}", ls="--" if i else "-", label=label)
    depths.set_xlabel("tips")
    depths.legend(loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0, labelspacing=0.1)
    for ax in tree, depths:
        ax.set_ylim(max(len(counts), *(L + 1 for L, _ in fits.values())), -0.5)
        ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
