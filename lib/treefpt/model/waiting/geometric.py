"""Geometric waiting, and its limit q = 1: no waiting."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from treefpt.base import values
from treefpt.model.waiting.law import Axis, Law
from treefpt.numerics.compiled import Array, kernel
from treefpt.numerics.nodes import Nodes


def _chance(log_mean: float) -> float:
    return math.exp(-log_mean)


@dataclass(frozen=True)
class Geometric(Law):
    """In each time step the walker moves with probability q: P(W = t) = q(1−q)^(t−1)."""

    q: float

    name: ClassVar[str] = "geometric"
    discrete: ClassVar[bool] = True
    memoryless: ClassVar[bool] = True
    axes: ClassVar[tuple[Axis, ...]] = (Axis("q", _chance, 0.0, math.log(values.HORIZON)),)

    def __post_init__(self) -> None:
        object.__setattr__(self, "q", values.probability(self.q, "q"))

    @property
    def coordinates(self) -> tuple[float, ...]:
        return (-math.log(self.q),) if self.axes else ()

    @property
    def rate(self) -> float:
        return self.q

    def transforms(self, nodes: Nodes, coordinates: Array) -> tuple[Array, Array]:
        q = np.exp(-coordinates[:, 0]) if self.axes else np.ones(len(coordinates))
        return _geometric_transform(q, nodes.z, nodes.one_minus_z, nodes.one_plus_z)

    def factorial_moments(self, order: int) -> Array:
        """k! (1−q)^(k−1) / q^k."""
        steps = np.arange(1, order + 1) * (1 - self.q) / self.q
        steps[0] = 1 / self.q
        with np.errstate(over="ignore"):
            return np.cumprod(steps)

    def total(self, hops: Array, rng: np.random.Generator) -> Array:
        if self.q == 1:
            return hops
        # The negative binomial as a Poisson mixture, whose mean can be capped before it overflows.
        idle = rng.gamma(hops, (1 - self.q) / self.q)
        return hops + rng.poisson(np.minimum(idle, 2.0 * values.HORIZON))


@dataclass(frozen=True)
class NoWaiting(Geometric):
    """One time step a hop."""

    q: float = field(default=1.0, init=False, repr=False)

    name: ClassVar[str] = "none"
    axes: ClassVar[tuple[Axis, ...]] = ()


@kernel
def _geometric_transform(q: Array, z: Array, one_minus_z: Array, one_plus_z: Array) -> tuple[Array, Array]:
    """w = qz / (q + (1−q)(1−z)), and 1 − w² as (1 − w)(1 + w)."""
    w = np.empty((len(q), len(z)), np.complex128)
    c = np.empty_like(w)
    for row in range(len(q)):
        move, stay = q[row], 1 - q[row]
        for k in range(len(z)):
            d = one_minus_z[k]
            re, im = move + stay * d.real, stay * d.imag
            norm = 1 / (re * re + im * im)
            inverse = complex(re * norm, -im * norm)
            s = one_plus_z[k]
            w[row, k] = z[k] * complex(move * inverse.real, move * inverse.imag)
            c[row, k] = (d * inverse) * (complex(move * s.real + stay * d.real, move * s.imag + im) * inverse)
    return w, c
