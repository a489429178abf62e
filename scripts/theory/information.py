"""For each point: the chance of the exact depth at best, and the walkers needed to make it 95%.

The columns `chance_…` and `walkers_…` end in the name of the experiment, `leaves` or `two_starts`.
"""

from functools import cache
from typing import Any

import pandas as pd

from treefpt.sweep.histograms import walk_of
from treefpt.sweep.job import each, run
from treefpt.sweep.points import Point
from treefpt.sweep.tables import read_frame, write_table
from treefpt.sweep.theory import limits

COLUMNS = ["L", "p", "q", "s", "chance_leaves", "walkers_leaves", "chance_two_starts", "walkers_two_starts"]
# Below this q the waits are as good as exponential, and q only sets the unit of time. On the paper's grid the
# chances then differ by less than 0.004 and the walkers by 2%, which is within their Monte Carlo error.
LEAST_Q = 2**-7


def known_rows(path: str | None) -> dict[Point, dict[str, Any]]:
    """Those that an earlier rule has computed."""
    rows = read_frame(path).to_dict("records") if path else []
    return {Point(row["L"], row["p"], row["q"], None): row for row in rows}


def main(snakemake: Any) -> None:
    walkers = snakemake.params.walkers
    known = known_rows(snakemake.input.get("known"))

    @cache
    def limits_at(point: Point) -> dict[str, float]:
        return limits(walk_of(point), walkers)

    def row(point: Point) -> dict[str, Any]:
        alike = point._replace(q=max(point.q, LEAST_Q)) if point.q else point
        return known.get(point) or point._asdict() | limits_at(alike)

    table = pd.DataFrame(each(snakemake.params.points, row), columns=COLUMNS)
    write_table(snakemake.output[0], table.astype(float).astype({"L": int}), walkers)


run(main, globals())
