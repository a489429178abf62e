"""The sweep's table: its columns, gathering it from batches, and the rates that summarise it."""

import io
import itertools
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import json as arrow_json

from treefpt.model.parts import EFFECTS
from treefpt.sweep.config import Config
from treefpt.sweep.parquet import read_table, write_table
from treefpt.sweep.points import FIRST, axis_names
from treefpt.sweep.recipes import Settings
from treefpt.sweep.store import Item, Store

_WHOLE, _REAL = pa.int64(), pa.float64()
SCHEMA = pa.schema(
    {"waiting": pa.string(), "L": _WHOLE, "p": _REAL, "q": _REAL, "s": _REAL, "replicate": _WHOLE}
    | {"method": pa.string(), "n_walkers": _WHOLE, "seed": _WHOLE, "L_hat": _WHOLE}
    | dict.fromkeys(["p_hat", "q_hat", "s_hat", "objective", "objective_at_truth"], _REAL)
    | {"L_set": pa.list_(_WHOLE), "p_interval": pa.list_(_REAL), "gof_pvalue": _REAL}
    | {"warnings": pa.list_(pa.string())}
)
_FURTHER = {"walkers": _WHOLE, "model": pa.string()}  # the other further columns are real


def table_of(rows: Sequence[dict[str, Any]]) -> pa.Table:
    """Through JSON, because `Table.from_pylist` would import pandas into every job."""
    further = sorted(set().union(*rows) - set(SCHEMA.names))
    schema = pa.schema([*SCHEMA, *((name, _FURTHER.get(name, _REAL)) for name in further)])
    text = io.BytesIO("\n".join(map(json.dumps, rows)).encode())
    options = arrow_json.ParseOptions(explicit_schema=schema)
    return arrow_json.read_json(text, arrow_json.ReadOptions(use_threads=False), options)


def write_estimates(
    path: str | Path, table: pa.Table, items: Sequence[Item], settings: Settings, **more: Any
) -> None:
    """The metadata's `rows` says which item each row is, by point."""
    by_point = itertools.groupby(items, lambda item: item.point)
    rows = [[point.key, {item.name: item.recipe for item in made}] for point, made in by_point]
    write_table(path, table, settings, rows=rows, **more)


def gather(config: Config, path: str | Path) -> None:
    """Writes the rows that the config asks for, in its order, whichever batches they are in."""
    store = Store(config)
    items = [made for point in config.points for _, made in store.wanted(point)]
    files = sorted({store.places[item] for item in items})
    held = [(file, item) for file in files for item in store.estimate_files[file]]
    row_of = {item: row for row, (file, item) in enumerate(held) if store.places[item] == file}
    table = pa.concat_tables([SCHEMA.empty_table(), *map(read_table, files)], promote_options="default")
    table = table.take(pa.array([row_of[item] for item in items], _WHOLE)).combine_chunks()

    table = _with_columns_in_use(table, config)
    grids = {name: set(grid.points()) for name, grid in config.grids.items()}
    points = (item.point._replace(replicate=0) for item in items)
    names = [[name for name in grids if point in grids[name]] for point in points]
    table = table.append_column("grids", pa.array(names, pa.list_(pa.string())))

    folders = store.folders()
    first = next((names[0] for names in folders.values()), None)
    write_table(path, table, store.settings | {"histograms": first, "folders": folders})


def _with_columns_in_use(table: pa.Table, config: Config) -> pa.Table:
    """The further columns follow from the config alone, whatever else shares a file with its rows."""
    used = {name for point in config.points for name in point.kind[1:]} | set(config.fitting["effects"])
    used |= {name for grid in config.grids.values() for name in grid.axes}
    names = [name for name in axis_names() if name in used and name not in FIRST]
    names += [f"{name}_hat" for name in names if name != "walkers"]
    names += ["model"] * any("robust" in each for each in config.estimators_at.values())
    found = table.select(SCHEMA.names)
    for name in names:
        missing = name not in table.column_names
        column = pa.nulls(len(table), _FURTHER.get(name, _REAL)) if missing else table[name]
        absent_at_zero = name in EFFECTS and EFFECTS[name].absent == 0
        found = found.append_column(name, column.fill_null(0) if absent_at_zero else column)
    return found


def scored(sweep: Any) -> Any:
    """A pandas frame of the sweep, with each row's errors and successes added."""
    for name in [name for name in sweep if f"{name}_hat" in sweep]:  # relative, unless the truth is 0
        truth, found = sweep[name], sweep[f"{name}_hat"]
        miss = (found / truth - 1).where(truth != 0, found)
        sweep = sweep.assign(**{f"error_{name}": miss.abs()})
    known = sweep[sweep.L_set.notna()]
    return sweep.assign(
        exact_L=sweep.L_hat == sweep.L,
        p_within_5_percent=sweep.error_p <= 0.05,
        reached_minimum=sweep.objective <= sweep.objective_at_truth + 1e-3 * (sweep.method != "ecf"),
        L_covered=known.L.combine(known.L_set, lambda L, depths: L in depths).astype(float),
        p_covered=known.p.combine(known.p_interval, lambda p, ends: ends[0] <= p <= ends[1]).astype(float),
        depths_in_set=known.L_set.map(len).astype(float),
        rejected_at_5_percent=(known.gof_pvalue < 0.05).astype(float),
    )


def summary(sweep: Any) -> Any:
    """The mean of each success, for each waiting law and method."""
    frame = scored(sweep)
    groups = frame.groupby(["waiting", "method"])
    rates = groups[list(frame.columns[frame.columns.get_loc("exact_L") :])].mean()
    return groups.size().rename("data_sets").to_frame().join(rates).reset_index()
