"""For each point: the chance of the exact depth at best, and the walkers needed to make it 95%."""

from typing import Any

import pandas as pd

from treefpt.files.parquet import write_table
from treefpt.inference.information import LEAVES, TWO_STARTS, rivals
from treefpt.inference.planning import walkers_needed
from treefpt.model.experiment import Experiment
from treefpt.pipeline.histograms import walk_of
from treefpt.pipeline.job import each, run
from treefpt.pipeline.points import Point

COLUMNS = [*"Lpqs", "chance_leaves", "walkers_leaves", "chance_two_starts", "walkers_two_starts"]


def main(snakemake: Any) -> None:
    sampling = snakemake.params.sampling

    def limits(point: Point) -> list[Any]:
        walk, row = walk_of(point), list(point[:4])
        for starts, walkers in (LEAVES, sampling["walkers"]), (TWO_STARTS, sampling["two_starts"]):
            needed = rivals(Experiment(walk.tree, walk.law), starts).walkers_to_win()
            row += [(needed < walkers).mean(), walkers_needed(needed)]
        return row

    rows = list(each([point for point in snakemake.params.points if not point.replicate], limits))
    write_table(
        snakemake.output[0], pd.DataFrame(rows, columns=COLUMNS, dtype=float).astype({"L": int}), sampling
    )


run(main, globals())
