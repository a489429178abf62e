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
from treefpt.sweep.recipes import ESTIMATORS, Settings

Row = dict[str, Any]

_UNUSED = stream(0)  # only `ecf` draws, and to seed a generator takes a fiftieth of a fit


def estimate(
    name: str,
    point: Point,
    data: Sequence[Times],
    seed: int,
    fitting: Settings,
    robust: Callable[..., Row] | None = None,
) -> Row:
    """An estimator gets the data, the bounds and the law's family. The truth is used only afterwards.

    The robust depth is the laboratory's, so a script that needs it hands it over as `robust`.
    """
    estimator = ESTIMATORS[name]
    row = point.values | {"waiting": point.waiting, "replicate": point.replicate, "seed": seed}
    row |= {"method": name, "n_walkers": sum(times.n for times in data)}
    bounds = {key: fitting[key] for key in estimator.uses}
    rng = stream(seed, point, name) if estimator.method == "ecf" else _UNUSED
    try:
        if estimator.robust:
            assert robust is not None
            return row | robust(data, point.waiting, **bounds)
        found = estimators.estimate(data, estimator.method, point.waiting, rng=rng, **bounds)
    except (Refusal, BadEntry) as refusal:
        print(f"{name} refuses the point {point}: {refusal}")
        return row | {"warnings": ["refused"]}
    return row | _columns(found, point)


def _columns(found: Estimate, point: Point) -> Row:
    # The truth as far as the fitted model can express it, so that a search which missed it shows.
    true_sizes = {name: point.effects.get(name, EFFECTS[name].absent) for name in found.problem.effects}
    truth = walk_of(point, effects=true_sizes | found.problem.known)
    return {f"{name}_hat": value for name, value in found.values.items()} | {
        "L_hat": found.L,
        "objective": found.minimum,
        "objective_at_truth": found.objective_at(truth),
        "L_set": found.depths,
        "p_interval": found.intervals and found.intervals["p"],
        "gof_pvalue": found.gof_pvalue,
        "warnings": list(found.warnings),
    }
