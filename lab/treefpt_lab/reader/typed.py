"""Tables whose columns have types: Parquet files and DataFrames."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from treefpt.sweep.parquet import open_table
from treefpt_lab.reader import arrays, options
from treefpt_lab.reader.cells import NESTED, same_number
from treefpt_lab.reader.table import Table, check_size

_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def open_parquet(path: Path, where: options.Conditions) -> Table:
    """The table in a Parquet file, without the row groups that cannot meet the conditions."""
    with open_table(path, "copy or write it again") as file:
        groups = [file.metadata.row_group(number) for number in range(file.num_row_groups)]
        wanted = np.array([_may_match(group, where) for group in groups], bool)
        sizes = np.array([group.num_rows for group in groups], int)
        check_size(path, sizes[wanted].sum(), len(file.schema_arrow))
        stored = file.read_row_groups(np.flatnonzero(wanted).tolist(), use_threads=False)
        intervals = [column.name for column in file.schema if column.converted_type == "INTERVAL"]
    for name in intervals:
        stored = stored.set_column(stored.column_names.index(name), name, _durations(stored[name]))
    table = _table(path, stored.column_names, stored.columns)
    table.rows = np.flatnonzero(wanted.repeat(sizes)).astype(np.uint32)[table.rows - 1] + 1
    table.filtered = int(sizes[~wanted].sum())
    return table


def _may_match(group: pq.RowGroupMetaData, where: options.Conditions) -> bool:
    """Not if a column holds one number throughout, and another is wanted; as in a sweep's other points."""
    for column in map(group.column, range(group.num_columns)):
        stats = column.statistics
        is_constant = stats and stats.has_min_max and stats.min == stats.max and not stats.null_count
        is_exact = is_constant and (type(stats.min) is int or column.physical_type == "DOUBLE")
        wanted = [value for name, value in where if name == column.path_in_schema and is_exact]
        if not all(same_number(str(stats.min), value) for value in wanted):
            return False
    return True


def _durations(intervals: pa.ChunkedArray) -> pa.ChunkedArray:
    """From Parquet's months, days and milliseconds. A month has no fixed length, and reads as missing."""
    parts = np.frombuffer(b"".join(intervals.fill_null(b"\1" * 12).to_pylist()), "<u4")
    months, days, milliseconds = parts.reshape(-1, 3).astype(np.int64).T
    return pa.chunked_array([pa.array(days * 86_400_000 + milliseconds, pa.duration("ms"), mask=months > 0)])


def open_frame(frame: pd.DataFrame, name: str) -> Table:
    """The table in a DataFrame. An index counts as columns, unless it only numbers the rows."""
    check_size(name, *frame.shape)
    if frame.index.names == [None] and frame.index.dtype.kind not in "iu":
        frame = frame.rename_axis("index")
    frame = frame.reset_index([level for level in frame.index.names if level not in (None, *frame.columns)])
    names = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in frame]
    return _table(name, names, [_from_series(series) for _, series in frame.items()])


def _from_series(series: pd.Series) -> pa.ChunkedArray:
    try:
        return pa.table([pa.array(series, from_pandas=True)], ["cells"])[0]
    except (pa.ArrowException, TypeError, OverflowError):  # objects of mixed types
        return pa.chunked_array([series.map(str, na_action="ignore").fillna("").tolist()], pa.string())


def _table(file: object, names: list[str], stored: list[pa.ChunkedArray]) -> Table:
    table = Table(file, names, list(map(_text, stored)), arrays.Style("."))
    table.kind = "typed"
    for column, cells in zip(table.columns, stored, strict=True):
        is_number = pa.types.is_primitive(cells.type) or pa.types.is_decimal(cells.type)
        clock = "in seconds" if pa.types.is_duration(cells.type) else None
        column.style = column.style._replace(stored=is_number, clock=clock)
    if len(stored) > 1:
        table.drop(~table.filled)
    return table


def _text(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Arrow writes every digit of a number. Durations become seconds, and a null an empty cell."""
    if pa.types.is_duration(cells.type):
        cells = pc.divide(cells.cast(pa.int64()).cast(pa.float64(), safe=False), _PER_SECOND[cells.type.unit])
    try:
        return pc.utf8_trim_whitespace(cells.cast(pa.string()).fill_null(""))
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return pc.if_else(cells.is_null(), "", NESTED)
