"""Waiting in continuous time: the gamma law, and its case of shape 1, the exponential."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from treefpt.base import values
from treefpt.model.waiting.law import Axis, Law
from treefpt.numerics.compiled import Array, kernel
from treefpt.numerics.nodes import Nodes

_MEAN = Axis("mean_wait", math.exp, -300.0, 300.0)
_SHAPE = Axis("shape", math.exp, math.log(0.1), math.log(50.0), starts=(-0.7, 0.0, 1.1))


@dataclass(frozen=True)
class Gamma(Law):
    """Gamma-distributed waits. A whole `shape` is that many exponential stages in a row."""

    mean: float
    shape: float

    name: ClassVar[str] = "gamma"
    discrete: ClassVar[bool] = False
    axes: ClassVar[tuple[Axis, ...]] = (_MEAN, _SHAPE)

    def __post_init__(self) -> None:
        object.__setattr__(self, "mean", values.above(self.mean, "mean"))
        object.__setattr__(self, "shape", values.above(self.shape, "shape"))

    @property
    def coordinates(self) -> tuple[float, ...]:
        return (math.log(self.mean), math.log(self.shape))[: len(self.axes)]

    def transforms(self, nodes: Nodes, coordinates: Array) -> tuple[Array, Array]:
        shape = np.exp(coordinates[:, 1]) if len(self.axes) == 2 else np.ones(len(coordinates))
        return _gamma_transform(np.exp(coordinates[:, 0]) / shape, shape, nodes.u)

    def factorial_moments(self, order: int) -> Array:
        # x(x−1)…(x−k+1) is expanded in powers of x, whose means are products.
        with np.errstate(over="ignore", invalid="ignore"):
            powers = np.cumprod((self.shape + np.arange(order)) * self.mean / self.shape)
            falling = [np.polynomial.polynomial.polyfromroots(range(k))[1:] for k in range(1, order + 1)]
            return np.array([terms @ powers[: len(terms)] for terms in falling])

    @property
    def mean_wait(self) -> float:
        return self.mean

    def total(self, hops: Array, rng: np.random.Generator) -> Array:
        # A very small shape can underflow to zero, which is no arrival time.
        return np.maximum(rng.gamma(self.shape * hops, self.mean / self.shape), np.finfo(float).tiny)


@dataclass(frozen=True)
class Exponential(Gamma):
    """Hops at the constant rate 1/mean."""

    shape: float = field(default=1.0, init=False, repr=False)

    name: ClassVar[str] = "exponential"
    memoryless: ClassVar[bool] = True
    axes: ClassVar[tuple[Axis, ...]] = (_MEAN,)


@kernel
def _gamma_transform(scale: Array, shape: Array, u: Array) -> tuple[Array, Array]:
    """w = (1 + scale·u)^(−shape), through log1p and expm1 so that 1 − w keeps its digits."""
    w = np.empty((len(scale), len(u)), np.complex128)
    c = np.empty_like(w)
    for row in range(len(scale)):
        for k in range(len(u)):
            x, y = scale[row] * u[k].real, scale[row] * u[k].imag
            log_size = -0.5 * shape[row] * math.log1p(x * (2 + x) + y * y)
            half_angle = -0.5 * shape[row] * math.atan2(y, 1 + x)
            sin, cos = math.sin(half_angle), math.cos(half_angle)
            size = math.exp(log_size)
            w[row, k] = complex(size * (1 - 2 * sin * sin), size * 2 * sin * cos)
            v = complex(2 * size * sin * sin - math.expm1(log_size), -w[row, k].imag)
            c[row, k] = v * (1 + w[row, k])
    return w, c
