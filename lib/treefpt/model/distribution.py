"""P(T = t) and P(T > t), each by the first of three routes that is accurate and affordable.

With memoryless waiting the sum over eigenvalues, or else the mixture over hop counts, keeps the relative
accuracy far into the tails. Inverting the transform works for everything, to about 1e-10 absolute.
"""

import numpy as np

from treefpt.model.chain import Chain
from treefpt.model.waiting.law import Law
from treefpt.numerics.compiled import Array, kernel
from treefpt.numerics.inversion import CDF, PMF, Inversion
from treefpt.numerics.nodes import Nodes


def probabilities(chain: Chain, law: Law, start: int | None, t: Array, survival: bool) -> Array:
    """At finite t > 0, which are whole numbers if the law is discrete."""
    out, noise = np.full(len(t), np.nan), np.full(len(t), np.inf)
    spectrum = chain.spectrum(start) if law.memoryless else None
    if spectrum is not None:
        out, size = _spectral_sum(spectrum, law, t, survival)
        noise = 1e-14 * size
    todo = np.flatnonzero(~(noise <= 1e-10 * out))
    if law.memoryless and len(todo):
        steps = t[todo] - (not survival)
        hops = steps * law.rate + 40 * np.sqrt(steps * law.rate * (1 - law.discrete * law.rate)) + 300
        arrive, remain = chain.hop_table(int(min(hops.max(), 1e15)), start)
        covered = (hops < len(remain)) | (remain[-1] == 0)
        table = remain if survival else law.rate * np.append(arrive[1:], 0.0)
        out[todo[covered]] = _hop_mixture(table, steps[covered], law.rate, law.discrete)
        todo = todo[~covered]
    out[todo] = np.where(abs(out[todo]) > noise[todo], out[todo], 0.0)
    todo = todo[~(noise[todo] < 1e-12)]
    if len(todo):
        out[todo] = _inverted(chain, law, start, t[todo], survival)
    return np.clip(out, 0.0, 1.0)


def _spectral_sum(spectrum: Array, law: Law, t: Array, survival: bool) -> tuple[Array, Array]:
    """Σ C_j (1 − q g_j)^t or Σ C_j exp(−q g_j t), and the sum of the terms' sizes."""
    total, size, q = np.zeros(len(t)), np.zeros(len(t)), law.rate
    steps = t - (not survival)
    for g, mirror, weight in spectrum.T:
        if law.discrete:
            distance = min(q * g, 2 * (1 - q) + q * mirror)  # of |1 − q g| from 1
            term = np.exp(steps * np.log1p(-distance)) if distance < 1 else 1.0 * (steps == 0)
            term *= 1 - 2 * (steps % 2) if q * g > 1 else 1
        else:
            term = np.exp(-q * g * t)
        term *= weight if survival else weight * q * g
        total += term
        size += abs(term)
    return total, size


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


def _inverted(chain: Chain, law: Law, start: int | None, t: Array, survival: bool) -> Array:
    """Quadruples the nodes until the answer stands still."""

    def transform(nodes: Nodes) -> Array:
        return chain.transform(*law.transform(nodes), start)[None]

    def attempt(size: int, t: Array) -> Array:
        inversion = Inversion(chain.period * law.mode * law.discrete, law.mean_wait, size)
        quantity = CDF if survival else PMF
        return inversion.invert(t[None], (quantity,), transform, lambda u: law.transform(u)[0][None])[0, 0]

    size, todo = 128, np.arange(len(t))
    out = attempt(size, t)
    while len(todo) and size < 2**17:
        size *= 4
        before, out[todo] = out[todo], attempt(size, t[todo])
        todo = todo[abs(out[todo] - before) > 1e-9]
    return 1 - out if survival else np.where(out > 1e-11 / t, out, 0.0)
