"""Walkers that diffuse along the links. Kreten et al. (2025) remark that their results hold for these too."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from treefpt.base.parameters import Param
from treefpt.model.waiting.law import MEAN_WAIT, Law
from treefpt.numerics.compiled import Array
from treefpt.numerics.moments import factorial_from_raw, factorials
from treefpt.numerics.nodes import Nodes

# cosh is a product over its zeros, so a wait is an endless sum of exponential stages. These are the longest,
# in units of the mean wait. The others hold 1% of the mean and 3 millionths of the variance.
_STAGES = 8 / (np.pi * np.arange(1, 40, 2)) ** 2
_VARIANCE = 2 / 3


@dataclass(frozen=True)
class Diffusive(Law):
    """The time to diffuse from a fork to the next one either way: E[exp(−sW)] = 1/cosh √(2·mean·s).

    Parameters
    ----------
    mean : float
        The mean wait. It is ℓ²/2D for links of length ℓ and a diffusion coefficient D.

    Examples
    --------
    With p = ½ the walk is free diffusion over L links, which takes L² mean waits.

    >>> from treefpt import CayleyTree, Walk
    >>> round(Walk(CayleyTree(6, 0.5), Diffusive(0.5)).mean(), 6)
    18.0
    """

    mean: float

    name: ClassVar[str] = "diffusive"
    discrete: ClassVar[bool] = False
    params: ClassVar[tuple[Param, ...]] = (MEAN_WAIT,)
    automatic: ClassVar[bool] = True

    def transforms(self, nodes: Nodes, *columns: Array) -> tuple[Array, Array]:
        """w = 1/cosh k and 1 − w² = tanh² k, written so that a large k does not overflow."""
        k = np.sqrt(2 * columns[0][:, None]) * np.sqrt(nodes.u)
        decay = np.exp(-k)
        return 2 * decay / (1 + decay**2), np.tanh(k) ** 2

    def factorial_moments(self, order: int) -> Array:
        """E[W^n] = n! · (4/π) · β(2n + 1) · (the longest stage)^n, with Dirichlet's β."""
        from scipy.special import zeta

        n = np.arange(1, order + 1)
        beta = (zeta(2 * n + 1, 0.25) - zeta(2 * n + 1, 0.75)) / 4.0 ** (2 * n + 1)
        with np.errstate(over="ignore"):
            return factorial_from_raw(factorials(order) * 4 / np.pi * beta * (self.mean * _STAGES[0]) ** n)

    def mean_and_square(self, *columns: Array) -> tuple[Array, Array]:
        return columns[0], columns[0] ** 2 * (1 + _VARIANCE)

    @property
    def mean_wait(self) -> float:
        return self.mean

    def sample_sum(self, hops: Array, rng: np.random.Generator) -> Array:
        """Each long stage is drawn, and the short ones as one gamma variable of their mean and variance."""
        rest_mean = 1 - _STAGES.sum()
        rest_scale = (_VARIANCE - (_STAGES**2).sum()) / rest_mean
        time = rng.gamma(hops * rest_mean / rest_scale, rest_scale)
        for stage in _STAGES:
            time += rng.gamma(hops, stage)
        return self.mean * time
