"""Deletes what the present config no longer uses, and lists it on the console and in the log."""

import sys
from typing import Any

from treefpt.sweep.job import run
from treefpt.sweep.prune import Pruning


def say(text: str) -> None:
    print(text)
    print(text, file=sys.__stdout__, flush=True)


def main(snakemake: Any) -> None:
    pruning = Pruning(*snakemake.params.about)
    if pruning.objection():
        say(pruning.preview())
        sys.exit(1)
    for line in pruning.carry_out():
        say(line)


run(main, globals())
