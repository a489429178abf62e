"""What a `Walk` needs from the structure that it moves on: everything about the number of hops."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from treefpt.numerics.compiled import Array


class Chain(ABC):
    """A Markov chain with absorbing targets. `start` is a state, or None for the chain's own default."""

    @property
    @abstractmethod
    def period(self) -> int:
        """A period with which the number of hops may cluster: 2 on a tree, 1 if there is none."""

    @abstractmethod
    def check_start(self, start: object) -> Any:
        """The start as the other methods take it, or an error that says why it is none."""

    @abstractmethod
    def transform(self, w: Array, c: Array, start: Any) -> Array:
        """E[w^hops], given w and c = 1 − w²."""

    @abstractmethod
    def factorial_moments(self, order: int, start: Any) -> Array:
        """Of the number of hops, for orders 1…order."""

    @abstractmethod
    def hop_table(self, hops: int, start: Any) -> tuple[Array, Array]:
        """P(hops = k) and P(hops > k) from k = 0, in positive terms only.

        The tables end at k = `hops`, or earlier where the second underflows or the work passes a second.
        """

    @abstractmethod
    def sample_hops(self, n: int, rng: np.random.Generator, start: Any) -> Array:
        """Exact numbers of hops, as floats."""

    def spectrum(self, start: Any) -> Array | None:
        """Rows g, 2 − g and C of P(hops > k) = Σ C_j (1 − g_j)^k, if the chain has them in closed form."""
        return None


class Continuum(ABC):
    """A structure that keeps its own, continuous time, and so takes no waiting law."""

    @abstractmethod
    def check_start(self, start: object) -> Any:
        """The start as the other methods take it, or an error that says why it is none."""

    @abstractmethod
    def level(self, hops: int) -> Array:
        """The nodes that many branches away from the target."""

    @abstractmethod
    def laplace(self, u: Array, start: Any) -> Array:
        """E[exp(−uT)] for complex u with Re u ≥ 0."""

    @abstractmethod
    def raw_moments(self, order: int, start: Any) -> Array:
        """E[T^k] for k = 1…order."""

    @abstractmethod
    def sample_times(self, n: int, rng: np.random.Generator, start: Any) -> Array:
        """n independent times."""
