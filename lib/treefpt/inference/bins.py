"""Arrival times in a few dozen cells that keep nearly all their information.

Edges are observed times, equally spaced in the normal quantile of their rank: the earliest walkers, which
show the depth, get a cell each. Counts of time steps are split by parity as well.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from treefpt.base.times import Tally, Times, tally
from treefpt.numerics.compiled import Array, kernel

_LAST_SHARE = 1e-3  # of the slowest walkers, which share one cell
_SPACING = 0.2  # of the early edges in the normal quantile; the late ones are half as far apart again
_QUANTILES = np.concatenate([np.arange(-7.0, 0.0, _SPACING), np.arange(0.0, 3.2, 1.5 * _SPACING)])
_SHARES = np.minimum([NormalDist().cdf(z) for z in _QUANTILES], 1 - _LAST_SHARE)


@dataclass(frozen=True, eq=False)
class Bins:
    edges: Array  # from 0
    arrivals: Array  # in (edges[k], edges[k + 1]]
    at_risk: Array  # walkers under watch in that bin
    lost: Array  # walkers last seen under way at edges[k]; the last entry has all who outlast the edges
    cells: Array  # rows: the edge below, the edge above (−1: none), the parity (+1 even, −1 odd, 0 both)
    counts: Array  # for each cell
    exposure: Array  # for each cell, the count expected for a probability of 1
    split: bool


def make_bins(times: Times, steps: bool, dt: float | None = None) -> Bins:
    """`steps` says that the times count time steps; `dt` overrides the frame of `times`."""
    (t, count), (cutoff, lost), total = times.arrivals, times.censored, times.cumulative
    dt = dt or times.dt or (1.0 if steps else None)
    if dt and not (dt == 1 and times.whole):
        t, count = _on_frames(times.arrivals, dt)
        total = np.cumsum(count)
    if times.n_censored and dt:
        cutoff, lost = _on_frames(times.censored, dt) if times.dt else tally(np.floor(cutoff), lost)

    places = np.searchsorted(total, times.n * _SHARES)
    marks = [[0.0], t[np.minimum(places, len(t) - 1)] if len(t) else []]
    if dt and len(t):
        marks.append([(np.rint(t[0] / dt) - 1) * dt])  # nobody came before the first
    if times.n_censored:
        # Cut-offs inside a bin bias the fit by its width squared, which must stay below the noise 1/√N.
        most = int(24 + 10 * times.n**0.25)
        ranks = times.n_censored - (times.n_censored - 1) * np.linspace(1, 0, most) ** 3
        chosen = cutoff if len(cutoff) <= most else cutoff[np.searchsorted(np.cumsum(lost), ranks)]
        marks.append(
            chosen if times.n_censored > _LAST_SHARE * times.n else chosen[chosen < np.max(marks[1])]
        )
    edges = np.unique(np.concatenate(marks))

    split = steps and dt == 1
    ends = np.searchsorted(t, edges.astype(t.dtype) if split else edges, side="right")
    arrivals = np.diff(np.where(ends > 0, total[ends - 1], 0) if len(t) else 0 * ends).astype(float)
    left: Array = np.zeros(len(edges))
    if times.n_censored:
        # log P(T > t) is nearly straight between edges, so a walker may count in part at either.
        place = np.interp(cutoff, edges, np.arange(len(edges)))
        below = np.minimum(place.astype(int), len(edges) - 2)
        left = np.bincount(below, lost * (1 - place + below), len(edges))
        left += np.bincount(below + 1, lost * (place - below), len(edges))
    left[-1] += times.n - times.n_censored - arrivals.sum()
    at_risk = np.cumsum((arrivals + left[1:])[::-1])[::-1]

    # Kaplan–Meier's survival turns the walkers at risk into the sample size that each cell stands for.
    survival = np.cumprod(np.append(1.0, 1 - arrivals / np.maximum(at_risk, 1e-9))).clip(1e-3 / times.n)
    index = np.arange(len(arrivals))
    both = (np.diff(edges) > 1) & (arrivals > 0) & split
    odd = _odd_counts(t.astype(np.int64, copy=False), count, ends) if both.any() else 0 * arrivals
    ending = np.flatnonzero((left > 0) | (np.arange(len(edges)) == len(edges) - 1))
    below = np.concatenate([index, index[both], ending])
    above = np.concatenate([index + 1, index[both] + 1, 0 * ending - 1])
    parity = np.concatenate([both, 0 * index[both] - 1, 0 * ending])
    counts = np.concatenate([arrivals - odd * both, odd[both], left[ending]])
    watched = at_risk / survival[:-1]
    exposure = np.concatenate(
        [watched, watched[both], left[ending[:-1]] / survival[ending[:-1]], watched[-1:]]
    )
    return Bins(edges, arrivals, at_risk, left, np.array([below, above, parity]), counts, exposure, split)


def _on_frames(times: Tally, dt: float) -> Tally:
    """Undoes the rounding of frame times in a file."""
    return tally(np.maximum(np.rint(times.t / dt), 1) * dt, times.n) if len(times.t) else times


@kernel
def _odd_counts(t: Array, count: Array, ends: Array) -> Array:
    odd = np.empty(len(ends) - 1)
    for k in range(len(odd)):
        total, times, counts = 0, t[ends[k] : ends[k + 1]], count[ends[k] : ends[k + 1]]
        for i in range(len(times)):
            total += counts[i] & -(times[i] & 1)
        odd[k] = total
    return odd
