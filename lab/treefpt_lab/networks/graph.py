"""Numbered nodes, and where walkers start among them."""

import numpy as np

from treefpt.base import values
from treefpt.numerics.compiled import Array

Start = int | tuple[int, ...] | None


class Graph:
    """A start is a node, several to choose from uniformly, or None for the tips."""

    size: int
    target: tuple[int, ...]
    tips: Array
    distance: Array  # for each node, the edges on its shortest way to a target

    def check_start(self, start: object) -> Start:
        """The start as the other methods take it, or an error that says why it is none."""
        if start is None:
            if not len(self.tips):
                raise ValueError("start must be given: this network has no tips to start from")
            return None
        nodes = self._nodes(start, "start")
        if not nodes or set(nodes) & set(self.target):
            raise ValueError(f"start must name nodes that are no targets, not {start!r}")
        return nodes if np.asarray(start).ndim else nodes[0]

    def level(self, hops: int) -> Array:
        """The nodes whose shortest way to a target takes that many hops; `level(1)` are the stems' ends."""
        return np.flatnonzero((self.distance == hops) & (hops > 0))

    def release(self, start: Start) -> Array:
        """The distribution over the nodes at time 0."""
        nodes = self.tips if start is None else np.atleast_1d(start)
        return np.bincount(nodes, minlength=self.size) / len(nodes)

    def _nodes(self, given: object, name: str) -> tuple[int, ...]:
        listed = np.atleast_1d(np.asarray(given, dtype=object))
        return tuple(sorted({values.whole(node, name, 0, self.size - 1) for node in listed}))
