"""The distribution of a recorded time T, for many rows of parameters at once.

A curve need only know its transform. Probabilities then come by inversion, and moments and samples from a
fine table of those; a subclass overrides whatever it has a better way to. An array with one row stands for
all rows.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from treefpt.base.times import Tally, tally
from treefpt.base.values import HORIZON
from treefpt.model.table import EXACT_STEPS, Table
from treefpt.numerics.compiled import Array
from treefpt.numerics.inversion import CDF, PARITY, PMF
from treefpt.numerics.inverter import Inverter
from treefpt.numerics.moments import falling_powers
from treefpt.numerics.nodes import Nodes

ZERO, NEVER = np.zeros(1), np.full(1, np.inf)
NEGLIGIBLE = 2e-10  # a probability that the inversion cannot tell from 0
_NOISE = 1e-11  # of the inversion, in t times the density
_CHUNK = 2**21  # walkers at a time, so that memory follows the distinct times
_KNOT_SPACING = 0.002  # in log t. A table then errs by less than 10^−6


class Curve(ABC):
    """The distribution of T. A subclass sets `inverter`, and gives `transform`."""

    inverter: Inverter
    offset: Array = ZERO  # [row]: T is at least this, and `transform` leaves it out
    opens: Array = ZERO  # [row]: the record holds arrivals after this time,
    closes: Array = NEVER  # and up to this one
    complete = True  # whether every walker arrives in the end
    analytic = True  # whether `transform` also holds a little to the left of the imaginary axis

    @property
    def discrete(self) -> bool:
        return self.inverter.period > 0

    @abstractmethod
    def transform(self, nodes: Nodes) -> Array:
        """[row, node] of E[exp(−u(T − offset))]."""

    def whole_transform(self, nodes: Nodes) -> Array:
        """[row, node] of E[exp(−uT)]."""
        f = self.transform(nodes)
        return f if self.offset is ZERO else f * np.exp(-nodes.u * self.offset[:, None])

    def two_moments(self) -> Array:
        """[order − 1, row] of the mean and the mean square of T − offset."""
        first, second = self.factorial_moments(2)
        mean = first - self.offset
        return np.array([mean, first + second - self.offset * (2 * mean + self.offset)])

    def wait(self, nodes: Nodes) -> Array:
        """[any, node] of the transforms of single waits, which show how long a rhythm of steps lasts."""
        raise NotImplementedError

    def tails(self, t: Array, parity: bool = False) -> Array:
        """[row, 0, time] of P(T > t) and, with `parity`, [row, 1, time] of E[(−1)^T; T > t].

        t is [row, time], and holds whole numbers in discrete time.
        """
        tails = self._invert(t, (CDF, PARITY) if parity else (CDF,))
        tails[:, 0] = 1 - tails[:, 0]
        return tails

    def density(self, t: Array) -> Array:
        """[row, time] of P(T = t), or of the density in continuous time."""
        density = self._invert(t, (PMF,))[:, 0]
        return np.where(density * (t - self.offset[:, None]) > _NOISE, density, 0.0)

    def _invert(self, t: Array, quantities: tuple[int, ...]) -> Array:
        elapsed = t - self.offset[:, None]
        return self.inverter.invert(elapsed, quantities, self.transform, self.wait, self.analytic)

    def survival(self, t: Array) -> Array:
        """[row, time] of P(T > t), for the same times in each row."""
        t = np.asarray(t, dtype=float)
        return self.tails((np.floor(t) if self.discrete else t)[None])[:, 0].clip(0, 1)

    # The rest is for a curve of one row.

    def cdf(self, t: Array) -> Array:
        """[row, time] of P(T ≤ t). A subclass that can gives small values more digits than this."""
        return 1 - self.survival(t)

    def factorial_moments(self, order: int) -> Array:
        if not self.complete:
            return np.full(order, np.inf)
        return self.table.expect(lambda t: falling_powers(t, order), self.survival)

    def sample(self, n: int, last: float, rng: np.random.Generator) -> Array:
        """n independent times as floats; inf for a walker that is not there by `last`."""
        t = self.table.sample(n, rng)
        return np.where(t <= last, t, np.inf)

    def histogram(self, n: int, last: float, rng: np.random.Generator) -> Tally:
        """The arrivals among n walkers up to the time `last`."""
        return self.gather(self.sample(size, last, rng) for size in chunks(n))

    def gather(self, samples: Iterator[Array]) -> Tally:
        """The finite times among all the samples."""

        def merged(parts: list[Tally]) -> Tally:
            return tally(*map(np.concatenate, zip(*parts, strict=True))) if len(parts) > 1 else parts[0]

        parts: list[Tally] = []
        for t in samples:
            parts.append(tally(t[t < np.inf].astype(np.int64 if self.discrete else float)))
            # Merging only when the new parts have caught up with the first keeps the work near n log n.
            if sum(len(part.t) for part in parts) > 2 * len(parts[0].t):
                parts = [merged(parts)]
        return merged(parts)

    def knots(self) -> Array:
        """Ascending times that span the arrivals, so close that the density is nearly even between them."""
        u = 4.0 ** np.arange(-50, 51)  # the transform is ½ at about one over a typical time
        f = self.transform(Nodes(np.append(0, u))).real[0]
        typical = 1 / u[np.argmin(np.nan_to_num(abs(f[1:] / f[0] - 0.5), nan=1))]
        rungs = typical * 4.0 ** np.arange(-25, 31)
        if self.discrete:
            rungs = np.unique(np.ceil(np.minimum(rungs, HORIZON)))
        waiting = self.survival(self.offset[0] + rungs)[0]
        first = rungs[max(int(np.argmax(waiting < 1 - NEGLIGIBLE)) - 1, 0)]
        last = rungs[np.argmax(waiting < waiting[-1] + NEGLIGIBLE)]
        knots = np.geomspace(first, last, 2 + math.ceil(math.log(last / first) / _KNOT_SPACING))
        if self.discrete:
            knots = np.union1d(np.arange(min(last, EXACT_STEPS) + 1), np.rint(knots))
        return self.offset[0] + np.union1d(0, knots)

    @cached_property
    def table(self) -> Table:
        knots = self.knots()
        return Table(knots, self.tails(knots[None], self.discrete)[0], self.discrete)

    def quantiles(self, shares: Array) -> Array:
        """The earliest times by which these shares have arrived; inf where they never have."""
        arrived = 1 - self.table.survival
        before, after = np.searchsorted(arrived, [shares - NEGLIGIBLE, shares + NEGLIGIBLE])
        low = self.table.knots[(before - 1).clip(0, len(arrived) - 2)]
        high = self.table.knots[after.clip(1, len(arrived) - 1)]
        for _ in range(53 if self.discrete else 25):  # halvings: to one step, or to 10^−10
            middle = np.floor((low + high) / 2) if self.discrete else (low + high) / 2
            if (middle == low).all():
                break
            reached = self.cdf(middle)[0] >= shares * (1 - 1e-12)  # so that a tie survives rounding
            high = np.where(reached & (middle > low), middle, high)
            low = np.where(reached, low, middle)
        return np.where(shares > arrived[-1] + NEGLIGIBLE, np.inf, high)


def chunks(n: int) -> Iterator[int]:
    return (min(_CHUNK, n - done) for done in range(0, n, _CHUNK))
