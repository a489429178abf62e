"""A curve that is made from another one, and the simplest such: the same times, later."""

import numpy as np

from treefpt.base.times import Tally
from treefpt.model.curve import Curve
from treefpt.numerics.compiled import Array
from treefpt.numerics.moments import falling_powers, moments_of_sum
from treefpt.numerics.nodes import Nodes

_NODES_AT_A_TIME = 64  # each takes a value for every cell of a table


class Derived(Curve):
    """Like `inner` in all that a subclass does not say."""

    def __init__(self, inner: Curve) -> None:
        self.inner = inner
        self.inverter = inner.inverter
        self.offset = inner.offset
        self.opens, self.closes = inner.opens, inner.closes
        self.complete = inner.complete
        self.analytic = inner.analytic

    def transform(self, nodes: Nodes) -> Array:
        """From the table, and so for one row only."""

        def mean(u: Array) -> Array:
            return self.table.expect(lambda t: np.exp(-np.outer(t - self.offset[0], u)), self.survival)

        parts = np.array_split(nodes.u, 1 + len(nodes.u) // _NODES_AT_A_TIME)
        return np.concatenate([mean(u) for u in parts])[None]

    def wait(self, nodes: Nodes) -> Array:
        return self.inner.wait(nodes)

    def is_empty(self) -> bool:
        """Whether so few walkers leave a row that their distribution cannot be computed. For one row."""
        return False


class Shifted(Derived):
    """T + delay."""

    def __init__(self, inner: Curve, delay: Array) -> None:
        super().__init__(inner)
        self.delay = delay
        self.offset = inner.offset + delay

    def transform(self, nodes: Nodes) -> Array:
        return self.inner.transform(nodes)

    def two_moments(self) -> Array:
        return self.inner.two_moments()

    def tails(self, t: Array, parity: bool = False) -> Array:
        tails = self.inner.tails(t - self.delay[:, None], parity)
        if parity:
            tails[:, 1] *= alternating(self.delay)[:, None]
        return tails

    def density(self, t: Array) -> Array:
        return self.inner.density(t - self.delay[:, None])

    def cdf(self, t: Array) -> Array:
        return self.inner.cdf(t - self.delay[0])

    def factorial_moments(self, order: int) -> Array:
        return moments_of_sum(self.inner.factorial_moments(order), falling_powers(self.delay[0], order))

    def knots(self) -> Array:
        return np.unique(self.inner.knots() + self.delay[0])

    def sample(self, n: int, last: float, rng: np.random.Generator) -> Array:
        return self.inner.sample(n, last - self.delay[0], rng) + self.delay[0]

    def histogram(self, n: int, last: float, rng: np.random.Generator) -> Tally:
        t, count = self.inner.histogram(n, last - self.delay[0], rng)
        return Tally(t + self.delay.astype(t.dtype)[0], count)


def alternating(steps: Array) -> Array:
    """(−1)^steps."""
    return 1 - 2 * (np.rint(steps) % 2)
