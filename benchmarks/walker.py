"""A literal walker. It shares no method with the fast samplers, and exists to check and to race them."""

import numpy as np

from treefpt.numerics.compiled import Array, kernel


@kernel
def walk_levels(up: Array, q: float, start: int, n: int, rng: np.random.Generator) -> Array:
    """Arrival times of n walkers, one time step after another. `up[i − 1]` is the bias at level i."""
    times = np.zeros(n, np.int64)
    for walker in range(n):
        level, t = start, 0
        while level:
            t += 1
            if q == 1 or rng.random() < q:
                level += 1 - 2 * (rng.random() < up[level - 1])
        times[walker] = t
    return times
