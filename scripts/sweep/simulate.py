"""A slice's points → their histograms."""

from typing import Any

from treefpt.sweep.histogram_files import write_histograms
from treefpt.sweep.histograms import simulate
from treefpt.sweep.job import each, run
from treefpt.sweep.plugins import load_plugins
from treefpt.sweep.points import Point


def main(snakemake: Any) -> None:
    settings = snakemake.params.settings
    load_plugins(settings["plugins"].spec)
    sampling = settings["sampling"]
    experiments = {Point.of(key): names for key, names in settings["points"]}
    points = list(experiments)
    drawn = each(points, lambda point: (point, simulate(point, sampling, experiments[point])))
    write_histograms(snakemake.output.histograms, drawn, points[0].waiting, settings["further"], sampling)


run(main, globals())
