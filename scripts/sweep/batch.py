"""A batch of points → the histograms and estimates that they lack."""

from typing import Any

from treefpt.sweep.job import run
from treefpt.sweep.work import complete


def main(snakemake: Any) -> None:
    complete(snakemake.params.work, snakemake.output[0])


run(main, globals())
