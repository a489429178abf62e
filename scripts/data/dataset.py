"""One entry of `datasets`: what `treefpt fit --json --plot` does."""

from typing import Any

from treefpt.cli.experiments import fit_files
from treefpt.files.results import write_result
from treefpt.pipeline.job import copy_to_own_name, run
from treefpt.plotting.fit import save_fit


def main(snakemake: Any) -> None:
    result, reading = fit_files(snakemake.params.entry.spec)
    print(*reading.notes, result, sep="\n")
    save_fit(result, snakemake.output.png, snakemake.params.entry.name, reading.unit)
    write_result(snakemake.output.json, result.to_dict())
    copy_to_own_name(snakemake.output, snakemake.params.entry.name)


run(main, globals())
