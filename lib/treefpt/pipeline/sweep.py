"""The sweep's table: its columns, gathering it from batches, and the rates that summarise it."""

import io
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pyarrow as pa
from pyarrow import json as arrow_json

from treefpt.files.parquet import read_table
from treefpt.pipeline.points import Grid, Point

_WHOLE, _REAL = pa.int64(), pa.float64()
SCHEMA = pa.schema(
    {"waiting": pa.string(), "L": _WHOLE, "p": _REAL, "q": _REAL, "s": _REAL, "replicate": _WHOLE}
    | {"method": pa.string(), "n_walkers": _WHOLE, "seed": _WHOLE, "L_hat": _WHOLE}
    | dict.fromkeys(["p_hat", "q_hat", "s_hat", "objective", "objective_at_truth"], _REAL)
    | {"L_set": pa.list_(_WHOLE), "p_interval": pa.list_(_REAL), "gof_pvalue": _REAL}
    | {"warnings": pa.list_(pa.string())}
)


def table_of(rows: Iterable[dict[str, Any]]) -> pa.Table:
    """Through JSON, because `Table.from_pylist` would import pandas into every job."""
    text = io.BytesIO("\n".join(map(json.dumps, rows)).encode())
    options = arrow_json.ParseOptions(explicit_schema=SCHEMA, unexpected_field_behavior="error")
    return arrow_json.read_json(text, arrow_json.ReadOptions(use_threads=False), options)


def gather(files: Sequence[str], points: Sequence[Point]) -> pa.Table:
    """The rows of the given points, in their order, whichever batches they are in."""
    table = pa.concat_tables([SCHEMA.empty_table(), *(read_table(file).cast(SCHEMA) for file in files)])
    rows: dict[Any, dict[str, int]] = {}
    keys = zip(*(table[name].to_pylist() for name in (*Point._fields[:5], "method")), strict=True)
    for row, (*point, method) in enumerate(keys):
        rows.setdefault(tuple(point), {})[method] = row
    return table.take(
        pa.array([row for point in points for row in rows[point[:5]].values()], _WHOLE)
    ).combine_chunks()


def with_grids(table: pa.Table, grids: Mapping[str, Grid]) -> pa.Table:
    held = {name: set(grid.points()) for name, grid in grids.items()}
    points = map(Point, *(table[name].to_pylist() for name in "Lpqs"))
    names = [[name for name in held if point in held[name]] for point in points]
    return table.append_column("grids", pa.array(names, pa.list_(pa.string())))


def scored(sweep: Any) -> Any:
    """A pandas frame of the sweep, with each row's errors and successes added."""
    sweep = sweep.assign(**{f"error_{name}": abs(sweep[f"{name}_hat"] / sweep[name] - 1) for name in "Lpqs"})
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
