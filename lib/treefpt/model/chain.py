"""What a `Walk` needs from the structure that it moves on."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from treefpt.numerics.compiled import Array


class Structure(ABC):
    """Something with a target. A `start` of None is its own default, such as the leaves."""

    @abstractmethod
    def check_start(self, start: object) -> Any:
        """The start as the other methods take it, or an error that says why it is none."""

    def level(self, level: int) -> int | Array:
        """The start that stands for a level."""
        return level


class Chain(Structure):
    """A Markov chain in discrete time. It knows everything about the number of hops, and nothing of waits."""

    @property
    def period(self) -> int:
        """A period with which the number of hops may cluster: 2 on a tree, 1 if there is none."""
        return 2

    @abstractmethod
    def transform(self, w: Array, c: Array, start: Any) -> Array:
        """E[w^hops], given w and c = 1 − w²."""

    @abstractmethod
    def factorial_moments(self, order: int, start: Any) -> Array:
        """Of the number of hops, for orders 1…order."""

    @abstractmethod
    def sample_hops(self, n: int, rng: np.random.Generator, start: Any) -> Array:
        """Exact numbers of hops, as floats."""

    # The rest makes probabilities more accurate, or samples faster, where a chain can say more.

    def fewest_hops(self, start: Any) -> int:
        """No walker arrives with fewer hops."""
        return 1

    def hop_table(self, hops: int, start: Any) -> tuple[Array, Array]:
        """P(hops = k) and P(hops > k) from k = 0, in positive terms only.

        The tables end at k = `hops`, or earlier where the second underflows or the work passes a second.
        """
        return np.zeros(1), np.ones(1)

    def spectrum(self, start: Any) -> Array | None:
        """Rows g, 2 − g and C of P(hops > k) = Σ C_j (1 − g_j)^k, if the chain has them in closed form."""
        return None


class Continuum(Structure):
    """A structure that keeps its own, continuous time, and so takes no waiting law."""

    @abstractmethod
    def laplace(self, u: Array, start: Any) -> Array:
        """E[exp(−uT)] for complex u with Re u ≥ 0."""

    @abstractmethod
    def raw_moments(self, order: int, start: Any) -> Array:
        """E[T^k] for k = 1…order."""

    @abstractmethod
    def sample_times(self, n: int, rng: np.random.Generator, start: Any) -> Array:
        """n independent times."""
