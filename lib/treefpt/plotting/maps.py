"""Maps over (p, L) from tables of the sweep, whatever grid the user chose."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from treefpt.plotting.canvas import NothingToDraw, power_of_two


def planes(table: Any) -> Any:
    """The rows that lie on a map. An extra point, alone at its L or its p, would only stretch the axes."""
    points = table.drop_duplicates(["L", "p"])
    shared = points[points.duplicated("L", keep=False) & points.duplicated("p", keep=False)]
    kept = table[table.L.isin(shared.L) & table.p.isin(shared.p)]
    if kept.L.nunique() < 2 or kept.p.nunique() < 2:
        raise NothingToDraw("this figure needs a geometric grid with at least two values each of L and p.")
    if len(kept) < len(table):
        print("Adapted: single points off the grid are not drawn; they are in the tables.")
    return kept


def nearest_q(table: Any, wanted: Sequence[float]) -> list[float]:
    """Among the values of q with a well-filled map, the nearest to each that is wanted."""
    sizes = table.drop_duplicates(["L", "p", "q"]).groupby("q").size()
    options = sizes.index[sizes > sizes.max() / 4].to_numpy()
    found = list(dict.fromkeys(options[abs(np.log(options / q)).argmin()] for q in wanted))
    if len(found) < len(wanted) or not np.allclose(found, wanted):
        print(f"Adapted: drawn at q = {', '.join(map(power_of_two, found))}, the nearest on this grid.")
    return found


def draw_map(ax: Any, rows: Any, column: str, contours: Any = (), **colours: Any) -> Any:
    """The mean of `column` at each (p, L); blank where there is no point."""
    grid = rows.groupby(["L", "p"])[column].mean().unstack().astype(float)
    mesh = ax.pcolormesh(grid.columns, grid.index, grid, shading="nearest", rasterized=True, **colours)
    levels = [level for level in contours if grid.min(axis=None) < level < grid.max(axis=None)]
    if levels and min(grid.shape) > 1:
        ax.contour(grid.columns, grid.index, grid, levels, colors="white")
    ax.set(xlabel="$p$", ylabel="$L$")
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    ax.label_outer()
    return mesh
