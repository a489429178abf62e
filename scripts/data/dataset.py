"""One entry of `datasets`: what `treefpt fit --json --plot` does, or `treefpt arbor`."""

from typing import Any

from treefpt.sweep.job import run
from treefpt_lab.commands.datasets import analyse
from treefpt_lab.commands.request import dataset_request
from treefpt_lab.output.stored import write_result


def main(snakemake: Any) -> None:
    entry = snakemake.params.entry
    request = dataset_request(entry.name, entry.spec)
    analysis = analyse(request, snakemake.output.png, snakemake.threads, entry.name)
    print(*analysis.notes, analysis.text, sep="\n")
    write_result(snakemake.output.json, analysis.stored)


run(main, globals())
