"""Any Markov chain with absorbing targets: irregular trees, several targets, loops."""

from collections.abc import Sequence
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from treefpt.base import values
from treefpt.model.chain import Chain
from treefpt.model.table import invert_table
from treefpt.numerics.compiled import Array, kernel
from treefpt_lab.networks.branches import Ray
from treefpt_lab.networks.diffusion import Diffusion
from treefpt_lab.networks.graph import Graph, Start
from treefpt_lab.networks.solvers import Forest, SparseSolver
from treefpt_lab.networks.swc import Tracing, read_swc

MAX_NODES = 10**7
_TABLE_WORK = 1e9  # steps times transitions: about a second
_QUICK_WORK = 3e9
_HEAD = 100  # pairs of hops, beyond which the chances of even and of odd counts are smooth
_SAMPLING_WORK = 1e12  # the same measure: some twenty minutes


class Network(Graph, Chain):
    """`transitions[i, j]` is the chance of a hop from node i to node j; dense or sparse.

    `target` is a node or several. Their own rows do not matter, and may be empty. A walk's `start` is a
    node, several to choose from uniformly, or None for the tips: the nodes with one neighbour.
    """

    def __init__(self, transitions: Any, target: int | Sequence[int]) -> None:
        matrix = _square_matrix(transitions)
        self.size = matrix.shape[0]
        self.target = self._nodes(target, "target")
        if not 0 < len(self.target) < self.size:
            raise ValueError("target must name at least one node, and not all of them")
        self.transitions = matrix
        self._free = np.setdiff1d(np.arange(self.size), self.target, assume_unique=True)
        rows = matrix[self._free]
        sums = rows.sum(axis=1)
        if (wrong := abs(sums - 1) > 1e-9).any():
            node, total = self._free[wrong.argmax()], sums[wrong.argmax()]
            raise ValueError(f"transitions: row {node} sums to {total:.12g}, but each row must sum to 1")
        rows = sparse.diags_array(1 / sums) @ rows
        self._inner = sparse.csr_array(rows[:, self._free])
        self._exit = rows[:, list(self.target)].sum(axis=1)
        # Distances to the target, found backward from one extra node that stands for all targets.
        backward = sparse.block_array([[self._inner.T, None], [self._exit[None], np.zeros((1, 1))]])
        distance = csgraph.dijkstra(sparse.csr_array(backward), indices=len(self._free), unweighted=True)
        if np.isinf(distance).any():
            raise ValueError(f"target cannot be reached from node {self._free[distance.argmax()]}")
        self.distance = np.zeros(self.size, np.int64)
        self.distance[self._free] = distance[:-1]

    @classmethod
    def from_parents(cls, parent: Array, weight: Array | float = 1.0, bias: float = 1.0) -> "Network":
        """A tree whose root, node 0, is the target. `weight` is that of the edge above nodes 1, 2, …"""
        child, above = np.arange(1, len(parent)), parent[1:]
        weight = np.broadcast_to(weight, len(child))
        entries = np.append(weight * values.above(bias, "bias"), weight)
        matrix = sparse.csr_array((entries, (np.append(child, above), np.append(above, child))))
        return cls(sparse.diags_array(1 / matrix.sum(axis=1)) @ matrix, target=0)

    @classmethod
    def from_swc(
        cls,
        path: str | PathLike[str],
        *,
        weights: str = "uniform",
        bias: float = 1.0,
        types: Sequence[int | str] | None = None,
        diffusion: float | str | None = None,
    ) -> "Network | Diffusion":
        """A reconstructed neuron: the soma (node 0, the target), its branch points and its tips.

        A hop takes an edge in proportion to its weight: `uniform`, `length` (1/length, as diffusion along
        a line does) or `conductance` (1/∫dx/r², as diffusion in a tube does). `bias` multiplies the weight
        of the edge toward the soma. `types` keeps those neurites, by SWC number or by name.

        With `diffusion`, the coefficient D in the file's unit of length, the walker does not hop: it
        diffuses along the branches, and `Walk` takes no waiting law.
        """
        if diffusion is not None and (weights != "uniform" or bias != 1):
            raise ValueError("diffusion takes the place of weights and bias; give one or the other")
        tracing = read_swc(path, types)
        return (
            cls.from_tracing(tracing, weights, bias)
            if diffusion is None
            else Diffusion.of(tracing, diffusion)
        )

    @classmethod
    def from_tracing(cls, tracing: Tracing, weights: str, bias: float) -> "Network":
        ones = np.ones(len(tracing.parent))
        costs = {"uniform": ones, "length": tracing.length, "conductance": tracing.resistance}
        if weights not in costs:
            raise ValueError(f"weights must be one of {', '.join(costs)}, not {weights!r}")
        cost = tracing.measured(costs[weights], f"weights={weights!r}")[1:]
        # Tracings repeat a point to split a three-way fork; such an edge counts as a very short one.
        return cls.from_parents(
            tracing.parent, 1 / np.where(cost > 0, cost, 1e-2 * cost[cost > 0].min()), bias
        )

    def __repr__(self) -> str:
        return f"<Network: {self.size} nodes, {len(self.tips)} tips, {len(self.target)} targets>"

    @cached_property
    def tips(self) -> Array:  # type: ignore[override]
        links = sparse.csr_array(self.transitions + self.transitions.T)
        neighbours = np.diff(links.indptr) - (links.diagonal() != 0)
        return self._free[neighbours[self._free] == 1]

    @cached_property
    def period(self) -> int:
        """The least common multiple of the periods of the chain's loops."""
        count, group = csgraph.connected_components(self._inner, connection="strong")
        hops = self._inner.tocoo()
        inside = group[hops.row] == group[hops.col]
        source, sink = hops.row[inside], hops.col[inside]
        loops = sparse.csr_array((np.ones(len(source)), (source, sink)), shape=self._inner.shape)
        roots = np.unique(group, return_index=True)[1]
        depth = csgraph.dijkstra(loops, indices=roots, min_only=True).astype(np.int64)
        periods = np.zeros(count, np.int64)
        np.gcd.at(periods, group[source], depth[source] + 1 - depth[sink])
        return int(np.lcm.reduce(np.unique(np.maximum(periods, 1))))

    @cached_property
    def _solver(self) -> Forest | SparseSolver:
        return Forest.of(self._inner, self._exit) or SparseSolver(self._inner, self._exit)

    def _release(self, start: Start) -> Array:
        """The distribution over the free nodes at time 0."""
        return self.release(start)[self._free]

    def transform(self, w: Array, c: Array, start: Start) -> Array:
        return self._solver.transform(w, c, self._release(start))

    def factorial_moments(self, order: int, start: Start) -> Array:
        """The recurrence (1 − Q) m_k = k Q m_{k−1} on the free nodes."""
        release, moments = self._release(start), np.full(order, np.inf)
        source = np.ones(len(release))
        with np.errstate(over="ignore"):
            for k in range(order):
                m = self._solver.solve(source)
                moment = m[release > 0] @ release[release > 0]
                if not np.isfinite(moment):
                    break
                moments[k], source = moment, (k + 2) * (self._inner @ m)
        return moments

    def hop_table(self, hops: int, start: Start) -> tuple[Array, Array]:
        return self._propagate(self._release(start), min(hops, int(min(_TABLE_WORK / self._step_cost, 1e7))))

    @property
    def _step_cost(self) -> int:
        return self._inner.nnz + len(self._free)

    def _propagate(self, state: Array, hops: int) -> tuple[Array, Array]:
        into = sparse.csr_array(self._inner.T)
        indptr, indices = into.indptr.astype(np.int64), into.indices.astype(np.int64)
        return _propagate(indptr, indices, into.data, self._exit, state, hops)

    def sample_hops(self, n: int, rng: np.random.Generator, start: Start) -> Array:
        """By inverting the table of hop counts or, where that is dearer, by walking."""
        mean = float(self.factorial_moments(1, start)[0])
        walking, tabulating = 10.0 * n * mean, 20.0 * mean * self._step_cost
        if min(walking, tabulating) > max(_QUICK_WORK, 4000 * self._step_cost):
            hops = self._sample_long(n, rng, start)
            if hops is not None:
                return hops
        if min(walking, tabulating) > _SAMPLING_WORK:
            raise ValueError(f"cannot sample {n} walkers that need {mean:.3g} hops each on this network")
        state = self._release(start)
        if walking < tabulating:
            origins = rng.choice(len(state), n, p=state)
            inner = self._inner
            indptr, indices = inner.indptr.astype(np.int64), inner.indices.astype(np.int64)
            return _walk(indptr, indices, inner.data, origins, rng)
        level, hops, todo, done = 1 - rng.random(n), np.empty(n), np.arange(n), 0
        while len(todo):
            remain = self._propagate(state, int(min(2 * mean + 16, 1e6)))[1]
            place = np.floor(invert_table(np.arange(len(remain)), remain, level[todo])) + 1
            hops[todo] = done + place
            todo, done = todo[place == len(remain)], done + len(remain) - 1
        return hops

    def _sample_long(self, n: int, rng: np.random.Generator, start: Start) -> Array | None:
        """On a tree, at a cost that does not grow with the hops; None where the inversion is not accurate.

        Few hops come from their table. Beyond it, P(hops > 2j + e and of the parity e) is inverted from the
        transform on a fine grid of j, between whose points it is good to 1e-6.
        """
        latest = 40 * self._solver.solve(np.ones(len(self._free))).max()
        if not (isinstance(self._solver, Forest) and 10 * _HEAD < latest < values.HORIZON):
            return None
        ray, j = Ray.covering(_HEAD, latest, 1e-9), np.exp(np.arange(np.log(_HEAD), np.log(latest), 0.005))
        s = np.append(0, ray.s)
        z, c = np.exp(-s / 2), -np.expm1(-s)
        plus, minus = self.transform(z, c, start), self.transform(-z, c, start)
        parts = np.array([plus + minus, (plus - minus) / z]) / 2  # [e, s] of Σ P(hops = 2j + e) exp(−sj)
        tails = ray.survival(1 - (parts[:, :1] - parts[:, 1:]) * ray.s / c[1:], j)
        head = self.hop_table(2 * _HEAD + 1, start)[1]
        if not (abs(tails[:, 0].sum() - head[-1]) < 1e-7 and np.diff(tails).max() < 1e-7):
            return None
        level = 1 - rng.random(n)
        hops = np.floor(invert_table(np.arange(len(head)), head, level)) + 1
        for e, above in enumerate(
            [level, level - tails[0, 0] - 1e-7]
        ):  # the even counts take the lowest levels
            chosen = (level <= head[-1]) & (above > 0)
            pairs = np.exp(invert_table(np.log(j), tails[e], above[chosen]))
            hops[chosen] = 2 * np.ceil(pairs).clip(_HEAD + 1) + e
        return hops


def _square_matrix(transitions: Any) -> sparse.csr_array:
    try:
        table = transitions if sparse.issparse(transitions) else np.asarray(transitions, dtype=float)
    except (TypeError, ValueError):
        raise TypeError("transitions must be a matrix of numbers, dense or sparse") from None
    if table.ndim != 2 or table.shape[0] != table.shape[1] or not 2 <= table.shape[0] <= MAX_NODES:
        raise ValueError(f"transitions must be square, with 2 to {MAX_NODES:,} rows, not {table.shape}")
    matrix = sparse.csr_array(table, dtype=float, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if (wrong := ~(np.isfinite(matrix.data) & (matrix.data > 0))).any():
        row = np.searchsorted(matrix.indptr, wrong.argmax(), side="right") - 1
        raise ValueError(f"transitions: row {row} holds {matrix.data[wrong.argmax()]:g}, not a probability")
    return matrix


@kernel
def _propagate(
    indptr: Array, indices: Array, chance: Array, leave: Array, state: Array, hops: int
) -> tuple[Array, Array]:
    """Moves `state` on in place, and returns the mass that leaves and that remains at each step."""
    arrive, remain, after = np.zeros(hops + 1), np.zeros(hops + 1), np.empty(len(state))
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
def _walk(indptr: Array, indices: Array, chance: Array, origins: Array, rng: np.random.Generator) -> Array:
    hops = np.zeros(len(origins))
    for walker in range(len(origins)):
        node = origins[walker]
        while node >= 0:
            hops[walker] += 1
            u, here, node = rng.random(), node, -1
            for entry in range(indptr[here], indptr[here + 1]):
                u -= chance[entry]
                if u < 0:
                    node = indices[entry]
                    break
    return hops
