"""Binary trees of a chosen irregularity."""

from dataclasses import dataclass

import numpy as np

from treefpt.numerics.compiled import Array
from treefpt_lab.networks.network import Network


@dataclass(frozen=True, eq=False)
class Morphology:
    """Node 0 is the soma, and parents come before their children."""

    parent: Array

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
        return cls(np.array(parent))

    @property
    def depth(self) -> Array:
        """Hops from each node to the soma."""
        return self.network().distance

    def network(self, bias: float = 1.0) -> Network:
        return Network.from_parents(self.parent, bias=bias)
