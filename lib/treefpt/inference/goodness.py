"""Does any tree of this kind explain the data? A χ² test on the share that arrives in each span of time."""

import math

import numpy as np

from treefpt.inference.bins import Bins
from treefpt.inference.descent import Minima, stencil
from treefpt.inference.likelihood import Likelihood
from treefpt.numerics.compiled import Array


def goodness_of_fit(likelihood: Likelihood, found: Minima) -> float:
    """The p-value. What the parameters could absorb is projected out, at a degree of freedom each."""
    best, space = found.best, likelihood.space
    L, x, steps = stencil(found.L, found.x, found.low, found.high, np.array([best]))
    movable = (found.low[best] < found.x[best]) & (found.x[best] < found.high[best])
    scales = np.divide(1, steps[0], out=np.zeros(len(movable)), where=movable)[::-1]
    plausible = found.within(space.threshold)
    if len(plausible) > 2:  # the depth then acts as one more continuous parameter
        other = plausible[found.value[plausible].argmax()]
        L, x, scales = np.append(L, found.L[other]), np.vstack([x, found.x[other]]), np.append(scales, 3.0)

    p, delay = space.bias(L, x), space.delays(x)
    residuals, shifts, parities = [], [], []
    for i, bins in enumerate(likelihood.bins):
        tails = likelihood.forward.tails(i, L, p, x, bins.edges - delay[:, None], bins.split)
        residual, stabilised = span_residuals(bins, tails[:, 0])
        residuals.append(residual)
        shifts.append((stabilised[1:] - stabilised[0]) * scales[:, None])
        parities += _parity_residual(bins, tails[0], delay[0])
    residual = np.concatenate(residuals)
    _, strength, directions = np.linalg.svd(np.hstack(shifts), full_matrices=False)
    absorbed = directions[strength > 0.5] if len(residual) > (strength > 0.5).sum() else directions[:0]
    statistic = (residual**2).sum() - ((absorbed @ residual) ** 2).sum() + sum(z * z for z in parities)
    return chi2_sf(max(statistic, 0.0), max(len(residual) - len(absorbed) + len(parities), 1))


def chi2_sf(statistic: float, dof: int) -> float:
    """The finite sum that holds for whole degrees of freedom; importing SciPy for it would slow each job."""
    half = statistic / 2
    if half == 0:
        return 1.0
    powers = (dof / 2 - k for k in range(1, dof // 2 + 1))
    total = sum(math.exp(a * math.log(half) - half - math.lgamma(a + 1)) for a in powers)
    return min(total + dof % 2 * math.erfc(math.sqrt(half)), 1.0)


def spans(bins: Bins) -> Array:
    """The edges left when bins are merged until each, and the rest after it, holds enough walkers."""
    enough = min(max(bins.arrivals.sum() / 12, 4), 20)
    later = (bins.at_risk - bins.arrivals).tolist()
    ends, held = [0], 0.0
    for k, arrivals in enumerate(bins.arrivals.tolist()):
        held += arrivals
        if held >= enough and (later[k] >= enough or len(ends) == 1):
            ends.append(k + 1)
            held = 0.0
    return np.array(ends if len(ends) > 1 else [0, len(later)])


def span_residuals(bins: Bins, survival: Array) -> tuple[Array, Array]:
    """Deviance residuals under the first row of `survival`, and each row's prediction in the same units.

    Of the walkers that enter a span a binomial share arrives in it, whatever came before.
    """
    ends = spans(bins)
    first, last = ends[:-1], ends[1:]
    S = survival.clip(1e-12, 1)
    share = (1 - S[:, last] / S[:, first]).clip(1e-12, 1 - 1e-12)
    arrived = np.add.reduceat(bins.arrivals[: ends[-1]], first)
    entered = bins.at_risk[first]
    if bins.lost[:-1].any():  # one who is lost inside a span counts for the part of it that was watched
        span = np.repeat(np.arange(len(first)), last - first)
        unwatched = (1 - S[0, last[span]] / S[0, : ends[-1]]) / share[0, span] * bins.lost[: ends[-1]]
        unwatched[first] = 0
        entered = np.maximum(entered - np.add.reduceat(unwatched, first), arrived)
    counts = np.array([arrived, entered - arrived])
    expected = np.maximum(entered, 1e-9) * np.array([share[0], 1 - share[0]])
    deviance = 2 * (counts * np.log(np.maximum(counts, 1e-300) / expected)).sum(axis=0)
    residual = np.sign(arrived - expected[0]) * np.sqrt(np.maximum(deviance, 0))
    return residual, 2 * np.sqrt(entered) * np.arcsin(np.sqrt(share))


def _parity_residual(bins: Bins, tails: Array, delay: float) -> list[float]:
    """The even arrivals against those expected, unless the model leaves no doubt and the data agree."""
    below, above, parity = bins.cells
    even = parity == 1
    if not even.any():
        return []
    total, signed = tails[:, below[even]] - tails[:, above[even]]
    chance = (0.5 + 0.5 * (-1) ** round(delay) * signed / np.maximum(total, 1e-12)).clip(0, 1)
    n = bins.arrivals[below[even]]
    miss, variance = (bins.counts[even] - n * chance).sum(), (n * chance * (1 - chance)).sum()
    return [miss / math.sqrt(max(variance, 0.5))] if variance > 2 or abs(miss) > 2.5 else []
