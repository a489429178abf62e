"""Hop by hop on a sparse matrix: the whole distribution, or single walkers."""

import numpy as np
from scipy import sparse

from treefpt.numerics.compiled import Array, kernel

Rows = tuple[Array, Array, Array]  # of a matrix: where each row begins, its columns, and their entries


def sparse_rows(matrix: sparse.sparray) -> Rows:
    """With one type of index, so that the kernels compile once."""
    rows = sparse.csr_array(matrix)
    return rows.indptr.astype(np.int64), rows.indices.astype(np.int64), rows.data


@kernel
def propagate(into: Rows, leave: Array, state: Array, hops: int) -> tuple[Array, Array]:
    """Moves `state` on in place, and returns the mass that leaves and that remains at each step.

    Row j of `into` has the chances of the hops into node j, and `leave` those of a hop to a target.
    """
    indptr, indices, chance = into
    arrive = np.zeros(hops + 1)
    remain = np.zeros(hops + 1)
    after = np.empty(len(state))
    remain[0] = state.sum()
    for k in range(1, hops + 1):
        gone = left = 0.0
        for node in range(len(state)):
            total = 0.0
            for entry in range(indptr[node], indptr[node + 1]):
                total += chance[entry] * state[indices[entry]]
            after[node] = total if total > 1e-300 else 0.0  # denormal numbers are slow
            gone += leave[node] * state[node]
            left += after[node]
        for node in range(len(state)):
            state[node] = after[node]
        arrive[k], remain[k] = gone, left
        if left == 0:
            return arrive[: k + 1], remain[: k + 1]
    return arrive, remain


@kernel
def walk(out_of: Rows, origins: Array, rng: np.random.Generator) -> Array:
    """Each walker's hops. What a row of `out_of` lacks to 1 is the chance of a hop to a target."""
    indptr, indices, chance = out_of
    hops = np.zeros(len(origins))
    for walker in range(len(origins)):
        node = origins[walker]
        while node >= 0:
            hops[walker] += 1
            u = rng.random()
            entries = range(indptr[node], indptr[node + 1])
            node = -1  # a target, unless another node is drawn
            for entry in entries:
                u -= chance[entry]
                if u < 0:
                    node = indices[entry]
                    break
    return hops
