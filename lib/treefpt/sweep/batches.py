"""Reading a sweep's stored histograms. docs/formats.md describes the files."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from treefpt.base import values
from treefpt.base.times import Times
from treefpt.sweep.parquet import open_table, stored
from treefpt.sweep.points import Point, rounded

Experiments = dict[str, list[Times]]


class Batch:
    """The histograms in an open file, by point."""

    def __init__(self, file: pq.ParquetFile) -> None:
        self.metadata = {key.decode(): text.decode() for key, text in (file.metadata.metadata or {}).items()}
        self.settings = json.loads(self.metadata.get("settings", "{}"))
        self._file, self._index, first = file, {}, 0
        for key, groups, histograms in json.loads(self.metadata.get("index", "[]")):
            self._index[Point.of(key)] = range(first, first + groups), histograms
            first += groups
        self.points = list(self._index)

    def experiments(self, point: Point) -> list[str]:
        return list(dict.fromkeys(experiment for experiment, *_ in self._index[point][1]))

    def read(self, point: Point) -> Experiments:
        groups, histograms = self._index[point]
        names = ["t", "count"] + ["arrived"] * any(censored for *_, censored in histograms)
        table, first = self._file.read_row_groups(groups, names, use_threads=False), 0
        found: Experiments = {}
        for experiment, start, size, censored in histograms:
            rows = table.slice(first, size)
            arrived = _numbers(rows["arrived"].cast(pa.int8())) if censored else None
            times = Times(_numbers(rows["t"]), _numbers(rows["count"]), arrived, start)
            found.setdefault(experiment, []).append(times)
            first += size
        return found


def _numbers(column: pa.ChunkedArray) -> np.ndarray:
    """`to_numpy` would import pandas."""
    return np.from_dlpack(column.chunk(0) if column.num_chunks == 1 else pa.concat_arrays(column.chunks))


def read_histograms(
    outdir: str | os.PathLike[str], *, experiment: str = "leaves", replicate: int = 0, **parameters: Any
) -> list[Times]:
    """One point of the sweep in `outdir`: a `Times` for each start, as `fit` takes them.

    `parameters` are all that the point has, such as L=7, p=0.6, q=1/16; an effect that is not given is
    absent. `experiment` is `leaves` or `two_starts`. If `outdir` also holds earlier runs, the one read is
    that of its sweep.parquet.
    """
    if experiment not in ("leaves", "two_starts"):
        raise ValueError(f"experiment must be leaves or two_starts, not {experiment!r}")
    law = parameters.pop("waiting", None)
    numbers = {name: values.parse_number(v, name) for name, v in parameters.items() if v is not None}
    wanted = {name: rounded(number) for name, number in numbers.items() if number}
    replicate, found = values.whole(replicate, "replicate", 0), {}
    for path in _present_files(Path(outdir).expanduser(), experiment):
        with open_table(path) as file:
            batch = Batch(file)
            for point in batch.points:
                same = (
                    point.values == wanted and point.replicate == replicate and law in (None, point.waiting)
                )
                if same and experiment in batch.experiments(point):
                    found[path.parent] = batch.read(point)[experiment]
    shown = ", ".join(
        f"{name}={number:.12g}" for name, number in (numbers | {"replicate": replicate}).items()
    )
    if not found:
        raise ValueError(
            f"{outdir} has no {experiment} experiment at {shown}; give each parameter that the point has "
            "in sweep.parquet"
        )
    if len(found) > 1 and not Path(outdir, "sweep.parquet").expanduser().is_file():
        raise ValueError(
            f"{outdir} holds {shown} from several runs, and no sweep.parquet to say which counts"
        )
    return next(iter(found.values()))


def _present_files(outdir: Path, experiment: str) -> list[Path]:
    if not (outdir / "histograms").is_dir():
        raise ValueError(f"{outdir} has no folder histograms; give the outdir of a sweep")
    paths = sorted(outdir.glob("histograms/*/[!._]*.parquet"))
    if not (outdir / "sweep.parquet").is_file():
        return paths
    run = stored(outdir / "sweep.parquet", "settings")
    folders = run["folders"].get(experiment, []) if "folders" in run else [run["histograms"]]
    return [path for path in paths if path.parent.name in folders]
