"""The robust depth as an estimator of the sweep."""

from collections.abc import Sequence
from typing import Any

from treefpt.base.times import Times
from treefpt_lab.fitting.fit import fit
from treefpt_lab.robust.depth import best_row


def robust_columns(data: Sequence[Times], waiting: str, **bounds: Any) -> dict[str, Any]:
    """The columns of `sweep.parquet` that the estimator `robust` fills."""
    robust = fit(list(data), "mle", waiting, **bounds).robust
    assert robust is not None
    best = best_row(robust.table)
    return {f"{name}_hat": entry["value"] for name, entry in best["params"].items()} | {
        "L_hat": robust.L,
        "p_hat": robust.p,
        "L_set": robust.L_set,
        "p_interval": robust.p_interval,
        "gof_pvalue": robust.gof_pvalue,
        "model": best["model"],
        "warnings": [],
    }
