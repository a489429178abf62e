"""A structure, a waiting law, effects and a start: the distribution of the recorded time T."""

from __future__ import annotations  # so that help() shows ArrayLike by its name

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from treefpt.base import values
from treefpt.base.errors import TimeOverflow
from treefpt.base.times import Times
from treefpt.model.cayley import CayleyTree
from treefpt.model.chain import Chain, Continuum
from treefpt.model.curve import Curve
from treefpt.model.derived import Derived
from treefpt.model.effects.effect import LevelEffect
from treefpt.model.model import Model, Rows, in_order
from treefpt.model.parts import effect_named
from treefpt.model.regular import RegularPassage
from treefpt.model.target import OffRootTree
from treefpt.model.waiting.geometric import NoWaiting
from treefpt.model.waiting.law import Law
from treefpt.numerics.compiled import Array
from treefpt.numerics.nodes import Nodes

MAX_ORDER = 170  # the last factorial that a float holds
MAX_SAMPLE = 10**9

Seed = int | np.random.Generator | np.random.SeedSequence | None


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(f"rng must be a non-negative integer or a NumPy generator, not {rng!r}") from None


class FittedSizes(dict[str, float]):
    """Sizes of effects that a search has reached. They may lie where typed ones would be a mistake."""


@dataclass(frozen=True)
class Walk:
    """Walkers that wait before each hop, and the distribution of their first-passage time T.

    The transform of T is that of the number of hops, taken at the transform of a wait: Eq. (6) of Kreten
    et al. (2025). Functions of z, ω, t or q take a number or an array, and return the same shape.

    Parameters
    ----------
    tree : CayleyTree or Network
        What the walkers move on.
    waiting : waiting law, optional
        Such as ``Geometric(q)`` or ``Exponential(mean)``. Without one, a hop takes one time step.
    start : int or sequence of int, optional
        A level of a `CayleyTree`, or nodes of a `Network`. Without it, the leaves.
    effects : mapping of str to float, optional
        Imperfections and their sizes, such as ``{"loss": 0.02}``. Probabilities and samples are then those
        of the walkers that would be recorded. Unless a `horizon` or a cut-off ends the observation, it lasts
        until all but one walker in a million have arrived.

    Examples
    --------
    >>> from treefpt import CayleyTree, Geometric
    >>> walk = Walk(CayleyTree(L=3, p=0.5), Geometric(q=0.5))
    >>> walk.mean()
    18.0
    >>> walk.sf([2, 3, 18]).round(4).tolist()
    [1.0, 0.9688, 0.3571]
    """

    tree: Chain | Continuum
    waiting: Law | None = None
    start: int | str | Sequence[int] | Array | None = None
    effects: Mapping[str, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if not isinstance(self.tree, Chain | Continuum):
            raise TypeError(f"tree must be a CayleyTree or a Network, not {self.tree!r}")
        if not isinstance(self.waiting, Law | None):
            raise TypeError(f"waiting must be None or a law such as Geometric(q=0.25), not {self.waiting!r}")
        if isinstance(self.tree, Continuum) and self.waiting is not None:
            raise ValueError("waiting: diffusion keeps its own time, and takes no waiting law")
        if not isinstance(self.effects, Mapping | None):
            raise TypeError(
                f"effects must map names to sizes, such as {{'loss': 0.02}}, not {self.effects!r}"
            )
        object.__setattr__(self, "start", self.tree.check_start(self.start))
        typed = not isinstance(self.effects, FittedSizes)
        object.__setattr__(self, "effects", dict(self.effects or {}))
        if typed and self.effects:
            self._check_effects()

    def _check_effects(self) -> None:
        """Reads each size, and then refuses sizes that each make sense, but not on this walk."""
        sizes = {name: self._checked_size(name, size) for name, size in self.effects.items()}
        object.__setattr__(self, "effects", sizes)
        if isinstance(self.tree, CayleyTree):
            for effect in self.model.effects:
                effect.check_on_tree(sizes, self.tree.L)
        refusal = f"effects: with this {', '.join(sizes)}"
        curve = self._curve(values.HORIZON)
        while isinstance(curve, Derived):
            if curve.is_empty():
                raise ValueError(f"{refusal}, hardly any walker would leave a row")
            curve = curve.inner
        if isinstance(curve, RegularPassage) and curve.discrete and curve.levels.log_wait is not None:
            shortest = curve.law.mean_wait * math.exp(curve.levels.log_wait.min())
            if shortest < 1 - 1e-9:
                raise ValueError(f"{refusal} a mean wait would be {shortest:.3g}, less than one step")

    def _checked_size(self, name: str, typed: float) -> float:
        effect = effect_named(name)
        size = effect.absent if np.ndim(typed) == 0 and typed == effect.absent else effect.param.check(typed)
        if size != effect.absent:
            if isinstance(effect, LevelEffect) and not isinstance(self.tree, CayleyTree):
                raise ValueError(
                    f"{name} changes the levels of a CayleyTree, and has no meaning on a Network "
                    "or with a target that is not the root"
                )
            effect.check(self.law if isinstance(self.tree, Chain) else None, size)
        return float(size)

    @property
    def law(self) -> Law:
        """`waiting`, with an object in place of None."""
        return self.waiting or NoWaiting()

    @property
    def discrete(self) -> bool:
        """Whether time goes in whole steps."""
        return isinstance(self.tree, Chain) and self.law.discrete

    @cached_property
    def model(self) -> Model:
        """The plain record that all computing works on: the law's family, the effects and the structure."""
        effects = tuple(e for e in in_order(self.effects) if self.effects[e.param.name] != e.absent)
        on_levels = any(isinstance(effect, LevelEffect) for effect in effects)
        return Model(self.law, effects, None if on_levels else self.tree)

    @property
    def rows(self) -> Rows:
        """This walk's values, as the one row of its model."""
        rows = dict(zip(self.law.values, self.law.columns(), strict=False))
        for effect in self.model.effects:
            rows[effect.param.name] = effect.sizes(self.effects[effect.param.name], 1, self.discrete)
        if isinstance(self.tree, CayleyTree | OffRootTree):
            rows |= {"L": np.array([self.tree.L]), "p": np.array([self.tree.p or 1.0])}
        return rows

    def _curve(self, end: float | None) -> Curve:
        return self.model.curve(self.rows, self.start, self.model.inverter(1.0), end)

    @cached_property
    def curve(self) -> Curve:
        """The distribution of T, without the checks of the methods below."""
        return self._curve(None)

    def pgf(self, z: ArrayLike) -> Array:
        """The generating function E[z^T], Eq. (6).

        Parameters
        ----------
        z : array_like
            Real or complex, with |z| ≤ 1.

        Examples
        --------
        >>> Walk(CayleyTree(3, 1.0)).pgf([0.5, -1]).round(9).tolist()
        [0.125, -1.0]
        """
        z = _numbers(z, "z", "iufc")
        if not (abs(z) <= 1 + 1e-12).all():
            raise ValueError("z must lie in the unit disc, |z| ≤ 1")
        nodes = Nodes(-np.log(np.where(z == 0, 1, z).astype(complex).ravel()))
        nodes.one_plus_z = (1 + z).astype(complex).ravel()  # exact at z = −1, which exp(−iπ) is not
        f = self.curve.whole_transform(nodes).reshape(z.shape) * (z != 0)
        real = z.dtype.kind != "c" and (self.discrete or (z >= 0).all())
        return (f.real if real else f)[()]

    def characteristic(self, omega: ArrayLike) -> Array:
        """The Fourier transform E[exp(−iωT)], which the paper's Sec. V fits.

        Parameters
        ----------
        omega : array_like
            Angular frequencies.

        Examples
        --------
        >>> print(Walk(CayleyTree(2, 0.5)).characteristic(np.pi / 4).round(9))
        (-0.2-0.4j)
        """
        omega = _numbers(omega, "omega")
        if not np.isfinite(omega).all():
            raise ValueError("omega must be finite")
        return self.curve.whole_transform(Nodes(1j * omega.ravel())).reshape(omega.shape)[()]

    def pmf(self, t: ArrayLike) -> Array:
        """P(T = t), in discrete time.

        Parameters
        ----------
        t : array_like
            Times.

        Examples
        --------
        >>> Walk(CayleyTree(2, 0.5)).pmf([2, 3, 4]).round(9).tolist()
        [0.5, 0.0, 0.25]
        """
        if not self.discrete:
            raise ValueError("this walk's time is continuous and has no pmf: use pdf, or differences of sf")
        return self.pdf(t)

    def pdf(self, t: ArrayLike) -> Array:
        """The density of T; in discrete time, P(T = t).

        Parameters
        ----------
        t : array_like
            Times.

        Examples
        --------
        >>> from treefpt import Exponential
        >>> print(Walk(CayleyTree(1, 1.0), Exponential(2)).pdf(2).round(4))
        0.1839
        """
        t = _numbers(t, "t")
        possible = (t > 0) & (t == np.floor(t)) if self.discrete else t >= 0
        return _filled(np.zeros(t.shape), t, possible, lambda t: self.curve.density(t[None]))

    def sf(self, t: ArrayLike) -> Array:
        """The survival probability P(T > t).

        Parameters
        ----------
        t : array_like
            Times.

        Examples
        --------
        >>> Walk(CayleyTree(2, 0.5)).sf([1, 2, 4]).round(9).tolist()
        [1.0, 0.5, 0.25]
        """
        t = _numbers(t, "t")
        return _filled(np.where(t < np.inf, 1.0, 0.0), t, t > 0, self.curve.survival)

    def cdf(self, t: ArrayLike) -> Array:
        """P(T ≤ t). Small values keep their digits, which 1 − `sf` would lose.

        With any effect but a delay, the error is about 1e-10 however small the value is.

        Parameters
        ----------
        t : array_like
            Times.

        Examples
        --------
        >>> print(f"{Walk(CayleyTree(60, 0.4)).cdf(60):.2g}")
        3.3e-24
        """
        t = _numbers(t, "t")
        return _filled(np.where(t < np.inf, 0.0, 1.0), t, t > 0, self.curve.cdf)

    def ppf(self, q: ArrayLike) -> Array:
        """The earliest time by which the share q has arrived; inf if it never has.

        Parameters
        ----------
        q : array_like
            Shares from 0 to 1.

        Examples
        --------
        >>> Walk(CayleyTree(2, 0.5)).ppf([0.5, 0.9]).tolist()
        [2.0, 8.0]
        """
        q = _numbers(q, "q")
        if not ((q >= 0) & (q <= 1)).all():
            raise ValueError("q must be a share from 0 to 1")
        ends = np.where(q == 0, 0.0, self.curve.closes[0])
        return _filled(ends, q, (q > 0) & (q < 1), lambda q: self.curve.quantiles(q)[None])

    def mean(self) -> float:
        """The mean first-passage time; inf where it diverges.

        Examples
        --------
        >>> round(Walk(CayleyTree(10, 0.4)).mean(), 2)
        629.98
        """
        return float(self.factorial_moments(1)[0])

    def factorial_moments(self, order: int) -> Array:
        """E[T(T−1)…(T−k+1)] by Eqs. (4) and (7); inf where one diverges or passes the range of a float.

        Parameters
        ----------
        order : int
            The orders k = 1…order are returned, up to 170.

        Examples
        --------
        >>> Walk(CayleyTree(2, 0.5)).factorial_moments(2).tolist()
        [4.0, 20.0]
        """
        return self.curve.factorial_moments(values.whole(order, "order", most=MAX_ORDER))

    def sample(self, n: int, rng: Seed = None) -> Array:
        """Independent times: integers, or floats in continuous time. A time past 2^53 is an error.

        With the effect `loss_counted` they are floats, and inf for the walkers that were lost.

        Parameters
        ----------
        n : int
            The number of walkers.
        rng : int or numpy.random.Generator, optional
            A seed, or the generator to draw from.

        Examples
        --------
        >>> Walk(CayleyTree(3, 0.5)).sample(5, rng=1).tolist()
        [7, 3, 5, 3, 7]
        """
        n = values.parse_whole(n, "n", 0, MAX_SAMPLE)
        t = self.curve.sample(n, math.inf, generator(rng))
        if not self.curve.complete:
            return t
        if np.isinf(t).any():
            raise TimeOverflow(
                f"{np.isinf(t).sum()} of {n} times pass 2^53 and would overflow; "
                "histogram() records such walkers as not arrived"
            )
        return t.astype(np.int64) if self.discrete else t

    def histogram(self, n: int, rng: Seed = None, cutoff: float | str | None = None) -> Times:
        """The distinct times of n walkers with their counts, ready for `fit`.

        Parameters
        ----------
        n : int
            The number of walkers, up to 10^12.
        rng : int or numpy.random.Generator, optional
            A seed, or the generator to draw from.
        cutoff : float, optional
            Walkers that have not arrived by then, or by 2^53, are censored.

        Examples
        --------
        >>> Walk(CayleyTree(7, 0.6)).histogram(10**6, rng=1)
        <Times: 1000000 walkers from the leaves, 0 not arrived>
        """
        n = values.parse_whole(n, "n", most=values.MAX_WALKERS)
        last: float = values.HORIZON
        if cutoff is not None:
            last = min(values.above(values.parse_number(cutoff, "cutoff"), "cutoff"), last)
        if self.discrete and last >= 1:
            last = math.floor(last)
        curve = self._curve(float(last)) if last < values.HORIZON else self.curve
        t, count = curve.histogram(n, float(last), generator(rng))
        on_levels = isinstance(self.tree, CayleyTree | OffRootTree)
        level = self.start if on_levels and isinstance(self.start, int) and self.start > 0 else None
        missing = n - int(count.sum())
        if not missing:
            return Times(t, count, start=level)
        return Times(np.append(t, last), np.append(count, missing), np.arange(len(t) + 1) < len(t), level)


def _filled(out: Array, x: Array, wanted: Array, function: Callable[[Array], Array]) -> Array:
    """`out`, with the one row of function(x) where x is wanted and finite."""
    wanted = wanted & (x < np.inf)
    if wanted.any():
        out[wanted] = function(x[wanted])[0]
    return out[()]


def _numbers(value: ArrayLike, name: str, kinds: str = "iuf") -> Array:
    array = np.asarray(values.parse_number(value, name) if isinstance(value, str) else value)
    if array.dtype == object:  # Python integers past 64 bits
        array = np.asarray(np.vectorize(lambda entry: values.real(entry, name), otypes=[float])(array))
    if array.dtype.kind not in kinds:
        raise TypeError(f"{name} must be a number or an array of numbers, not {value!r}")
    if np.isnan(array).any():
        raise ValueError(f"{name} must not be NaN")
    return array.astype(complex if array.dtype.kind == "c" else float)
