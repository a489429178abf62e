"""Copies a finished run's claims and PNGs to results/reference/, with a summary of the paper's grids."""

import shutil
from pathlib import Path
from typing import Any

import pandas as pd

from treefpt.sweep.gather import summary
from treefpt.sweep.job import run
from treefpt.sweep.tables import paper_rows, read_frame, whole_file


def main(snakemake: Any) -> None:
    folder = Path("results/reference")
    folder.mkdir(parents=True, exist_ok=True)
    for path in map(Path, snakemake.input.copied):
        name = f"grid_{path.name}" if path.parent.name == "grids" else path.name
        with whole_file(folder / name) as partial:
            shutil.copyfile(path, partial)
    sweep = read_frame(snakemake.input.sweep)
    rows = pd.concat(paper_rows(sweep, snakemake.params.grids, law) for law in ("geometric", "zeta"))
    with whole_file(folder / "summary.csv") as partial:
        summary(rows).round(4).to_csv(partial, index=False)


run(main, globals())
