"""The loss that the least-squares objectives share."""

import numpy as np

from treefpt.numerics.compiled import Array, kernel_of_sums


@kernel_of_sums
def squares(predicted: Array, observed: Array, weight: float) -> tuple[Array, Array, Array]:
    """weight · Σ (predicted − observed)² for each row, with its slopes and curvatures."""
    rows, size = predicted.shape
    value, slope = np.zeros(rows), np.empty((rows, size))
    for row in range(rows):
        total = 0.0
        for c in range(size):
            miss = predicted[row, c] - observed[c]
            slope[row, c] = 2 * weight * miss
            total += miss * miss
        value[row] = weight * total if total == total else np.inf
    return value, slope, np.full((rows, size), 2 * weight)
