"""The batches' estimates → sweep.parquet, with the config's points alone."""

from typing import Any

from treefpt.sweep.gather import gather
from treefpt.sweep.job import run


def main(snakemake: Any) -> None:
    gather(snakemake.params.config, snakemake.output[0])


run(main, globals())
