"""What every effect provides."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

import numpy as np

from treefpt.base.parameters import Param
from treefpt.model.curve import Curve
from treefpt.model.levels import Levels
from treefpt.model.waiting.law import Law
from treefpt.numerics.compiled import Array


class Setup(NamedTuple):
    """What kind of data an experiment has."""

    starts: frozenset[int | None]
    censored: bool  # some walkers had not arrived
    walkers: bool  # some of the data are single walkers, and not a detector's signal


class Effect(ABC):
    """One departure, whose size is one parameter. Sizes come as arrays, with an entry a row."""

    param: ClassVar[Param]
    sign: ClassVar[str]  # completes "The data show signs of …"
    remedy: ClassVar[str]  # what an experimenter can do to rule it out or to know its size
    absent: ClassVar[float] = 0.0  # the size at which it changes nothing
    unasked_bounds: ClassVar[tuple[float, float] | None] = None  # narrower ones, for the robust fit
    whole_steps: ClassVar[bool] = False  # in discrete time, its size is a whole number that a fit must try
    partner: ClassVar[str | None] = None  # the effect without which it says nothing, as a trap and its level
    is_level: ClassVar[bool] = False  # its size is the number of a level
    short_of_the_leaves: ClassVar[int] = 0  # by so many that level must lie below the depth
    arrives_early: ClassVar[bool] = False  # it can put an arrival before the walk has begun

    def check(self, law: Law | None, size: float | None) -> None:
        """Raises `NoMeaning` if it has no meaning with this law. `size` is None if it is to be fitted."""
        return

    def check_on_tree(self, sizes: Mapping[str, float], L: int) -> None:
        """Raises if, among these sizes, it lacks its level, or is a level that the tree lacks."""
        name = self.param.name
        if self.is_level and sizes[name] > L - self.short_of_the_leaves:
            raise ValueError(f"{name} must be at most {L - self.short_of_the_leaves} on a tree of depth {L}")
        if self.partner and not self.is_level and not sizes.get(self.partner):
            raise ValueError(f"{name} needs {self.partner} as well, from 1 up")

    def shows_in(self, setup: Setup) -> bool:
        """Whether such data could depend on it."""
        return True

    def in_steps(self, size: float) -> float:
        """The size that does the same in discrete time."""
        return size

    def sizes(self, size: float, rows: int, discrete: bool) -> Array:
        """One known size, for so many rows."""
        return np.full(rows, size)


class LevelEffect(Effect):
    """Changes the walk on a regular tree: the odds, waits or starts of its levels."""

    @abstractmethod
    def apply(self, levels: Levels, size: Array) -> Levels:
        """The levels with this effect added."""


class RecordEffect(Effect):
    """Changes what is recorded of any walk."""

    def sizes(self, size: float, rows: int, discrete: bool) -> Array:
        """One entry stands for all rows, which lets them share their times."""
        if discrete:
            size = self.in_steps(size)
        return np.full(1, float(size))

    @abstractmethod
    def apply(self, curve: Curve, size: Array, end: float | None) -> Curve:
        """What is then recorded. `end` is when the experimenter stopped watching, if that is known."""
