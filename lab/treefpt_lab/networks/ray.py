"""Survival from a Laplace transform over many decades of time, by a contour along one ray."""

import math
from typing import NamedTuple

import numpy as np

from treefpt.numerics.compiled import Array


class Ray(NamedTuple):
    """P(T > t) = Im ∫ (1 − E[exp(−sT)]) exp(st) d log s / π, along a ray from 0 into the left half-plane.

    A reversible walk has its poles on the negative axis, so the trapezoidal rule converges geometrically,
    and one short set of points serves times that span many decades.

    Attributes
    ----------
    s : ndarray
        The points at which the transform is needed.
    step : float
        Their spacing in log s.

    Examples
    --------
    An exponential time of mean 1 has the transform 1/(1 + s), and P(T > 2) = exp(−2).

    >>> ray = Ray.covering(0.1, 10, 1e-8)
    >>> ray.survival(1 / (1 + ray.s), np.array([2.0])).round(6)
    array([0.135335])
    """

    s: Array
    step: float

    @classmethod
    def covering(cls, earliest: float, latest: float, error: float, poles: float = math.pi) -> "Ray":
        """For times in that range. `poles` is the least angle at which the transform has any."""
        tilt = (poles - math.pi / 2) / 2
        step = 2 * math.pi * tilt / -math.log(error)
        reach = math.log(error) / -math.sin(tilt) / earliest
        size = np.exp(np.arange(math.log(error / latest), math.log(reach), step))
        return cls(size * np.exp(1j * (math.pi / 2 + tilt)), step)

    def survival(self, transform: Array, t: Array) -> Array:
        """[…, t] from […, s]."""
        return ((1 - transform) @ np.exp(np.outer(self.s, t))).imag * (self.step / math.pi)

    def survival_with_loss(self, transform: Array, t: Array, rate: Array) -> Array:
        """P(T > t) among the walkers that arrive, if all vanish at a `rate` of the shape […, 1].

        Loss multiplies the density by exp(−rate·t). Its integral beyond t puts s/(s − rate) into the
        contour integral. The walkers that arrive before t[0] are taken to be spared, so t must start early.
        """
        later = np.exp(-rate * t) * self.survival(1 - (1 - transform) * self.s / (self.s - rate), t)
        earlier = 1 - self.survival(transform, t[:1])
        return later / (earlier + later[..., :1])
