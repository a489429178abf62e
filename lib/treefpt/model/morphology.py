"""The shape of a real or generated tree, and the walk on it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from treefpt.base import values
from treefpt.model.network import Network
from treefpt.numerics.compiled import Array


@dataclass(frozen=True, eq=False)
class Morphology:
    """Node 0 is the soma, and parents come before their children. The other arrays are of the edge above."""

    parent: Array
    length: Array
    resistance: Array  # ∫dx/r²
    places: Sequence[str] = ()  # where each node is in its file

    @classmethod
    def generate(cls, L: int, irregularity: float, rng: np.random.Generator) -> "Morphology":
        """A binary tree with the 2^L tips of the regular one, on two stems as that has.

        A branch with n tips gives a share ½ ± irregularity · U/2 of them to one daughter, U being uniform on
        (0, 1). At 0 the tree is regular; at 1 every split is equally likely.
        """
        parent, tips = [-1], [2**L]
        for node, n in enumerate(tips):
            if n > 1:
                first = min(max(round(n * (0.5 + irregularity * rng.uniform(-0.5, 0.5))), 1), n - 1)
                parent += [node, node]
                tips += [first, n - first]  # the list is also the queue
        return cls(np.array(parent), np.ones(len(parent)), np.ones(len(parent)))

    @property
    def depth(self) -> Array:
        """Hops from each node to the soma."""
        depth = [0]
        for above in self.parent[1:].tolist():
            depth.append(depth[above] + 1)
        return np.array(depth)

    def network(self, weights: str = "uniform", bias: float = 1.0) -> Network:
        """See `Network.from_swc`."""
        costs = {"uniform": np.ones(len(self.parent)), "length": self.length, "conductance": self.resistance}
        if weights not in costs:
            raise ValueError(f"weights must be one of {', '.join(costs)}, not {weights!r}")
        cost, child, above = costs[weights][1:], np.arange(1, len(self.parent)), self.parent[1:]
        if (unknown := ~np.isfinite(cost)).any() or not cost.any():
            place = self.places[unknown.argmax() + 1]
            raise ValueError(
                f"{place}: weights={weights!r} needs positions and positive radii on this branch"
            )
        # Tracings repeat a point to split a three-way fork; such an edge counts as a very short one.
        weight = 1 / np.where(cost > 0, cost, 1e-2 * cost[cost > 0].min())
        entries = np.append(weight * values.above(bias, "bias"), weight)
        matrix = sparse.csr_array((entries, (np.append(child, above), np.append(above, child))))
        return Network(sparse.diags_array(1 / matrix.sum(axis=1)) @ matrix, target=0)
