"""The three estimators on one point's histograms, as rows of the sweep's table."""

from collections.abc import Mapping
from typing import Any

from treefpt.inference.fit import fit
from treefpt.pipeline.histograms import Experiments, stream, walk_of
from treefpt.pipeline.points import Point

# The table's name for each, its method, and the experiment that it sees.
METHODS = (("ecf", "ecf", "leaves"), ("mle", "mle", "leaves"), ("mle_two_starts", "mle", "two_starts"))


def estimate(
    point: Point, experiments: Experiments, seed: int, fitting: Mapping[str, Any]
) -> list[dict[str, Any]]:
    """An estimator gets the data, the bounds and the law's family. The truth is used only afterwards."""
    rows, rng = [], stream(seed, point, "ecf")  # the others draw nothing
    for name, method, experiment in METHODS:
        if experiment not in experiments:
            continue
        data = experiments[experiment]
        row = (
            point.values
            | {"replicate": point.replicate}
            | {"waiting": point.waiting, "method": name, "seed": seed}
        )
        row["n_walkers"] = sum(times.n for times in data)
        try:
            result = fit(data, method, point.waiting, rng=rng, **fitting)
        except ValueError as refusal:
            if not str(refusal).startswith("data:"):
                raise
            print(f"{name} refuses the point {point}: {refusal}")
            rows.append(row | {"warnings": ["refused"]})
            continue
        row |= {f"{key}_hat": getattr(result, key) for key in "Lpqs"}
        row |= {key: getattr(result, key) for key in ("objective", "L_set", "p_interval", "gof_pvalue")}
        row |= {"objective_at_truth": result.objective_at(walk_of(point)), "warnings": list(result.warnings)}
        rows.append(row)
    return rows
