"""What every waiting law provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np

from treefpt.numerics.compiled import Array
from treefpt.numerics.nodes import Nodes


class Axis(NamedTuple):
    """A parameter as the search sees it: a coordinate of order one, in a box."""

    name: str
    value: Callable[[float], float]  # the parameter at a coordinate; monotone
    low: float
    high: float
    starts: tuple[float, ...] = ()  # where to begin; empty for the log mean wait, which the data set


class Law(ABC):
    """The law of a wait W. A fit moves along `axes`, and evaluates many coordinates at once."""

    name: ClassVar[str]
    discrete: ClassVar[bool]  # W is a whole number of time steps
    memoryless: ClassVar[bool] = False  # hops come at a constant rate, which has faster formulas
    axes: ClassVar[tuple[Axis, ...]] = ()

    @property
    def coordinates(self) -> tuple[float, ...]:
        """This law's own place on `axes`."""
        return ()

    def at(self, coordinates: Array) -> "Law":
        """The law of the same family at other coordinates."""
        if not self.axes:
            return self
        return type(self)(*(axis.value(x) for axis, x in zip(self.axes, coordinates, strict=True)))

    @abstractmethod
    def transforms(self, nodes: Nodes, coordinates: Array) -> tuple[Array, Array]:
        """w = E[exp(−uW)] and 1 − w² without cancellation: a row for each row of coordinates."""

    @abstractmethod
    def factorial_moments(self, order: int) -> Array:
        """E[W(W−1)…(W−k+1)] for k = 1…order; inf where it diverges."""

    @abstractmethod
    def total(self, hops: Array, rng: np.random.Generator) -> Array:
        """For each entry, the sum of that many waits, as a float."""

    def transform(self, nodes: Nodes) -> tuple[Array, Array]:
        w, c = self.transforms(nodes, np.array([self.coordinates], dtype=float))
        return w[0], c[0]

    @property
    def mean_wait(self) -> float:
        return float(self.factorial_moments(1)[0])

    @property
    def rate(self) -> float:
        """Hops in a unit of time."""
        return 1 / self.mean_wait

    @property
    def mode(self) -> int:
        """The likeliest wait of a discrete law. It sets the period with which arrivals can cluster."""
        return 1

    @property
    def scalable(self) -> bool:
        """Whether the first coordinate is the log mean wait."""
        return bool(self.axes) and not self.axes[0].starts
