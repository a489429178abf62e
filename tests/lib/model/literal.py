"""A walker that does what each effect's description says, hop by hop. It shares nothing with the library."""

from collections import defaultdict

import numpy as np
from scipy.special import expit, logit


def waits(law, factor, rng):
    """One wait for each entry of `factor`."""
    n = len(factor)
    if law is None:
        return np.ones(n)
    if law.name == "geometric":
        return rng.geometric(law.q / factor)
    if law.name == "zeta":
        return rng.zipf(law.s, n)
    if law.name == "tabulated":
        return 1 + rng.choice(len(law.probabilities), n, p=law.probabilities)
    if law.name == "two_phase":
        short = law.mean / (1 - law.share + law.share * law.ratio)
        return factor * rng.exponential(short * np.where(rng.random(n) < law.share, law.ratio, 1))
    if law.name == "mittag_leffler":  # Kozubowski and Rachev's formula
        angle = np.pi * law.alpha
        spread = (np.sin(angle) / np.tan(angle * rng.random(n)) - np.cos(angle)) ** (1 / law.alpha)
        return factor * law.scale * rng.exponential(size=n) * spread
    return factor * rng.gamma(law.shape, law.mean / law.shape, n)


def walk(L, p, law, start, n, rng, **sizes):
    """The times of those of n walkers that leave a row; inf for the ones that were lost and counted."""
    size = defaultdict(float, {"horizon": np.inf} | sizes)
    if start is None:
        weights = size["spread"] ** np.arange(L)
        level = L - rng.choice(L, n, p=weights / weights.sum())
    else:
        level = np.minimum(start + (rng.random(n) < size["spill"]), L)
    t, push = np.zeros(n), np.full(n, -size["memory_entering"])
    while len(on := np.flatnonzero(level)):
        here = level[on]
        log_factor = size["wait_slope"] * ((here - 1) / (L - 1) - 0.5) + size["leaf_wait"] * (here == L)
        t[on] += waits(law, np.exp(log_factor), rng)
        chance = expit(logit(p) + size["bias_slope"] * ((here - 1) / (L - 2) - 0.5) + push[on])
        inward = np.where((rng.random(len(on)) < chance) | (here == L), 1, -1)
        level[on] -= inward
        push[on] = inward * (size["memory"] + size["memory_entering"])

    t = t[size["loss"] * t <= rng.exponential(size=n)]
    t[size["loss_counted"] * t > rng.exponential(size=len(t))] = np.inf
    t += size["delay"] + size["jitter"] * rng.standard_normal(len(t))
    t = t[(t > 0) & (t >= size["blind"]) & (t <= size["horizon"])]
    false = rng.random(len(t)) < size["background"]
    if false.any():
        first, last = size["blind"], size["horizon"]
        steps = law is None or law.discrete
        t[false] = (
            rng.integers(max(first, 1), last + 1, false.sum())
            if steps
            else rng.uniform(first, last, false.sum())
        )
    return t
