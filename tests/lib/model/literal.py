"""A walker that does what each effect's description says, hop by hop. It shares nothing with the library."""

from collections import defaultdict
from functools import cache

import numpy as np
from scipy.special import expit, logit


@cache
def exits_of_a_brownian_path(n=400_000, dt=0.02):
    """The times at which paths from 0 leave (−1, 1), as seen on a grid, or between its points by a bridge."""
    rng = np.random.default_rng(0)
    x, exits, step = np.zeros(n), [], 0
    while len(x):
        moved = x + np.sqrt(dt) * rng.standard_normal(len(x))
        side = np.sign(x + moved)
        before, after = 1 - side * x, 1 - side * moved
        out = rng.exponential(size=len(x)) > 2 * before * after / dt
        odds = rng.wald(before[out] / abs(after[out]), before[out] ** 2 / dt)  # of when the bridge crosses
        exits.append(dt * (step + odds / (1 + odds)))
        x, step = moved[~out], step + 1
    return np.concatenate(exits)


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
    if law.name == "diffusive":
        return factor * law.mean * rng.choice(exits_of_a_brownian_path(), n)
    if law.name == "inverse_gaussian":
        return factor * rng.wald(law.mean, law.mean * law.shape, n)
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
        log_factor += size["trap"] * (here == size["trap_level"])
        push[on] -= size["barrier"] * (here == size["barrier_level"])
        t[on] += waits(law, np.exp(log_factor), rng)
        chance = expit(logit(p) + size["bias_slope"] * ((here - 1) / (L - 2) - 0.5) + push[on])
        inward = np.where((rng.random(len(on)) < chance) | (here == L), 1, -1)
        level[on] -= inward
        push[on] = inward * (size["memory"] + size["memory_entering"])

    if size["uneven_speed"]:
        t *= np.exp(size["uneven_speed"] * rng.standard_normal(n))
    t = t[size["loss"] * t <= rng.exponential(size=n)]
    t[size["loss_counted"] * t > rng.exponential(size=len(t))] = np.inf
    if size["immobile"]:
        t[rng.random(len(t)) < size["immobile"]] = np.inf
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
