"""An estimator on one point's histograms, as a row of the sweep's table."""

from collections.abc import Callable, Sequence
from typing import Any

from treefpt.base.errors import BadEntry, Refusal
from treefpt.base.times import Times
from treefpt.inference import estimators
from treefpt.inference.estimate import Estimate
from treefpt.model.parts import EFFECTS
from treefpt.sweep.histograms import stream, walk_of
from treefpt.sweep.points import Point
from treefpt.sweep.recipes import ESTIMATORS, Recipe

Row = dict[str, Any]

_UNUSED = stream(0)  # only `ecf` draws, and to seed a generator takes a fiftieth of a fit


def estimate(
    name: str,
    point: Point,
    data: Sequence[Times],
    seed: int,
    recipe: Recipe,
    robust: Callable[..., Row] | None = None,
) -> Row:
    """An estimator gets the data, the bounds and the law's family. The truth is used only afterwards.

    The robust fit is the laboratory's, so a script that needs it hands it over as `robust`.
    """
    estimator = ESTIMATORS[recipe.estimator]
    waiting = recipe.waiting or point.waiting
    row = point.values | {"waiting": point.waiting, "replicate": point.replicate, "seed": seed}
    row |= {"method": name, "n_walkers": sum(times.n for times in data)}
    # A variant draws the random numbers of its estimator, so that only its settings make a difference.
    rng = stream(seed, point, recipe.estimator) if estimator.method == "ecf" else _UNUSED
    try:
        if estimator.robust:
            assert robust is not None
            return row | robust(data, waiting, **recipe.options)
        found = estimators.estimate(data, estimator.method, waiting, rng=rng, **recipe.options)
    except (Refusal, BadEntry) as refusal:
        print(f"{name} refuses the point {point}: {refusal}")
        return row | {"warnings": ["refused"]}
    return row | _columns(found, point)


def _objective_at_truth(found: Estimate, point: Point) -> float | None:
    """The truth as far as the fitted model can express it, so that a search which missed it shows."""
    if found.problem.waiting != point.waiting:
        return None
    true_sizes = {name: point.effects.get(name, EFFECTS[name].absent) for name in found.problem.effects}
    return found.objective_at(walk_of(point, effects=true_sizes | found.problem.known))


def _columns(found: Estimate, point: Point) -> Row:
    return {f"{name}_hat": value for name, value in found.values.items()} | {
        "L_hat": found.L,
        "objective": found.minimum,
        "objective_at_truth": _objective_at_truth(found, point),
        "L_set": found.depths,
        "p_interval": found.intervals and found.intervals["p"],
        "gof_pvalue": found.gof_pvalue,
        "warnings": list(found.warnings),
    }
