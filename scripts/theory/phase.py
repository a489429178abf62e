"""The phase diagrams: exact moments over (L, p) without waiting, and over (L, p, q).

The columns are those of theory/moments.parquet; see moments.py.
"""

import itertools
from typing import Any

from treefpt.sweep.job import run
from treefpt.sweep.tables import write_table
from treefpt.sweep.theory import moments


def main(snakemake: Any) -> None:
    for name, axes in snakemake.params.theory.items():
        points = itertools.product(axes["L"], axes["p"], axes.get("q", [1.0]), [None])
        write_table(snakemake.output[name], moments(points), axes)


run(main, globals())
