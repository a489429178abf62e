"""The binned likelihood. Its cost depends on the cells, not on the walkers or on the largest time."""

import math
from collections.abc import Sequence

import numpy as np

from treefpt.inference.bins import Bins, make_bins
from treefpt.inference.forward import Forward
from treefpt.inference.space import Space
from treefpt.numerics.compiled import Array, kernel

# Every cell expects at least this many walkers, so that one impossible time cannot veto a depth.
STRAYS = 1e-5


class Likelihood:
    """An objective for `descent`: half the deviance. `nodes` sets the resolution of the inversion."""

    def __init__(self, space: Space, bins: Sequence[Bins] | None = None, nodes: int = 128) -> None:
        self.space, self.forward = space, Forward(space, nodes)
        self.bins = bins or [make_bins(times, space.law(i).discrete) for i, times in enumerate(space.data)]
        self.counts = np.concatenate([b.counts for b in self.bins])
        self.exposure = np.concatenate([b.exposure for b in self.bins])
        sizes = [len(b.counts) for b in self.bins]
        self._floor = np.repeat([max(STRAYS / times.n, 1e-14) for times in space.data], sizes)
        self._ends = np.cumsum([0, *sizes]).tolist()
        seen = self.counts > 0
        self._best = np.divide(self.counts, self.exposure, out=np.ones(len(seen)), where=seen)

    def predict(self, L: Array, x: Array) -> Array:
        """The probability of each cell."""
        p, delay = self.space.bias(L, x), self.space.delays(x)
        out = np.empty((len(L), len(self.counts)))
        for i, bins in enumerate(self.bins):
            tails = self.forward.tails(i, L, p, x, bins.edges - delay[:, None], bins.split)
            _cell_probabilities(tails, bins.cells, delay, out, self._ends[i])
        return out

    def loss(self, predicted: Array, stride: int) -> tuple[Array, Array, Array]:
        return _deviance(predicted, stride, self.counts, self.exposure, self._best, self._floor)

    def report(self, value: Array) -> Array:
        return value - (self.counts * np.log(self._best)).sum()


@kernel
def _cell_probabilities(tails: Array, cells: Array, delay: Array, out: Array, first: int) -> None:
    for row in range(len(tails)):
        flip = -1.0 if int(np.rint(delay[row])) & 1 else 1.0
        for c in range(cells.shape[1]):
            below, above, parity = cells[0, c], cells[1, c], cells[2, c]
            value = tails[row, 0, below] - (tails[row, 0, above] if above >= 0 else 0.0)
            if parity:
                value = 0.5 * (value + parity * flip * (tails[row, 1, below] - tails[row, 1, above]))
            out[row, first + c] = value


@kernel
def _deviance(
    predicted: Array, stride: int, counts: Array, exposure: Array, best: Array, floor: Array
) -> tuple[Array, Array, Array]:
    """Σ n log(best / P). The curvature is midway between the observed and the expected information."""
    rows = len(predicted) // stride
    value, slope, curvature = np.zeros(rows), np.empty((rows, len(counts))), np.empty((rows, len(counts)))
    for row in range(rows):
        for c in range(len(counts)):
            P = predicted[row * stride, c]
            inverse = 1 / ((P if P > 0 else 0.0) + floor[c])
            if counts[c]:
                value[row] += counts[c] * math.log(best[c] * inverse)
            slope[row, c] = -counts[c] * inverse
            curvature[row, c] = 0.5 * (counts[c] * inverse + exposure[c]) * inverse
    return value, slope, curvature
