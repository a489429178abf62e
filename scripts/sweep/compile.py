"""Fills Numba's cache, by doing on small cases what the config's batches will do."""

from pathlib import Path
from typing import Any

from treefpt.sweep.job import run
from treefpt.sweep.stamps import kernels_digest
from treefpt.sweep.work import rehearse


def robust(*data: Any, **bounds: Any) -> dict[str, Any]:
    from treefpt_lab.robust.grid import robust_columns

    return robust_columns(*data, **bounds)


def main(snakemake: Any) -> None:
    rehearse(snakemake.params.config, robust)
    Path(snakemake.output[0]).write_text(kernels_digest(snakemake.params.config))


run(main, globals())
