"""All entries of `datasets` in one table, and on one page."""

from typing import Any

from treefpt.sweep.job import run
from treefpt_lab.datasets import write_summary


def main(snakemake: Any) -> None:
    files = dict(zip(snakemake.params.names.spec, snakemake.input.results, strict=True))
    write_summary(files, snakemake.output.csv, snakemake.output.html)


run(main, globals())
