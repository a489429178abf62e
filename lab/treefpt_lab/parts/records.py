"""Curves that are made from another curve, by what happens between the walk and its record."""

import numpy as np

from treefpt.model.curve import NEGLIGIBLE, NEVER, ZERO, Curve
from treefpt.model.derived import Derived, alternating
from treefpt.model.table import EXACT_STEPS, Table
from treefpt.numerics.compiled import Array
from treefpt.numerics.moments import factorial_from_raw, falling_powers, moments_of_sum, raw_from_factorial
from treefpt.numerics.nodes import Nodes

_SIGMAS = 8.0  # a normal error is never larger than so many standard deviations
# Nodes and weights for a normal variable. Each costs one more evaluation of the walk, so a search takes few.
_SEARCH_SPEEDS = np.polynomial.hermite_e.hermegauss(7)
_EVEN_STEPS = np.linspace(-6.5, 6.5, 53)
_ALL_SPEEDS = _EVEN_STEPS, np.exp(-(_EVEN_STEPS**2) / 2)


class Stretched(Derived):
    """T · exp(sigma · Z), with Z standard normal: a mixture over speeds."""

    def __init__(self, inner: Curve, sigma: Array) -> None:
        super().__init__(inner)
        self.sigma = sigma

    def transform(self, nodes: Nodes) -> Array:
        in_search = self.inverter.size is not None
        normal, weights = _SEARCH_SPEEDS if in_search else _ALL_SPEEDS
        factors = np.exp(normal[:, None] * self.sigma)  # [speed, row]
        terms = (
            weight * self.inner.transform(Nodes(factor[:, None] * nodes.u))
            for weight, factor in zip(weights, factors, strict=True)
        )
        return sum(terms, np.zeros(1)) / weights.sum()

    def factorial_moments(self, order: int) -> Array:
        with np.errstate(over="ignore"):
            growth = np.exp((np.arange(1, order + 1) * self.sigma[0]) ** 2 / 2)
            return factorial_from_raw(raw_from_factorial(self.inner.factorial_moments(order)) * growth)

    def sample(self, n: int, last: float, rng: np.random.Generator) -> Array:
        t = self.inner.sample(n, np.inf, rng) * rng.lognormal(0, self.sigma[0], n)
        return np.where(t <= last, t, np.inf)


class Thinned(Derived):
    """Walkers vanish at a constant rate. The `counted` stay under way for ever; others leave no row."""

    def __init__(self, inner: Curve, rate: Array, counted: bool) -> None:
        super().__init__(inner)
        self.rate = rate
        self.complete = inner.complete and not counted
        # Of the walkers, those that leave a row: all, or E[exp(−rate·T)].
        self._share = 1.0 if counted else inner.transform(Nodes(np.zeros(1)).shifted(rate)).real

    def transform(self, nodes: Nodes) -> Array:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):  # where nobody survives
            return self.inner.transform(nodes.shifted(self.rate)) / self._share

    def is_empty(self) -> bool:
        return not np.all(self._share > 1e-280)


class PartlyStuck(Derived):
    """A `share` of the walkers never arrives: P(T > t) = share + (1 − share) · that of the rest."""

    def __init__(self, inner: Curve, share: Array) -> None:
        super().__init__(inner)
        self.mobile = 1 - share[:, None]
        self.complete = False

    def transform(self, nodes: Nodes) -> Array:
        return self.mobile * self.inner.transform(nodes)

    def tails(self, t: Array, parity: bool = False) -> Array:
        tails = self.mobile[:, None] * self.inner.tails(t, parity)
        tails[:, 0] += 1 - self.mobile
        return tails


class Blurred(Derived):
    """T plus a normal error, which may make it negative."""

    def __init__(self, inner: Curve, sigma: Array) -> None:
        super().__init__(inner)
        self.sigma = sigma
        self.offset = inner.offset - _SIGMAS * sigma
        self.analytic = False

    def transform(self, nodes: Nodes) -> Array:
        sigma, row = np.unique(self.sigma, return_inverse=True)
        x = sigma[:, None] * nodes.u
        # Beyond 8σ the error's lower tail, which the offset has cut off, would take over.
        x = np.where(x.real < _SIGMAS, x, _SIGMAS)
        return self.inner.transform(nodes) * np.exp(x * (x / 2 - _SIGMAS))[row]

    def factorial_moments(self, order: int) -> Array:
        k = np.arange(1, order + 1)
        normal = np.cumprod(np.where(k % 2, 1.0, k - 1) * self.sigma[0])  # σ^k (k − 1)!! for an even k
        normal[k % 2 == 1] = 0
        return moments_of_sum(self.inner.factorial_moments(order), factorial_from_raw(normal))


class Window(Derived):
    """T, given that opens < T ≤ closes. In discrete time an end between two steps cuts a share of one."""

    def __init__(self, inner: Curve, opens: Array = ZERO, closes: Array = NEVER) -> None:
        super().__init__(inner)
        self.opens = np.maximum(opens, inner.opens)
        self.closes = np.minimum(closes, inner.closes)
        self.complete = inner.complete or closes is not NEVER

    def _with_ends(self, t: Array, parity: bool) -> tuple[Array, Array, Array]:
        """The inner tails at t, where the window opens, and where it closes."""
        bounded = np.isfinite(self.closes).all()
        ends = np.column_stack(np.broadcast_arrays(self.opens, self.closes if bounded else self.opens))
        at = np.hstack([np.floor(ends), np.floor(ends) + 1]) if self.discrete else ends
        found = self.inner.tails(_side_by_side(t, at), parity)[:, : 1 + parity]
        tails, at_ends = found[..., : t.shape[1]], found[..., t.shape[1] :]
        if self.discrete:
            before, after = at_ends[..., :2], at_ends[..., 2:]
            at_ends = before + (ends % 1)[:, None] * (after - before)
        return tails, at_ends[..., :1], at_ends[..., 1:] * bounded

    def tails(self, t: Array, parity: bool = False) -> Array:
        tails, first, last = self._with_ends(t, parity)
        tails = np.where((t <= self.opens[:, None])[:, None], first, tails)
        tails = np.where((t >= self.closes[:, None])[:, None], last, tails)
        inside = (tails - last) / np.maximum(first[:, :1] - last[:, :1], NEGLIGIBLE)
        inside[:, 0] = inside[:, 0].clip(0, 1)  # a window that few reach magnifies the inversion's noise
        return inside

    @property
    def share(self) -> float:
        """Of the walkers, those that leave a row."""
        _, first, last = self._with_ends(np.empty((1, 0)), False)
        return float((first - last)[0, 0, 0])

    def is_empty(self) -> bool:
        return not self.share > 1e3 * NEGLIGIBLE

    def density(self, t: Array) -> Array:
        inside = (self.opens[0] < t) & (t <= self.closes[0])
        return self.inner.density(t) * inside / self.share

    def factorial_moments(self, order: int) -> Array:
        if self.closes[0] < np.inf:
            return super().factorial_moments(order)
        knots = self.inner.knots()  # no table reaches the end of a heavy tail, so take the early part away
        early = np.append(knots[knots < self.opens[0]], self.opens[0])
        if len(early) == 1:  # nobody arrives before the window opens
            return self.inner.factorial_moments(order)
        unseen = Table(early, self.inner.survival(early), self.discrete)
        missing = unseen.expect(lambda t: falling_powers(t, order), self.inner.survival)
        return (self.inner.factorial_moments(order) - missing) / self.share

    def knots(self) -> Array:
        return np.union1d(self.opens, self.inner.knots().clip(self.opens[0], self.closes[0]))


class Diluted(Derived):
    """A `share` of the arrivals up to `end` is false, and even over the record."""

    def __init__(self, inner: Curve, share: Array, end: Array) -> None:
        super().__init__(inner)
        self.share = share
        self.end = end
        self.offset = np.minimum(inner.offset, 0)

    def _false_rows(self, waiting: Array) -> Array:
        """Their share of all rows, if the share `waiting` of the true ones is under way at the end."""
        false = self.share * (1 - waiting)
        return false / (1 - self.share + false)

    def tails(self, t: Array, parity: bool = False) -> Array:
        opens, end = self.opens[:, None], self.end[:, None]
        found = self.inner.tails(_side_by_side(t, np.floor(end) if self.discrete else end), parity)
        now = t.clip(opens, end)
        remaining = [end - now]
        if parity:
            remaining.append((alternating(end) - alternating(now)) / 2)
        even = np.stack(remaining, 1) / (end - opens)[:, None]
        false = self._false_rows(found[:, 0, -1])[:, None, None]
        return (1 - false) * found[:, : 1 + parity, :-1] + false * even

    def density(self, t: Array) -> Array:
        false = self._false_rows(self.inner.survival(self.end)[0])
        even = ((self.opens < t) & (t <= self.end)) / (self.end - self.opens)
        return (1 - false) * self.inner.density(t) + false * even

    def factorial_moments(self, order: int) -> Array:
        false = self._false_rows(self.inner.survival(self.end)[0])
        ends = np.append(self.opens, self.end)
        powers = np.arange(2, order + 2)
        if self.discrete:  # Σ t(t−1)…(t−k+1) telescopes
            sums = np.diff(falling_powers(ends + 1, order + 1)[:, 1:], axis=0)[0] / powers
        else:
            sums = factorial_from_raw(np.diff(ends[:, None] ** powers, axis=0)[0] / powers)
        return (1 - false) * self.inner.factorial_moments(order) + false * sums / (ends[1] - ends[0])

    def knots(self) -> Array:
        even = np.linspace(self.opens[0], self.end[0], EXACT_STEPS + 1)
        return np.union1d(self.inner.knots(), np.rint(even) if self.discrete else even)


def _side_by_side(t: Array, more: Array) -> Array:
    """Two arrays of [row, time] as one."""
    rows = max(len(t), len(more))
    return np.hstack([np.broadcast_to(part, (rows, part.shape[1])) for part in (t, more)])
