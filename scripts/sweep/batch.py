"""A batch of points → the histograms and estimates that they lack."""

from typing import Any

from treefpt.sweep.job import run
from treefpt.sweep.work import complete


def robust(*data: Any, **bounds: Any) -> dict[str, Any]:
    from treefpt_lab.robust.grid import robust_columns

    return robust_columns(*data, **bounds)


def main(snakemake: Any) -> None:
    complete(snakemake.params.work, snakemake.output[0], robust)


run(main, globals())
