"""All entries of `datasets` in one table, and on one page."""

from typing import Any

from treefpt.pipeline.dataset_summary import write_summary
from treefpt.pipeline.job import run


def main(snakemake: Any) -> None:
    files = dict(zip(snakemake.params.names.spec, snakemake.input.results, strict=True))
    write_summary(files, snakemake.output.csv, snakemake.output.html)


run(main, globals())
