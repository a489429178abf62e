"""The slices' estimates → sweep.parquet and rates.csv."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from treefpt.base.atomic import whole_file
from treefpt.model.parts import EFFECTS
from treefpt.sweep.gather import COLUMNS, rates, schema
from treefpt.sweep.job import run
from treefpt.sweep.parquet import read_table, stored, write_table
from treefpt.sweep.points import DESIGN, FIRST, Grid, Point, axis_names, sweep_order
from treefpt.sweep.records import own_files, refuse_stale


def further_columns(points: Sequence[Point], grids: Mapping[str, Grid], fitted: Collection[str]) -> list[str]:
    """The parameters beyond L, p, q and s that the config names, and their estimates."""
    used = set(fitted)
    used.update(name for point in points for name in point.values)
    used.update(name for grid in grids.values() for name in grid.axes)
    used.difference_update(FIRST)
    names = [name for name in axis_names() if name in used] if used else []  # which loads the laboratory
    names = sorted(used.difference(names)) + names  # the fields of plugins come first
    return names + [f"{name}_hat" for name in names if name not in DESIGN]


def fitted_by(table: pa.Table, methods: Collection[str]) -> list[str]:
    """The parameters of which these methods have an estimate."""
    rows = table.filter(pc.is_in(table["method"], pa.array(list(methods), pa.string())))
    filled = [name for name in rows.column_names if rows[name].null_count < len(rows)]
    return [name.removesuffix("_hat") for name in filled if name.endswith("_hat")]


def with_columns(table: pa.Table, columns: pa.Schema) -> pa.Table:
    """The table with exactly these columns. An effect that a point lacks is 0, where that means absent."""
    table = pa.concat_tables([columns.empty_table(), table], promote_options="default").select(columns.names)
    for place, name in enumerate(columns.names):
        if name == "second_start":
            table = table.set_column(place, name, table[name].fill_null(1))
        elif name not in COLUMNS and name in EFFECTS and EFFECTS[name].absent == 0:
            table = table.set_column(place, name, table[name].fill_null(0))
    return table


def write_rates(path: str, sweep: pd.DataFrame) -> None:
    """A name that a spreadsheet would run as a formula gets a leading apostrophe."""
    table = rates(sweep).round(4)
    for name in "grid", "method":
        table[name] = table[name].replace(r"^(?=\s*[=+@-])", "'", regex=True)
    with whole_file(path) as partial:
        table.to_csv(partial, index=False)


def remove_surplus_parts(outdir: Path, slices: Collection[str]) -> None:
    """A slice that was once split into more parts would show points twice to a reader of its folder."""
    for log in sorted(outdir.glob("logs/*/*/L*-*.log")):
        name = f"{log.parent.name}/{log.stem}"
        if name not in slices and re.sub(r"-\d+$", "", name) in slices:
            for path in own_files(log):
                path.unlink()


def main(snakemake: Any) -> None:
    slices = snakemake.params.slices
    refuse_stale(slices.values())
    grids = snakemake.params.grids
    settings = snakemake.params.settings
    points: list[Point] = []  # one for each row
    parts = [schema([]).empty_table()]
    for path in snakemake.input.estimates:
        points += [Point.of(key) for key, estimators in stored(path, "rows") for _ in estimators]
        parts.append(read_table(path))
    table = pa.concat_tables(parts, promote_options="default")

    variants = {name: recipe["estimator"] for name, recipe in settings.get("variants", {}).items()}
    estimators = [variants.get(name, name) for name in table["method"].to_pylist()]
    further = further_columns(points, grids, [*settings["effects"], *fitted_by(table, variants)])
    if "robust" in estimators:
        further.append("model")
    table = with_columns(table, schema(further))
    if variants:
        table = table.append_column("estimator", pa.array(estimators, pa.string()))

    held = {name: set(grid.points()) for name, grid in grids.items()}
    names = [[name for name in held if point._replace(replicate=0) in held[name]] for point in points]
    table = table.append_column("grids", pa.array(names, pa.list_(pa.string())))

    order = sorted(range(len(points)), key=lambda row: sweep_order(points[row]))
    settings = settings | {"slices": list(slices)}
    table = table.take(pa.array(order, pa.int64())).combine_chunks()
    write_table(snakemake.output[0], table, settings)
    write_rates(snakemake.output[1], table.to_pandas(use_threads=False))
    remove_surplus_parts(Path(snakemake.output[0]).parent, slices)


run(main, globals())
