"""A sweep's histograms: simulating a point, and a batch of them in one Parquet file."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from treefpt.base.times import Times
from treefpt.files.atomic import whole_file
from treefpt.files.parquet import metadata
from treefpt.model.cayley import CayleyTree
from treefpt.model.waiting import Geometric, Zeta
from treefpt.model.walk import Walk
from treefpt.pipeline.points import Point

Experiments = dict[str, list[Times]]

SCHEMA = pa.schema(
    [
        pa.field("L", pa.int32(), nullable=False),
        pa.field("p", pa.float64(), nullable=False),
        pa.field("q", pa.float64()),
        pa.field("s", pa.float64()),
        pa.field("replicate", pa.int32(), nullable=False),
        pa.field("experiment", pa.dictionary(pa.int8(), pa.string()), nullable=False),  # read as plain text
        pa.field("start", pa.int32()),
        pa.field("t", pa.int64(), nullable=False),
        pa.field("count", pa.int64(), nullable=False),
        pa.field("arrived", pa.bool_(), nullable=False),
    ]
)
_EXPERIMENTS = ("leaves", "two_starts")
_GROUP = 2**21  # rows in a row group, at most
# Measured: these encodings come within a quarter of the entropy of t and count, and a constant column is
# written six times faster plain than through a dictionary.
_ENCODING = {
    "compression": dict.fromkeys(SCHEMA.names, "zstd") | {"count": "brotli"},
    "compression_level": dict.fromkeys(SCHEMA.names, 1) | {"count": 4},
    "use_dictionary": ["experiment"],
    "column_encoding": {"t": "DELTA_BINARY_PACKED", "count": "BYTE_STREAM_SPLIT"},
    "write_statistics": False,
    "write_batch_size": 2**16,
    "write_page_checksum": True,
    "max_rows_per_page": _GROUP,
    "store_schema": False,
}


def walk_of(point: Point, start: int | None = None) -> Walk:
    return Walk(CayleyTree(point.L, point.p), Zeta(point.s) if point.s else Geometric(point.q or 1), start)


def stream(seed: int, *labels: Any) -> np.random.Generator:
    """Random numbers that depend on the seed and the labels alone."""
    plain = [label.key if isinstance(label, Point) else label for label in labels]
    key = hashlib.sha256(json.dumps([seed, *plain]).encode()).digest()
    return np.random.Generator(np.random.SFC64(int.from_bytes(key[:16])))


def simulate(point: Point, sampling: Mapping[str, int]) -> Experiments:
    def draw(experiment: str, start: int | None, walkers: int) -> Times:
        return walk_of(point, start).histogram(walkers, stream(sampling["seed"], point, experiment, start))

    found = {"leaves": [draw("leaves", None, sampling["walkers"])]}
    if both := sampling["two_starts"]:
        found["two_starts"] = [draw("two_starts", None, both - both // 2), draw("two_starts", 1, both // 2)]
    return found


def write_batch(
    path: str | Path, batch: Iterable[tuple[Point, Experiments]], settings: Mapping[str, Any]
) -> None:
    """Each point has row groups of its own. The metadata lists them, and its histograms, under `index`."""
    index, constants = [], _Constants()
    kind = pa.int32() if max(settings["walkers"], settings["two_starts"]) < 2**31 else pa.int64()
    schema = SCHEMA.set(8, SCHEMA.field("count").with_type(kind))
    with whole_file(path) as partial, pq.ParquetWriter(partial, schema, **_ENCODING) as writer:
        for point, experiments in batch:
            pieces, listed = [], []
            for experiment, data in experiments.items():
                for times in data:
                    listed.append([experiment, times.start, len(times.t), bool(times.n_censored)])
                    for first in range(0, len(times.t), _GROUP):
                        t, count, arrived = (
                            a[first : first + _GROUP] for a in (times.t, times.count, times.arrived)
                        )
                        labels = enumerate((*point[:5], experiment, times.start))
                        columns = [constants.column(i, value, len(t)) for i, value in labels]
                        columns.append(_wrap(t, pa.int64(), len(t)))
                        columns.append(_wrap(count.astype(f"i{kind.byte_width}"), kind, len(t)))
                        columns.append(_wrap(np.packbits(arrived, bitorder="little"), pa.bool_(), len(t)))
                        pieces.append(pa.RecordBatch.from_arrays(columns, schema=schema))
            table = pa.Table.from_batches(pieces)
            writer.write_table(table, _GROUP)
            index.append([point.key, -(-len(table) // _GROUP), listed])
        writer.add_key_value_metadata(
            metadata(settings) | {"index": json.dumps(index, separators=(",", ":"))}
        )


def _wrap(array: np.ndarray, kind: pa.DataType, size: int) -> pa.Array:
    """`pyarrow.array` would import pandas, which costs as much as twenty points."""
    return pa.Array.from_buffers(kind, size, [None, pa.py_buffer(array)])


class _Constants:
    """Columns that hold one value, in buffers that are filled again only when it changes."""

    def __init__(self) -> None:
        self._held: dict[Any, tuple[Any, pa.Array]] = {}
        offsets = pa.py_buffer(np.cumsum([0, *map(len, _EXPERIMENTS)], dtype=np.int32))
        text = pa.py_buffer("".join(_EXPERIMENTS).encode())
        self._names = pa.Array.from_buffers(pa.string(), len(_EXPERIMENTS), [None, offsets, text])

    def column(self, i: int, value: Any, size: int) -> pa.Array:
        slot = (i, value if value is None or isinstance(value, str) else 0)
        if slot not in self._held or self._held[slot][0] != value or len(self._held[slot][1]) < size:
            self._held[slot] = value, self._filled(SCHEMA.field(i).type, value, size)
        return self._held[slot][1].slice(0, size)

    def _filled(self, kind: pa.DataType, value: Any, size: int) -> pa.Array:
        if value is None:
            return pa.nulls(size, kind)
        if isinstance(value, str):
            codes = _wrap(np.full(size, _EXPERIMENTS.index(value), np.int8), pa.int8(), size)
            return pa.DictionaryArray.from_arrays(codes, self._names, safe=False)
        return _wrap(np.full(size, value, float if kind == pa.float64() else np.int32), kind, size)


class Batch:
    """The histograms in an open file, by point."""

    def __init__(self, file: pq.ParquetFile) -> None:
        self._file, self._index, first = file, {}, 0
        for point, groups, listed in json.loads(file.metadata.metadata[b"index"]):
            self._index[Point(*point)] = range(first, first + groups), listed
            first += groups
        self.points = list(self._index)

    def read(self, point: Point) -> Experiments:
        groups, listed = self._index[point]
        names = ["t", "count"] + ["arrived"] * any(censored for *_, censored in listed)
        table, first = self._file.read_row_groups(groups, names, use_threads=False), 0
        found: Experiments = {}
        for experiment, start, size, censored in listed:
            rows = table.slice(first, size)
            t, count = (np.from_dlpack(_single(rows.column(i))) for i in (0, 1))
            arrived = rows["arrived"].to_numpy() if censored else None
            found.setdefault(experiment, []).append(Times(t, count, arrived, start))
            first += size
        return found


def _single(column: pa.ChunkedArray) -> pa.Array:
    return column.chunk(0) if column.num_chunks == 1 else pa.concat_arrays(column.chunks)
