"""A chain, a waiting law and a start: the distribution of the first-passage time T."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from treefpt.base import values
from treefpt.base.errors import TimeOverflow
from treefpt.base.times import Times
from treefpt.model.cayley import CayleyTree
from treefpt.model.chain import Chain
from treefpt.model.distribution import probabilities
from treefpt.model.sampling.draw import draw_histogram, draw_times
from treefpt.model.waiting import Law, NoWaiting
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


@dataclass(frozen=True)
class Walk:
    """Walkers on `tree`, a `CayleyTree` or a `Network`, that wait before each hop.

    `waiting=None` is one time step a hop; `start=None` is the leaves. Functions of z, ω or t take a number
    or an array.
    """

    tree: Chain
    waiting: Law | None = None
    start: Any = None

    def __post_init__(self) -> None:
        if not isinstance(self.tree, Chain):
            raise TypeError(f"tree must be a CayleyTree or a Network, not {self.tree!r}")
        if not isinstance(self.waiting, Law | None):
            raise TypeError(f"waiting must be None or a law such as Geometric(q=0.25), not {self.waiting!r}")
        object.__setattr__(self, "start", self.tree.check_start(self.start))

    @property
    def law(self) -> Law:
        """`waiting`, with an object in place of None."""
        return self.waiting or NoWaiting()

    def pgf(self, z: ArrayLike) -> Any:
        """E[z^T] for |z| ≤ 1: the generating function of the hops, at that of a wait."""
        z = _numbers(z, "z", "iufc")
        if not (abs(z) <= 1 + 1e-12).all():
            raise ValueError("z must lie in the unit disc, |z| ≤ 1")
        nodes = Nodes(-np.log(np.where(z == 0, 1, z).astype(complex).ravel()))
        nodes.one_plus_z = (1 + z).astype(complex).ravel()  # exact at z = −1, which exp(−iπ) is not
        f = self.tree.transform(*self.law.transform(nodes), self.start).reshape(z.shape) * (z != 0)
        real = z.dtype.kind != "c" and (self.law.discrete or (z >= 0).all())
        return (f.real if real else f)[()]

    def characteristic(self, omega: ArrayLike) -> Any:
        """E[exp(−iωT)]."""
        omega = _numbers(omega, "omega")
        if not np.isfinite(omega).all():
            raise ValueError("omega must be finite")
        w, c = self.law.transform(Nodes(1j * omega.ravel()))
        return self.tree.transform(w, c, self.start).reshape(omega.shape)[()]

    def pmf(self, t: ArrayLike) -> Any:
        """P(T = t), in discrete time."""
        if not self.law.discrete:
            raise ValueError(f"{self.law.name} waiting is continuous and has no pmf: take differences of sf")
        t = _numbers(t, "t")
        return self._fill(np.zeros(t.shape), t, t == np.floor(t), survival=False)

    def sf(self, t: ArrayLike) -> Any:
        """P(T > t)."""
        t = _numbers(t, "t")
        t = np.asarray(np.floor(t)) if self.law.discrete else t
        return self._fill(np.array(t < np.inf, dtype=float), t, True, survival=True)

    def _fill(self, out: Array, t: Array, wanted: Array | bool, survival: bool) -> Any:
        earliest = (self.start or self.tree.L) if isinstance(self.tree, CayleyTree) else 1
        wanted = wanted & (t >= earliest if self.law.discrete else t > 0) & (t < np.inf)
        if np.any(wanted):
            out[wanted] = probabilities(self.tree, self.law, self.start, t[wanted].astype(float), survival)
        return out[()]

    def mean(self) -> float:
        """E[T]; inf where it diverges."""
        return float(self.factorial_moments(1)[0])

    def factorial_moments(self, order: int) -> Array:
        """E[T(T−1)…(T−k+1)] for k = 1…order; inf where one diverges or passes the range of a float."""
        order = values.whole(order, "order", most=MAX_ORDER)
        return compose_moments(
            self.tree.factorial_moments(order, self.start), self.law.factorial_moments(order)
        )

    def sample(self, n: int, rng: Seed = None) -> Array:
        """n independent times: integers, or floats in continuous time. Refuses times past 2^53."""
        n = values.whole(n, "n", 0, MAX_SAMPLE)
        stream = generator(rng)
        t = draw_times(self.tree.sample_hops(n, stream, self.start), self.law, math.inf, stream)
        if np.isinf(t).any():
            raise TimeOverflow(
                f"{np.isinf(t).sum()} of {n} times pass 2^53 and would overflow; "
                "histogram() records such walkers as not arrived"
            )
        return t.astype(np.int64) if self.law.discrete else t

    def histogram(self, n: int, rng: Seed = None, cutoff: float | None = None) -> Times:
        """The distinct times of n walkers. Those under way at the cutoff, or at 2^53, have not arrived."""
        n = values.whole(n, "n", most=values.MAX_WALKERS)
        last: float = (
            values.HORIZON if cutoff is None else min(values.above(cutoff, "cutoff"), values.HORIZON)
        )
        t, count = draw_histogram(self.tree, self.law, self.start, n, float(last), generator(rng))
        level = self.start if isinstance(self.tree, CayleyTree) else None
        missing = n - int(count.sum())
        if not missing:
            return Times(t, count, start=level)
        last = math.floor(last) if self.law.discrete and last >= 1 else last
        return Times(np.append(t, last), np.append(count, missing), np.arange(len(t) + 1) < len(t), level)


def compose_moments(hops: Array, wait: Array) -> Array:
    """Factorial moments of the time from those of the hops and of one wait (Faà di Bruno's formula).

    The orders run along the last axis of `hops`. Costs O(order³).
    """
    order = len(wait)
    finite = int(np.isfinite(wait).sum())
    factorials = np.cumprod(np.arange(1.0, order + 1))
    series = np.append(0.0, wait[:finite] / factorials[:finite])
    out, power = np.zeros(hops.shape), np.ones(1)
    with np.errstate(over="ignore", invalid="ignore"):
        for k in range(finite):
            power = np.convolve(power, series)[: finite + 1]
            bell = power[1:] * (factorials[:finite] / factorials[k])
            out[..., :finite] += np.where(
                (bell == 0) | (hops[..., k, None] == 0), 0, hops[..., k, None] * bell
            )
    out[..., finite:] = np.inf
    return np.where(np.isnan(out), np.inf, out)


def _numbers(value: ArrayLike, name: str, kinds: str = "iuf") -> Array:
    array = np.asarray(value)
    if array.dtype == object:  # Python integers past 64 bits
        array = np.asarray(np.vectorize(lambda entry: values.real(entry, name), otypes=[float])(array))
    if array.dtype.kind not in kinds:
        raise TypeError(f"{name} must be a number or an array of numbers, not {value!r}")
    if np.isnan(array).any():
        raise ValueError(f"{name} must not be NaN")
    return array.astype(complex if array.dtype.kind == "c" else float)
