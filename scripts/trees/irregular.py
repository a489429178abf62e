"""Generated trees of rising irregularity, each fitted as if it were regular, and as an arbor."""

import itertools
from typing import Any

import pandas as pd

from treefpt.sweep.job import run
from treefpt.sweep.tables import write_table
from treefpt_lab.arbor.shapes import generated_rows


def main(snakemake: Any) -> None:
    spec = snakemake.params.irregular
    shared = snakemake.params.shared
    trees = itertools.product(spec["irregularity"], range(spec["trees"]))
    rows = [
        row for irregularity, number in trees for row in generated_rows(irregularity, number, spec, shared)
    ]
    write_table(snakemake.output[0], pd.DataFrame(rows), spec | shared)


run(main, globals())
