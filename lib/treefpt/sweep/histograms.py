"""Simulating a point of the sweep."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from functools import lru_cache

import numpy as np

from treefpt.base.times import Times
from treefpt.model.cayley import CayleyTree
from treefpt.model.parts import law_of
from treefpt.model.waiting.law import Law
from treefpt.model.walk import Walk
from treefpt.sweep.points import Point
from treefpt.sweep.recipes import EXPERIMENTS, Settings


def walk_of(point: Point, start: int | None = None, effects: Mapping[str, float] | None = None) -> Walk:
    """The walk at a point, with the point's own effects unless others are given."""
    tree, law = _tree_and_law(point)
    return Walk(tree, law, start, point.effects if effects is None else effects)


@lru_cache(maxsize=1)  # a point is walked several times in a row
def _tree_and_law(point: Point) -> tuple[CayleyTree, Law]:
    return CayleyTree(point.L, point.p), law_of(point.values, point.waiting)


def stream(seed: int, *labels: object) -> np.random.Generator:
    """Random numbers that depend on the seed and the labels alone, so no order of work changes them."""
    plain = [label.key if isinstance(label, Point) else label for label in labels]
    key = hashlib.sha256(json.dumps([seed, *plain]).encode()).digest()
    return np.random.Generator(np.random.SFC64(int.from_bytes(key[:16])))


def simulate(
    point: Point, sampling: Settings, experiments: Iterable[str] = EXPERIMENTS
) -> dict[str, list[Times]]:
    """Draw a point's histograms of first-passage times.

    Parameters
    ----------
    point : Point
        The true parameters.
    sampling : mapping
        The `seed`, and the walkers of the two experiments, as `walkers` and `two_starts`.
    experiments : iterable of str
        "leaves" starts every walker at a leaf. "two_starts" starts half of them at its `second_start`.

    Returns
    -------
    dict
        For each experiment, a `Times` for each start.

    Examples
    --------
    >>> drawn = simulate(Point(3, 0.6, 0.25, None), {"seed": 1, "walkers": 100, "two_starts": 11})
    >>> [(times.start, times.n) for times in drawn["two_starts"]]
    [(None, 6), (1, 5)]
    """
    drawn = {}
    for experiment in experiments:
        n = point.walkers(experiment, sampling)
        starts = {None: n} if experiment == "leaves" else {None: n - n // 2, point.second_start: n // 2}
        drawn[experiment] = [
            walk_of(point, start).histogram(share, stream(sampling["seed"], point, experiment, start))
            for start, share in starts.items()
        ]
    return drawn
