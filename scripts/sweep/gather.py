"""The slices' estimates → sweep.parquet."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from treefpt.model.parts import EFFECTS
from treefpt.sweep.gather import COLUMNS, schema
from treefpt.sweep.job import run
from treefpt.sweep.parquet import read_table, stored, write_table
from treefpt.sweep.points import FIRST, Grid, Point, axis_names, sweep_order
from treefpt.sweep.records import own_files, refuse_stale


def further_columns(
    points: Sequence[Point], grids: Mapping[str, Grid], effects: Collection[str]
) -> list[str]:
    """The parameters beyond L, p, q and s that the config names, and their estimates."""
    used = set(effects)
    used.update(name for point in points for name in point.values)
    used.update(name for grid in grids.values() for name in grid.axes)
    names = sorted(used.difference(FIRST), key=lambda name: axis_names().index(name))
    return names + [f"{name}_hat" for name in names if name != "walkers"]


def with_columns(table: pa.Table, columns: pa.Schema) -> pa.Table:
    """The table with exactly these columns. An effect that a point lacks is 0, where that means absent."""
    table = pa.concat_tables([columns.empty_table(), table], promote_options="default").select(columns.names)
    for place, name in enumerate(columns.names):
        if name not in COLUMNS and name in EFFECTS and EFFECTS[name].absent == 0:
            table = table.set_column(place, name, table[name].fill_null(0))
    return table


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

    further = further_columns(points, grids, settings["effects"])
    if "robust" in table["method"].unique().to_pylist():
        further.append("model")
    table = with_columns(table, schema(further))

    held = {name: set(grid.points()) for name, grid in grids.items()}
    names = [[name for name in held if point._replace(replicate=0) in held[name]] for point in points]
    table = table.append_column("grids", pa.array(names, pa.list_(pa.string())))

    order = sorted(range(len(points)), key=lambda row: sweep_order(points[row]))
    settings = settings | {"slices": list(slices)}
    write_table(snakemake.output[0], table.take(pa.array(order, pa.int64())).combine_chunks(), settings)
    remove_surplus_parts(Path(snakemake.output[0]).parent, slices)


run(main, globals())
