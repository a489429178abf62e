"""The columns of the sweep's table, and the rates that summarise it."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd
import pyarrow as pa

from treefpt.sweep.parquet import PathLike, read_frame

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
_FURTHER_TYPES = {"walkers": pa.int64(), "second_start": pa.int64(), "model": pa.string()}  # others are real

COLUMNS = list(_TYPES)
_SCORES = ["exact_L", "p_within_5_percent", "reached_minimum", "L_covered", "p_covered", "depths_in_set"]
_SCORES += ["rejected_at_5_percent", "refused"]

_OBJECTIVE_TOLERANCE = 1e-3  # of the searches, but for the Fourier fit's, whose R² is itself that small
_Z = 1.96  # standard errors to each end of a 95% interval
POINTS = "(points)"  # stands for the grid of the entries of `points`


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
    tolerance = _OBJECTIVE_TOLERANCE * (sweep.get("estimator", sweep.method) != "ecf")
    reached = sweep.objective <= sweep.objective_at_truth + tolerance
    refused = sweep.L_hat.isna()
    return sweep.assign(
        exact_L=(sweep.L_hat == sweep.L).astype(float).mask(refused),
        p_within_5_percent=(sweep.error_p <= 0.05).astype(float).mask(refused),
        reached_minimum=reached.astype(float).mask(refused | sweep.objective_at_truth.isna()),
        L_covered=known.L.combine(known.L_set, lambda L, depths: L in depths).astype(float),
        p_covered=known.p.combine(known.p_interval, lambda p, ends: ends[0] <= p <= ends[1]).astype(float),
        depths_in_set=known.L_set.map(len).astype(float),
        rejected_at_5_percent=(known.gof_pvalue < 0.05).astype(float),
        refused=refused,
    )


def read_sweep(outdir: PathLike) -> pd.DataFrame:
    """Read a run's `sweep.parquet`, with the errors and the hits that the figures use.

    Parameters
    ----------
    outdir : path-like
        The run's folder.

    Returns
    -------
    pandas.DataFrame
        A row for each data set and estimator. The added columns are `error_NAME` for each parameter,
        `depths_in_set`, `refused`, and the hits `exact_L`, `p_within_5_percent`, `reached_minimum`,
        `L_covered`, `p_covered` and `rejected_at_5_percent`. A hit is 1 or 0, or NaN where it does not apply.
    """
    path = Path(outdir).expanduser() / "sweep.parquet"
    if not path.is_file():
        raise ValueError(f"{outdir} has no sweep.parquet; give the outdir of a finished sweep")
    return scored(read_frame(path))


def shares(groups: "pd.api.typing.SeriesGroupBy") -> pd.DataFrame:
    """For each group: its `fits`, the `share` of hits, and Wilson's 95% interval from `low` to `high`."""
    fits = groups.count()
    share = groups.mean()
    centre = (fits * share + _Z**2 / 2) / (fits + _Z**2)
    half = _Z * (fits * share * (1 - share) + _Z**2 / 4) ** 0.5 / (fits + _Z**2)
    low = (centre - half).clip(0, share)  # the clips mend only rounding
    high = (centre + half).clip(share, 1)
    return pd.DataFrame({"fits": fits, "share": share, "low": low, "high": high})


def _mean_scores(groups: "pd.api.typing.DataFrameGroupBy") -> pd.DataFrame:
    return groups.size().rename("data_sets").to_frame().join(groups[_SCORES].mean())


def summary(sweep: pd.DataFrame) -> pd.DataFrame:
    """For each waiting law and method: each success as a share of the fits made, and the share refused."""
    return _mean_scores(scored(sweep).groupby(["waiting", "method"])).reset_index()


def rates(sweep: pd.DataFrame) -> pd.DataFrame:
    """The same for each grid and method, with the 95% interval of the share of exact depths."""
    rows = scored(sweep).explode("grids")
    groups = rows.assign(grid=rows.grids.fillna(POINTS)).groupby(["grid", "method"], sort=False)
    exact = shares(groups.exact_L).set_axis(["fits", "exact", "exact_low", "exact_high"], axis=1)
    table = exact.join(_mean_scores(groups).drop(columns="exact_L")).reset_index()
    # A method that saw only a part of a grid belongs to another grid, which shares those points.
    whole = table.data_sets == table.groupby("grid").data_sets.transform("max")
    return table[whole | (table.grid == POINTS)].sort_values("grid", kind="stable")
