"""A batch of histograms → the three estimates of each."""

from itertools import chain
from typing import Any

from treefpt.files.parquet import open_table, write_table
from treefpt.pipeline.estimates import estimate
from treefpt.pipeline.histograms import Batch
from treefpt.pipeline.job import each, run
from treefpt.pipeline.sweep import table_of


def main(snakemake: Any) -> None:
    sampling, fitting = snakemake.params.sampling, snakemake.params.fitting
    with open_table(snakemake.input[0]) as file:
        batch = Batch(file)
        rows = list(
            each(batch.points, lambda point: estimate(point, batch.read(point), sampling["seed"], fitting))
        )
    write_table(snakemake.output[0], table_of(chain(*rows)), sampling | fitting)


run(main, globals())
