"""Simulated times as a file that the reader takes back."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from treefpt.base.atomic import whole_file
from treefpt.base.times import Times

_LISTED = 10**7  # walkers up to which each gets a row; beyond that, equal times share one


def write_times(
    path: str | os.PathLike[str], data: Sequence[Times], rng: np.random.Generator, settings: Mapping[str, Any]
) -> None:
    """The rows of each start are in random order, so that any part of the file is a fair sample."""
    listed = sum(times.n for times in data) <= _LISTED
    tables = []
    for times in data:
        rows = np.arange(len(times.t))
        if listed:
            rows = rng.permutation(rows.repeat(times.count))
        t = times.t[rows]
        if times.dt and t.dtype.kind == "f":  # without the noise of the product in the last digits
            t = t.round(6 - int(np.floor(np.log10(times.dt))))
        columns = {
            "time": t,
            "start": pa.repeat(str(times.start or "leaf"), len(t)),
            "arrived": times.arrived[rows],
        }
        tables.append(pa.table(columns if listed else columns | {"count": times.count}))
    table = pa.concat_tables(tables)
    suffix = Path(path).suffix.lower()
    if suffix == ".parquet":
        from treefpt.sweep.parquet import write_table

        write_table(path, table, settings)
        return
    delimiter = "\t" if suffix in (".tsv", ".txt") else ","
    with whole_file(path) as partial, partial.open("wb") as file:
        file.write((delimiter.join(table.column_names) + "\n").encode())
        csv.write_csv(
            table, file, csv.WriteOptions(include_header=False, delimiter=delimiter, quoting_style="none")
        )
