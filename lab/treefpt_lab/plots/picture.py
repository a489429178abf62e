"""What the plot of a fit shows. `result` is a `Fit`."""

from pathlib import PurePath
from typing import Any

from treefpt.base.values import start_name
from treefpt.inference.advice import list_depths
from treefpt.inference.estimate import Estimate
from treefpt.inference.likelihood import Likelihood
from treefpt_lab.observed.signal import Signal
from treefpt_lab.plots.records import DepthRow, FitPicture, Series
from treefpt_lab.report import verdict


def picture_of(
    result: Any, estimate: Estimate | None, title: str | None = None, unit: str | None = None
) -> FitPicture:
    poor = "poor_fit" in result.warnings
    allowed = f" (95%: {list_depths(result.L_set)})" if result.L_set else ""
    plain = f"depth {result.L}{allowed}, p = {result.p:.3g}, waiting: {result.waiting}"
    plain = f"THE MODEL DOES NOT FIT. Best attempt: {plain}" if poor else plain
    return FitPicture(
        title=describe(result.source) if title is None else title,
        verdict=verdict(result) if result.robust else plain,
        alarm=poor,
        unit=unit,
        series=_series(estimate) if estimate else [],
        profile={entry["L"]: entry["objective"] for entry in result.profile},
        depths=result.L_set,
        robust_depths=result.robust and result.robust.L_set,
        models=[_depth_row(row, result) for row in result.robust.table] if result.robust else [],
    )


def describe(source: tuple[dict[str, Any], ...]) -> str:
    """The files' names, and the conditions that chose their rows."""
    names = dict.fromkeys(PurePath(str(entry["file"])).name for entry in source)
    where = dict.fromkeys(
        f"{column}={value}" for entry in source for column, value in dict(entry["where"]).items()
    )
    return ", ".join(names) + f" where {', '.join(where)}" * bool(where)


def _series(estimate: Estimate) -> list[Series]:
    objective, best = estimate.objective, estimate.found.take([estimate.found.best])
    likelihood = objective if isinstance(objective, Likelihood) else Likelihood(objective.problem)
    out = []
    for data, part, curve in zip(
        likelihood.problem.data, likelihood.parts, likelihood.curves_at(best.L, best.x), strict=True
    ):
        residuals = part.residuals(curve)
        label = f"{'signal ' * isinstance(data, Signal)}from {start_name(data.start)}"
        out.append(
            Series(label, isinstance(data, Signal), *part.shown(curve), (residuals.t, residuals.values))
        )
    return out


def _depth_row(row: dict[str, Any], result: Any) -> DepthRow:
    other_law = row["effect"] and row["waiting"] != result.waiting
    return DepthRow(
        row["model"] + f" ({row['waiting']})" * bool(other_law), row["L"], row["L_allowed"], row["evidence"]
    )
