"""A run's tables, as the scripts read, select and write them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from treefpt.base.atomic import whole_file
from treefpt.sweep.parquet import read_frame, write_table

if TYPE_CHECKING:  # it loads Numba, which few figures need
    from treefpt.sweep.points import Grid

__all__ = ["grid_rows", "paper_rows", "read_frame", "refusals", "whole_file", "write_table"]


def grid_rows(sweep: pd.DataFrame, grid: "Grid") -> pd.DataFrame:
    """The rows of a named grid, by its own estimators: another grid may add others at a point of both."""
    on_grid = sweep.grids.map(lambda names: grid.name in names).astype(bool)
    return sweep[on_grid & sweep.method.isin(grid.estimators)]


def paper_rows(sweep: pd.DataFrame, grids: Mapping[str, "Grid"], law: str) -> pd.DataFrame:
    """The rows behind the paper's maps and claims for the law "geometric" or "zeta"; there may be none.

    They are those of the grid of that name. If it has more axes than the paper's, they are those without
    any effect, with the second start at level 1, and at its largest number of walkers.
    """
    if law not in grids:
        return sweep[:0]
    rows = grid_rows(sweep, grids[law]).query("waiting == @law")
    for name in grids[law].axes.keys() - {"L", "p", "q", "s"}:
        kept = {"walkers": rows[name].max(), "second_start": 1}.get(name, 0)
        rows = rows[rows[name] == kept]
    return rows


def refusals(rows: pd.DataFrame) -> str:
    """How many of these fits their estimator refused, for a result that leaves them out; "" if none."""
    refused = rows.L_hat.isna().sum()
    return f"{refused:,} of {len(rows):,} refused" if refused else ""
