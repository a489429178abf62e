"""A detector's signal: least squares, with the amplitude, the baseline and the noise taken from the data.

A reading follows either the share that has arrived or the rate of arrival; each trial point takes whichever
fits better. The rate may be that of the instant, its average since the reading before, or anything between.
"""

import numpy as np

from treefpt.inference.observed.observed import Observed, Points, Residuals
from treefpt.model.curve import Curve
from treefpt.numerics.compiled import Array
from treefpt.numerics.descent import Loss
from treefpt_lab.observed.signal import Signal

_MOST_SINGLES = 300  # a signal with more readings is averaged in groups, which grow with their place in it,
_SINGLES = 60  # after so many
_HALF_WIDTH = 2e-3  # of the difference that gives the rate, relative to the time
_LEAST_NOISE = 1e-5  # of the signal's range: no reading is trusted further than the numerics
_SPANS = 20  # of the fit test


class Readings(Observed):
    """The likelihood of a `Signal`."""

    def __init__(self, signal: Signal) -> None:
        self.t, self.y, self.weight = _averaged(signal)
        self.size = len(self.t)
        self._share = self.weight / self.weight.sum()
        self._least = self.size * _LEAST_NOISE**2
        self._since = np.maximum(self.t - _spacing(signal, self.t), 0)

    def predict(self, curve: Curve) -> Array:
        """[row, reading] of the best line."""
        t = self.t.clip(0)
        before, after = (t - 1, t) if curve.discrete else (t * (1 - _HALF_WIDTH), t * (1 + _HALF_WIDTH))
        survival = curve.survival(np.concatenate([before, after, self._since]))
        early, late, previous = np.split(survival, 3, axis=1)
        now = late if curve.discrete else (early + late) / 2
        instant = (early - late) / np.maximum(after - before, 1e-300) * (t > 0)
        averaged = (previous - now) / np.maximum(t - self._since, 1e-300) * (t > 0)
        lines = self._scaled(np.array([self._exposed(instant, averaged), 1 - now]))  # a rate; accumulated
        better = ((lines - self.y) ** 2 @ self.weight).argmin(axis=0)
        return lines[better, np.arange(len(better))]

    def _centred(self, values: Array) -> Array:
        return values - (values @ self._share)[..., None]

    def _exposed(self, instant: Array, averaged: Array) -> Array:
        """The mixture of the two rates that fits best. A choice of one would give a search two valleys.

        This is least squares for y = amplitude · (a + mix · d), with a the instant rate and d the difference.
        """
        a, d, y = map(self._centred, (instant, averaged - instant, self.y))
        aa, ad, dd, ay, dy = ((u * v) @ self._share for u, v in ((a, a), (a, d), (d, d), (a, y), (d, y)))
        with np.errstate(divide="ignore", invalid="ignore"):
            mix = np.nan_to_num((aa * dy - ad * ay) / abs(dd * ay - ad * dy)).clip(0, 1)
        return instant + mix[:, None] * (averaged - instant)

    def _scaled(self, shapes: Array) -> Array:
        """baseline + amplitude · shape, with the best of both; the amplitude is not negative."""
        shapes = np.nan_to_num(shapes)
        shapes = self._centred(shapes / np.maximum(abs(shapes).max(axis=-1, keepdims=True), 1e-300))
        mean = self.y @ self._share
        amplitude = (shapes * (self.y - mean)) @ self._share / np.maximum(shapes**2 @ self._share, 1e-300)
        return mean + amplitude.clip(0)[..., None] * shapes

    def loss(self, predicted: Array) -> Loss:
        """(n/2) log of the squared misses: the normal likelihood, at the best level of noise."""
        misses = predicted - self.y
        squares = misses**2 @ self.weight + self._least
        curvature = self.size * self.weight / squares[:, None]
        return self.size / 2 * np.log(squares / self._least), curvature * misses, curvature

    def residuals(self, curve: Curve) -> Residuals:
        """The mean miss over each span, against the scatter from one reading to the next within it."""
        lines = self.predict(curve) * np.sqrt(self.weight)
        misses = self.y * np.sqrt(self.weight) - lines[0]
        spans = min(_SPANS, self.size // 4)
        first = np.unique((np.linspace(0, 1, spans + 1)[:-1] ** 1.5 * self.size).astype(int))
        sizes = np.diff(first, append=self.size)
        noise = np.sqrt(sizes * (np.mean(np.diff(misses) ** 2) / 2 + _LEAST_NOISE**2))
        values = np.add.reduceat(misses, first) / noise
        predictions = np.add.reduceat(lines, first, axis=1) / noise
        # The amplitude and the baseline have been fitted already.
        fitted = np.column_stack([predictions[0], np.add.reduceat(np.sqrt(self.weight), first) / noise])
        return Residuals(self.t[first + sizes - 1], values, predictions, absorbed=fitted.T)

    def shown(self, curve: Curve) -> tuple[Points, Points]:
        after = self.t > 0
        return Points(self.t[after], self.y[after]), Points(self.t[after], self.predict(curve)[0, after])


def _averaged(signal: Signal) -> tuple[Array, Array, Array]:
    """Times, heights from 0 to 1, and how many readings each stands for. Those before 0 become one.

    A reading at 0 itself is left out: from level 1 the rate jumps there.
    """
    kept = signal.t != 0
    t = signal.t[kept]
    y = (signal.intensity[kept] - signal.intensity.min()) / np.ptp(signal.intensity)
    number = np.cumsum(t > 0)
    singles = _SINGLES if number[-1] > _MOST_SINGLES else _MOST_SINGLES
    group = np.where(number > singles, singles * (1 + np.log(number.clip(1) / singles)), number).astype(int)
    weight = np.bincount(group)
    used = weight > 0
    weight = weight[used]
    return np.bincount(group, t)[used] / weight, np.bincount(group, y)[used] / weight, weight


def _spacing(signal: Signal, t: Array) -> Array:
    """The time since the reading before, near each of t."""
    distinct = np.unique(signal.t[signal.t > 0])
    gaps = np.diff(distinct)
    return np.interp(t, distinct, np.append(gaps[0], gaps))
