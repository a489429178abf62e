"""Waits that are rarely short and sometimes very long, much as log-normal ones are."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from treefpt.base.parameters import Param
from treefpt.model.waiting.law import MEAN_WAIT, Law
from treefpt.numerics.compiled import Array
from treefpt.numerics.moments import factorial_from_raw
from treefpt.numerics.nodes import Nodes
from treefpt_lab.parts.gamma import SHAPE, from_logarithm


@dataclass(frozen=True)
class InverseGaussian(Law):
    """The time to drift and diffuse over a distance: E[exp(−sW)] = exp(shape·(1 − √(1 + 2·mean·s/shape))).

    Parameters
    ----------
    mean : float
        The mean wait.
    shape : float
        The squared mean over the variance, as for `Gamma`. A fit searches from 0.1 to 50.

    Examples
    --------
    >>> from treefpt import CayleyTree, Walk
    >>> Walk(CayleyTree(L=4, p=0.5), InverseGaussian(mean=0.5, shape=2)).mean()
    8.0
    """

    mean: float
    shape: float

    name: ClassVar[str] = "inverse_gaussian"
    discrete: ClassVar[bool] = False
    params: ClassVar[tuple[Param, ...]] = (MEAN_WAIT, SHAPE)

    def transforms(self, nodes: Nodes, *columns: Array) -> tuple[Array, Array]:
        mean, shape = (column[:, None] for column in columns)
        x = 2 * mean * nodes.u
        return from_logarithm(-x / (1 + np.sqrt(1 + x / shape)))  # a form that does not cancel

    def factorial_moments(self, order: int) -> Array:
        """E[W^(k+1)] = (2k − 1) · mean/shape · E[W^k] + mean² · E[W^(k−1)]."""
        raw = np.append([1, self.mean], np.empty(order - 1))
        with np.errstate(over="ignore"):
            for k in range(1, order):
                raw[k + 1] = (2 * k - 1) * self.mean / self.shape * raw[k] + self.mean**2 * raw[k - 1]
        return factorial_from_raw(raw[1:])

    def sample_sum(self, hops: Array, rng: np.random.Generator) -> Array:
        """A sum of n waits is inverse Gaussian again, with n times the mean and n times the shape."""
        return self.mean * hops * rng.wald(1.0, self.shape * hops)
