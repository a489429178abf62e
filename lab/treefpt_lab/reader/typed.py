"""Tables whose columns have types: Parquet files and DataFrames."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from treefpt.sweep.parquet import open_table
from treefpt_lab.reader.cells import same_number
from treefpt_lab.reader.options import Conditions
from treefpt_lab.reader.table import Indices, Table, check_size

_MS_A_DAY = 86_400_000


def open_parquet(path: Path, where: Conditions) -> Table:
    """The table in a Parquet file, without the row groups that cannot meet the conditions."""
    with open_table(path, "copy or write it again") as file:
        sizes = [file.metadata.row_group(group).num_rows for group in range(file.num_row_groups)]
        groups = [group for group in range(len(sizes)) if _may_match(file.metadata.row_group(group), where)]
        check_size(path, sum(sizes[group] for group in groups), len(file.schema_arrow))
        stored = file.read_row_groups(groups, use_threads=False)
        intervals = {column.name for column in file.schema if column.converted_type == "INTERVAL"}
    ends = np.cumsum([0, *sizes])
    rows = np.concatenate([ends[:0], *(np.arange(ends[group], ends[group + 1]) + 1 for group in groups)])
    named = zip(stored.column_names, stored.columns, strict=True)
    columns = [_durations(cells) if name in intervals else cells for name, cells in named]
    table = _table(str(path), stored.column_names, columns, rows)
    table.filtered = sum(sizes) - len(rows)
    return table


def _may_match(group: pq.RowGroupMetaData, where: Conditions) -> bool:
    """Not if a column holds one number throughout, and another is wanted; as in a sweep's other points."""
    for column in map(group.column, range(group.num_columns)):
        stats = column.statistics
        if stats and stats.has_min_max and stats.min == stats.max and not stats.null_count:
            wanted = [value for name, value in where if name == column.path_in_schema]
            is_exact = type(stats.min) is int or column.physical_type == "DOUBLE"
            if is_exact and not all(same_number(str(stats.min), value) for value in wanted):
                return False
    return True


def _durations(intervals: pa.ChunkedArray) -> pa.ChunkedArray:
    """From Parquet's months, days and milliseconds. A month has no fixed length, and reads as missing."""
    parts = np.frombuffer(b"".join(intervals.fill_null(b"\1" * 12).to_pylist()), "<u4")
    months, days, milliseconds = parts.reshape(-1, 3).astype(np.int64).T
    return pa.chunked_array([pa.array(days * _MS_A_DAY + milliseconds, pa.duration("ms"), mask=months > 0)])


def open_frame(frame: pd.DataFrame, name: str) -> Table:
    """The table in a DataFrame. An index counts as columns, unless it only numbers the rows."""
    check_size(name, *frame.shape)
    if frame.index.names == [None] and frame.index.dtype.kind not in "iu":
        frame = frame.rename_axis("index")
    frame = frame.reset_index([level for level in frame.index.names if level not in (None, *frame.columns)])
    names = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in frame]
    columns = [_from_series(series) for _, series in frame.items()]
    return _table(name, names, columns, np.arange(1, len(frame) + 1))


def _from_series(series: pd.Series) -> pa.ChunkedArray:
    try:
        return pa.table([pa.array(series, from_pandas=True)], ["cells"])[0]
    except (pa.ArrowException, TypeError, OverflowError):  # objects of mixed types
        return pa.chunked_array([series.map(str, na_action="ignore").fillna("").tolist()], pa.string())


def _table(file: str, names: list[str], columns: list[pa.ChunkedArray], rows: Indices) -> Table:
    table = Table(file, names, columns, rows, typed=True)
    for i, column in enumerate(columns):
        try:
            columns[i] = column.cast(_plain(column.type))
        except pa.ArrowException:
            table.unreadable[i] = "lists or records" if pa.types.is_nested(column.type) else str(column.type)
            columns[i] = pa.chunked_array([pa.nulls(len(column), pa.string())])
    if len(columns) > 1 and all(column.null_count for column in columns):
        table.drop(np.all([column.is_null().to_numpy() for column in columns], axis=0))
    return table


def _plain(kind: pa.DataType) -> pa.DataType:
    """The type in which a column is handed on: a number, a time, a flag or text."""
    types = pa.types
    if types.is_dictionary(kind):
        return _plain(kind.value_type)
    if types.is_decimal(kind) or types.is_float16(kind):
        return pa.float64()
    is_time = types.is_temporal(kind) and not types.is_interval(kind)
    if types.is_integer(kind) or types.is_floating(kind) or types.is_boolean(kind) or is_time:
        return kind
    return pa.string()
