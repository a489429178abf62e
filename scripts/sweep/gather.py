"""The batches' estimates → sweep.parquet, with the config's points alone."""

from typing import Any

from treefpt.files.parquet import write_table
from treefpt.pipeline.job import run
from treefpt.pipeline.sweep import gather, with_grids


def main(snakemake: Any) -> None:
    config = snakemake.params.config
    table = with_grids(gather(snakemake.input.estimates, config.points), config.grids)
    write_table(snakemake.output[0], table, snakemake.params.settings)


run(main, globals())
