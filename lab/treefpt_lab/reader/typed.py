"""Tables whose columns have types: Parquet files and DataFrames."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from treefpt.sweep.parquet import open_table
from treefpt_lab.reader.arrays import from_texts, to_arrow, to_numpy
from treefpt_lab.reader.cells import same_number
from treefpt_lab.reader.names import plain
from treefpt_lab.reader.options import Conditions
from treefpt_lab.reader.table import Chunk, Table

_BATCH = 1 << 18  # rows
_BYTES = (pa.binary(), pa.large_binary())  # text, as some writers store it
_TEXT = (pa.string(), pa.large_string(), pa.string_view(), pa.null(), *_BYTES)
_REMEDY = "copy or write it again"


def open_parquet(path: Path, where: Conditions) -> Table:
    with open_table(path, _REMEDY) as file:
        schema, groups = file.schema_arrow, _row_groups(file, where)
        sizes = [file.metadata.row_group(group).num_rows for group in range(file.num_row_groups)]
        intervals = {column.name for column in file.schema if column.converted_type == "INTERVAL"}

    def chunks() -> Iterator[Chunk]:
        if not groups:
            return
        with open_table(path, _REMEDY) as file:
            for group in groups:
                first = 1 + sum(sizes[:group])
                for batch in file.iter_batches(_BATCH, [group], use_threads=False):
                    named = zip(schema.names, batch.columns, strict=True)
                    yield _chunk(
                        first, [_duration(cells) if name in intervals else cells for name, cells in named]
                    )
                    first += len(batch)

    kinds = [pa.duration("ms") if field.name in intervals else field.type for field in schema]
    unread = sum(sizes) - sum(sizes[group] for group in groups)
    return Table(str(path), schema.names, chunks(), typed=True, unreadable=_unreadable(kinds), unread=unread)


def _row_groups(file: Any, where: Conditions) -> list[int]:
    """Those worth reading: in our own histograms, only those of points that may match."""
    stored = file.metadata.metadata or {}
    index = json.loads(stored[b"index"]) if b"index" in stored and b"treefpt_version" in stored else []
    if sum(entry[1] for entry in index) != file.num_row_groups:  # not ours, or saved again by another program
        return list(range(file.num_row_groups))
    groups: list[int] = []
    first = 0
    for point, size, *_ in index:
        named = dict(zip("Lpqs", point, strict=False)) | (point[5] if len(point) > 5 else {})
        known = {plain(name): value or 0 for name, value in named.items() if not isinstance(value, str)}
        tests = [(known[plain(name)], wanted) for name, wanted in where if plain(name) in known]
        if all(same_number(str(value), wanted) for value, wanted in tests):
            groups += range(first, first + size)
        first += size
    return groups


def _duration(intervals: pa.Array) -> pa.Array:
    """From Parquet's months, days and milliseconds. A month has no fixed length, and reads as missing."""
    parts = np.frombuffer(intervals.buffers()[1], "<u4", 3 * len(intervals), 12 * intervals.offset)
    months, days, milliseconds = parts.reshape(-1, 3).astype(np.int64).T
    valid = to_arrow(to_numpy(intervals.is_valid()) & (months == 0)).buffers()[1]
    ticks = pa.py_buffer(days * 86_400_000 + milliseconds)
    return pa.Array.from_buffers(pa.duration("ms"), len(intervals), [valid, ticks])


def open_frame(frame: Any, name: str) -> Table:
    """An index counts as columns, unless it only numbers the rows."""
    if frame.index.names == [None] and frame.index.dtype.kind not in "iu":
        frame = frame.rename_axis("index")
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    names = [
        " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in frame.columns
    ]
    columns = [_from_series(frame.iloc[:, i]) for i in range(len(names))]
    unreadable = _unreadable([column.type for column in columns])
    chunks = iter([_chunk(1, columns)] if columns else [])
    return Table(name, names, chunks, typed=True, unreadable=unreadable)


def _from_series(series: Any) -> pa.Array:
    try:
        column = pa.array(series, from_pandas=True)
    except (pa.ArrowException, TypeError, OverflowError):  # objects of mixed types
        pairs = zip(series, series.isna(), strict=True)
        return from_texts(["" if missing else str(cell) for cell, missing in pairs])
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column


def _unreadable(kinds: list[pa.DataType]) -> dict[int, str]:
    def contents(kind: pa.DataType) -> str:
        return "lists or records" if pa.types.is_nested(kind) else f"values of the type {kind}"

    return {
        i: f"{contents(kind)}, not one number or label a row"
        for i, kind in enumerate(kinds)
        if not _plain(kind)
    }


def _plain(kind: pa.DataType) -> pa.DataType | None:
    """The type in which a column is handed on; None if it cannot be."""
    types = pa.types
    if types.is_dictionary(kind):
        return _plain(kind.value_type)
    if types.is_floating(kind):
        return pa.float32() if types.is_float16(kind) else kind
    is_time = types.is_temporal(kind) and not types.is_interval(kind)
    if types.is_integer(kind) or types.is_boolean(kind) or is_time:
        return kind
    if types.is_decimal(kind):
        return pa.float64()
    return pa.string() if kind in _TEXT else None


def _chunk(first: int, columns: list[pa.Array]) -> Chunk:
    def convert(column: pa.Array) -> pa.Array:
        if column.type in _BYTES:
            return from_texts([(cell or b"").decode(errors="replace") for cell in column.to_pylist()])
        kind = _plain(column.type)
        return column.cast(kind) if kind else pa.nulls(len(column), pa.string())

    chunk = Chunk(np.arange(first, first + len(columns[0])), list(map(convert, columns)))
    if len(columns) == 1 or not all(column.null_count for column in columns):
        return chunk
    return chunk.only(np.any([to_numpy(column.is_valid()) for column in columns], axis=0))  # no empty rows
