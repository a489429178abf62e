"""The passage time on many regular trees at once: the inner loop of every fit."""

from collections.abc import Sequence

import numpy as np

from treefpt.model.cayley import two_hop_moments
from treefpt.model.curve import Curve
from treefpt.model.levels import Levels
from treefpt.model.spectrum import spectral_tails
from treefpt.model.waiting.law import Law
from treefpt.numerics.compiled import Array
from treefpt.numerics.inverter import Inverter
from treefpt.numerics.nodes import Nodes

_MOST_VALUES = 2**18  # of the waits' transforms at a time, which otherwise grow as rows × levels × nodes


class RegularPassage(Curve):
    """`columns` hold the law's values for each row. `plain` says that no effect has changed the levels."""

    def __init__(
        self, levels: Levels, law: Law, columns: Sequence[Array], plain: bool, inverter: Inverter
    ) -> None:
        self.levels, self.law, self.columns, self.plain, self.inverter = levels, law, columns, plain, inverter

    def tails(self, t: Array, parity: bool = False) -> Array:
        """By the sum over eigenvalues where it holds and does not cancel, else by inversion."""
        if not (self.plain and self.law.memoryless):
            return super().tails(t, parity)
        L, p, start = self.levels.L, self.levels.p[:, 0], self.levels.start or 0
        rates = self.law.rates(*self.columns)
        tails, cancels = spectral_tails(L, p, rates, start, np.maximum(t, 0.0), self.discrete)
        if np.count_nonzero(cancels):
            tails[cancels, : 1 + parity] = self._take(cancels).tails(t[cancels] if len(t) > 1 else t, parity)
        return tails

    def _take(self, rows: Array) -> "RegularPassage":
        columns = [column[rows] for column in self.columns]
        return RegularPassage(self.levels.take(rows), self.law, columns, False, self.inverter)

    def transform(self, nodes: Nodes) -> Array:
        rows = len(self.levels.L)
        own_nodes = nodes.u.ndim == 2 and len(nodes.u) > 1  # each row has its own
        by_level = self.levels.log_wait is not None
        if by_level and rows > 1 and self.levels.L.sum() * nodes.u.shape[-1] > _MOST_VALUES:
            halves = np.array_split(np.arange(rows), 2)
            parts = [self._take(half).transform(nodes.take(half) if own_nodes else nodes) for half in halves]
            return np.vstack(parts)
        owner, columns, wait = self._waits(nodes.u[:, 0].real if own_nodes else None)
        w, c = self.law.transforms(nodes.take(owner) if own_nodes else nodes, *columns)
        return self.levels.transform(w, c, wait)

    def _waits(self, shift: Array | None = None) -> tuple[Array, Sequence[Array], Array]:
        """The distinct kinds of wait: a row that has each, their columns, and the kind at [row, level − 1].

        Rows whose nodes have another `shift` count as distinct.
        """
        L, log_wait = self.levels.L, self.levels.log_wait
        owner = kind = np.arange(len(L))
        if log_wait is None and self.law.memoryless and self.columns:  # cheaper to compute than to compare
            return owner, self.columns, kind[:, None]
        columns, used = self.columns, None
        if log_wait is not None:
            used = np.arange(log_wait.shape[1]) < L[:, None]
            owner = np.nonzero(used)[0]
            columns = self.law.stretched(np.exp(log_wait[used]), *(column[owner] for column in columns))
        first, kind = _distinct([*columns, np.zeros(len(owner)) if shift is None else shift[owner]])
        wait = kind[:, None]
        if used is not None:
            wait = np.zeros(used.shape, np.int64)
            wait[used] = kind
        return owner[first], [column[first] for column in columns], wait

    def wait(self, nodes: Nodes) -> Array:
        return self.law.transforms(nodes, *self._waits()[1])[0]

    def factorial_moments(self, order: int) -> Array:
        _, columns, wait = self._waits()
        laws = [self.law.at(*(column[kind] for column in columns)) for kind in wait[0]]
        waits = np.array([law.factorial_moments(order) for law in laws])
        return self.levels.factorial_moments(np.broadcast_to(waits, (self.levels.L[0], order)))

    def two_moments(self) -> Array:
        """The first two lines of Eq. (7), for ordinary moments."""
        if not self.plain:
            return super().two_moments()
        hops, pairs = two_hop_moments(self.levels.L, self.levels.p[:, 0], self.levels.start or 0)
        mean, square = self.law.mean_and_square(*self.columns)
        with np.errstate(over="ignore", invalid="ignore"):
            return np.array([hops * mean, hops * square + np.where(pairs > 0, pairs * mean**2, 0)])


def _distinct(keys: Sequence[Array]) -> tuple[Array, Array]:
    """One entry for each distinct combination of keys, and for every entry the number of its combination."""
    order = np.lexsort(keys)
    new = np.ones(len(order), bool)
    new[1:] = np.any([key[order[1:]] != key[order[:-1]] for key in keys], axis=0)
    number = np.empty(len(order), np.int64)
    number[order] = np.cumsum(new) - 1
    return order[new], number
