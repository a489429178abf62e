"""Waiting in continuous time: the exponential law, and the gamma law that generalises it."""

import math
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from treefpt.base.parameters import POSITIVE, Log, Param
from treefpt.model.waiting.law import MEAN_WAIT, Law
from treefpt.numerics.compiled import Array, kernel
from treefpt.numerics.moments import factorial_from_raw
from treefpt.numerics.nodes import Nodes

_STARTS = tuple(map(math.exp, (-0.7, 0.0, 1.1)))
SHAPE = Param("shape", "Shape", "the number of stages in a wait", POSITIVE, Log(), (0.1, 50.0), _STARTS)


@dataclass(frozen=True)
class Gamma(Law):
    """Gamma-distributed waits. A whole `shape` is that many exponential stages in a row."""

    mean: float
    shape: float

    name: ClassVar[str] = "gamma"
    discrete: ClassVar[bool] = False
    params: ClassVar[tuple[Param, ...]] = (MEAN_WAIT, SHAPE)
    automatic: ClassVar[bool] = True

    def transforms(self, nodes: Nodes, *columns: Array) -> tuple[Array, Array]:
        mean, shape = columns
        return _gamma_transform(mean / shape, shape, np.atleast_2d(nodes.u))

    def factorial_moments(self, order: int) -> Array:
        with np.errstate(over="ignore"):
            return factorial_from_raw(np.cumprod((self.shape + np.arange(order)) * self.mean / self.shape))

    def mean_and_square(self, *columns: Array) -> tuple[Array, Array]:
        mean, shape = columns[0], columns[1] if len(columns) > 1 else np.ones(1)
        return mean, mean**2 * (1 + 1 / shape)

    @property
    def mean_wait(self) -> float:
        return self.mean

    def sample_sum(self, hops: Array, rng: np.random.Generator) -> Array:
        # A very small shape can underflow to zero, which is no arrival time.
        return np.maximum(rng.gamma(self.shape * hops, self.mean / self.shape), np.finfo(float).tiny)


@dataclass(frozen=True)
class Exponential(Gamma):
    """Hops at the constant rate 1/mean."""

    shape: float = field(default=1.0, init=False, repr=False)

    name: ClassVar[str] = "exponential"
    params: ClassVar[tuple[Param, ...]] = (MEAN_WAIT,)
    memoryless: ClassVar[bool] = True

    def transforms(self, nodes: Nodes, *columns: Array) -> tuple[Array, Array]:
        return _exponential_transform(columns[0], np.atleast_2d(nodes.u))

    def rates(self, *columns: Array) -> Array:
        return 1 / columns[0]


@kernel
def _exponential_transform(mean: Array, u: Array) -> tuple[Array, Array]:
    """w = 1/(1 + mean·u), and 1 − w² = mean·u·w·(1 + w)."""
    w = np.empty((len(mean), u.shape[1]), np.complex128)
    c = np.empty_like(w)
    for row in range(len(mean)):
        nodes = u[row % len(u)]
        for k in range(len(nodes)):
            x, y = mean[row] * nodes[k].real, mean[row] * nodes[k].imag
            norm = 1 / ((1 + x) * (1 + x) + y * y)
            wait = complex((1 + x) * norm, -y * norm)
            w[row, k], c[row, k] = wait, complex(x, y) * wait * (1 + wait)
    return w, c


@kernel
def _gamma_transform(scale: Array, shape: Array, u: Array) -> tuple[Array, Array]:
    """w = (1 + scale·u)^(−shape), through log1p and expm1 so that 1 − w keeps its digits."""
    w = np.empty((len(scale), u.shape[1]), np.complex128)
    c = np.empty_like(w)
    for row in range(len(scale)):
        nodes = u[row % len(u)]
        for k in range(len(nodes)):
            x, y = scale[row] * nodes[k].real, scale[row] * nodes[k].imag
            log_size = -0.5 * shape[row] * math.log1p(x * (2 + x) + y * y)
            half_angle = -0.5 * shape[row] * math.atan2(y, 1 + x)
            sin, cos = math.sin(half_angle), math.cos(half_angle)
            size = math.exp(log_size)
            shrinkage = 1 - size if log_size < -0.1 else -math.expm1(log_size)
            w[row, k] = complex(size * (1 - 2 * sin * sin), size * 2 * sin * cos)
            c[row, k] = complex(2 * size * sin * sin + shrinkage, -w[row, k].imag) * (1 + w[row, k])
    return w, c
