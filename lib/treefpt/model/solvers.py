"""Solving (1 − wQ) x = b, where Q holds the hops between the nodes that are no targets."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from treefpt.numerics.compiled import Array, kernel


@dataclass(frozen=True)
class Forest:
    """Elimination from the tips inward, for a Q without loops: O(nodes), and without subtraction.

    The arrays are in an order that puts each parent before its children.
    """

    order: Array
    parent: Array  # −1 for a root
    chances: Array  # rows: to the parent, from the parent, to itself, to a target

    @classmethod
    def of(cls, inner: sparse.csr_array, leave: Array) -> "Forest | None":
        size = len(leave)
        links = sparse.csr_array(sparse.triu(inner + inner.T, k=1))
        count, group = csgraph.connected_components(links, directed=False)
        if links.nnz != size - count:
            return None
        # One extra node holds up a root of each tree, so that a single search orders them all.
        roots = np.unique(group, return_index=True)[1]
        holder = sparse.csr_array((np.ones(count), (np.zeros(count, int), roots)), shape=(1, size))
        graph = sparse.block_array([[links, None], [holder, np.zeros((1, 1))]], format="csr")
        order, before = csgraph.breadth_first_order(graph, size, directed=False)
        order = order[1:].astype(np.int64)
        rank = np.full(size + 1, -1)
        rank[order] = np.arange(size)
        parent = rank[before[order]]
        above = np.where(parent < 0, order, before[order])
        up, down = inner[order, above] * (parent >= 0), inner[above, order] * (parent >= 0)
        return cls(order, parent, np.array([up, down, inner.diagonal()[order], leave[order]]))

    def solve(self, source: Array) -> Array:
        x = np.empty(len(source))
        x[self.order] = _eliminate(self.parent, self.chances, 1.0, 0.0, 0.0, source[self.order])
        return x

    def transform(self, w: Array, c: Array, release: Array) -> Array:
        v = np.divide(c, 1 + w, out=1 - w, where=w.real > 0)
        weights, leave = release[self.order], self.chances[3]
        solutions = (
            _eliminate(self.parent, self.chances, *args, args[0] * leave)
            for args in zip(w, c, v, strict=True)
        )
        return np.array([(weights * x).sum() for x in solutions], dtype=complex)


@kernel
def _eliminate(parent: Array, chances: Array, w: complex, c: complex, v: complex, source: Array) -> Array:
    """Writes x_node = α x_parent + β from the tips inward, carrying 1 − wα, then fills in outward.

    c = 1 − w² and v = 1 − w. At w = 1 every quantity is a sum of positive terms.
    """
    alpha, x, loss = np.empty_like(source), source.copy(), np.zeros_like(source)
    for node in range(len(parent) - 1, -1, -1):
        up, down = chances[0, node], chances[1, node]
        lost = loss[node] + chances[2, node] * v + chances[3, node]
        inverse = 1 / (up + lost) if up + lost != 0 else np.inf
        alpha[node] = w * up * inverse
        x[node] *= inverse
        if down > 0:
            loss[parent[node]] += down * (up * c + lost) * inverse
            x[parent[node]] += w * down * x[node]
    for node in range(len(parent)):
        if chances[0, node] > 0:
            x[node] += alpha[node] * x[parent[node]]
    return x


class SparseSolver:
    """Sparse LU, for chains with loops. It loses digits as the passage grows long, and then refuses."""

    def __init__(self, inner: sparse.csr_array, leave: Array) -> None:
        self._inner, self._leave = sparse.csc_array(inner), leave
        self._identity = sparse.eye_array(len(leave), format="csc")
        try:
            self._factors = splu(self._identity - self._inner)
            error = abs(self._factors.solve(leave) - 1).max()  # every walker arrives in the end
        except RuntimeError:
            error = np.inf
        if not error < 1e-6:
            raise ValueError("transitions: the target is too hard to reach to solve a chain with loops")

    def solve(self, source: Array) -> Array:
        return self._factors.solve(source)

    def transform(self, w: Array, c: Array, release: Array) -> Array:
        solutions = (splu(self._identity - z * self._inner).solve(z * self._leave) for z in w)
        return np.array([release @ x for x in solutions], dtype=complex)
