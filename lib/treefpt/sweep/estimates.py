"""An estimator on one point's histograms, as a row of the sweep's table."""

from collections.abc import Sequence
from typing import Any

from treefpt.base.errors import BadEntry, Refusal
from treefpt.base.times import Times
from treefpt.model.parts import EFFECTS
from treefpt.sweep.histograms import stream, walk_of
from treefpt.sweep.points import FIRST, Point
from treefpt.sweep.recipes import ESTIMATORS, Settings
from treefpt_lab.fit import fit
from treefpt_lab.report import best_row
from treefpt_lab.result import Fit
from treefpt_lab.robust.depth import Robust

_UNUSED = stream(0)  # only `ecf` draws, and to seed a generator takes a fiftieth of a fit


def estimate(name: str, point: Point, data: Sequence[Times], seed: int, fitting: Settings) -> dict[str, Any]:
    """An estimator gets the data, the bounds and the law's family. The truth is used only afterwards."""
    estimator = ESTIMATORS[name]
    row = point.values | {"waiting": point.waiting, "replicate": point.replicate, "seed": seed}
    row |= {"method": name, "n_walkers": sum(times.n for times in data)}
    options: dict[str, Any] = {key: fitting[key] for key in estimator.uses} | {"robust": estimator.robust}
    options["rng"] = stream(seed, point, name) if estimator.method == "ecf" else _UNUSED
    try:
        result = fit(data, estimator.method, point.waiting, **options)
        found = _robust(result.robust) if result.robust else _plain(result, point)
    except (Refusal, BadEntry) as refusal:
        print(f"{name} refuses the point {point}: {refusal}")
        return row | {"warnings": ["refused"]}
    return row | found


def _plain(result: Fit, point: Point) -> dict[str, Any]:
    row = {f"{name}_hat": each.value for name, each in result.params.items() if not each.fixed}
    row |= {f"{name}_hat": getattr(result, name) for name in FIRST}
    row |= {key: getattr(result, key) for key in ("objective", "L_set", "p_interval", "gof_pvalue")}
    # The truth as far as the fitted model can express it, so that a search which missed it shows.
    effects = {
        name: size if result.params[name].fixed else point.effects.get(name, EFFECTS[name].absent)
        for name, size in result.walk.effects.items()
    }
    row["objective_at_truth"] = result.objective_at(walk_of(point, effects=effects))
    return row | {"warnings": list(result.warnings)}


def _robust(robust: Robust) -> dict[str, Any]:
    best = best_row(robust)
    row = {f"{name}_hat": each["value"] for name, each in best["params"].items()}
    row |= {key: getattr(robust, key) for key in ("L_set", "p_interval", "gof_pvalue")}
    return row | {"L_hat": robust.L, "p_hat": robust.p, "model": best["model"], "warnings": []}
