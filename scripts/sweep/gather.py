"""The batches' estimates → sweep.parquet, with the config's points alone."""

from typing import Any

from treefpt.files.parquet import write_table
from treefpt.pipeline.job import run
from treefpt.pipeline.sweep import gather


def main(snakemake: Any) -> None:
    table = gather(snakemake.input.estimates, snakemake.params.points)
    write_table(snakemake.output[0], table, snakemake.params.settings)


run(main, globals())
