"""A named parameter, declared once. Flags, config keys, columns, JSON keys and labels follow from it."""

import math
from dataclasses import dataclass
from typing import Any, Literal, Protocol

import numpy as np

from treefpt.base import values


class Scale(Protocol):
    """Between a parameter and the coordinate along which a fit moves it, where a step of 1 is a large one."""

    def value(self, coordinate: Any) -> Any: ...

    def coordinate(self, value: Any) -> Any: ...


@dataclass(frozen=True)
class Linear:
    """value = coordinate."""

    def value(self, coordinate: Any) -> Any:
        return coordinate

    def coordinate(self, value: Any) -> Any:
        return value


@dataclass(frozen=True)
class Log:
    """value = origin + exp(sign · coordinate)."""

    origin: float = 0.0
    sign: float = 1.0

    def value(self, coordinate: Any) -> Any:
        return self.origin + np.exp(self.sign * coordinate)

    def coordinate(self, value: Any) -> Any:
        return self.sign * np.log(value - self.origin)


@dataclass(frozen=True)
class Domain:
    """The values that make sense. `ends` are the interval's brackets."""

    low: float = -math.inf
    high: float = math.inf
    ends: str = "[]"

    def check(self, typed: object, key: str) -> Any:
        number = values.parse_number(typed, key)
        above = number > self.low if self.ends[0] == "(" else number >= self.low
        below = number < self.high if self.ends[1] == ")" else number <= self.high
        if not (above and below):
            raise ValueError(f"{key} must {self._rule()}, not {number:.12g}")
        return number

    def _rule(self) -> str:
        if self.high < math.inf:
            return f"be in {self.ends[0]}{self.low:g}, {self.high:g}{self.ends[1]}"
        if self.ends[0] == "(":
            return f"be greater than {self.low:g}"
        return f"be at least {self.low:g}" if self.low else "not be negative"


POSITIVE = Domain(0, ends="(]")
NOT_NEGATIVE = Domain(0)
PROBABILITY = Domain(0, 1, "(]")
SHARE = Domain(0, 1)

# Times of the data that a parameter's search can be laid out against; see `inference.sample.Sample`. The
# onset is the earliest arrival, unless an effect can put arrivals before the walk has begun.
DataTime = Literal["onset", "earliest", "typical", "latest"]


@dataclass(frozen=True)
class Param:
    """A parameter of a tree, a waiting law or an effect, and how a fit searches for it."""

    name: str
    label: str
    help: str
    domain: Domain
    scale: Scale = Linear()
    search: tuple[float, float] | None = None  # the range of a fit; None if it cannot be fitted
    starts: tuple[float, ...] = ()  # first guesses; empty for a law's time scale, which the data set
    time_power: int = 0  # 1 for a time, −1 for a rate
    relative_to: DataTime | None = None  # if given, scale, search and starts are in units of it

    @property
    def is_time(self) -> bool:
        return self.time_power == 1

    @property
    def set_by_the_data(self) -> bool:
        """Whether the first or the last arrival bounds it."""
        return self.relative_to not in (None, "typical")

    def check(self, typed: object, key: str | None = None) -> Any:
        """The value, from a number or from text such as `1/16`. An error names `key`."""
        return self.domain.check(typed, key or self.name)
