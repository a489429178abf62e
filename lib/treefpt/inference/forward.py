"""P(T > t) for many regular trees and waiting laws at once: the inner loop of the likelihood."""

import numpy as np

from treefpt.inference.space import Space
from treefpt.model.cayley import level_transform
from treefpt.model.spectrum import spectral_tails
from treefpt.numerics.compiled import Array
from treefpt.numerics.inversion import CDF, PARITY, Inversion
from treefpt.numerics.nodes import Nodes


class Forward:
    """By the sum over eigenvalues where it holds and does not cancel, else by inversion on `nodes` a band."""

    def __init__(self, space: Space, nodes: int = 128) -> None:
        self.space, self.nodes = space, nodes
        self._inversions: dict[int, Inversion] = {}

    @property
    def inverts(self) -> bool:
        """Whether any value so far came from inverting the transform, and so depends on `nodes`."""
        return bool(self._inversions)

    def survival(self, i: int, L: Array, x: Array, t: Array) -> Array:
        """[row, time] of P(T > t) for data set i, delay included; t ascends."""
        shifted = t - self.space.delays(x)[:, None]
        return self.tails(i, L, self.space.bias(L, x), x, shifted, False)[:, 0].clip(0, 1)

    def tails(self, i: int, L: Array, p: Array, x: Array, t: Array, parity: bool) -> Array:
        """[row, 0 or 1, time] of P(T > t) and, with `parity`, of E[(−1)^T; T > t] for data set i."""
        law, start = self.space.law(i), self.space.data[i].start or 0
        if parity and not law.discrete:  # rounded up to whole numbers, by the midpoint rule
            before, now, after = (self.tails(i, L, p, x, t + shift, False) for shift in (-1.0, 0.0, 1.0))
            now[:, 1] = (before[:, 0] - after[:, 0]) * (2 * (np.rint(t) % 2) - 1) / 4
            return now
        coordinates = self.space.coordinates(i, x)
        tails = np.zeros((len(L), 2, t.shape[1]))
        rows: Array | slice = slice(None)
        if law.memoryless:
            rate = np.exp(-coordinates[:, 0]) if law.axes else np.ones(len(L))
            rows = spectral_tails(L, p, rate, start, t, law.discrete, tails)
            if not rows.any():
                return tails
        distinct, index = np.unique(coordinates[rows], axis=0, return_inverse=True)

        def transform(nodes: Nodes) -> Array:
            w, c = law.transforms(nodes, distinct)
            return level_transform(L[rows], (1 / p[rows] - 1)[:, None], start, w, c, index)

        if i not in self._inversions:
            period = 2 * law.mode * law.discrete
            self._inversions[i] = Inversion(period, self.space.earliest, self.nodes)
        quantities = (CDF, PARITY) if parity else (CDF,)
        found = self._inversions[i].invert(
            t[rows], quantities, transform, lambda u: law.transforms(u, distinct)[0]
        )
        found[:, 0] = 1 - found[:, 0]
        tails[rows, : len(quantities)] = found
        return tails
