"""The passage time on one structure, before any effect on the record.

With memoryless waiting the sum over eigenvalues, or else the mixture over hop counts, keeps the relative
accuracy far into the tails. What neither can do is left to the inversion, good to about 1e-10 absolute.
"""

from typing import Any

import numpy as np

from treefpt.base.times import Tally
from treefpt.base.values import HORIZON
from treefpt.model.cayley import CayleyTree
from treefpt.model.chain import Chain, Continuum
from treefpt.model.curve import Curve, chunks
from treefpt.model.direct import direct_histogram
from treefpt.model.spectrum import spectral_sum
from treefpt.model.waiting.law import Law
from treefpt.numerics.compiled import Array, kernel
from treefpt.numerics.inverter import Inverter
from treefpt.numerics.moments import compose_moments, factorial_from_raw
from treefpt.numerics.nodes import Nodes


class ChainPassage(Curve):
    """Hops on any chain, with a wait before each. One row."""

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

    def _probabilities(self, t: Array, survival: bool) -> Array:
        """P(T > t) or the density, each by the first route that is accurate and affordable."""
        fewest_hops = (self.start or self.chain.L) if isinstance(self.chain, CayleyTree) else 1
        out = np.full(len(t), float(survival))
        todo = np.flatnonzero(t >= fewest_hops if self.discrete else t > 0 if survival else t >= 0)
        if self.law.memoryless and len(todo):
            out[todo] = self._memoryless(t[todo] - (self.discrete and not survival), survival)
            todo = todo[np.isnan(out[todo])]
        if len(todo):
            out[todo] = super().tails(t[None, todo])[0, 0] if survival else super().density(t[None, todo])[0]
        return out.clip(0.0, 1.0 if survival else None)

    def _memoryless(self, t: Array, survival: bool) -> Array:
        """P(T > t), or the rate of arrival just after t. NaN where neither sum will do."""
        rate, sums = self._rate, np.zeros((3, len(t)))
        if (terms := self.chain.spectrum(self.start)) is None:
            sums[0], sums[2] = np.nan, np.inf
        else:
            terms[2] *= 1 if survival else terms[0]
            spectral_sum(terms, rate, t, self.discrete, sums)
            sums[2] += 1e-292 * abs(terms[2]).sum()  # a power below 10^−307 is lost, however large its weight
        out, noise = sums[0], 1e-14 * sums[2]
        todo = np.flatnonzero(~(noise <= 1e-10 * out))
        if len(todo):
            mean = t[todo] * rate
            hops = mean + 40 * np.sqrt(mean * (1 - self.discrete * rate)) + 300
            arrive, remain = self.chain.hop_table(int(min(hops.max(), 1e15)), self.start)
            covered = (hops < len(remain)) | (remain[-1] == 0)
            table = remain if survival else np.append(arrive[1:], 0.0)
            out[todo[covered]] = _hop_mixture(table, t[todo[covered]], rate, self.discrete)
            todo = todo[~covered]
        out[todo] = np.where(noise[todo] < 1e-12, out[todo] * (abs(out[todo]) > noise[todo]), np.nan)
        return out if survival else rate * out

    @property
    def _rate(self) -> float:
        return float(self.law.rates(*self.law.columns())[0])

    def factorial_moments(self, order: int) -> Array:
        hops = self.chain.factorial_moments(order, self.start)
        return compose_moments(hops, self.law.factorial_moments(order))

    def sample(self, n: int, last: float, rng: np.random.Generator) -> Array:
        return self._add_waits(self.chain.sample_hops(n, rng, self.start), last, rng)

    def histogram(self, n: int, last: float, rng: np.random.Generator) -> Tally:
        terms = self.chain.spectrum(self.start) if self.discrete else None

        def direct(q: float, n: int) -> Tally | None:
            if terms is None or not isinstance(self.chain, CayleyTree):
                return None
            return direct_histogram(terms, q, self.start or self.chain.L, n, min(last, HORIZON - 1.0), rng)

        def sample(n: int) -> Array:
            # Order does not matter here, and sorted hop counts are faster both to draw and to add waits to.
            if counted := direct(1.0, n):
                return self._add_waits(counted.t.astype(float).repeat(counted.n), last, rng)
            return self.sample(n, last, rng)

        return (self.law.memoryless and direct(self._rate, n)) or self.gather(map(sample, chunks(n)))

    def _add_waits(self, hops: Array, last: float, rng: np.random.Generator) -> Array:
        last = min(last, HORIZON - 1)  # a sum that rounds to 2^53 may have been more
        possible = hops <= (last if self.discrete else 1e300)
        if possible.all():
            t = self.law.sample_sum(hops, rng)
        else:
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
        total, norm = table[int(mode)] if mode < len(table) else 0.0, 1.0
        for direction in (-1, 1):
            k, weight = int(mode), 1.0
            while weight > 1e-17 * total / norm and weight > 1e-300 and k + direction >= 0:
                low = min(k, k + direction)
                more, fewer = ((t[i] - low) if discrete else t[i]) * rate, (low + 1) * (1 - discrete * rate)
                if more <= 0:
                    break
                weight *= more / fewer if direction > 0 else fewer / more
                k += direction
                norm += weight
                total += weight * table[k] if k < len(table) else 0.0
        out[i] = total / norm
    return out
