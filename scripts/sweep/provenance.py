"""Records what made the run, and a config that repeats it."""

from pathlib import Path
from typing import Any

from treefpt.sweep.job import run
from treefpt.sweep.provenance import record_run


def main(snakemake: Any) -> None:
    outdir = Path(snakemake.output.record).parent
    record_run(outdir, snakemake.config, snakemake.params.repeatable, snakemake.params.warnings)


run(main, globals())
