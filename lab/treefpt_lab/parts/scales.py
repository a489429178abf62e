"""Further `Scale`s: how a parameter follows from the coordinate along which a fit moves it."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class LogFromZero:
    """value = knee · (exp(coordinate) − 1): linear below the knee, so that it reaches 0, and a log above.

    With a knee of −1 it is the log of what the value leaves of 1.
    """

    knee: float

    def value(self, coordinate: Any) -> Any:
        return self.knee * np.expm1(coordinate) + 0.0  # which turns −0 into 0

    def coordinate(self, value: Any) -> Any:
        return np.log1p(value / self.knee)


@dataclass(frozen=True)
class Squared:
    """coordinate = (value / unit)². For a standard deviation, along which nothing has a slope at 0."""

    unit: float

    def value(self, coordinate: Any) -> Any:
        return self.unit * np.sqrt(coordinate)

    def coordinate(self, value: Any) -> Any:
        return (value / self.unit) ** 2


@dataclass(frozen=True)
class Logit:
    """value = 1 / (1 + exp(−coordinate))."""

    def value(self, coordinate: Any) -> Any:
        return 1 / (1 + np.exp(-coordinate))

    def coordinate(self, value: Any) -> Any:
        return np.log(value / (1 - value))
