"""The exact moments at the sweep's points.

The factorial moments are `mean_leaves`, `second_leaves`, `third_leaves` and `mean_level1`. `ratio` is that of
the two means, and `second_normalised` and `third_normalised` are divided by the mean's powers.
"""

from typing import Any

from treefpt.sweep.job import run
from treefpt.sweep.tables import write_table
from treefpt.sweep.theory import moments


def main(snakemake: Any) -> None:
    points = snakemake.params.points
    write_table(snakemake.output.moments, moments([point[:4] for point in points]), {"points": len(points)})


run(main, globals())
