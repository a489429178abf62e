"""An estimator on one point's histograms, as a row of the sweep's table."""

from collections.abc import Sequence
from typing import Any

from treefpt.base.times import Times
from treefpt.inference.fit import fit
from treefpt.pipeline.histograms import stream, walk_of
from treefpt.pipeline.points import Point
from treefpt.pipeline.recipes import ESTIMATORS, Settings


def estimate(name: str, point: Point, data: Sequence[Times], seed: int, fitting: Settings) -> dict[str, Any]:
    """An estimator gets the data, the bounds and the law's family. The truth is used only afterwards."""
    estimator = ESTIMATORS[name]
    row = point.values | {"waiting": point.waiting, "replicate": point.replicate, "seed": seed}
    row |= {"method": name, "n_walkers": sum(times.n for times in data)}
    options = {key: fitting[key] for key in estimator.uses}
    try:
        result = fit(data, estimator.method, point.waiting, rng=stream(seed, point, name), **options)
    except ValueError as refusal:
        if not str(refusal).startswith(("data:", "method")):
            raise
        print(f"{name} refuses the point {point}: {refusal}")
        return row | {"warnings": ["refused"]}
    row |= {f"{key}_hat": getattr(result, key) for key in "Lpqs"}
    row |= {key: getattr(result, key) for key in ("objective", "L_set", "p_interval", "gof_pvalue")}
    return row | {
        "objective_at_truth": result.objective_at(walk_of(point)),
        "warnings": list(result.warnings),
    }
