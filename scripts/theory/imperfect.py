"""The plain and the robust depth on simulated imperfect experiments."""

from typing import Any

import pandas as pd

from treefpt.sweep.job import run
from treefpt.sweep.tables import write_table
from treefpt_lab.robust.imperfect import trials


def main(snakemake: Any) -> None:
    settings = snakemake.params.settings
    write_table(snakemake.output[0], pd.DataFrame(trials(**settings)), settings)


run(main, globals())
