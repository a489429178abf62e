"""Trees whose shape is known: arrival times simulated on them, and what the fits make of those."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from treefpt.base.times import Times
from treefpt.model.experiment import LEAVES, TWO_STARTS, Experiment
from treefpt.numerics.compiled import Array
from treefpt_lab.fitting.fit import fit
from treefpt_lab.fitting.result import Fit
from treefpt_lab.networks.branches import sum_from_soma

DESIGNS = {"one_start": LEAVES, "two_starts": TWO_STARTS}


def irregular_tree(L: int, irregularity: float, rng: np.random.Generator) -> Array:
    """The parents of a binary tree with the 2^L tips of the regular one, on two stems as that has.

    A branch with n tips gives a share ½ ± irregularity · U/2 of them to one daughter, U being uniform on
    (0, 1). At 0 the tree is regular; at 1 every split is equally likely.
    """
    parent = [-1]
    tips = [2**L]
    for node, n in enumerate(tips):
        if n > 1:
            share = 0.5 + irregularity * rng.uniform(-0.5, 0.5)
            first = min(max(round(n * share), 1), n - 1)
            parent += [node, node]
            tips += [first, n - first]  # the list is also the queue
    return np.array(parent)


def true_sizes(parent: Array, length: Array | None = None) -> dict[str, float]:
    """What an `Arbor` estimates, by the names of its attributes."""
    tips = np.setdiff1d(np.arange(1, len(parent)), parent)
    stems = int((parent == 0).sum())
    depth = sum_from_soma(parent, np.ones(len(parent)))
    sizes = {"mean_depth": float(depth[tips].mean()), "branches": (len(parent) - 1) / stems}
    if length is not None:
        sizes["mean_distance"] = float(sum_from_soma(parent, length)[tips].mean())
        sizes["length"] = float(length[1:].sum() / stems)
    return sizes


def fit_each_design(
    experiment: Experiment,
    walkers: int,
    bounds: Mapping[str, Any],
    rng: np.random.Generator,
    robust: bool = True,
) -> Iterator[tuple[str, list[Times], Fit]]:
    """Each design's name, its simulated times, and their fit as a regular tree."""
    for design, starts in DESIGNS.items():
        data = [experiment.record(walkers // len(starts), start, rng) for start in starts]
        yield design, data, fit(data, "mle", "geometric", bounds["L"], bounds["p"], robust=robust)
