"""The robust fit as an estimator of the sweep."""

from collections.abc import Sequence
from typing import Any

from treefpt.base.times import Times
from treefpt_lab.fitting.fit import fit
from treefpt_lab.robust.depth import best_row


def robust_columns(data: Sequence[Times], waiting: str, **bounds: Any) -> dict[str, Any]:
    """The columns of `sweep.parquet` that the estimator `robust` fills."""
    result = fit(list(data), "mle", waiting, **bounds)
    assert result.robust is not None
    return {
        f"{name}_hat": entry.value
        for name, entry in result.params.items()
        if name in ("L", "p") or not entry.fixed
    } | {
        "L_set": result.L_set,
        "p_interval": result.p_interval,
        "gof_pvalue": result.gof_pvalue,
        "model": best_row(result.robust.table)["model"],
        "warnings": [],
    }
