"""Walkers with known times, in bins. Counts of time steps are split by parity as well."""

import math

import numpy as np

from treefpt.base.times import Times
from treefpt.inference.observed.bins import Bins, make_bins
from treefpt.inference.observed.observed import BOTH, EVEN, ODD, OPEN, Cells, Counted, Points, Residuals
from treefpt.model.curve import Curve
from treefpt.numerics.compiled import Array

_FEWEST_IN_A_SPAN, _ENOUGH_IN_A_SPAN = 4, 20  # walkers, for the fit test
_SPANS = 12  # that it aims for in a small sample


class Binned(Counted):
    """`steps` says that the times count time steps; `dt` overrides the frame of `times`."""

    def __init__(self, times: Times, steps: bool, dt: float | None = None) -> None:
        if times.lower is not None:
            raise ValueError("bins cannot hold interval-censored times; fit them with treefpt.fit")
        self.bins = make_bins(times, steps, dt)
        super().__init__(self.bins.edges, _cells(self.bins, times.n), times.n)
        self.ceiling = self.size  # twice what noise gives

    def residuals(self, curve: Curve) -> Residuals:
        """Of the walkers that enter a span of bins, a binomial share arrives in it, whatever came before."""
        tails = self.tails(curve)
        survival = tails[:, 0].clip(1e-12, 1)
        ends = self._spans()
        first, last = ends[:-1], ends[1:]
        share = (1 - survival[:, last] / survival[:, first]).clip(1e-12, 1 - 1e-12)
        arrived = np.add.reduceat(self.bins.arrivals[: ends[-1]], first)
        entered = self.bins.at_risk[first]
        if self.bins.lost[:-1].any():
            entered = np.maximum(entered - self._unwatched(ends, survival[0], share[0]), arrived)
        counts = np.array([arrived, entered - arrived])
        expected = np.maximum(entered, 1e-9) * np.array([share[0], 1 - share[0]])
        deviance = 2 * (counts * np.log(np.maximum(counts, 1e-300) / expected)).sum(axis=0)
        values = np.sign(arrived - expected[0]) * np.sqrt(np.maximum(deviance, 0))
        steady = 2 * np.sqrt(entered) * np.arcsin(np.sqrt(share))  # has a variance of 1 at any share
        return Residuals(self.edges[last], values, steady, self._parity_residual(tails[0]))

    def _spans(self) -> Array:
        """The edges left when bins are merged until each, and the rest after it, holds enough walkers."""
        enough = min(max(self.bins.arrivals.sum() / _SPANS, _FEWEST_IN_A_SPAN), _ENOUGH_IN_A_SPAN)
        later = (self.bins.at_risk - self.bins.arrivals).tolist()
        ends = [0]
        held = 0.0
        for k, arrivals in enumerate(self.bins.arrivals.tolist()):
            held += arrivals
            if held >= enough and (later[k] >= enough or len(ends) == 1):
                ends.append(k + 1)
                held = 0.0
        return np.array(ends if len(ends) > 1 else [0, len(later)])

    def _unwatched(self, ends: Array, survival: Array, share: Array) -> Array:
        """[span] of the walkers lost inside it, each weighted by the part of the span that it missed."""
        span = np.repeat(np.arange(len(ends) - 1), np.diff(ends))
        share_after_loss = 1 - survival[ends[span + 1]] / survival[: ends[-1]]
        missed = share_after_loss / share[span] * self.bins.lost[: ends[-1]]
        missed[ends[:-1]] = 0
        return np.add.reduceat(missed, ends[:-1])

    def _parity_residual(self, tails: Array) -> tuple[float, ...]:
        """The even arrivals against those expected, unless the model leaves no doubt and the data agree."""
        if not self.split:
            return ()
        even = Cells(*(column[self.cells.parity == EVEN] for column in self.cells))
        total, signed = tails[:2, even.below] - tails[:2, even.above]
        chance = (0.5 + 0.5 * signed / np.maximum(total, 1e-12)).clip(0, 1)
        arrivals = self.bins.arrivals[even.below]
        miss = (even.walkers - arrivals * chance).sum()
        variance = (arrivals * chance * (1 - chance)).sum()
        if variance <= 2 and abs(miss) <= 2.5:
            return ()
        return (miss / math.sqrt(max(variance, 0.5)),)

    def shown(self, curve: Curve) -> tuple[Points, Points]:
        return Points(self.edges[1:], 1 - self.bins.survival[1:]), self.line(curve)


def _cells(bins: Bins, walkers: int) -> Cells:
    """A cell for each bin, or for each parity in it; and one for each edge at which walkers were censored."""

    def cells(below: Array, above: Array | int, parity: Array | int, count: Array, exposure: Array) -> Cells:
        return Cells(below, np.full(len(below), above), np.full(len(below), parity), count, exposure)

    # The estimate of the survival turns the walkers at risk into the sample size that a cell stands for.
    survival = bins.survival.clip(1e-3 / walkers)
    watched = bins.at_risk / survival[:-1]
    k = np.arange(len(bins.arrivals))
    split = (np.diff(bins.edges) > 1) & (bins.arrivals > 0) & (bins.odd is not None)
    odd = np.zeros(len(k)) if bins.odd is None else bins.odd * split
    lost = np.flatnonzero(bins.lost[:-1] > 0)
    groups = [
        cells(k, k + 1, np.where(split, EVEN, BOTH), bins.arrivals - odd, watched),
        cells(k[split], k[split] + 1, ODD, odd[split], watched[split]),
        cells(lost, OPEN, BOTH, bins.lost[lost], bins.lost[lost] / survival[lost]),
        cells(k[-1:] + 1, OPEN, BOTH, bins.lost[-1:], watched[-1:]),
    ]
    return Cells(*map(np.concatenate, zip(*groups, strict=True)))
