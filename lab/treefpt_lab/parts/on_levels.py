"""Effects on the walk itself."""

from dataclasses import replace

import numpy as np

from treefpt.base.errors import NoMeaning
from treefpt.base.parameters import SHARE, Domain, Param
from treefpt.model.effects.effect import LevelEffect, Setup
from treefpt.model.levels import Levels
from treefpt.model.waiting.law import Law
from treefpt.numerics.compiled import Array


def _logarithm(name: str, label: str, help: str, reach: float) -> Param:
    """A size that is added to a logarithm, and searched up to `reach` on either side."""
    return Param(name, label, help, Domain(-30, 30), search=(-reach, reach), starts=(0.0, -0.8, 0.8))


def _share(name: str, label: str, help: str) -> Param:
    return Param(name, label, help, SHARE, search=(0, 1), starts=(0.05, 0.4))


class Memory(LevelEffect):
    """A walker tends to keep its direction or, with a negative size, to turn."""

    param = _logarithm("memory", "Memory", "added to the log-odds of keeping the last hop's direction", 6)
    sign = "walkers that remember their direction"
    remedy = "track a few walkers, and count how often they turn"

    def apply(self, levels: Levels, size: Array) -> Levels:
        return levels.plus(memory=size)


class MemoryEntering(Memory):
    """Memory that also acts on the first hop, as for an animal that has walked into a maze."""

    param = _logarithm(
        "memory_entering", "Memory, entering", "memory, after reaching the start by an outward hop", 6
    )
    sign = "walkers that enter outward and remember their direction"

    def shows_in(self, setup: Setup) -> bool:
        return setup.starts != {None}  # from a leaf it is plain memory

    def apply(self, levels: Levels, size: Array) -> Levels:
        return levels.plus(memory=size, first_memory=size)


class BiasSlope(LevelEffect):
    """The log-odds of a rootward hop change evenly with the level, and are those of p in the middle."""

    param = _logarithm(
        "bias_slope", "Slope of the bias", "the log-odds at level L − 1 less those at level 1", 4
    )
    sign = "a bias that changes with the level"
    remedy = "release walkers from a middle level as well"

    def apply(self, levels: Levels, size: Array) -> Levels:
        return levels.tilted(size[:, None] * levels.place(levels.L - 1))


class OnWaits(LevelEffect):
    """An effect that makes the waits of some levels longer or shorter."""

    remedy = "release walkers from a middle level as well"

    def check(self, law: Law | None, size: float | None) -> None:
        if law and not law.scalable():
            raise NoMeaning(
                f"{self.param.name} stretches the waits, which has no meaning for the waiting law "
                f"{law.name!r}; use geometric waiting or continuous time"
            )


class WaitSlope(OnWaits):
    """The log of the mean wait changes evenly with the level, and is the law's own in the middle."""

    param = _logarithm(
        "wait_slope", "Slope of the waits", "the log of the mean wait at level L over level 1", 3
    )
    sign = "waits that change with the level"

    def apply(self, levels: Levels, size: Array) -> Levels:
        return levels.plus(log_wait=size[:, None] * levels.place(levels.L))


class LeafWait(OnWaits):
    """The leaves hold a walker for longer, or less long, than the forks do."""

    param = _logarithm(
        "leaf_wait", "Wait at a leaf", "the log of a further factor on the waits at the leaves", 4
    )
    sign = "waits at the leaves that differ from the rest"
    remedy = "time how long walkers stay at a leaf"

    def apply(self, levels: Levels, size: Array) -> Levels:
        is_leaf = np.arange(1, levels.L.max() + 1) == levels.L[:, None]
        return levels.plus(log_wait=size[:, None] * is_leaf)


class Spill(LevelEffect):
    """Some of the walkers that were meant for a level start at the next one out."""

    param = _share(
        "spill", "Spill", "the share of walkers at a numbered start that begin one level further out"
    )
    sign = "walkers that start one level too far out"
    remedy = "check where the walkers really start"
    # Free diffusion has no scale: if all walkers may start at level 2, any depth may be twice as great.
    unasked_bounds = (0.0, 0.5)

    def shows_in(self, setup: Setup) -> bool:
        return setup.starts != {None}

    def apply(self, levels: Levels, size: Array) -> Levels:
        if levels.start is None:
            return levels
        further = np.where(levels.start < levels.L, size, 1.0)  # nobody starts beyond the leaves
        release = np.column_stack([further, 1 - further])
        return replace(levels, outermost=np.minimum(levels.start + 1, levels.L), release=release)


class Spread(LevelEffect):
    """Walkers that were meant for the leaves start at all levels, in a geometric series."""

    param = _share(
        "spread", "Spread", "walkers from the leaves begin k levels short of them, with weight spread^k"
    )
    sign = "walkers that start short of the leaves"
    remedy = "check where the walkers really start"

    def shows_in(self, setup: Setup) -> bool:
        return None in setup.starts

    def apply(self, levels: Levels, size: Array) -> Levels:
        if levels.start is not None:
            return levels
        short = np.arange(levels.L.max())
        weight = size[:, None] ** short * (short < levels.L[:, None])
        return replace(levels, release=weight / weight.sum(axis=1, keepdims=True))
