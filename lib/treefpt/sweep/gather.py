"""The columns of the sweep's table, and the rates that summarise it."""

from collections.abc import Iterable

import pandas as pd
import pyarrow as pa

_TYPES = {
    "waiting": pa.string(),
    "L": pa.int64(),
    **dict.fromkeys(["p", "q", "s"], pa.float64()),
    "replicate": pa.int64(),
    "method": pa.string(),
    **dict.fromkeys(["n_walkers", "seed", "L_hat"], pa.int64()),
    **dict.fromkeys(["p_hat", "q_hat", "s_hat", "objective", "objective_at_truth"], pa.float64()),
    "L_set": pa.list_(pa.int64()),
    "p_interval": pa.list_(pa.float64()),
    "gof_pvalue": pa.float64(),
    "warnings": pa.list_(pa.string()),
}
_FURTHER_TYPES = {"walkers": pa.int64(), "model": pa.string()}  # the other further columns are real

COLUMNS = list(_TYPES)

_OBJECTIVE_TOLERANCE = 1e-3  # of the searches, but for the Fourier fit's, whose R² is itself that small


def schema(further: Iterable[str]) -> pa.Schema:
    """The columns that every table of estimates has, followed by the `further` ones."""
    return pa.schema(_TYPES | {name: _FURTHER_TYPES.get(name, pa.float64()) for name in further})


def scored(sweep: pd.DataFrame) -> pd.DataFrame:
    """The sweep with each row's errors and successes added. An error is relative, unless the truth is 0.

    A fit that was `refused` is neither a success nor a miss: its other scores are NaN.
    """
    for name in [name for name in sweep if f"{name}_hat" in sweep]:
        truth = sweep[name]
        found = sweep[f"{name}_hat"]
        miss = (found / truth - 1).where(truth != 0, found)
        sweep = sweep.assign(**{f"error_{name}": miss.abs()})
    known = sweep[sweep.L_set.notna()]
    tolerance = _OBJECTIVE_TOLERANCE * (sweep.method != "ecf")
    refused = sweep.L_hat.isna()
    return sweep.assign(
        exact_L=(sweep.L_hat == sweep.L).astype(float).mask(refused),
        p_within_5_percent=(sweep.error_p <= 0.05).astype(float).mask(refused),
        reached_minimum=(sweep.objective <= sweep.objective_at_truth + tolerance).astype(float).mask(refused),
        L_covered=known.L.combine(known.L_set, lambda L, depths: L in depths).astype(float),
        p_covered=known.p.combine(known.p_interval, lambda p, ends: ends[0] <= p <= ends[1]).astype(float),
        depths_in_set=known.L_set.map(len).astype(float),
        rejected_at_5_percent=(known.gof_pvalue < 0.05).astype(float),
        refused=refused,
    )


def summary(sweep: pd.DataFrame) -> pd.DataFrame:
    """For each waiting law and method: each success as a share of the fits made, and the share refused."""
    frame = scored(sweep)
    groups = frame.groupby(["waiting", "method"])
    successes = frame.columns[frame.columns.get_loc("exact_L") :]
    rates = groups[list(successes)].mean()
    return groups.size().rename("data_sets").to_frame().join(rates).reset_index()
