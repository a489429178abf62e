"""A run's tables, as the scripts read, select and write them."""

from typing import Any

from treefpt.base.atomic import whole_file
from treefpt.sweep.parquet import read_frame, write_table

__all__ = ["grid_rows", "paper_rows", "read_frame", "whole_file", "write_table"]


def grid_rows(sweep: Any, grid: Any) -> Any:
    """The rows of a named grid, by its own estimators: another grid may add others at a point of both."""
    held = sweep.grids.map(lambda names: grid.name in names).astype(bool)
    return sweep[held & sweep.method.isin(grid.estimators)]


def paper_rows(sweep: Any, grids: Any, law: str) -> Any:
    """The rows behind the paper's maps and claims for the law "geometric" or "zeta"; there may be none.

    They are those of the grid of that name. If it has more axes than the paper's, they are those without
    any effect, at its largest number of walkers.
    """
    if law not in grids:
        return sweep[:0]
    rows = grid_rows(sweep, grids[law]).query("waiting == @law")
    for name in grids[law].axes.keys() - {*"Lpqs"}:
        rows = rows[rows[name] == (rows[name].max() if name == "walkers" else 0)]
    return rows
