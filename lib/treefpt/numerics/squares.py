"""The loss that the least-squares estimators share."""

import numpy as np

from treefpt.numerics.compiled import Array, kernel


@kernel
def squares(predicted: Array, stride: int, observed: Array, weight: float) -> tuple[Array, Array, Array]:
    """weight · Σ (predicted − observed)² for every `stride`-th row, with slopes and curvatures."""
    rows, size = len(predicted) // stride, len(observed)
    value, slope = np.zeros(rows), np.empty((rows, size))
    for row in range(rows):
        total = 0.0
        for c in range(size):
            miss = predicted[row * stride, c] - observed[c]
            slope[row, c] = 2 * weight * miss
            total += miss * miss
        value[row] = weight * total if total == total else np.inf
    return value, slope, np.full((rows, size), 2 * weight)
