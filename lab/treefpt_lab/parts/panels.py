"""The transform and the moments of a wait, from its density or from its probabilities in steps.

Each octave of time is cut into a few panels, on which the function is replaced by a polynomial. The
polynomials are then transformed exactly (Filon's method), so the cost does not grow with the frequency, and
what comes out is the transform of a nearby law, which the inversion does not magnify. All rows of parameters
share the panels. In discrete time the integrals are sums, and the first steps are added one by one.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from treefpt.numerics.compiled import Array

_POWERS = np.arange(8)  # of the polynomial, in x from 0 to 1 across a panel
_EDGES = np.arange(4, 8)  # where an octave's panels begin, in units of their width
_GAUSS = (np.polynomial.legendre.leggauss(len(_POWERS))[0] + 1) / 2
_BINOMIAL = np.array([[math.comb(k, j) for j in _POWERS] for k in _POWERS])
_HALVED = 0.5 ** (_POWERS[:, None] + 1)
_REACH = 64  # octaves on each side of the law's time scale
_FIRST_WIDTH = 5  # in discrete time the narrowest panel has 2^5 steps
_STEPS = np.arange(1.0, _EDGES[0] * 2**_FIRST_WIDTH)  # those before it
_NEGLIGIBLE = 1e-17  # of an octave's probability
_DIVERGES = 1e-6  # the share of a moment that the last octave may hold

Weight = Callable[[Array], Array]  # from [time] to [row, time]; it need not be normalised


class Panels:
    """The law with this `weight`, whose time scale in each row is `scale`."""

    def __init__(self, weight: Weight, scale: Array, discrete: bool) -> None:
        self._weight, self._discrete = weight, discrete
        first = _FIRST_WIDTH if discrete else math.floor(math.log2(scale.min())) - _REACH
        last = max(math.ceil(math.log2(scale.max())), first) + _REACH
        self._exponents = np.arange(first, last)  # an octave's panels have the width 2^exponent
        self._steps = _STEPS if discrete else _STEPS[:0]

    def raw_moments(self, order: int) -> Array:
        """[row, k − 1] of E[W^k]; inf where the sum has not settled by the last octave."""
        t, mass = self._masses(self._exponents)
        with np.errstate(all="ignore"):
            powers = np.minimum(t[:, None] ** np.arange(1, order + 1), np.finfo(float).max)
            sums = mass @ powers
            last = slice(-len(_EDGES) * len(_POWERS), None)
            settled = mass[:, last] @ powers[last] < _DIVERGES * sums
            return np.where(settled, sums / mass.sum(axis=1, keepdims=True), np.inf)

    def roughness(self) -> float:
        """For one row: about how much probability the polynomials misplace, judged at the panels' edges."""
        t, mass = self._masses(self._exponents)
        inverses = np.array([self._rule(exponent)[1] for exponent in self._exponents.tolist()])
        values = self._weight(t[len(self._steps) :]).reshape(len(inverses), len(_EDGES), -1)
        at_edges = (values * inverses[:, None, 0]).sum(axis=2)
        widths = 2.0 ** self._exponents[:, None]
        errors = at_edges - self._weight((widths * _EDGES).ravel()).reshape(at_edges.shape)
        return float((abs(errors) * widths).sum() / mass.sum() / len(_POWERS))

    def gap(self, u: Array) -> Array:
        """[row, node] of 1 − E[exp(−uW)], without cancellation, for Re u ≥ 0.

        If u has rows, they differ by real shifts, which become a factor exp(−shift·t) of the weight.
        """
        u = np.atleast_2d(u)
        shift = u[:, :1].real - u[:, 0].real.min()
        u = u[shift.argmin()]
        exponents = self._occupied()
        t, mass = self._masses(exponents)
        lost = -(mass * np.expm1(-shift * t)).sum(axis=1, keepdims=True)
        values = self._weight(t) * np.exp(-shift * t)
        steps = len(self._steps)
        gap = lost + _times(values[:, :steps], _multiples(-np.expm1(-u), steps))
        octaves = values[:, steps:].reshape(len(values), len(exponents), len(_EDGES), len(_POWERS))
        gap = gap + self._panel_gaps(octaves, exponents, u)
        with np.errstate(all="ignore"):
            return gap / mass.sum(axis=1, keepdims=True)

    def _rule(self, exponent: int) -> tuple[Array, Array, Array]:
        return _rule(2.0**exponent if self._discrete else math.inf)

    def _occupied(self) -> Array:
        """The exponents of the octaves that matter to any row, and of their neighbours."""
        edges = np.outer(2.0**self._exponents, _EDGES)
        rough = (self._weight(edges.ravel()) * edges.ravel()).reshape(-1, *edges.shape).sum(axis=2)
        total = rough.sum(axis=1) + self._weight(self._steps).sum(axis=1)
        matters = (rough > _NEGLIGIBLE * total[:, None]).any(axis=0)
        return self._exponents[np.convolve(matters, np.ones(3), "same") > 0]

    def _masses(self, exponents: Array) -> tuple[Array, Array]:
        """[time] at which the weight is sampled, and [row, time] of the probability that each stands for."""
        times, spans = [self._steps], [np.ones(len(self._steps))]
        for exponent in exponents:
            x, inverse, means = self._rule(exponent)
            times.append(2.0**exponent * (_EDGES[:, None] + x).ravel())
            spans.append(2.0**exponent * np.tile(means @ inverse, len(_EDGES)))
        t = np.concatenate(times)
        return t, self._weight(t) * np.concatenate(spans)

    def _panel_gaps(self, values: Array, exponents: Array, u: Array) -> Array:
        """The integral of polynomial · (1 − exp(−ut)), from `values` as [row, octave, panel, point].

        `gaps` is [power, node] of the mean of x^power · (1 − exp(−ut)) over a panel that begins at 0. A panel
        is two of half the width, so they follow by doubling: from one step, or from where they are linear.
        """
        total = np.zeros((len(values), len(u)), complex)
        octave_of = {exponent: octave for octave, exponent in enumerate(exponents.tolist())}
        if not octave_of:
            return total
        first = 0 if self._discrete else min(*octave_of, math.floor(math.log2(1e-8 / (abs(u).max() or 1))))
        gaps = np.outer((not self._discrete) * 2.0**first / (_POWERS + 2), u)
        for exponent in range(first, max(octave_of) + 1):
            width = 2.0**exponent
            _, inverse, means = self._rule(exponent)
            one = -np.expm1(-u * width)
            if exponent in octave_of:
                edges = _multiples(one, _EDGES[-1])[_EDGES - 1, None]
                basis = means[:, None] * edges + (1 - edges) * gaps
                polynomials = width * values[:, octave_of[exponent]] @ inverse.T
                total += _times(polynomials.reshape(len(values), -1), basis.reshape(-1, len(u)))
            gaps = _HALVED * (gaps + _times(_BINOMIAL, means[:, None] * one + (1 - one) * gaps))
        return total


@cache
def _rule(steps: float) -> tuple[Array, Array, Array]:
    """For a panel of so many steps: the points x, the matrix from values to coefficients, and E[x^power]."""
    if steps > 2**53:
        x, means = _GAUSS, 1 / (_POWERS + 1)
    else:
        x, means = np.floor(_GAUSS * steps) / steps, (_POWERS == 0).astype(float)
        for _ in range(int(math.log2(steps))):
            means = _HALVED[:, 0] * (means + _BINOMIAL @ means)
    return x, np.linalg.pinv(x[:, None] ** _POWERS), means


def _multiples(one: Array, count: int) -> Array:
    """[k − 1, node] of 1 − z^k for k up to `count`, from `one` = 1 − z."""
    z = 1 - one
    gaps = np.tile(one, (count, 1))
    for k in range(1, count):
        gaps[k] += z * gaps[k - 1]
    return gaps


def _times(real: Array, matrix: Array) -> Array:
    """A real matrix times a complex one, at half the cost of a complex product."""
    return (real @ matrix.view(float)).view(complex)
