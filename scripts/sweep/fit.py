"""A slice's histograms → its estimates. Of a slice that has changed, the rows that still hold are kept."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from treefpt.base.times import Times
from treefpt.sweep.estimates import Row, estimate
from treefpt.sweep.gather import COLUMNS, schema
from treefpt.sweep.histogram_files import HistogramFile
from treefpt.sweep.job import each, run
from treefpt.sweep.parquet import open_table, read_table, require_current, stored, write_table
from treefpt.sweep.points import Point
from treefpt.sweep.provenance import digest, provenance
from treefpt.sweep.recipes import ESTIMATORS, Settings


def robust(data: Sequence[Times], waiting: str, **bounds: Any) -> Row:
    """The robust depth is one of the laboratory's tools, which only a grid that asks for it loads."""
    from treefpt_lab.trials.grid import robust_columns

    return robust_columns(data, waiting, **bounds)


def recipes_of(point: Point, names: Sequence[str], checksums: Settings, settings: Settings) -> dict[str, str]:
    """For each of a point's estimators, a digest of all that decides its row."""
    recipes = {}
    for name in names:
        estimator = ESTIMATORS[name]
        options = {key: settings["fitting"][key] for key in estimator.uses}
        data = settings["sampling"]["seed"], checksums[estimator.experiment]
        recipes[name] = digest(point.key, name, data, options, settings["revisions"][name])
    return recipes


def rows_to_keep(path: str) -> dict[str, Row]:
    """The stored rows by their recipes. None if other code made them, or if the job was forced."""
    if not Path(path).exists():
        return {}
    then = stored(path, "provenance")
    now = provenance()
    forced = then["parameters"] == now["parameters"]  # or Snakemake would have had no reason to run it
    if forced or then["code"] != now["code"]:
        return {}
    recipes = [recipe for _, made in stored(path, "rows") for recipe in made.values()]
    return dict(zip(recipes, read_table(path).to_pylist(), strict=True))


def main(snakemake: Any) -> None:
    settings = snakemake.params.settings
    source = snakemake.input.histograms
    require_current(source, settings["histograms"], snakemake.rule.removesuffix("fit") + "simulate")
    recipes = {}
    for (key, names), checksums in zip(settings["points"], stored(source, "checksums"), strict=True):
        recipes[Point.of(key)] = recipes_of(Point.of(key), names, checksums, settings)
    rows = rows_to_keep(snakemake.output.estimates)
    to_fit = [point for point in recipes if any(recipe not in rows for recipe in recipes[point].values())]
    print(f"Fitting {len(to_fit)} of {len(recipes)} points")

    with open_table(source) as file:
        histograms = HistogramFile(file)

        def new_rows(point: Point) -> dict[str, Row]:
            data = histograms.read(point)
            missing = {recipe: name for name, recipe in recipes[point].items() if recipe not in rows}
            return {
                recipe: estimate(
                    name,
                    point,
                    data[ESTIMATORS[name].experiment],
                    settings["sampling"]["seed"],
                    settings["fitting"],
                    robust,
                )
                for recipe, name in missing.items()
            }

        for found in each(to_fit, new_rows):
            rows.update(found)

    wanted = [rows[recipe] for made in recipes.values() for recipe in made.values()]
    further = sorted(set().union(*wanted) - set(COLUMNS))
    write_table(
        snakemake.output.estimates,
        pa.Table.from_pylist(wanted, schema(further)),
        settings["sampling"] | settings["fitting"],
        rows=[[point.key, made] for point, made in recipes.items()],
    )


run(main, globals())
