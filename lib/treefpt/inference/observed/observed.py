"""What the likelihood needs from a data set."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from treefpt.model.curve import Curve
from treefpt.numerics.compiled import Array, kernel
from treefpt.numerics.descent import Loss

# Every cell expects at least this many walkers, so that one impossible time cannot veto a depth.
STRAYS = 1e-5
OPEN = -1  # in place of an upper edge
EVEN, ODD, BOTH = 1, -1, 0


class Residuals(NamedTuple):
    """Under a true model each of `values` is a standard normal number."""

    t: Array  # [span] of the time at which each ends
    values: Array  # [span] under the curve's first row
    predictions: Array  # [row, span], in the same units but with any origin
    others: tuple[float, ...] = ()  # further residuals, which no parameter can absorb
    absorbed: Array | None = None  # [direction, span] in which the data set has fitted something of its own


class Points(NamedTuple):
    """For a plot: shares of the walkers, or of a signal's full height."""

    t: Array
    share: Array


class Observed(ABC):
    """One data set's term of the likelihood."""

    size: int  # of the predicted quantities
    constant = 0.0  # the negative log-likelihood less the loss
    ceiling = -math.inf  # a minimum below this is so good that no lower one need be looked for

    @abstractmethod
    def predict(self, curve: Curve) -> Array:
        """[row, quantity] of what the model expects."""

    @abstractmethod
    def loss(self, predicted: Array) -> Loss:
        """The value of each row, with its slope and curvature in each quantity."""

    @abstractmethod
    def residuals(self, curve: Curve) -> Residuals:
        """For the fit test."""

    @abstractmethod
    def shown(self, curve: Curve) -> tuple[Points, Points]:
        """The data, and the line of a curve with one row."""


class Cells(NamedTuple):
    """Walkers that are known to have arrived between two edges, or after one."""

    below: Array  # [cell] of the lower edge's index
    above: Array  # and the upper one's, or OPEN
    parity: Array  # EVEN, ODD or BOTH
    walkers: Array
    exposure: Array  # the count expected for a probability of 1


class Counted(Observed):
    """Walkers in cells. The loss is half the deviance; its cost depends on the cells, not on the walkers."""

    def __init__(self, edges: Array, cells: Cells, walkers: int) -> None:
        self.edges = edges
        self.cells = cells
        self.size = len(cells.walkers)
        self.split = bool(cells.parity.any())
        self._floor = max(STRAYS / walkers, 1e-14)
        self._best = np.divide(cells.walkers, cells.exposure, out=np.ones(self.size), where=cells.walkers > 0)
        self.constant = -float(cells.walkers @ np.log(self._best))

    def tails(self, curve: Curve) -> Array:
        """At the edges, as `Curve.tails` gives them."""
        if not self.split or curve.discrete:
            return curve.tails(self.edges[None], self.split)
        # Continuous times, rounded up to whole numbers: the alternating sum by the midpoint rule.
        before, now, after = np.split(curve.survival((self.edges + np.array([[-1], [0], [1]])).ravel()), 3, 1)
        return np.stack([now, (before - after) * (2 * (self.edges % 2) - 1) / 4], axis=1)

    def predict(self, curve: Curve) -> Array:
        return _probabilities(self.tails(curve), self.cells.below, self.cells.above, self.cells.parity)

    def loss(self, predicted: Array) -> Loss:
        return _deviance(predicted, self.cells.walkers, self.cells.exposure, self._best, self._floor)

    def line(self, curve: Curve) -> Points:
        """The model's share of arrivals, for a plot."""
        t = np.geomspace(self.edges[1] * 0.8, self.edges[-1], 200)
        if curve.discrete:
            t = np.unique(np.maximum(np.floor(t), 1))
        return Points(t, 1 - curve.survival(t)[0])


@kernel
def _probabilities(tails: Array, below: Array, above: Array, parity: Array) -> Array:
    """[row, cell] of the chance to arrive in it: a difference of P(T > t), and of E[(−1)^T; T > t]."""
    out = np.empty((len(tails), len(below)))
    for row in range(len(tails)):
        for c in range(len(below)):
            chance = tails[row, 0, below[c]]
            if above[c] != OPEN:
                chance -= tails[row, 0, above[c]]
            if parity[c] != BOTH:
                chance = 0.5 * (chance + parity[c] * (tails[row, 1, below[c]] - tails[row, 1, above[c]]))
            out[row, c] = chance if abs(chance) < 2 else 0.0  # a wild trial point can break the inversion
    return out


@kernel
def _deviance(predicted: Array, count: Array, exposure: Array, best: Array, floor: float) -> Loss:
    """Σ n log(best / P). The curvature is midway between the observed and the expected information."""
    value = np.zeros(len(predicted))
    slope = np.empty(predicted.shape)
    curvature = np.empty(predicted.shape)
    for row in range(len(predicted)):
        for c in range(len(count)):
            inverse = 1 / (max(predicted[row, c], 0.0) + floor)
            if count[c]:
                value[row] += count[c] * math.log(best[c] * inverse)
            slope[row, c] = -count[c] * inverse
            curvature[row, c] = 0.5 * (count[c] * inverse + exposure[c]) * inverse
    return value, slope, curvature
