"""The batches' estimates → sweep.parquet, with the config's points alone."""

from typing import Any

from treefpt.pipeline.job import run
from treefpt.pipeline.sweep import gather


def main(snakemake: Any) -> None:
    gather(snakemake.params.config, snakemake.output[0])


run(main, globals())
