"""The number of hops on a chain of levels: its table of probabilities, and its samplers.

`up[i − 1]` is the chance of a rootward hop at level i, and 1 at the leaves: the matrix of Eq. (8).
"""

import numpy as np

from treefpt.model.table import invert_table
from treefpt.numerics.compiled import Array, kernel

_TABLE_MEANS = 10  # about so many mean hop counts are the length of a table
_QUICK_WORK = 1e9  # hops times levels: a few seconds
_CERTAIN = 1e18  # a Poisson number of this mean differs from it by 10^−9, and a larger one would overflow


@kernel
def level_table(up: Array, start: int, hops: int) -> tuple[Array, Array]:
    """P(hops = k) and P(hops > k) for k = 0…hops, or until nobody is left, by the master equation."""
    arrive, remain = np.zeros(hops + 1), np.ones(hops + 1)
    occupied = np.zeros(len(up) + 2)  # by level. Odd and even levels take turns, so one array serves.
    occupied[start] = 1.0
    for k in range(1, hops + 1):
        left = 0.0
        for level in range(1 + (start + k) % 2, len(up) + 1, 2):
            moving = occupied[level] if occupied[level] > 1e-300 else 0.0  # denormal numbers are slow
            occupied[level] = 0.0
            occupied[level - 1] += up[level - 1] * moving
            occupied[level + 1] += (1 - up[level - 1]) * moving
            left += moving if level > 1 else (1 - up[0]) * moving
        arrive[k], remain[k] = occupied[0], left
        occupied[0] = 0.0
        if left == 0:
            return arrive[: k + 1], remain[: k + 1]
    return arrive, remain


@kernel
def geometric_sums(n: int, scale: Array, threshold: Array, rng: np.random.Generator) -> Array:
    """Σ_j B_j G_j, where B_j = 1 if an exponential falls below the threshold, and G_j is geometric."""
    total = np.zeros(n)
    for walker in range(n):
        for j in range(len(scale)):
            if rng.standard_exponential() < threshold[j]:
                total[walker] += 1 + np.floor(rng.standard_exponential() * scale[j])
    return total


def sample_levels(up: Array, start: int, mean: float, n: int, rng: np.random.Generator) -> Array:
    """Hops without the eigenvalues: from their table or, if that would take long, by crossings."""
    if _TABLE_MEANS * mean * len(up) > _QUICK_WORK:
        return count_crossings(np.zeros(n, np.int64), start, np.empty((0, 2)), (1 - up) / up, rng)
    chances = 1 - rng.random(n)
    remain = np.ones(int(mean) + 1)
    while remain[-1] >= chances.min(initial=1):
        remain = level_table(up, start, 2 * len(remain))[1]
    return np.floor(invert_table(np.arange(len(remain)), remain, chances)) + 1


@kernel
def count_crossings(
    turns: Array, start: int, path_odds: Array, odds: Array, rng: np.random.Generator
) -> Array:
    """Hops to a target at level len(path_odds), for walkers whose way joins its path at the levels `turns`.

    Every hop away from the target is undone by one toward it. A node that is left N times toward the target
    is left Poisson(G · odds) times to each other side, where G is gamma of shape N. So the crossings of all
    edges follow outward from the target. `path_odds[i]` has the odds of a hop to the parent and into a side
    branch at the target's ancestor of level i, and `odds[i − 1]` those of an outward hop at any other node.
    """
    hops = np.zeros(len(turns))
    for walker, turn in enumerate(turns):
        entries = np.zeros(len(odds) + 2)  # into the nodes of each level that are off the target's path
        to_parent = 0.0
        for level in range(len(path_odds) - 1, -1, -1):
            stay = rng.standard_gamma(to_parent + (level >= turn))
            to_parent = _poisson(stay * path_odds[level, 0], rng)
            entries[level + 1] = _poisson(stay * path_odds[level, 1], rng)
            hops[walker] += 2 * to_parent + (level >= turn)
        for level in range(1, len(odds) + 1):
            on_the_way = turn < level <= start
            stay = rng.standard_gamma(entries[level] + on_the_way)
            entries[level + 1] += _poisson(stay * odds[level - 1], rng)
            hops[walker] += 2 * entries[level] + on_the_way
    return hops


@kernel
def _poisson(mean: float, rng: np.random.Generator) -> float:
    return float(rng.poisson(mean)) if mean < _CERTAIN else min(mean, 1e300)
