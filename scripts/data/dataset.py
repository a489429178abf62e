"""One entry of `datasets`: what `treefpt fit --json --plot` does."""

from typing import Any

from treefpt.files.results import write_result
from treefpt.pipeline.datasets import fit_files
from treefpt.pipeline.job import copy_to_own_name, run


def main(snakemake: Any) -> None:
    result, reading = fit_files(snakemake.params.entry.spec)
    print(*reading.notes, result, sep="\n")
    result.save_plot(snakemake.output.png, snakemake.params.entry.name, reading.unit)
    write_result(snakemake.output.json, result.to_dict())
    copy_to_own_name(snakemake.output, snakemake.params.entry.name)


run(main, globals())
