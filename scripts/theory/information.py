"""For each point: the chance of the exact depth at best, and the walkers needed to make it 95%."""

from typing import Any

import pandas as pd

from treefpt.sweep.histograms import walk_of
from treefpt.sweep.job import each, run
from treefpt.sweep.points import Point
from treefpt.sweep.tables import read_frame, write_table
from treefpt.sweep.theory import limits

COLUMNS = ["L", "p", "q", "s", "chance_leaves", "walkers_leaves", "chance_two_starts", "walkers_two_starts"]


def known_rows(path: str | None) -> dict[Point, dict[str, Any]]:
    """Those that an earlier rule has computed."""
    rows = read_frame(path).to_dict("records") if path else []
    return {Point(row["L"], row["p"], row["q"], None): row for row in rows}


def main(snakemake: Any) -> None:
    walkers = snakemake.params.walkers
    known = known_rows(snakemake.input.get("known"))

    def row(point: Point) -> dict[str, Any]:
        return known.get(point) or point._asdict() | limits(walk_of(point), walkers)

    table = pd.DataFrame(each(snakemake.params.points, row), columns=COLUMNS)
    write_table(snakemake.output[0], table.astype(float).astype({"L": int}), walkers)


run(main, globals())
