"""Solving (1 − wQ) x = b, where Q holds the hops between the nodes that are no targets."""

from contextlib import suppress
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import SuperLU, bicgstab, splu

from treefpt.numerics.compiled import Array, kernel

# LU is refused where both limits are passed, since its factors then fill in.
LU_LOOPS = 20_000  # links beyond the number of nodes
LU_WIDTH = 5_000  # nodes that are equally far from the target
_SMALL = 2000  # nodes, up to which LU is quick however they are linked
_ITERATIONS = 600


def solver(inner: sparse.csr_array, leave: Array, width: int) -> "Forest | SparseSolver":
    """The solver for the hops Q, which are `inner`.

    `leave` is each node's chance of a hop to a target, and `width` the most nodes at one distance from it.
    """
    links = sparse.triu(inner + inner.T, k=1, format="csr")
    trees, tree = csgraph.connected_components(links, directed=False)
    if links.nnz == len(leave) - trees:
        return Forest(inner, leave, roots=np.unique(tree, return_index=True)[1])
    return SparseSolver(inner, leave, too_large=links.nnz - len(leave) > LU_LOOPS and width > LU_WIDTH)


class Forest:
    """Elimination from the tips inward, for a Q without loops: O(nodes), and without subtraction."""

    def __init__(self, inner: sparse.csr_array, leave: Array, roots: Array) -> None:
        search = {"directed": False, "unweighted": True, "min_only": True, "return_predecessors": True}
        depth, parent, _ = csgraph.dijkstra(inner, indices=roots, **search)
        parent[roots] = roots
        nodes = np.arange(len(leave))
        up, down = np.where(depth > 0, [inner[nodes, parent], inner[parent, nodes]], 0)
        self._leave = leave
        self._tree = np.argsort(depth, kind="stable"), parent, np.array([up, down, inner.diagonal(), leave])

    def solve(self, source: Array) -> Array:
        """x of (1 − Q) x = source."""
        return _eliminate(self._tree, 1.0, 0.0, 0.0, source)

    def transform(self, w: Array, c: Array, release: Array) -> Array:
        """E[w^hops] for walkers that begin as `release`, given c = 1 − w²."""
        v = np.divide(c, 1 + w, out=1 - w, where=w.real > 0)
        from_each = (_eliminate(self._tree, w[i], c[i], v[i], w[i] * self._leave) for i in range(len(w)))
        return np.array([(release * x).sum() for x in from_each], complex)


@kernel
def _eliminate(tree: tuple[Array, Array, Array], w: complex, c: complex, v: complex, source: Array) -> Array:
    """Writes x_node = α x_parent + β from the tips inward, carrying 1 − wα, then fills in outward.

    `order` has parents before their children. The rows of `chances` are of a hop to the parent, from it, to
    the node itself and to a target. c = 1 − w² and v = 1 − w. At w = 1 every term is positive.
    """
    order, parent, chances = tree
    alpha = np.empty_like(source)
    x = source.copy()
    loss = np.zeros_like(source)
    for node in order[::-1]:
        up, down, stay, leave = chances[:, node]
        lost = loss[node] + stay * v + leave
        inverse = 1 / (up + lost) if up + lost != 0 else np.inf
        alpha[node] = w * up * inverse
        x[node] *= inverse
        if down > 0:
            loss[parent[node]] += down * (up * c + lost) * inverse
            x[parent[node]] += w * down * x[node]
    for node in order:
        if chances[0, node] > 0:
            x[node] += alpha[node] * x[parent[node]]
    return x


class SparseSolver:
    """For chains with loops.

    Where walkers mix quickly, as they do with long-range links, iteration converges at once and LU fills in.
    Where they mix slowly, as on a lattice, the reverse holds. So a short iteration is tried first.
    """

    def __init__(self, inner: sparse.csr_array, leave: Array, too_large: bool) -> None:
        self._inner = inner
        self._leave = leave
        self._too_large = too_large  # for LU
        self._iterating = len(leave) > _SMALL  # until iteration fails

    def solve(self, source: Array) -> Array:
        """x of (1 − Q) x = source."""
        x = self._iterate(1.0, source)
        return self._factors.solve(source) if x is None else x

    def transform(self, w: Array, c: Array, release: Array) -> Array:
        """E[w^hops] for walkers that begin as `release`."""
        return np.array([release @ self._transforms(z) for z in w], dtype=complex)

    def _transforms(self, z: complex) -> Array:
        """E[z^hops] from each node."""
        # The rows of Q and `leave` add up to 1, which gives a full right-hand side, as iteration needs.
        x = self._iterate(z, np.ones(len(self._leave), complex))
        if x is not None:
            return 1 - (1 - z) * x
        self._factors  # noqa: B018 (refuses a chain that LU cannot solve)
        return splu(self._matrix(z).tocsc()).solve(z * self._leave)

    def _matrix(self, z: complex) -> sparse.csr_array:
        return sparse.eye_array(len(self._leave), format="csr") - z * self._inner

    def _iterate(self, z: complex, source: Array) -> Array | None:
        """The solution, or None where LU is the better way."""
        if not self._iterating:
            return None
        matrix = self._matrix(z)
        with np.errstate(all="ignore"):
            x = bicgstab(matrix, source, rtol=1e-12, maxiter=_ITERATIONS)[0]
            self._iterating = abs(matrix @ x - source).max() <= 1e-7 * abs(source).max()
        return x if self._iterating else None

    @cached_property
    def _factors(self) -> SuperLU:
        """LU loses digits as the passage grows long, and then refuses."""
        if self._too_large:
            raise ValueError(
                "transitions: this network with loops is too large to solve: walkers mix too slowly on it "
                f"for iteration, and elimination takes {LU_LOOPS:,} loops, or more if at most {LU_WIDTH:,} "
                "nodes are equally far from the target"
            )
        with suppress(RuntimeError):  # a singular matrix
            factors = splu(self._matrix(1.0).tocsc())
            if abs(factors.solve(self._leave) - 1).max() < 1e-6:  # every walker arrives in the end
                return factors
        raise ValueError("transitions: the target is too hard to reach to solve a chain with loops")
