"""Arrival times in a few dozen bins that keep nearly all their information.

Edges are observed times, equally spaced in the normal quantile of their rank: the earliest walkers, which
show the depth, get a bin each.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from treefpt.base.times import Tally, Times, tally
from treefpt.numerics.compiled import Array, kernel

_LAST_SHARE = 1e-3  # of the slowest walkers, which share one cell
_SPACING = 0.2  # of the early edges in the normal quantile; the late ones are half as far apart again
_QUANTILES = np.concatenate([np.arange(-7.0, 0.0, _SPACING), np.arange(0.0, 3.2, 1.5 * _SPACING)])
_SHARES = np.minimum([NormalDist().cdf(z) for z in _QUANTILES], 1 - _LAST_SHARE)
_WIDEST = 3.0  # the ratio of a late bin's ends, for walkers from a numbered level


class Bins(NamedTuple):
    """A histogram, with the walkers that were censored."""

    edges: Array  # from 0
    arrivals: Array  # [bin] in (edges[k], edges[k + 1]]
    odd: Array | None  # [bin] of those at an odd time, if the times count single steps
    lost: Array  # [edge] of the walkers last seen under way there; the last has all who outlast the edges

    @property
    def at_risk(self) -> Array:
        """[bin] of the walkers under watch in it."""
        return np.cumsum((self.arrivals + self.lost[1:])[::-1])[::-1]

    @property
    def survival(self) -> Array:
        """[edge] of Kaplan–Meier's estimate, which allows for the walkers that were lost from view."""
        return np.cumprod(np.append(1.0, 1 - self.arrivals / np.maximum(self.at_risk, 1e-9)))


def make_bins(times: Times, steps: bool, dt: float | None = None) -> Bins:
    """`steps` says that the times count time steps; `dt` overrides the frame of `times`."""
    arrivals, censored = times.arrivals, times.censored
    cumulative = times.cumulative
    dt = dt or times.dt or (1.0 if steps else None)
    if dt and not (dt == 1 and times.whole):
        arrivals = on_frames(arrivals, dt)
        cumulative = np.cumsum(arrivals.n)
    if times.n_censored and times.dt:
        censored = on_frames(censored, dt or times.dt)
    elif times.n_censored and dt:
        censored = tally(np.floor(censored.t), censored.n)

    edges = np.append(0.0, _arrival_edges(times, arrivals.t, cumulative, dt))
    edges = np.unique(np.append(edges, _cutoff_edges(times, censored, edges.max())))
    single_steps = steps and dt == 1
    # Edges of the times' own type spare NumPy the conversion of every time.
    ends = arrivals.t.searchsorted(edges.astype(arrivals.t.dtype) if single_steps else edges, side="right")
    arrived_by = np.zeros(len(edges), np.int64)
    arrived_by[ends > 0] = cumulative[ends[ends > 0] - 1]
    binned = np.diff(arrived_by)
    lost = _between_edges(censored, edges)
    lost[-1] += times.n - times.n_censored - binned.sum()
    odd = _odd_counts(arrivals.t.astype(np.int64, copy=False), arrivals.n, ends) if single_steps else None
    return Bins(edges, binned.astype(float), odd, lost)


def on_frames(times: Tally, dt: float) -> Tally:
    """Undoes the rounding of frame times in a file."""
    return tally(np.maximum(np.rint(times.t / dt), 1) * dt, times.n) if len(times.t) else times


def _arrival_edges(times: Times, t: Array, cumulative: Array, dt: float | None) -> Array:
    """The times of the arrivals at the ranks `_SHARES`, and a few more."""
    if not len(t):
        return t
    ranks = np.ceil(times.n * _SHARES).astype(cumulative.dtype)
    edges = t[np.minimum(cumulative.searchsorted(ranks), len(t) - 1)]
    if times.start is not None:
        # Few walkers arrive between the quick returns and the slow escapes, and just there the depth shows.
        late = edges[_SHARES >= 0.5].astype(float)
        for k in np.flatnonzero(late[1:] > _WIDEST * late[:-1]):
            parts = min(math.ceil(math.log(late[k + 1] / late[k], _WIDEST)), 4)
            marks = late[k] * (late[k + 1] / late[k]) ** (np.arange(1, parts) / parts)
            edges = np.append(edges, t[np.searchsorted(t, marks.astype(t.dtype))])
    if dt:  # nobody came before the first frame with an arrival
        edges = np.append(edges, (np.rint(t[0] / dt) - 1) * dt)
    return edges


def _cutoff_edges(times: Times, censored: Tally, last_edge: float) -> Array:
    """Cut-offs inside a bin bias the fit by its width squared, which must stay below the noise 1/√N."""
    most = int(24 + 10 * times.n**0.25)
    chosen = censored.t
    if len(chosen) > most:
        ranks = times.n_censored - (times.n_censored - 1) * np.linspace(1, 0, most) ** 3
        chosen = chosen[np.searchsorted(np.cumsum(censored.n), ranks)]
    return chosen if times.n_censored > _LAST_SHARE * times.n else chosen[chosen < last_edge]


def _between_edges(censored: Tally, edges: Array) -> Array:
    """log P(T > t) is nearly straight between edges, so a walker lost between two counts in part at each."""
    if not len(censored.t):
        return np.zeros(len(edges))
    place = np.interp(censored.t, edges, np.arange(len(edges)))
    below = np.minimum(place.astype(int), len(edges) - 2)
    upper_share = place - below
    at_lower = np.bincount(below, censored.n * (1 - upper_share), len(edges))
    return at_lower + np.bincount(below + 1, censored.n * upper_share, len(edges))


@kernel
def _odd_counts(t: Array, count: Array, ends: Array) -> Array:
    """[bin] of the walkers that arrived at an odd time."""
    odd = np.empty(len(ends) - 1)
    for k in range(len(odd)):
        times = t[ends[k] : ends[k + 1]]
        counts = count[ends[k] : ends[k + 1]]
        total = 0
        for i in range(len(times)):
            total += counts[i] * (times[i] & 1)
        odd[k] = total
    return odd
