"""The points at which a transform is evaluated."""

from functools import cached_property

import numpy as np

from treefpt.numerics.compiled import Array


class Nodes:
    """Complex arguments u = −log z of a transform, with the functions of u that no parameter changes.

    They are [node], or [row, node] where each row of parameters has its own.
    """

    def __init__(self, u: Array) -> None:
        self.u = np.ascontiguousarray(u, dtype=complex)

    @cached_property
    def z(self) -> Array:
        return np.exp(-self.u)

    @cached_property
    def one_minus_z(self) -> Array:
        return -np.expm1(-self.u)

    @cached_property
    def one_plus_z(self) -> Array:
        left = self.z.real < 0  # there the plain sum cancels
        return np.divide(-np.expm1(-2 * self.u), self.one_minus_z, out=1 + self.z, where=left)

    @cached_property
    def z_and_complements(self) -> tuple[Array, ...]:
        """z, 1 − z and 1 + z, each as [row, node]."""
        return tuple(np.atleast_2d(self.z, self.one_minus_z, self.one_plus_z))

    @cached_property
    def principal(self) -> Array:
        """u with its imaginary part in [−π, π]: the same z."""
        return self.u - 2j * np.pi * np.round(self.u.imag / (2 * np.pi))

    @cached_property
    def log_principal(self) -> Array:
        return np.log(np.where(self.principal == 0, 1, self.principal))

    def shifted(self, rate: Array) -> "Nodes":
        """u + rate, with a row for each rate."""
        return Nodes(self.u + rate[:, None])

    def take(self, rows: Array) -> "Nodes":
        """Of nodes that have rows."""
        return Nodes(self.u[rows])
