"""Any Markov chain with absorbing targets: irregular trees, several targets, loops."""

from __future__ import annotations  # so that help() shows ArrayLike by its name

from collections.abc import Sequence
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from treefpt.base import values
from treefpt.model.chain import Chain
from treefpt.model.table import invert_table
from treefpt.numerics.compiled import Array
from treefpt_lab.networks.diffusion import Diffusion
from treefpt_lab.networks.graph import Graph, Start
from treefpt_lab.networks.ray import Ray
from treefpt_lab.networks.solvers import Forest, SparseSolver, solver
from treefpt_lab.networks.stepping import propagate, sparse_rows, walk
from treefpt_lab.networks.swc import Tracing, read_swc

MAX_NODES = 10**7
_TABLE_WORK = 1e9  # steps times transitions: about a second
_LONGEST_TABLE = 10**7
_QUICK_WORK = 3e9  # the same measure, beyond which a tree's samples come from its transform
_ERROR = 1e-7  # allowed in the probabilities that come from it
_HEAD = 100  # pairs of hops, beyond which the chances of even and of odd counts are smooth
_SAMPLING_WORK = 1e12  # some twenty minutes


class Network(Graph, Chain):
    """Any Markov chain with absorbing targets, on which a `Walk` can move.

    A walk's `start` is a node, several to choose from uniformly, or None for the tips.

    It may have 10^7 nodes, and without loops the cost grows in proportion. With loops it must either mix
    quickly, or have at most 20,000 more links than nodes, or at most 5,000 nodes equally far from the target,
    as a plane lattice does. Sampling is refused where it would take more than about twenty minutes.

    Parameters
    ----------
    transitions : array_like or sparse array
        `transitions[i, j]` is the chance of a hop from node i to node j. It may have loops.
    target : int or sequence of int
        The nodes that absorb. Their own rows do not matter, and may be empty.

    Attributes
    ----------
    size : int
        The number of nodes.
    transitions : sparse array
    target : tuple of int
    tips : ndarray
        The nodes with one neighbour, the targets aside.
    distance : ndarray
        For each node, the hops on its shortest way to a target.

    See Also
    --------
    Network.from_parents, Network.from_swc : Trees, and reconstructed neurons.

    Examples
    --------
    >>> from treefpt import Walk
    >>> ring = Network([[1, 0, 0], [0.2, 0, 0.8], [0.1, 0.9, 0]], target=0)
    >>> round(Walk(ring, start=2).mean(), 3)
    6.786
    """

    def __init__(self, transitions: ArrayLike | sparse.sparray, target: int | Sequence[int]) -> None:
        self.transitions = _square_matrix(transitions)
        self.size = self.transitions.shape[0]
        self.target = self._nodes(target, "target")
        if not 0 < len(self.target) < self.size:
            raise ValueError("target must name at least one node, and not all of them")
        self._free = np.setdiff1d(np.arange(self.size), self.target, assume_unique=True)
        rows = self.transitions[self._free]
        sums = rows.sum(axis=1)
        wrong = np.flatnonzero(abs(sums - 1) > 1e-9)
        if len(wrong):
            node, total = self._free[wrong[0]], sums[wrong[0]]
            raise ValueError(f"transitions: row {node} sums to {total:.12g}, but each row must sum to 1")
        rows = sparse.diags_array(1 / sums) @ rows
        self._inner = sparse.csr_array(rows[:, self._free])  # Q: the hops between the free nodes
        self._exit = rows[:, list(self.target)].sum(axis=1)
        distance = csgraph.dijkstra(self.transitions.T, indices=self.target, unweighted=True, min_only=True)
        if np.isinf(distance).any():
            raise ValueError(f"target cannot be reached from node {distance.argmax()}")
        self.distance = distance.astype(np.int64)

    @classmethod
    def from_parents(cls, parent: ArrayLike, weight: ArrayLike = 1.0, bias: float = 1.0) -> Network:
        """A tree whose root, node 0, is the target. A hop takes an edge in proportion to its weight.

        Parameters
        ----------
        parent : array_like of int
            Each node's parent. The root's entry is not read.
        weight : float or array_like
            Of the edge above nodes 1, 2, …
        bias : float
            Multiplies the weight of the edge toward the root.

        Examples
        --------
        >>> Network.from_parents([-1, 0, 1, 1]).tips
        array([2, 3])
        """
        above = np.asarray(parent)[1:]
        child = np.arange(1, len(above) + 1)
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
    ) -> Network | Diffusion:
        """A reconstructed neuron: the soma (node 0, the target), its branch points and its tips.

        All soma points are one target, or the root is if there are none. A stem begins at the soma point that
        it hangs from, so its length usually includes the soma's radius. Unbranched stretches become one edge,
        and branches of no length are dropped. Fragments that do not reach the soma, and all cells but the
        largest, are left out with a warning. Walkers start at the tips, or with ``start=network.level(1)`` at
        the far ends of the stems.

        Parameters
        ----------
        path : str or path
            An SWC file of up to 1 GB.
        weights : {"uniform", "length", "conductance"}
            A hop takes an edge in proportion to 1, to 1/length (as diffusion along a line does), or to
            1/∫dx/r² (as diffusion in a tube does).
        bias : float
            Multiplies the weight of the edge toward the soma.
        types : sequence of int or str, optional
            The neurites to keep, by SWC number or by name: "axon", "basal", "apical", "dendrite" or
            "undefined". Where the types 5 and 6 mark forks and ends, they go with their neurite.
        diffusion : float, optional
            The coefficient D, in the file's unit of length. The walker then does not hop: it diffuses
            along the branches, and `Walk` takes no waiting law.
        """
        if diffusion is None:
            return cls.from_tracing(read_swc(path, types), weights, bias)
        if weights != "uniform" or bias != 1:
            raise ValueError("diffusion takes the place of weights and bias; give one or the other")
        return Diffusion.of(read_swc(path, types), diffusion)

    @classmethod
    def from_tracing(cls, tracing: Tracing, weights: str, bias: float) -> Network:
        """As `from_swc`, for a file that has been read."""
        ones = np.ones(len(tracing.parent))
        costs = {"uniform": ones, "length": tracing.length, "conductance": tracing.resistance}
        if weights not in costs:
            raise ValueError(f"weights must be one of {', '.join(costs)}, not {weights!r}")
        cost = tracing.measured(costs[weights], f"weights={weights!r}")[1:]
        # Tracings repeat a point to split a three-way fork; such an edge counts as a very short one.
        cost = np.where(cost > 0, cost, 1e-2 * cost[cost > 0].min())
        return cls.from_parents(tracing.parent, 1 / cost, bias)

    def __repr__(self) -> str:
        return f"<Network: {self.size} nodes, {len(self.tips)} tips, {len(self.target)} targets>"

    @cached_property
    def tips(self) -> Array:  # type: ignore[override]
        """The nodes with one neighbour, the targets aside."""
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
        return solver(self._inner, self._exit, width=np.bincount(self.distance[self._free]).max())

    def _release(self, start: Start) -> Array:
        """The distribution over the free nodes at time 0."""
        return self.release(start)[self._free]

    def transform(self, w: Array, c: Array, start: Start) -> Array:
        return self._solver.transform(w, c, self._release(start))

    def factorial_moments(self, order: int, start: Start) -> Array:
        """The recurrence (1 − Q) m_k = k Q m_{k−1} on the free nodes."""
        release = self._release(start)
        moments = np.full(order, np.inf)
        source = np.ones(len(release))
        with np.errstate(over="ignore"):
            for k in range(order):
                m = self._solver.solve(source)
                moment = m[release > 0] @ release[release > 0]
                if not np.isfinite(moment):
                    break
                moments[k] = moment
                source = (k + 2) * (self._inner @ m)
        return moments

    def hop_table(self, hops: int, start: Start) -> tuple[Array, Array]:
        hops = min(hops, int(_TABLE_WORK / self._step_cost), _LONGEST_TABLE)
        return propagate(sparse_rows(self._inner.T), self._exit, self._release(start), hops)

    @property
    def _step_cost(self) -> int:
        return self._inner.nnz + len(self._free)

    def sample_hops(self, n: int, rng: np.random.Generator, start: Start) -> Array:
        """By inverting the table of hop counts or, where that is dearer, by walking."""
        mean = float(self.factorial_moments(1, start)[0])
        walking = 10.0 * n * mean
        tabulating = 20.0 * mean * self._step_cost
        if min(walking, tabulating) > max(_QUICK_WORK, 4000 * self._step_cost):
            hops = self._sample_long(n, rng, start)
            if hops is not None:
                return hops
        if min(walking, tabulating) > _SAMPLING_WORK:
            raise ValueError(f"cannot sample {n} walkers that need {mean:.3g} hops each on this network")
        state = self._release(start)
        if walking < tabulating:
            return walk(sparse_rows(self._inner), rng.choice(len(state), n, p=state), rng)
        # The table is made a stretch at a time. A walker takes the hops of each stretch that it outlasts.
        into = sparse_rows(self._inner.T)
        chances = 1 - rng.random(n)
        hops = np.ones(n)
        todo = np.arange(n)
        while len(todo):
            remain = propagate(into, self._exit, state, int(min(2 * mean + 16, 1e6)))[1]
            outlasted = np.floor(invert_table(np.arange(len(remain)), remain, chances[todo]))
            hops[todo] += outlasted
            todo = todo[outlasted == len(remain) - 1]
        return hops

    def _sample_long(self, n: int, rng: np.random.Generator, start: Start) -> Array | None:
        """On a tree, at a cost that does not grow with the hops; None where the inversion is not accurate.

        Few hops come from their table. Beyond it, P(hops > 2j + e and of the parity e) is inverted from the
        transform on a fine grid of j, between whose points it is good to 1e-6.
        """
        latest = 40 * self._solver.solve(np.ones(len(self._free))).max()
        if not (isinstance(self._solver, Forest) and 10 * _HEAD < latest < values.HORIZON):
            return None
        ray = Ray.covering(_HEAD, latest, 1e-9)
        j = np.exp(np.arange(np.log(_HEAD), np.log(latest), 0.005))
        s = np.append(0, ray.s)
        z = np.exp(-s / 2)
        c = -np.expm1(-s)
        plus, minus = self.transform(z, c, start), self.transform(-z, c, start)
        parts = np.array([plus + minus, (plus - minus) / z]) / 2  # [e, s] of Σ P(hops = 2j + e) exp(−sj)
        tails = ray.survival(1 - (parts[:, :1] - parts[:, 1:]) * ray.s / c[1:], j)
        head = self.hop_table(2 * _HEAD + 1, start)[1]
        if not (abs(tails[:, 0].sum() - head[-1]) < _ERROR and np.diff(tails).max() < _ERROR):
            return None
        chances = 1 - rng.random(n)
        hops = np.floor(invert_table(np.arange(len(head)), head, chances)) + 1
        odd = chances - tails[0, 0] - _ERROR  # the even counts take the lowest chances
        for e, own in enumerate([chances, odd]):
            chosen = (chances <= head[-1]) & (own > 0)
            pairs = np.exp(invert_table(np.log(j), tails[e], own[chosen]))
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
    wrong = ~(np.isfinite(matrix.data) & (matrix.data > 0))
    if wrong.any():
        row = np.searchsorted(matrix.indptr, wrong.argmax(), side="right") - 1
        raise ValueError(f"transitions: row {row} holds {matrix.data[wrong.argmax()]:g}, not a probability")
    return matrix
