"""Deletes what the present config no longer uses; the log lists it."""

from typing import Any

from treefpt.pipeline.job import run
from treefpt.pipeline.prune import prune


def main(snakemake: Any) -> None:
    prune(snakemake.params.config)


run(main, globals())
