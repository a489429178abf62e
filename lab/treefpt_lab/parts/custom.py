"""A waiting law of the user's own, from its Laplace transform alone."""

import copy
from abc import abstractmethod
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


class _FieldsAsParams:
    """`params` of a subclass, read on use: `dataclass` makes the fields only after the class exists."""

    def __get__(self, law: object, family: type) -> tuple[Param, ...]:
        return _params(family) if family is not CustomLaw else ()


class CustomLaw(Law):
    """A waiting law of your own, in continuous time. The paper's method needs only its transform (Sec. V).

    Write a frozen dataclass with the method `laplace`. Its fields are positive numbers: the first is a time,
    and the others have no unit. An instance is a known law. The class is a family, whose further fields
    `fit` searches from 0.01 to 100.

    Moments come from the transform's power series at 0, up to order 8. If it has none, as with a power-law
    tail, those beyond the mean are given as inf. Samples come from a table that is good to 1e-6.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> from treefpt import CayleyTree, Walk
    >>> @dataclass(frozen=True)
    ... class InverseGaussian(CustomLaw):
    ...     mean: float
    ...     shape: float
    ...
    ...     def laplace(self, s):
    ...         return np.exp(self.shape * (1 - np.sqrt(1 + 2 * self.mean * s / self.shape)))
    >>> round(Walk(CayleyTree(4, 0.5), InverseGaussian(0.5, 2)).mean(), 9)
    8.0
    """

    discrete = False
    has_sampler = False
    params = _FieldsAsParams()

    def __init_subclass__(cls) -> None:
        cls.name = cls.__name__

    def __post_init__(self) -> None:
        super().__post_init__()
        columns = self.columns()
        [w] = self._evaluate(_PROBES / columns[0], columns)
        if abs(w[0] - 1) > 1e-9:
            raise ValueError(f"laplace of {self} must be 1 at s = 0, not {w[0].real:.12g}")
        if abs(w).max() > 1 + 1e-9 or w.real.min() > 1 - 1e-9:
            raise ValueError(f"laplace of {self} is not E[exp(−sW)] of a wait: its size must fall from 1")

    @abstractmethod
    def laplace(self, s: Array) -> Array:
        """E[exp(−sW)] of a wait W.

        Parameters
        ----------
        s : ndarray of complex
            Write the formula with NumPy. The fields may be arrays too, and broadcast against s.
        """

    def transforms(self, nodes: Nodes, *columns: Array) -> tuple[Array, Array]:
        w = self._evaluate(nodes.u, columns)
        gap = 1 - w
        if (abs(gap) < _CANCELS).any():  # a long walk would magnify the lost digits
            radius, terms = self._series(columns)
            x = nodes.u / radius[:, None]
            near = (abs(gap) < _CANCELS) & (abs(x) < 1)
            own_terms = np.broadcast_to(terms, (len(w), _TERMS))[near.nonzero()[0], 1:]
            gap[near] = -x[near] * np.polynomial.polynomial.polyval(x[near], own_terms.T, tensor=False)
        return w, gap * (1 + w)

    def factorial_moments(self, order: int) -> Array:
        if order > _MOST_MOMENTS:
            raise ValueError(f"order must be at most {_MOST_MOMENTS} for a law given by its transform")
        return factorial_from_raw(self._raw_moments(order, self.columns())[0])

    def mean_and_square(self, *columns: Array) -> tuple[Array, Array]:
        mean, square = self._raw_moments(2, columns).T
        return mean, square

    def _evaluate(self, s: Array, columns: Sequence[Array]) -> Array:
        """[row, point] of `laplace`, for the fields in `columns`."""
        law = copy.copy(self)
        vars(law).update({name: column[:, None] for name, column in zip(self.values, columns, strict=True)})
        scaled = s * columns[0][:, None]
        with np.errstate(all="ignore"):
            w = np.broadcast_to(law.laplace(s), scaled.shape)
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
        if name in ("L", "p", "objective", "name", *EFFECTS, *dir(CustomLaw)):
            raise ValueError(f"{family.__name__}: the name {name!r} is taken; give that field another")
    shapes = (Param(name, name, name, POSITIVE, Log(), (0.01, 100), (0.8, 3.0, 0.2)) for name in others)
    return Param(time, time, time, POSITIVE, Log(), ANY_TIME, time_power=1), *shapes
