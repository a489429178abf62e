"""The plain and the robust depth on simulated imperfect experiments."""

from typing import Any

import pandas as pd

from treefpt.pipeline.imperfect import trials
from treefpt.pipeline.job import run
from treefpt.pipeline.tables import write_table


def main(snakemake: Any) -> None:
    settings = snakemake.params.settings
    write_table(snakemake.output[0], pd.DataFrame(trials(**settings)), settings)


run(main, globals())
