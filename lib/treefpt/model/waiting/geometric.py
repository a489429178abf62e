"""Geometric waiting, and its limit q = 1: no waiting."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from treefpt.base import values
from treefpt.base.parameters import PROBABILITY, Log, Param
from treefpt.model.waiting.law import Law
from treefpt.numerics.compiled import Array, kernel
from treefpt.numerics.nodes import Nodes

_MOVES = (1 / values.HORIZON, 1)  # the range of a fit
Q = Param("q", "Chance to move q", "the chance of moving in a time step", PROBABILITY, Log(sign=-1), _MOVES)


@dataclass(frozen=True)
class Geometric(Law):
    """Geometric waits in discrete time: P(W = t) = q(1−q)^(t−1), Eq. (11) of the paper.

    Parameters
    ----------
    q : float
        Probability of moving in a time step, in (0, 1].

    Examples
    --------
    >>> from treefpt import CayleyTree, Walk
    >>> Walk(CayleyTree(L=4, p=0.5), Geometric(q=0.25)).mean()
    64.0
    """

    q: float

    name: ClassVar[str] = "geometric"
    discrete: ClassVar[bool] = True
    params: ClassVar[tuple[Param, ...]] = (Q,)
    memoryless: ClassVar[bool] = True
    automatic: ClassVar[bool] = True

    @property
    def mean_wait(self) -> float:
        return 1 / self.q

    def rates(self, *columns: Array) -> Array:
        return columns[0] if columns else np.ones(1)

    def stretched(self, factor: Array, first: Array, *others: Array) -> list[Array]:
        """No wait is shorter than a step."""
        return [np.minimum(first / factor, 1.0)]

    def transforms(self, nodes: Nodes, *columns: Array) -> tuple[Array, Array]:
        return _geometric_transform(self.rates(*columns), *nodes.z_and_complements)

    def factorial_moments(self, order: int) -> Array:
        """k! (1−q)^(k−1) / q^k, as in Sec. IV A."""
        steps = np.arange(1, order + 1) * (1 - self.q) / self.q
        steps[0] = 1 / self.q
        with np.errstate(over="ignore"):
            return np.cumprod(steps)

    def mean_and_square(self, *columns: Array) -> tuple[Array, Array]:
        q = self.rates(*columns)
        return 1 / q, (2 - q) / q**2

    def sample_sum(self, hops: Array, rng: np.random.Generator) -> Array:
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
    params: ClassVar[tuple[Param, ...]] = ()


@kernel
def _geometric_transform(q: Array, z: Array, one_minus_z: Array, one_plus_z: Array) -> tuple[Array, Array]:
    """w = qz / (q + (1−q)(1−z)), and 1 − w² as (1 − w)(1 + w). Real arithmetic vectorises."""
    w = np.empty((max(len(q), len(z)), z.shape[1]), np.complex128)
    c = np.empty_like(w)
    for row in range(len(w)):
        move = q[row % len(q)]
        stay = 1 - move
        own = row % len(z)
        for k in range(z.shape[1]):
            d, s = one_minus_z[own, k], one_plus_z[own, k]
            re, im = move + stay * d.real, stay * d.imag
            norm = 1 / (re * re + im * im)
            inverse = complex(re * norm, -im * norm)
            w[row, k] = z[own, k] * complex(move * inverse.real, move * inverse.imag)
            c[row, k] = (d * inverse) * (complex(move * s.real + stay * d.real, move * s.imag + im) * inverse)
    return w, c
