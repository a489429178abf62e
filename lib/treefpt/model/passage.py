"""The passage time on one structure, before any effect on the record.

With memoryless waiting the sum over eigenvalues, or else the mixture over hop counts, keeps the relative
accuracy far into the tails. What neither can do is left to the inversion, good to about 1e-10 absolute.
"""

from typing import Any

import numpy as np

from treefpt.base.times import Tally
from treefpt.base.values import HORIZON
from treefpt.model.chain import Chain, Continuum
from treefpt.model.curve import Curve, chunks
from treefpt.model.direct import direct_histogram
from treefpt.model.spectrum import spectral_sum
from treefpt.model.waiting.law import Law
from treefpt.numerics.compiled import Array, kernel
from treefpt.numerics.inversion import CDF
from treefpt.numerics.inverter import Inverter
from treefpt.numerics.moments import compose_moments, factorial_from_raw
from treefpt.numerics.nodes import Nodes

_SMALL = 1e-4  # below it, 1 − P(T > t) has lost too many digits
_EARLY_HOPS = 1e5  # later, P(T ≤ t) grows so slowly that the inversion keeps its digits


class ChainPassage(Curve):
    """Hops on any chain, with a wait before each: Eqs. (5) to (7) of the paper. One row."""

    def __init__(self, chain: Chain, law: Law, start: Any, inverter: Inverter) -> None:
        self.chain, self.law, self.start, self.inverter = chain, law, start, inverter

    def transform(self, nodes: Nodes) -> Array:
        w, c = self.law.transform(nodes)
        return self.chain.transform(w, c, self.start)[None]

    def wait(self, nodes: Nodes) -> Array:
        return self.law.transform(nodes)[0][None]

    def tails(self, t: Array, parity: bool = False) -> Array:
        tails = super().tails(t, True) if parity else np.empty((1, 1, t.shape[1]))
        tails[0, 0] = self._probabilities(t[0], survival=True)
        return tails

    def density(self, t: Array) -> Array:
        return self._probabilities(t[0], survival=False)[None]

    def cdf(self, t: Array) -> Array:
        """Small values come from the hop counts or straight from the inversion, and not as 1 − P(T > t)."""
        t = np.floor(t) if self.discrete else t
        [arrived] = super().cdf(t)
        small = (arrived < _SMALL) & self._in_reach(t)
        if self.law.memoryless and small.any():
            hops = np.where(small, self._most_hops(t.clip(0)), 0)
            most = int(hops[hops < _EARLY_HOPS].max(initial=0))
            arrive, remain = self.chain.hop_table(most, self.start)
            covered = small & (hops < (most + 1 if remain[-1] == 0 else len(arrive)))
            table = np.cumsum(np.pad(arrive, (0, most)))
            arrived[covered] = _hop_mixture(table, t[covered], self._rate, self.discrete)
            small &= ~covered
        if small.any():
            arrived[small] = self._invert(t[None, small], (CDF,))[0, 0].clip(0)
        return arrived[None]

    def _in_reach(self, t: Array) -> Array:
        """Whether a walker can have arrived by t."""
        return t >= self.chain.fewest_hops(self.start) if self.discrete else t > 0

    def _probabilities(self, t: Array, survival: bool) -> Array:
        """P(T > t) or the density, each by the first route that is accurate and affordable."""
        out = np.full(len(t), float(survival))
        todo = self._in_reach(t) if self.discrete or survival else t >= 0
        if self.law.memoryless and todo.any():
            lag = 1 if self.discrete and not survival else 0  # P(T = t) is the rate of arrival after t − 1
            out[todo] = self._memoryless(t[todo] - lag, survival)
            todo = np.isnan(out)
        if todo.any():
            out[todo] = super().tails(t[None, todo])[0, 0] if survival else super().density(t[None, todo])[0]
        return out.clip(0.0, 1.0 if survival else None)

    def _memoryless(self, t: Array, survival: bool) -> Array:
        """P(T > t), or the rate of arrival just after t. NaN where neither sum will do."""
        out, noise = self._eigenvalue_sum(t, survival)
        todo = np.flatnonzero(~(noise <= 1e-10 * out))
        if len(todo):
            hops = self._most_hops(t[todo])
            arrive, remain = self.chain.hop_table(int(min(hops.max(), HORIZON)), self.start)
            covered = (hops < len(remain)) | (remain[-1] == 0)
            table = remain if survival else np.append(arrive[1:], 0.0)
            out[todo[covered]] = _hop_mixture(table, t[todo[covered]], self._rate, self.discrete)
            todo = todo[~covered]
        # What is left has few digits, but may still err by less than the inversion.
        out[todo] = np.where(noise[todo] < 1e-12, out[todo] * (abs(out[todo]) > noise[todo]), np.nan)
        return out if survival else self._rate * out

    def _eigenvalue_sum(self, t: Array, survival: bool) -> tuple[Array, Array]:
        """Its values, and a bound on their errors."""
        terms = self.chain.spectrum(self.start)
        if terms is None:
            return np.full(len(t), np.nan), np.full(len(t), np.inf)
        if not survival:
            terms[2] *= terms[0]
        total, _, size = sums = np.zeros((3, len(t)))
        spectral_sum(terms, self._rate, t, self.discrete, sums)
        underflow = 1e-292 * abs(terms[2]).sum()  # a power below 10^−307 is lost, however large its weight
        return total, 1e-14 * (size + underflow)

    def _most_hops(self, t: Array) -> Array:
        """The chance of more hops by the time t is below the range of a float."""
        mean = t * self._rate
        return mean + 40 * np.sqrt(mean * (1 - self.discrete * self._rate)) + 300

    @property
    def _rate(self) -> float:
        return float(self.law.rates(*self.law.columns())[0])

    def factorial_moments(self, order: int) -> Array:
        hops = self.chain.factorial_moments(order, self.start)
        return compose_moments(hops, self.law.factorial_moments(order))

    def sample(self, n: int, last: float, rng: np.random.Generator) -> Array:
        if not self.law.has_sampler:
            return super().sample(n, last, rng)
        return self._add_waits(self.chain.sample_hops(n, rng, self.start), last, rng)

    def histogram(self, n: int, last: float, rng: np.random.Generator) -> Tally:
        terms = self.chain.spectrum(self.start) if self.discrete and self.law.has_sampler else None
        if terms is None:
            return super().histogram(n, last, rng)
        level = self.chain.fewest_hops(self.start)
        last = min(last, HORIZON - 1.0)

        def sample(n: int) -> Array:
            # Order does not matter here, and sorted hop counts are faster both to draw and to add waits to.
            hops = direct_histogram(terms, 1.0, level, n, last, rng)
            if hops is None:
                return self.sample(n, last, rng)
            return self._add_waits(hops.t.astype(float).repeat(hops.n), last, rng)

        direct = direct_histogram(terms, self._rate, level, n, last, rng) if self.law.memoryless else None
        return direct or self.gather(map(sample, chunks(n)))

    def _add_waits(self, hops: Array, last: float, rng: np.random.Generator) -> Array:
        last = min(last, HORIZON - 1)  # a sum that rounds to 2^53 may have been more
        possible = hops <= (last if self.discrete else 1e300)
        t = np.full(len(hops), np.inf)
        t[possible] = self.law.sample_sum(hops[possible], rng)
        return np.where(t <= last, t, np.inf)


class ContinuumPassage(Curve):
    """The passage through a structure that keeps its own time. One row."""

    def __init__(self, structure: Continuum, start: Any, inverter: Inverter) -> None:
        self.structure, self.start, self.inverter = structure, start, inverter

    def transform(self, nodes: Nodes) -> Array:
        return self.structure.laplace(nodes.u.ravel(), self.start)[None]

    def factorial_moments(self, order: int) -> Array:
        return factorial_from_raw(self.structure.raw_moments(order, self.start))

    def sample(self, n: int, last: float, rng: np.random.Generator) -> Array:
        t = self.structure.sample_times(n, rng, self.start)
        return np.where(t <= last, t, np.inf)


@kernel
def _hop_mixture(table: Array, t: Array, rate: float, discrete: bool) -> Array:
    """Σ_k table[k] P(k hops by time t), a binomial or Poisson weight built outward from its mode."""
    out = np.empty(len(t))
    for i in range(len(t)):
        mode = np.floor(t[i] * rate)
        if mode - 40 * np.sqrt(mode) > len(table):
            out[i] = 0.0
            continue
        total = table[int(mode)] if mode < len(table) else 0.0
        norm = 1.0
        for direction in (-1, 1):
            k, weight = int(mode), 1.0
            while weight > 1e-17 * total / norm and weight > 1e-300 and k + direction >= 0:
                low = min(k, k + direction)  # the weights of low + 1 and of low hops are as more to fewer
                more = (t[i] - discrete * low) * rate
                fewer = (low + 1) * (1 - discrete * rate)
                if more <= 0:
                    break
                weight *= more / fewer if direction > 0 else fewer / more
                k += direction
                norm += weight
                if k < len(table):
                    total += weight * table[k]
        out[i] = total / norm
    return out
