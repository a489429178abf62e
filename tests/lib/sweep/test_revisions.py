"""Stored results are trusted by their revisions, so no number may move unless its revision is raised.

When one of these fails, either undo the change, or raise that revision in sweep/revisions.py and pin it:

    python tests/lib/sweep/test_revisions.py

That adds the pins of new revisions, and never replaces one.
"""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

from treefpt import CayleyTree, Geometric, Times, Walk, read_times
from treefpt.model.parts import EFFECTS, families
from treefpt.sweep import theory
from treefpt.sweep.config import load
from treefpt.sweep.estimates import estimate
from treefpt.sweep.histograms import simulate, stream
from treefpt.sweep.points import Point
from treefpt.sweep.recipes import ESTIMATORS
from treefpt.sweep.revisions import REVISIONS, SAMPLERS
from treefpt_lab.arbor.shapes import irregular_tree
from treefpt_lab.robust.grid import robust_columns

ROOT = Path(__file__).parents[3]
PINS = Path(__file__).with_name("revisions.json")
SAMPLING = {"seed": 1, "walkers": 20_000, "two_starts": 4001}
# Between them they take each route of the two samplers.
PAPER = {
    "geometric": [
        Point(7, 0.6, 1 / 16, None),
        Point(20, 0.4, 2**-10, None, 1),
        Point(5, 0.5, 1.0, None),
        Point(20, 0.8, 0.5, None),
    ],
    "zeta": [Point(5, 0.6, None, 1.8), Point(4, 0.5, None, 1.1)],
}


def points_of(sampler):
    tree = {"L": 4, "p": 0.6, "walkers": 1000}
    if sampler in EFFECTS:
        size = 5.0 if sampler == "horizon" else 0.1
        return [Point.at("exponential", tree | {"mean_wait": 1.0, sampler: size})]
    return PAPER.get(sampler) or [Point.at(sampler, tree | families()[sampler].example().values)]


def fingerprint(data):
    """Whole times exactly; others by sums, since their last digits depend on the processor."""
    numbers = []
    for times in data:
        exact = [times.t * (times.t.dtype.kind == "i"), times.count, times.arrived]
        numbers.append(hashlib.sha256(np.array(exact, np.int64).tobytes()).hexdigest()[:12])
        numbers.append(float(np.log(times.t) @ times.count))
    return numbers


def samples(sampler):
    found = (simulate(point, SAMPLING).values() for point in points_of(sampler))
    return fingerprint(times for experiments in found for data in experiments for times in data)


def estimates(revision):
    """On histograms that no sampler drew: the quantiles of a walk."""
    walks = [Walk(CayleyTree(6, 0.55), Geometric(0.25), start) for start in (None, 1)]
    shares = (np.arange(4000) + 0.5 + 0.49 * np.sin(np.arange(4000) ** 2)) / 4000
    leaves, near = (Times(walk.ppf(shares), start=walk.start) for walk in walks)
    data, numbers = {"leaves": [leaves], "two_starts": [leaves, near]}, []
    for name, estimator in ESTIMATORS.items():
        if revision == ("robust" if estimator.robust else estimator.method):
            row = estimate(
                name,
                Point(6, 0.55, 0.25, None),
                data[estimator.experiment],
                1,
                load({}, ROOT).fitting,
                robust_columns,
            )
            numbers += [row[key] for key in ("L_hat", "p_hat", "q_hat")] + [
                row.get("objective"),
                row["gof_pvalue"],
            ]
            numbers += [*(row["L_set"] or ()), *(row["p_interval"] or ())]
    return numbers


def of_theory():
    walk = Walk(CayleyTree(6, 0.55), Geometric(0.25))
    return [*theory.moments([(6, 0.55, 0.25, None)]).iloc[0, 4:], *theory.limits(walk, SAMPLING).values()]


def cases():
    """For each declared revision: its number, what it covers, and the tolerance of those numbers."""
    found = {
        f"sampler {name}": (SAMPLERS.get(name, 1), lambda name=name: samples(name), 1e-9)
        for name in (*families(), *EFFECTS)
    }
    others = {name: lambda name=name: estimates(name) for name in ("ecf", "mle", "moments", "robust")} | {
        "theory": of_theory,
        "reader": lambda: fingerprint(read_times(ROOT / "examples" / "two_starts.csv")),
        "trees": lambda: irregular_tree(3, 0.6, stream(1, "irregular")).tolist(),
    }
    return found | {name: (REVISIONS[name], numbers, 1e-3) for name, numbers in others.items()}


@pytest.mark.parametrize("name", json.loads(PINS.read_text()))
def test_no_number_moves_within_a_revision(name):
    revision, numbers, tolerance = cases()[name]
    pinned = json.loads(PINS.read_text())[name]
    assert str(revision) in pinned, f"pin revision {revision} of {name}; see the top of this file"
    # Zeta samples depend on the processor's rounding, so a revision may have a further pin, as "1 on AVX2".
    expected = [
        [pytest.approx(x, rel=tolerance) if isinstance(x, float) else x for x in pin]
        for key, pin in pinned.items()
        if key.split()[0] == str(revision)
    ]
    assert numbers() in expected, f"raise the revision of {name}"


if __name__ == "__main__":
    pins = json.loads(PINS.read_text())
    for name, (revision, numbers, _) in cases().items():
        pins.setdefault(name, {}).setdefault(str(revision), numbers())
    lines = (f" {json.dumps(name)}: {json.dumps(pinned)}" for name, pinned in pins.items())
    PINS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
