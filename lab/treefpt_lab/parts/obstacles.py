"""One level that differs from the rest: a trap holds walkers for longer, and a barrier turns them back.

Both keep their sign. A level that nobody can pass outward would make any deeper tree look shallow.
"""

from dataclasses import dataclass, replace

import numpy as np

from treefpt.base import values
from treefpt.base.parameters import Domain, Param
from treefpt.model.effects.effect import LevelEffect
from treefpt.model.levels import Levels
from treefpt.numerics.compiled import Array
from treefpt_lab.parts.on_levels import OnWaits


@dataclass(frozen=True)
class _WholeLevels(Domain):
    def check(self, typed: object, key: str) -> float:
        return float(values.whole(super().check(typed, key), key, 0, values.MAX_FIT_DEPTH))


def _level(name: str, label: str, help: str) -> Param:
    most = values.MAX_FIT_DEPTH
    return Param(name, label, help, _WholeLevels(0, most), search=(1, most), starts=(1,))


def _at_the_marked_level(levels: Levels, size: Array) -> Array:
    """[row, level − 1] of the size there, and of 0 elsewhere."""
    assert levels.marked is not None
    return size[:, None] * (np.arange(1, levels.L.max() + 1) == levels.marked[:, None])


class _Place(LevelEffect):
    """Marks the level for its partner, which acts next."""

    is_level = True

    def apply(self, levels: Levels, size: Array) -> Levels:
        return replace(levels, marked=size)


class TrapLevel(_Place):
    param = _level("trap_level", "Level of the trap", "the level of the trap, from 1 to L")
    partner = "trap"


class Trap(OnWaits):
    """The waits at one level are exp(size) times as long."""

    param = Param(
        "trap",
        "Trap",
        "the log of a factor on the waits at trap_level",
        Domain(0, 30),
        search=(0, 5),
        starts=(0.2, 1.5),
    )
    sign = "a trap at one level"
    partner = "trap_level"

    def apply(self, levels: Levels, size: Array) -> Levels:
        return levels.plus(log_wait=_at_the_marked_level(levels, size))


class BarrierLevel(_Place):
    param = _level("barrier_level", "Level of the barrier", "the level of the barrier, from 1 to L − 1")
    partner = "barrier"
    short_of_the_leaves = 1  # a leaf has no bias


class Barrier(LevelEffect):
    """The log-odds of a rootward hop from one level are lower by the size, which is an energy in kT."""

    param = Param(
        "barrier",
        "Barrier",
        "in kT: taken from the rootward log-odds at barrier_level",
        Domain(0, 30),
        search=(0, 5),
        starts=(0.2, 1.2),
    )
    sign = "a barrier at one level"
    remedy = "release walkers from a middle level as well"
    partner = "barrier_level"

    def apply(self, levels: Levels, size: Array) -> Levels:
        return levels.tilted(-_at_the_marked_level(levels, size))
