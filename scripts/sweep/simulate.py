"""A batch of points → their histograms."""

from typing import Any

from treefpt.pipeline.histograms import simulate, write_batch
from treefpt.pipeline.job import each, run
from treefpt.pipeline.store import write_list


def main(snakemake: Any) -> None:
    points, sampling = snakemake.params.points, snakemake.params.sampling
    write_batch(snakemake.output[0], each(points, lambda point: (point, simulate(point, sampling))), sampling)
    write_list(snakemake.output[0], points)


run(main, globals())
