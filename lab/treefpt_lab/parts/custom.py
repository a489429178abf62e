"""A waiting law of the user's own, from its Laplace transform, its density, or its probabilities in steps."""

import copy
import warnings
from collections.abc import Sequence
from dataclasses import fields, is_dataclass
from functools import cache

import numpy as np

from treefpt.base.parameters import POSITIVE, Log, Param
from treefpt.model.parts import EFFECTS
from treefpt.model.waiting.law import ANY_TIME, Law
from treefpt.numerics.compiled import Array
from treefpt.numerics.moments import factorial_from_raw, factorials
from treefpt.numerics.nodes import Nodes
from treefpt_lab.parts.panels import Panels

# Values of s are in units of one over the first field.
_FAR = 1e3  # beyond it a formula may overflow, where the transform is 0
_PROBES = np.append(0, np.outer(np.geomspace(1e-6, _FAR / 2, 20), [1, 1 + 1j, 1j]))
_RADII = 4.0 ** np.arange(1, -9, -1)  # of the circles around 0 on which a power series is sought
_TERMS = 32
_HALF_CIRCLE = np.exp(1j * np.linspace(0, np.pi, _TERMS + 1))
_ROUNDING = 1e-13  # of a user's formula
_CANCELS = 1e-3  # a smaller 1 − w is taken from the series
_TINY_STEPS = np.array([1e-30, 1e-60])
_MOST_MOMENTS = 8
_FORMULAS = "laplace", "pdf", "pmf"
_LAST_RESORT = 1e-300  # if a pmf underflows everywhere, every wait is one step
_ROUGH = 1e-3  # of the probability, misplaced by the panels


class _FieldsAsParams:
    """`params` of a subclass, read on use: `dataclass` makes the fields only after the class exists."""

    def __get__(self, law: object, family: type) -> tuple[Param, ...]:
        return _params(family) if family is not CustomLaw else ()


class CustomLaw(Law):
    """A waiting law of your own. The paper's method needs only its transform (Sec. V).

    Write a frozen dataclass whose fields are positive numbers: the first is a time, and the others have no
    unit. An instance is a known law. The class is a family, whose further fields `fit` searches from 0.01 to
    100. Give it one of three methods, written with NumPy, since the fields may arrive as arrays too:

    - ``laplace(s)`` is E[exp(−sW)] of a wait W, for complex s. It is the fastest. Moments come from its power
      series at 0. If it has none, as with a power-law tail, those beyond the mean are given as inf.
    - ``pdf(t)`` is the density of W.
    - ``pmf(t)`` is the probability of waiting t = 1, 2, … steps, in discrete time.

    The last two need not be normalised. They count from 2^−62 to 2^66 times the first field, and must be
    smooth, apart from the first 127 steps of `pmf`. A jump, or a peak narrower than about 5% of its time,
    gets a warning. Moments are given up to order 8. Samples come from a table that is good to 1e-6.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> from treefpt import CayleyTree, Walk
    >>> @dataclass(frozen=True)
    ... class LogNormal(CustomLaw):
    ...     median: float
    ...     sigma: float
    ...
    ...     def pdf(self, t):
    ...         return np.exp(-0.5 * (np.log(t / self.median) / self.sigma) ** 2) / t
    >>> round(Walk(CayleyTree(4, 0.5), LogNormal(0.5, 1)).mean(), 4)
    13.1898
    """

    discrete = False
    has_sampler = False
    params = _FieldsAsParams()

    def __init_subclass__(cls) -> None:
        cls.name = cls.__name__
        cls.discrete = hasattr(cls, "pmf")

    def __post_init__(self) -> None:
        super().__post_init__()
        given = [name for name in _FORMULAS if hasattr(self, name)]
        if not given or (self.discrete and len(given) > 1):
            raise TypeError(f"{self.name} must define laplace or pdf, or else pmf alone")
        if self._has_transform:
            self._check_transform(self.columns())
        else:
            self._check_weight(self.columns())

    def at(self, *values: float) -> "CustomLaw":
        """Without the checks of a user's own instance, which a search's wilder guesses need not pass."""
        law = copy.copy(self)
        vars(law).update(zip(self.values, map(float, values), strict=False))
        return law

    @property
    def _has_transform(self) -> bool:
        return hasattr(self, "laplace")

    def _check_weight(self, columns: Sequence[Array]) -> None:
        t = np.geomspace(1 / _FAR, _FAR, 601) * columns[0]
        formula = "pmf" if self.discrete else "pdf"
        weight = self._call(formula, np.ceil(t) if self.discrete else t, columns)
        if (weight < 0).any() or not np.nansum(weight) > 0:
            raise ValueError(f"{formula} of {self} must not be negative, and must be positive somewhere")
        if self._panels(columns).roughness() > _ROUGH:
            warnings.warn(
                f"{formula} of {self.name} has a jump or a narrow peak, so it is inexact", stacklevel=1
            )

    def _check_transform(self, columns: Sequence[Array]) -> None:
        [w] = self._evaluate(_PROBES / columns[0], columns)
        if abs(w[0] - 1) > 1e-9:
            raise ValueError(f"laplace of {self} must be 1 at s = 0, not {w[0].real:.12g}")
        if abs(w).max() > 1 + 1e-9 or w.real.min() > 1 - 1e-9:
            raise ValueError(f"laplace of {self} is not E[exp(−sW)] of a wait: its size must fall from 1")

    def transforms(self, nodes: Nodes, *columns: Array) -> tuple[Array, Array]:
        if self._has_transform:
            w, gap = self._transform_and_gap(nodes, columns)
        elif (nodes.u.real < 0).any():  # there the integral may diverge; the inversion then takes other nodes
            w = gap = np.full((len(columns[0]), nodes.u.shape[-1]), complex(np.nan))
        else:
            gap = self._panels(columns).gap(nodes.u)
            w = 1 - gap
        return w, gap * (1 + w)

    def _panels(self, columns: Sequence[Array]) -> Panels:
        def weight(t: Array) -> Array:
            values = self._call("pmf" if self.discrete else "pdf", t, columns)
            values = np.where(np.isfinite(values), values, 0.0)  # far out, a formula may overflow
            return values + _LAST_RESORT * (t == 1) if self.discrete else values

        return Panels(weight, columns[0], self.discrete)

    def _call(self, formula: str, x: Array, columns: Sequence[Array]) -> Array:
        """[row, point] of the user's method, for the fields in `columns`."""
        law = copy.copy(self)
        vars(law).update({name: column[:, None] for name, column in zip(self.values, columns, strict=True)})
        with np.errstate(all="ignore"):
            return np.broadcast_to(getattr(law, formula)(x), (len(columns[0]), x.shape[-1]))

    def _transform_and_gap(self, nodes: Nodes, columns: Sequence[Array]) -> tuple[Array, Array]:
        w = self._evaluate(nodes.u, columns)
        gap = 1 - w
        if (abs(gap) < _CANCELS).any():  # a long walk would magnify the lost digits
            radius, terms = self._series(columns)
            x = nodes.u / radius[:, None]
            near = (abs(gap) < _CANCELS) & (abs(x) < 1)
            own_terms = np.broadcast_to(terms, (len(w), _TERMS))[near.nonzero()[0], 1:]
            gap[near] = -x[near] * np.polynomial.polynomial.polyval(x[near], own_terms.T, tensor=False)
        return w, gap

    def factorial_moments(self, order: int) -> Array:
        if order > _MOST_MOMENTS:
            raise ValueError(f"order must be at most {_MOST_MOMENTS} for a law of your own")
        return factorial_from_raw(self._raw_moments(order, self.columns())[0])

    def mean_and_square(self, *columns: Array) -> tuple[Array, Array]:
        mean, square = self._raw_moments(2, columns).T
        return mean, square

    def _evaluate(self, s: Array, columns: Sequence[Array]) -> Array:
        """[row, point] of `laplace`, for the fields in `columns`."""
        scaled = s * columns[0][:, None]
        w = self._call("laplace", s, columns)
        failed = ~np.isfinite(w) & (abs(scaled) < _FAR) & (scaled.real >= 0)
        if failed.any():
            point = np.broadcast_to(s, w.shape)[failed][0]
            raise ValueError(
                f"laplace of {self.name} must be finite, but is {w[failed][0]} at s = {point:.3g}"
            )
        return np.where(np.isfinite(w) | (abs(scaled) < _FAR), w, 0j)

    def _series(self, columns: Sequence[Array]) -> tuple[Array, Array]:
        """[row] of a radius r and [row, k] of a_k, such that w = Σ a_k (s/r)^k; NaN if there are none.

        On a circle that encloses no singularity, w's Fourier series is its power series, and has no
        negative powers. The largest such circle keeps the most digits.
        """
        points = np.outer(_RADII, _HALF_CIRCLE)
        w = self._evaluate(points.ravel() / columns[0][:, None], columns).reshape(-1, *points.shape)
        with np.errstate(all="ignore"):
            terms = np.fft.hfft(w, norm="forward")
        regular = (abs(terms[..., _TERMS:]).max(axis=-1) < _ROUNDING) & (abs(w).max(axis=-1) < 10)
        best = regular.argmax(axis=1)
        radius = np.where(regular.any(axis=1), _RADII[best] / columns[0], np.nan)
        return radius, terms[np.arange(len(best)), best, :_TERMS]

    def _raw_moments(self, order: int, columns: Sequence[Array]) -> Array:
        """[row, k − 1] of E[W^k]."""
        if not self._has_transform:
            return self._panels(columns).raw_moments(order)
        radius, terms = self._series(columns)
        k = np.arange(1, order + 1)
        resolved = (abs(terms[:, k]) > 10 * _ROUNDING) & (radius[:, None] > 0)
        moments = np.where(resolved, terms[:, k] * factorials(order) / (-radius[:, None]) ** k, np.inf)
        # Without a series, the mean is the slope along the imaginary axis, if that has a limit.
        steps = _TINY_STEPS / columns[0][:, None]
        coarse, fine = (-self._evaluate(1j * steps, columns).imag / steps).T
        slope = np.where(np.isclose(coarse, fine, rtol=1e-3, atol=0), fine, np.inf)
        moments[:, 0] = np.where(resolved[:, 0], moments[:, 0], slope)
        return moments


@cache
def _params(family: type) -> tuple[Param, ...]:
    if not is_dataclass(family) or not fields(family):
        raise TypeError(f"{family.__name__} must be a frozen dataclass whose first field is a time")
    time, *others = names = [field.name for field in fields(family)]
    for name in names:
        if name in ("L", "p", "objective", "name", *_FORMULAS, *EFFECTS, *dir(CustomLaw)):
            raise ValueError(f"{family.__name__}: the name {name!r} is taken; give that field another")
    shapes = (Param(name, name, name, POSITIVE, Log(), (0.01, 100), (0.8, 3.0, 0.2)) for name in others)
    return Param(time, time, time, POSITIVE, Log(), ANY_TIME, time_power=1), *shapes
