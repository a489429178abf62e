"""Deletes what the present config no longer uses, and lists it on the console and in the log."""

import sys
from typing import Any

from treefpt.pipeline.job import run
from treefpt.pipeline.prune import Pruning


def main(snakemake: Any) -> None:
    for line in Pruning(*snakemake.params.about).carry_out():
        print(line)
        print(line, file=sys.__stdout__, flush=True)


run(main, globals())
