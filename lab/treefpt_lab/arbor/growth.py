"""Generated cells: what is assumed of a tree before any arrival is seen.

The ranges are meant to be wider than nature's, from a few sparse stems to one long trunk with side twigs.
"""

from typing import NamedTuple

import numpy as np

from treefpt.numerics.compiled import Array
from treefpt_lab.networks.branches import sum_from_soma

MOST_STEMS = 14
MOST_TIPS = 2500


class Cells(NamedTuple):
    """Many trees in one set of arrays, with an entry for each node. See `networks.branches`."""

    parent: Array
    cell: Array  # the number of the node's tree
    tips: Array  # at the node or beyond it

    @property
    def is_tip(self) -> Array:
        return (self.parent >= 0) & (self.tips == 1)

    @property
    def is_stem(self) -> Array:
        return (self.parent >= 0) & (self.parent[self.parent] < 0)

    def shares(self, chosen: Array) -> Array:
        """Equal weights on the chosen nodes, which add up to 1 in each cell."""
        return chosen / np.bincount(self.cell, chosen)[self.cell]

    def release(self, spill: Array) -> Array:
        """[node, start]: where walkers begin that are meant for the tips, and for level 1.

        Each cell's share `spill` of the latter begin on a daughter of their stem, if it has any.
        """
        stems = self.shares(self.is_stem)
        spilt = stems * spill[self.cell] * ~self.is_tip
        daughters = np.bincount(self.parent[self.parent >= 0], minlength=len(stems))
        received = np.where(self.parent >= 0, (spilt / daughters.clip(1))[self.parent], 0)
        return np.stack([self.shares(self.is_tip), stems - spilt + received], axis=1)

    def sizes(self, length: Array) -> list[Array]:
        """Each cell's mean distance from a tip to the soma, and its length per stem."""
        distance = np.bincount(self.cell, self.shares(self.is_tip) * sum_from_soma(self.parent, length))
        total = np.bincount(self.cell, np.where(self.parent >= 0, length, 0))
        return [distance, total / np.bincount(self.cell, self.is_stem)]


def paths(depths: Array) -> Cells:
    """Unbranched trees, which stand for the levels of regular ones."""
    cell = np.repeat(np.arange(len(depths)), depths + 1)
    first = np.diff(cell, prepend=-1) > 0
    return Cells(np.where(first, -1, np.arange(len(cell)) - 1), cell, np.where(np.roll(first, -1), 1, 2))


def grow(count: int, rng: np.random.Generator) -> Cells:
    """All the trees at once, a level at a time."""
    cell, tips, balance = _stems(count, rng)
    three_way = np.where(rng.random(count) < 0.6, 0, rng.uniform(0, 0.1, count))  # the share of such forks
    twigs = rng.uniform(-0.5, 0.5, count)  # the chance that a fork only sheds a twig, where it is positive
    levels = [(np.full(count, -1), np.arange(count), np.bincount(cell, tips))]
    parent = cell  # the somata are nodes 0 to count − 1
    size = count
    while len(tips):
        # A fork that merges with the one before it makes no node, and hands its daughters to that one.
        merged = (len(levels) > 1) & (tips > 1) & (rng.random(len(tips)) < three_way[cell])
        levels.append((parent[~merged], cell[~merged], tips[~merged]))
        node = np.where(merged, parent, size - 1 + np.cumsum(~merged))
        size += int((~merged).sum())
        fork = tips > 1
        shedding = (rng.random(fork.sum()) < twigs[cell[fork]]) & (balance[fork] < 0.5)
        fewer = _smaller_side(tips[fork], np.where(shedding, -3, balance[fork]), rng)
        tips = np.append(fewer, tips[fork] - fewer)
        parent, cell, balance = (np.tile(array[fork], 2) for array in (node, cell, balance))
    parent, cell, tips = map(np.concatenate, zip(*levels, strict=True))
    order = np.argsort(cell, kind="stable")
    place = np.full(size + 1, -1)
    place[order] = np.arange(size)
    return Cells(place[parent[order]], cell[order], tips[order])


def _stems(count: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Each stem's cell, its tips, and the balance of its forks."""
    stems = np.minimum(np.ceil(rng.gamma(2.5, 1.9, count)), MOST_STEMS).astype(int)
    tips = np.minimum(rng.lognormal(np.log(50), 1.1, count), MOST_TIPS)
    cell = np.repeat(np.arange(count), stems)
    # A tenth of the cells are nearly regular. Half the rest have a main stem, like an apical dendrite.
    even = rng.random(count) < 0.1
    main = (np.diff(cell, prepend=-1) > 0) & (~even & (rng.random(count) < 0.55))[cell]
    balance = np.where(even, np.exp(rng.uniform(-1, 3, count)), rng.normal(-0.7, 0.55, count))
    inequality = rng.uniform(0.2, 1.4, count) / (1 + even * balance)
    share = np.exp(rng.normal(0, inequality[cell]) + main * rng.uniform(1, 4.5, len(cell)))
    tips = 1 + np.round(tips[cell] * share / np.bincount(cell, share)[cell])
    return cell, tips, np.maximum(balance[cell] + rng.normal(0, 0.25, len(cell)) - 0.6 * main, -2.3)


def _smaller_side(tips: Array, balance: Array, rng: np.random.Generator) -> Array:
    """A fork gives a of its tips to one side with a weight near a^balance: at 0 all splits are alike."""
    power = balance + 1
    end = tips / 2 + 1
    return np.floor((1 + rng.random(len(tips)) * (end**power - 1)) ** (1 / power))


def log_lengths(cells: Cells, rng: np.random.Generator) -> Array:
    """Lognormal, with a mean and spread of each cell's own for its tips, its stems and its inner branches."""
    count = cells.cell[-1] + 1
    is_tip = cells.is_tip
    mean = is_tip * rng.normal(0.65, 0.55, count)[cells.cell]
    mean += (cells.is_stem & ~is_tip) * rng.normal(0, 0.6, count)[cells.cell]
    mean += ~is_tip * np.log(cells.tips / 4) * rng.normal(-0.05, 0.15, count)[cells.cell]
    tip_spread = rng.uniform(0.3, 1.3, count)[cells.cell]
    inner_spread = rng.uniform(0.6, 1.35, count)[cells.cell]
    return mean + np.where(is_tip, tip_spread, inner_spread) * _skewed(len(mean), rng)


def _skewed(size: int, rng: np.random.Generator) -> Array:
    """The log of a gamma variate, standardised: very short branches are commoner than very long ones."""
    mean, deviation = 1.256, 0.533  # of that log, for the shape 4
    return (np.log(rng.standard_gamma(4.0, size)) - mean) / deviation
