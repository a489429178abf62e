"""A slice's histograms → its estimates."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from treefpt.base.times import Times
from treefpt.sweep.estimates import Row, estimate
from treefpt.sweep.gather import COLUMNS, schema
from treefpt.sweep.histogram_files import HistogramFile
from treefpt.sweep.job import each, run
from treefpt.sweep.parquet import open_table, write_table
from treefpt.sweep.plugins import load_plugins
from treefpt.sweep.points import Point
from treefpt.sweep.records import refuse_stale


def robust(data: Sequence[Times], waiting: str, **bounds: Any) -> Row:
    """The robust fit is one of the laboratory's tools, which only a grid that asks for it loads."""
    from treefpt_lab.trials.grid import robust_columns

    return robust_columns(data, waiting, **bounds)


def main(snakemake: Any) -> None:
    refuse_stale(snakemake.params.histograms)
    settings = snakemake.params.settings
    sampling = settings["sampling"]
    recipes = settings["recipes"]
    load_plugins(settings["plugins"].spec)
    estimators = {Point.of(key): names for key, names in settings["points"]}

    with open_table(snakemake.input.histograms) as file:
        histograms = HistogramFile(file)

        def rows_of(point: Point) -> list[Row]:
            data = histograms.read(point)
            return [
                estimate(name, point, data[recipes[name].experiment], sampling["seed"], recipes[name], robust)
                for name in estimators[point]
            ]

        rows = [row for found in each(list(estimators), rows_of) for row in found]

    table = pa.Table.from_pylist(rows, schema(sorted(set().union(*rows) - set(COLUMNS))))
    write_table(snakemake.output.estimates, table, sampling | settings["fitting"], rows=settings["points"])


run(main, globals())
