"""The regular-tree fit, tried on a tree that is not regular."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from treefpt.inference.fit import fit
from treefpt.inference.information import LEAVES, TWO_STARTS
from treefpt.inference.result import Fit
from treefpt.model.branches import sum_from_soma
from treefpt.model.experiment import Experiment
from treefpt.model.network import Network
from treefpt.model.waiting import Geometric
from treefpt.numerics.compiled import Array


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


def true_sizes(parent: Array, length: Array) -> dict[str, float]:
    """What an `Arbor` estimates, for a tree whose shape is known."""
    tips, stems = np.setdiff1d(np.arange(1, len(parent)), parent), int((parent == 0).sum())
    return {
        "mean_depth": float(sum_from_soma(parent, np.ones(len(parent)))[tips].mean()),
        "branches": (len(parent) - 1) / stems,
        "mean_distance": float(sum_from_soma(parent, length)[tips].mean()),
        "length": float(length[1:].sum() / stems),
    }
