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
SHAPE = Param(
    "shape", "Shape", "the squared mean of a wait over its variance", POSITIVE, Log(), (0.1, 50.0), _STARTS
)


@dataclass(frozen=True)
class Gamma(Law):
    """Gamma-distributed waits in continuous time: E[exp(−sW)] = (1 + mean·s/shape)^(−shape).

    Parameters
    ----------
    mean : float
        The mean wait.
    shape : float
        A whole shape is that many exponential stages in a row. A fit searches from 0.1 to 50.

    Examples
    --------
    >>> from treefpt import CayleyTree, Walk
    >>> Walk(CayleyTree(L=4, p=0.5), Gamma(mean=0.5, shape=3)).mean()
    8.0
    """

    mean: float
    shape: float

    name: ClassVar[str] = "gamma"
    discrete: ClassVar[bool] = False
    params: ClassVar[tuple[Param, ...]] = (MEAN_WAIT, SHAPE)
    automatic: ClassVar[bool] = True

    def transforms(self, nodes: Nodes, *columns: Array) -> tuple[Array, Array]:
        mean, shape = columns
        return from_logarithm(_gamma_logarithm(mean / shape, shape, np.atleast_2d(nodes.u)))

    def factorial_moments(self, order: int) -> Array:
        with np.errstate(over="ignore"):
            return factorial_from_raw(np.cumprod((self.shape + np.arange(order)) * self.mean / self.shape))

    def mean_and_square(self, *columns: Array) -> tuple[Array, Array]:
        shape = columns[1] if len(columns) > 1 else self.shape
        return columns[0], columns[0] ** 2 * (1 + 1 / shape)

    @property
    def mean_wait(self) -> float:
        return self.mean

    def sample_sum(self, hops: Array, rng: np.random.Generator) -> Array:
        # A very small shape can underflow to zero, which is no arrival time.
        return np.maximum(rng.gamma(self.shape * hops, self.mean / self.shape), np.finfo(float).tiny)


@dataclass(frozen=True)
class Exponential(Gamma):
    """Hops at the constant rate 1/mean, in continuous time: the limit of geometric waiting for small q.

    Parameters
    ----------
    mean : float
        The mean wait.

    Examples
    --------
    >>> from treefpt import CayleyTree, Walk
    >>> Walk(CayleyTree(L=4, p=0.5), Exponential(mean=0.5)).mean()
    8.0
    """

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
    """w = 1/(1 + x) with x = mean·u, and 1 − w² as x·w·(1 + w), which keeps its digits."""
    shape = max(len(mean), len(u)), u.shape[1]
    w, c = np.empty(shape, np.complex128), np.empty(shape, np.complex128)
    for row in range(len(w)):
        scale, nodes = mean[row % len(mean)], u[row % len(u)]
        for k in range(len(nodes)):
            x = complex(scale * nodes[k].real, scale * nodes[k].imag)
            norm = 1 / ((1 + x.real) ** 2 + x.imag**2)
            wait = complex((1 + x.real) * norm, -x.imag * norm)
            w[row, k], c[row, k] = wait, x * wait * (1 + wait)
    return w, c


@kernel
def _gamma_logarithm(scale: Array, shape: Array, u: Array) -> Array:
    """log w = −shape · log(1 + scale·u), through log1p so that small values keep their digits."""
    log_w = np.empty((len(scale), u.shape[1]), np.complex128)
    for row in range(len(scale)):
        nodes = u[row % len(u)]
        for k in range(len(nodes)):
            x, y = scale[row] * nodes[k].real, scale[row] * nodes[k].imag
            log_size, angle = 0.5 * math.log1p(x * (2 + x) + y * y), math.atan2(y, 1 + x)
            log_w[row, k] = complex(-shape[row] * log_size, -shape[row] * angle)
    return log_w


@kernel
def from_logarithm(log_w: Array) -> tuple[Array, Array]:
    """[row, node] of w and of 1 − w², through expm1 so that 1 − w keeps its digits."""
    w, c = np.empty_like(log_w), np.empty_like(log_w)
    for row in range(len(w)):
        for k in range(log_w.shape[1]):
            log_size, half_angle = log_w[row, k].real, 0.5 * log_w[row, k].imag
            sin, cos = math.sin(half_angle), math.cos(half_angle)
            size = math.exp(log_size)
            shrinkage = 1 - size if log_size < -0.1 else -math.expm1(log_size)
            w[row, k] = complex(size * (1 - 2 * sin * sin), size * 2 * sin * cos)
            c[row, k] = complex(2 * size * sin * sin + shrinkage, -w[row, k].imag) * (1 + w[row, k])
    return w, c
