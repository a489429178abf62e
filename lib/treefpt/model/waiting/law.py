"""What every waiting law provides."""

import math
from abc import ABC, abstractmethod
from dataclasses import fields
from typing import Any, ClassVar

import numpy as np

from treefpt.base.parameters import POSITIVE, Log, Param
from treefpt.numerics.compiled import Array
from treefpt.numerics.nodes import Nodes

ANY_TIME = (math.exp(-300), math.exp(300))
MEAN_WAIT = Param(
    "mean_wait", "Mean wait", "the mean wait before a hop", POSITIVE, Log(), ANY_TIME, time_power=1
)


class Law(ABC):
    """The law of a wait W, the paper's w(t): a frozen dataclass with a field for each of `params`.

    A fit evaluates many values at once, as `columns`: an array for each parameter, with an entry a row.
    """

    name: ClassVar[str]
    discrete: ClassVar[bool]  # W is a whole number of time steps
    params: ClassVar[tuple[Param, ...]] = ()
    memoryless: ClassVar[bool] = False  # hops come at the constant `rates`, which has faster formulas
    has_sampler: ClassVar[bool] = True  # without one, times are drawn from a table of their distribution
    automatic: ClassVar[bool] = False  # whether waiting="auto" tries it; the robust fit tries all

    def __post_init__(self) -> None:
        for field, param in zip(fields(self), self.params, strict=False):  # type: ignore[arg-type]
            object.__setattr__(self, field.name, param.check(getattr(self, field.name), field.name))

    @abstractmethod
    def transforms(self, nodes: Nodes, *columns: Array) -> tuple[Array, Array]:
        """[row, node] of w = E[exp(−uW)], and of 1 − w² without cancellation."""

    @abstractmethod
    def factorial_moments(self, order: int) -> Array:
        """E[W(W−1)…(W−k+1)] for k = 1…order; inf where it diverges."""

    def sample_sum(self, hops: Array, rng: np.random.Generator) -> Array:
        """For each entry, the sum of that many waits, as a float. For a law that `has_sampler`."""
        raise NotImplementedError

    @classmethod
    def example(cls) -> "Law":
        """Any law of this family, which a fit then gives other values."""
        return cls(*(param.starts[0] if param.starts else 1.0 for param in cls.params))

    @classmethod
    def fittable(cls) -> bool:
        """Whether a fit can search for all of its parameters."""
        return all(param.search for param in cls.params)

    @classmethod
    def scalable(cls) -> bool:
        """Whether the first parameter's coordinate is the log of the waits' time scale."""
        return bool(cls.params) and cls.fittable() and not cls.params[0].starts

    @property
    def values(self) -> dict[str, Any]:
        """The parameters by the names that results give them."""
        pairs = zip(self.params, fields(self), strict=False)  # type: ignore[arg-type]
        return {param.name: getattr(self, field.name) for param, field in pairs}

    def columns(self, rows: int = 1) -> list[Array]:
        """This law's own values, in so many rows."""
        return [np.full(rows, value) for value in self.values.values()] if self.fittable() else []

    def at(self, *values: float) -> "Law":
        """The law of the same family with other values."""
        return type(self)(*map(float, values)) if values else self

    def transform(self, nodes: Nodes) -> tuple[Array, Array]:
        """[node] of w and 1 − w², for this law's own values."""
        w, c = self.transforms(nodes, *self.columns())
        return w[0], c[0]

    def stretched(self, factor: Array, first: Array, *others: Array) -> list[Array]:
        """The columns of waits that are `factor` times as long. For a law that is `scalable`."""
        return [first * factor, *others]

    def rates(self, *columns: Array) -> Array:
        """[row] of the hops in a unit of time. For a law that is `memoryless`."""
        raise NotImplementedError

    def mean_and_square(self, *columns: Array) -> tuple[Array, Array]:
        """[row] of E[W] and E[W²]."""
        laws = [self.at(*row) for row in zip(*columns, strict=True)] if columns else [self]
        first, second = np.transpose([law.factorial_moments(2) for law in laws])
        return first, first + second

    @property
    def mean_wait(self) -> float:
        """E[W]; inf where it diverges."""
        return float(self.factorial_moments(1)[0])

    @property
    def mode(self) -> int:
        """The likeliest wait of a discrete law. It sets the period with which arrivals can cluster."""
        return 1
