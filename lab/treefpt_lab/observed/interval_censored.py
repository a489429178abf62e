"""Walkers that arrived between two looks. Each interval is a cell, and cells may overlap."""

import numpy as np

from treefpt.base.times import Times
from treefpt.inference.observed.observed import BOTH, OPEN, Cells, Counted, Points, Residuals
from treefpt.model.curve import Curve
from treefpt.numerics.compiled import Array

_MOST_EDGES = 300  # beyond that, a look is moved to the nearest of so many
_SPANS = 12  # of the fit test
_WALKERS_A_SPAN = 25
_EM_STEPS = 200
_LEAST_INFORMATION = 2.0  # about so many walkers must bear on a direction for the test to use it
_LEAST_VARIANCE = 0.5  # where the model leaves no doubt and the data agree, a tiny miss must stay tiny


class IntervalCensored(Counted):
    """The likelihood of walkers that each arrived in some (lower, upper]."""

    def __init__(self, times: Times, steps: bool) -> None:
        lower, upper, count = _intervals(times, steps)
        edges = _edges(np.append(lower, upper), np.tile(count, 2))
        below = _nearest(edges, lower)
        above = _nearest(edges, np.minimum(upper, edges[-1]))
        narrow = (below == above) & (upper < np.inf)  # it takes the bin in which it ends
        above[narrow] = np.searchsorted(edges, upper[narrow]).clip(1, len(edges) - 1)
        below[narrow] = above[narrow] - 1
        above[upper == np.inf] = OPEN

        # Rows with the same two edges are one cell.
        base = len(edges) + 1
        pairs, cell = np.unique(below * base + above - OPEN, return_inverse=True)
        below, above = pairs // base, pairs % base + OPEN
        count = np.bincount(cell, count)

        # A cell's share under the best of all distributions stands in for its probability.
        self._survival = _turnbull(len(edges), below, above, count)
        chance = (self._survival[below] - self._survival[above]).clip(1e-3 / times.n)
        cells = Cells(below, above, np.full(len(count), BOTH), count, count / chance)
        super().__init__(edges, cells, times.n)

    def residuals(self, curve: Curve) -> Residuals:
        """A score test: would more or fewer arrivals in some span of time explain the cells better?"""
        cells = self.cells
        chance = self.predict(curve).clip(1e-12)
        survival = np.append(self.tails(curve)[0, 0], 0.0)  # [edge], where OPEN finds the 0 at the end
        spans = int(min(_SPANS, 2 + cells.walkers.sum() / _WALKERS_A_SPAN))
        shares = np.linspace(1, 0, spans + 1)
        places = np.searchsorted(-self._survival[:-1], -shares[1:-1]).clip(1, len(self.edges) - 1)
        ends = np.unique([0, *places, len(self.edges)])

        top, bottom = survival[ends[:-1]], survival[ends[1:]]
        cell_top, cell_bottom = survival[cells.below, None], survival[cells.above, None]
        overlap = np.minimum(top, cell_top) - np.maximum(bottom, cell_bottom)
        score = overlap.clip(0) / chance[0, :, None] - (top - bottom)  # [cell, span]
        weighted = score * cells.walkers[:, None]

        information, directions = np.linalg.eigh(score.T @ weighted)
        kept = information > min(_LEAST_INFORMATION, information[-1] / 2)
        whiten = directions[:, kept] / np.sqrt(information[kept].clip(_LEAST_VARIANCE))
        whiten = whiten @ _closest_to_spans(directions[:, kept])
        t = self.edges[np.minimum(ends[1:], len(self.edges) - 1)][: whiten.shape[1]]
        return Residuals(t, weighted.sum(axis=0) @ whiten, np.log(chance) @ weighted @ whiten)

    def shown(self, curve: Curve) -> tuple[Points, Points]:
        every = slice(1, len(self.edges), 1 + len(self.edges) // 50)
        return Points(self.edges[every], 1 - self._survival[every]), self.line(curve)


def _intervals(times: Times, steps: bool) -> tuple[Array, Array, Array]:
    """Each row as (lower, upper] with its count; upper is inf for a walker that had not arrived."""
    t = times.t.astype(float)
    lower = t if times.lower is None else times.lower
    frame = times.dt or float(steps)
    lower = np.where(times.arrived & (lower == t), np.maximum(t - frame, 0), lower)
    lower, upper = (np.floor(lower), np.floor(t)) if steps else (lower, t)
    used = times.count > 0
    return lower[used], np.where(times.arrived, upper, np.inf)[used], times.count[used].astype(float)


def _edges(looks: Array, count: Array) -> Array:
    """All looks or, of too many, some that are closest together at both ends."""
    distinct, index = np.unique(looks, return_inverse=True)
    seen = (distinct > 0) & (distinct < np.inf)
    distinct = distinct[seen]
    total = np.cumsum(np.bincount(index, count)[seen])
    if len(distinct) > _MOST_EDGES:
        shares = np.sin(np.linspace(0, np.pi / 2, _MOST_EDGES)) ** 2
        distinct = distinct[np.searchsorted(total, shares * total[-1]).clip(max=len(total) - 1)]
    return np.union1d(0.0, distinct)


def _nearest(edges: Array, t: Array) -> Array:
    return np.searchsorted((edges[1:] + edges[:-1]) / 2, t)


def _turnbull(edges: int, below: Array, above: Array, count: Array) -> Array:
    """P(T > each edge), and then 0, of the likeliest distribution of any shape: Turnbull's estimate."""
    mass = np.full(edges, 1 / edges)
    end = np.where(above == OPEN, edges, above)
    for _ in range(_EM_STEPS):
        survival = np.append(np.cumsum(mass[::-1])[::-1], 0.0)
        pull = count / (survival[below] - survival[end]).clip(1e-300) / count.sum()
        changes = np.bincount(below, pull, edges + 1) - np.bincount(end, pull, edges + 1)
        mass *= np.cumsum(changes)[:-1].clip(0)  # the pull of all cells that cover each bin
    return survival


def _closest_to_spans(directions: Array) -> Array:
    """The rotation that makes each of these orthogonal directions most like one of the first spans."""
    left, _, right = np.linalg.svd(directions[: directions.shape[1]].T)
    return left @ right
