"""Solving (1 − wQ) x = b, where Q holds the hops between the nodes that are no targets."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import SuperLU, bicgstab, spilu, splu

from treefpt.numerics.compiled import Array, kernel

_SMALL = 2000  # nodes, up to which LU is quick however they are linked
_PASSES = 5 * 10**8  # iterations times entries: a few seconds
_LU_WORK, _LU_FILL = 1e11, 1e8  # operations and entries of a factor: about a minute and 3 GB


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
    """For chains with loops.

    Where walkers mix quickly, as they do with long-range links, iteration converges at once and LU fills in.
    Where they mix slowly, as on a lattice, the reverse holds. So a short iteration is tried first.
    """

    def __init__(self, inner: sparse.csr_array, leave: Array) -> None:
        self._inner, self._leave = inner, leave
        self._identity = sparse.eye_array(len(leave), format="csr")
        self._entries = inner.nnz + len(leave)
        self._steps = min(300, 1 + _PASSES // self._entries)  # of an iteration; 0 once it has failed

    def solve(self, source: Array) -> Array:
        x = self._iterated(1.0, source, 1)
        return self._factors.solve(source) if x is None else x

    def transform(self, w: Array, c: Array, release: Array) -> Array:
        def arrivals(z: complex) -> Array:
            # The rows of Q and `leave` add up to 1, which gives a full right-hand side, as iteration needs.
            x = self._iterated(z, np.ones(len(release), complex), len(w))
            if x is not None:
                return 1 - (1 - z) * x
            self._factors  # noqa: B018 (refuses a chain that LU cannot solve)
            return splu(self._matrix(z).tocsc()).solve(z * self._leave)

        return np.array([release @ arrivals(z) for z in w], dtype=complex)

    def _matrix(self, z: complex) -> sparse.csr_array:
        return self._identity - z * self._inner

    def _iterated(self, z: complex, source: Array, systems: int) -> Array | None:
        """The solution, or None where LU is the better way for so many `systems`."""
        if len(source) <= _SMALL:
            return None
        while self._steps:
            if (x := _iterate(self._matrix(z), source, self._steps)) is not None:
                return x
            # Once more, for about half the time that LU would take.
            longer = int(min(self._lu_work / 20, 5 * _PASSES) / self._entries)
            self._steps = longer if longer > self._steps else 0
        if self._lu_work * max(systems / 100, 1) <= _LU_WORK:
            return None
        raise ValueError(
            f"transitions: this network with loops is too large to solve: walkers mix too slowly on its "
            f"{len(source):,} nodes for iteration, and it is too densely linked for elimination"
        )

    @cached_property
    def _lu_work(self) -> float:
        """Foreseen from the order in which LU would eliminate, which an empty factorisation gives."""
        order = np.argsort(
            spilu((2 * self._identity - self._inner).tocsc(), drop_tol=1, fill_factor=1).perm_c
        )
        links = (self._inner + self._inner.T)[order][:, order]
        return _elimination_work(links.indptr.astype(np.int64), links.indices.astype(np.int64), _LU_WORK)

    @cached_property
    def _factors(self) -> SuperLU:
        """LU loses digits as the passage grows long, and then refuses."""
        try:
            factors = splu(self._matrix(1.0).tocsc())
            if abs(factors.solve(self._leave) - 1).max() < 1e-6:  # every walker arrives in the end
                return factors
        except RuntimeError:
            pass
        raise ValueError("transitions: the target is too hard to reach to solve a chain with loops")


def _iterate(matrix: sparse.csr_array, source: Array, steps: int) -> Array | None:
    with np.errstate(all="ignore"):
        x = bicgstab(matrix, source, rtol=1e-12, maxiter=steps)[0]
        return x if abs(matrix @ x - source).max() <= 1e-7 * abs(source).max() else None


@kernel
def _elimination_work(indptr: Array, indices: Array, most: float) -> float:
    """Σ (entries in a column of the factor)², by the elimination tree; inf once that or the fill is large."""
    size = len(indptr) - 1
    parent, seen, entries = np.full(size, -1), np.full(size, -1), np.zeros(size)
    work = fill = 0.0
    for row in range(size):
        seen[row] = row
        for node in indices[indptr[row] : indptr[row + 1]]:
            while node < row and seen[node] != row:
                work, fill = work + 2 * entries[node] + 1, fill + 1
                entries[node] += 1
                seen[node] = row
                if parent[node] < 0:
                    parent[node] = row
                node = parent[node]
        if work > most or fill > _LU_FILL:
            return np.inf
    return work
