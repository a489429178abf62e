"""The regular-tree fit, tried on a tree that is not regular."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from treefpt.inference.fit import fit
from treefpt.inference.information import LEAVES, TWO_STARTS
from treefpt.inference.result import Fit
from treefpt.model.experiment import Experiment
from treefpt.model.network import Network
from treefpt.model.waiting import Geometric


def fit_regular(
    network: Network, q: float, walkers: int, rng: np.random.Generator, shared: Mapping[str, Any]
) -> dict[str, Fit]:
    """With all the walkers from the tips, and with half of them from the nodes next to the soma."""
    experiment = Experiment(network, Geometric(q))
    designs = {"one_start": LEAVES, "two_starts": TWO_STARTS}
    return {
        name: fit(
            [experiment.record(walkers // len(starts), start, rng) for start in starts],
            "mle",
            "geometric",
            L=shared["L"],
            p=shared["p"],
        )
        for name, starts in designs.items()
    }
