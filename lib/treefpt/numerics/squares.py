"""The loss that the least-squares objectives share."""

import numpy as np

from treefpt.numerics.compiled import Array, kernel_of_sums


@kernel_of_sums
def squares(predicted: Array, observed: Array, weight: float) -> tuple[Array, Array, Array]:
    """weight · Σ (predicted − observed)² for each row, with its slopes and curvatures."""
    rows, size = predicted.shape
    value = np.zeros(rows)
    slope = np.empty((rows, size))
    for row in range(rows):
        total = 0.0
        for c in range(size):
            miss = predicted[row, c] - observed[c]
            slope[row, c] = 2 * weight * miss
            total += miss * miss
        value[row] = np.inf if np.isnan(total) else weight * total
    return value, slope, np.full((rows, size), 2 * weight)
