"""P(T ≤ t) from a transform in continuous time, at a sixth of the cost of `inversion`, where that is safe.

The Bromwich line is bent into a hyperbola that opens to the left, u = μ(1 + sin(iθ − α)), after Weideman
and Trefethen (2007). The integrand then dies out quickly, and one set of nodes serves all times. A transform
that has poles near the hyperbola, or grows along it, spoils the sum; every other node then gives another
answer, and the row is reported as unsafe.
"""

import math

import numpy as np

from treefpt.numerics.compiled import Array
from treefpt.numerics.nodes import Nodes

_TILT = 0.4  # α, the angle between an asymptote and the imaginary axis
_STEP = 0.1  # in θ. The error is about exp(−2πα/step), and its square root with every other node
_DECAY = 27.0  # the sum ends where exp(ut) has fallen by this exponent for the earliest time
_AGREEMENT = 1e-4


class Hyperbola:
    """For a fixed array of times t, of which at least one is positive."""

    def __init__(self, t: Array) -> None:
        mu = 1.5 / t.max()
        reach = math.acosh(1 + _DECAY / (mu * t[t > 0].min() * math.sin(_TILT)))
        angle = 1j * _STEP * np.arange(math.ceil(reach / _STEP) + 1) - _TILT
        u = mu * (1 + np.sin(angle))
        weight = _STEP / np.pi * mu * np.cos(angle) / u
        weight[0] /= 2  # the other nodes stand for their conjugates too
        terms = weight[:, None] * np.exp(u[:, None] * np.maximum(t, 0)) * (t > 0)
        terms[abs(terms) < 1e-30] = 0  # denormal numbers are slow
        # For the even nodes, and for the odd ones: [real and imaginary part of each node, time].
        parts = np.stack([terms.real, -terms.imag], axis=1)
        self._terms = [parts[first::2].reshape(-1, len(t)) for first in (0, 1)]
        self.nodes = Nodes(np.append(u[::2], u[1::2]))

    def invert(self, f: Array) -> tuple[Array, Array]:
        """From E[exp(−uT)] as [row, node]: [row, time] of P(T ≤ t), and [row] of whether that is safe."""
        parts, half = np.ascontiguousarray(f).view(float), len(self._terms[0])
        even, odd = parts[:, :half] @ self._terms[0], parts[:, half:] @ self._terms[1]
        return even + odd, abs(even - odd).max(axis=1) < _AGREEMENT
