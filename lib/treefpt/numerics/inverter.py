"""Choosing how a transform is inverted, and keeping the nodes from one call to the next."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from treefpt.numerics.compiled import Array
from treefpt.numerics.hyperbola import Hyperbola
from treefpt.numerics.inversion import CDF, Inversion
from treefpt.numerics.nodes import Nodes

Transform = Callable[[Nodes], Array]
FEWEST_NODES, _MOST_NODES = 128, 2**17
_MOST_TIMES = 2000  # on one hyperbola
_STILL = 1e-9


class Inverter:
    """`period` and `unit` are those of `Inversion`.

    `size` is its nodes a band. A search keeps that fixed, so that its objective is smooth, and at the
    smallest size takes the hyperbola where that is safe. With None, for a single row, the nodes are
    quadrupled until the answer stands still.
    """

    def __init__(self, period: int, unit: float, size: int | None = None) -> None:
        self.period = period
        self.unit = unit
        self.size = size
        self.used = False  # whether any answer so far depends on `size`
        self._inversions = {size: _shared_inversion(period, 1.0 if period else unit, size)} if size else {}

    def invert(
        self, t: Array, quantities: tuple[int, ...], transform: Transform, wait: Transform, analytic: bool
    ) -> Array:
        """As `Inversion.invert`. `analytic` says that the transform holds to the left of the axis too."""
        self.used = True

        def along_line(size: int, t: Array) -> Array:
            if size not in self._inversions:
                self._inversions[size] = Inversion(self.period, self.unit, size)
            return self._inversions[size].invert(t, quantities, transform, wait)

        if self.size is None:
            return _until_still(along_line, t, relative=not self.period and quantities != (CDF,))
        if self.period or self.size > FEWEST_NODES or not analytic or not t.max() > 0:
            return along_line(self.size, t)
        times, place = np.unique(t, return_inverse=True) if len(t) > 1 else (t[0], None)
        if len(times) > min(t.shape[1] + 2 * len(t), _MOST_TIMES):  # it pays only if rows share their times
            return along_line(self.size, t)
        hyperbola = _shared_hyperbola(times.astype(float).tobytes())
        with np.errstate(over="ignore", invalid="ignore"):
            found, safe = hyperbola.invert(transform(hyperbola.nodes))
        if place is not None:
            found = np.take_along_axis(found, place.reshape(t.shape), axis=1)
        if not safe.all():
            found[~safe] = along_line(self.size, t)[~safe, 0]
        return found[:, None]


# The many models of one fit need the same nodes. In discrete time, even those of other data do.
_shared_inversion = lru_cache(maxsize=8)(Inversion)


@lru_cache(maxsize=8)
def _shared_hyperbola(times: bytes) -> Hyperbola:
    return Hyperbola(np.frombuffer(times))


def _until_still(attempt: Callable[[int, Array], Array], t: Array, relative: bool) -> Array:
    """A density is `relative`: its error is measured against 1/t."""
    size = FEWEST_NODES
    todo = np.arange(t.shape[1])
    out = attempt(size, t)
    while len(todo) and size < _MOST_NODES:
        size *= 4
        before = out[0, 0, todo]
        out[..., todo] = attempt(size, t[:, todo])
        change = abs(out[0, 0, todo] - before)
        if relative:
            change *= t[0, todo]
        todo = todo[change > _STILL]
    return out
