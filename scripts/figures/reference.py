"""Copies a finished run's claims and PNGs to results/reference/, with a summary of its sweep."""

import shutil
from pathlib import Path
from typing import Any

from treefpt.files.atomic import whole_file
from treefpt.files.parquet import read_frame
from treefpt.pipeline.job import run
from treefpt.pipeline.sweep import summary


def main(snakemake: Any) -> None:
    folder = Path("results/reference")
    folder.mkdir(parents=True, exist_ok=True)
    for path in map(Path, snakemake.input.copied):
        with whole_file(folder / path.name) as partial:
            shutil.copyfile(path, partial)
    with whole_file(folder / "summary.csv") as partial:
        summary(read_frame(snakemake.input.sweep)).round(4).to_csv(partial, index=False)


run(main, globals())
