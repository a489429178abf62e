"""Waits with a power-law tail in continuous time, as in subdiffusion."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from treefpt.base.parameters import POSITIVE, PROBABILITY, Linear, Log, Param
from treefpt.model.waiting.law import ANY_TIME, Law
from treefpt.numerics.compiled import Array
from treefpt.numerics.nodes import Nodes
from treefpt_lab.parts.gamma import Exponential

SCALE = Param("scale", "Scale of a wait", "the time scale of a wait", POSITIVE, Log(), ANY_TIME, time_power=1)
ALPHA = Param(
    "alpha", "Exponent alpha", "P(wait > t) falls as t^−alpha", PROBABILITY, Linear(),
    search=(0.1, 1), starts=(0.95, 0.75, 0.5),
)  # fmt: skip


@dataclass(frozen=True)
class MittagLeffler(Law):
    """Power-law waits in continuous time, as in subdiffusion: E[exp(−sW)] = 1/(1 + (scale·s)^alpha).

    Parameters
    ----------
    scale : float
        The time scale of a wait.
    alpha : float
        In (0, 1]. P(W > t) falls as t^−alpha, so the waits have no mean, but at 1 they are exponential.
        A fit searches from 0.1 to 1.

    Examples
    --------
    >>> from treefpt import CayleyTree, Walk
    >>> walk = Walk(CayleyTree(L=4, p=0.5), MittagLeffler(scale=1, alpha=0.7))
    >>> walk.mean(), round(float(walk.ppf(0.5)))
    (inf, 38)
    """

    scale: float
    alpha: float

    name: ClassVar[str] = "mittag_leffler"
    discrete: ClassVar[bool] = False
    params: ClassVar[tuple[Param, ...]] = (SCALE, ALPHA)

    def transforms(self, nodes: Nodes, *columns: Array) -> tuple[Array, Array]:
        scale, alpha = (column[:, None] for column in columns)
        zero = nodes.u == 0
        power = np.exp(alpha * (np.log(scale) + np.log(np.where(zero, 1, nodes.u)))) * ~zero
        w = 1 / (1 + power)
        return w, power * w * (1 + w)

    def factorial_moments(self, order: int) -> Array:
        return Exponential(self.scale).factorial_moments(order) if self.alpha == 1 else np.full(order, np.inf)

    def sample_sum(self, hops: Array, rng: np.random.Generator) -> Array:
        """A sum of n waits is scale · G^(1/α) · S: G is gamma of shape n, and S one-sided stable (Kanter)."""
        a = self.alpha
        angle = np.pi * (1 - rng.random(len(hops)))
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            lean = (np.sin((1 - a) * angle) / rng.standard_exponential(len(hops))) ** (1 - a)
            total = self.scale * np.sin(a * angle) * (rng.gamma(hops) * lean / np.sin(angle)) ** (1 / a)
        return np.maximum(total, np.finfo(float).tiny)
