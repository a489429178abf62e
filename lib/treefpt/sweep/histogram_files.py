"""Writing and reading a sweep's histograms. docs/formats.md describes the columns.

Each point has row groups of its own. The metadata's `index` lists [point, row groups, histograms] in the
file's order, with [experiment, start, rows, whether any are censored] for each histogram. A point is
[L, p, q, s, replicate], followed by a mapping if it has further parameters or another law.
"""

import itertools
import json
import os
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from treefpt.base import values
from treefpt.base.atomic import whole_file
from treefpt.base.times import Times
from treefpt.model.parts import LAWS
from treefpt.sweep.parquet import PathLike, metadata, open_table, stored
from treefpt.sweep.points import DESIGN, FIRST, Point, rounded, unstated
from treefpt.sweep.recipes import EXPERIMENTS, Settings

Experiments = dict[str, list[Times]]

_PAGE_ROWS = 2**16  # within so many, the counts are alike enough to share a code
_GROUP_ROWS = 2**24
_WIDE_STEP = 2**27  # fastparquet misreads wider steps of a column that is stored by its differences


def write_histograms(
    path: PathLike,
    drawn: Iterable[tuple[Point, Experiments]],
    waiting: str,
    further: Sequence[str],
    sampling: Settings,
) -> None:
    """Write one file, in which each point has row groups of its own.

    Parameters
    ----------
    path : path-like
        The file, which appears whole or not at all.
    drawn : iterable
        Each point with its histograms. Only one is held in memory.
    waiting : str
        The name of the points' law.
    further : sequence of str
        Their parameters beyond L, p, q and s.
    sampling : mapping
        The seed and the walkers.
    """
    schema = _schema(waiting, further, sampling)
    by_differences = waiting in ("geometric", "none")  # a heavy tail has too many wide steps
    options = {
        "compression": "zstd",
        "compression_level": 1,
        "use_dictionary": ["experiment", "count"],  # a constant number is quicker to compress than to look up
        "column_encoding": {"t": "DELTA_BINARY_PACKED" if by_differences else "PLAIN"},
        "write_statistics": [*FIRST, *further, "replicate"],  # by which readers skip to a point
        "write_page_checksum": True,
        "write_batch_size": _PAGE_ROWS,
        "max_rows_per_page": _PAGE_ROWS,
        "data_page_version": "1.0",
        "store_schema": False,  # so that `experiment` is read as text
    }
    index = []
    with whole_file(path) as partial, pq.ParquetWriter(partial, schema, **options) as writer:
        for point, experiments in drawn:
            histograms = [(name, times) for name, data in experiments.items() for times in data]
            table = pa.concat_tables(_rows(schema, point, name, times) for name, times in histograms)
            edges = _group_edges(table["t"].to_numpy(), by_differences)
            for first, end in itertools.pairwise(edges):
                writer.write_table(table[first:end], _GROUP_ROWS)
            listed = [[name, times.start, len(times.t), bool(times.n_censored)] for name, times in histograms]
            index.append([point.key, len(edges) - 1, listed])
        writer.add_key_value_metadata(metadata(sampling, index=index))


def _schema(waiting: str, further: Sequence[str], sampling: Settings) -> pa.Schema:
    many = "walkers" in further or max(sampling["walkers"], sampling["two_starts"]) >= 2**31
    types = {"L": pa.int32(), "p": pa.float64(), "q": pa.float64(), "s": pa.float64()}
    types |= {name: pa.int64() if name in DESIGN else pa.float64() for name in further}
    types |= {
        "replicate": pa.int32(),
        "experiment": pa.dictionary(pa.int8(), pa.string()),
        "start": pa.int32(),
        "t": pa.int64() if LAWS[waiting].discrete else pa.float64(),
        "count": pa.int64() if many else pa.int32(),
        "arrived": pa.bool_(),
    }
    return pa.schema(pa.field(name, kind, name in ("q", "s", "start")) for name, kind in types.items())


def _rows(schema: pa.Schema, point: Point, experiment: str, times: Times) -> pa.Table:
    labels = point._asdict() | dict(point.more) | {"experiment": experiment, "start": times.start}
    if not times.n_censored:
        labels["arrived"] = True
    pages = -(-len(times.t) // _PAGE_ROWS)
    columns = []
    for field in schema:
        if field.name in {"t", "count", "arrived"} - labels.keys():
            columns.append(pa.array(getattr(times, field.name), field.type))
        else:
            page = _constant_page(labels.get(field.name, unstated(field.name)), field.type)
            columns.append(pa.chunked_array([page] * pages)[: len(times.t)])
    return pa.table(columns, schema=schema)


@lru_cache(maxsize=64)
def _constant_page(label: float | str | None, kind: pa.DataType) -> pa.Array:
    if isinstance(label, str):  # one dictionary for all pages, or the writer gives it up
        index = np.full(_PAGE_ROWS, EXPERIMENTS.index(label), np.int8)
        return pa.DictionaryArray.from_arrays(index, list(EXPERIMENTS))
    return pa.array([label], kind).take(np.zeros(_PAGE_ROWS, np.int8))


def _group_edges(t: np.ndarray, by_differences: bool) -> list[int]:
    edges = {*range(0, len(t), _GROUP_ROWS), len(t)}
    if by_differences and t.max() >= _WIDE_STEP:
        wide = np.abs(np.diff(t)) >= _WIDE_STEP
        edges.update((np.flatnonzero(wide) + 1).tolist())
    return sorted(edges)


class HistogramFile:
    """The histograms in an open file of any release.

    Attributes
    ----------
    points : list of Point
        Those that it holds, in order.
    """

    def __init__(self, file: pq.ParquetFile) -> None:
        self._file = file
        self._index = {}
        footer = file.metadata.metadata or {}
        first = 0
        for key, groups, histograms in json.loads(footer.get(b"index", "[]")):
            self._index[Point.of(key)] = range(first, first + groups), histograms
            first += groups
        self.points = list(self._index)

    def read(self, point: Point) -> Experiments:
        """For each of the point's experiments, a `Times` for each start."""
        groups, histograms = self._index[point]
        names = ["t", "count"]
        if any(censored for *_, censored in histograms):
            names.append("arrived")
        table = self._file.read_row_groups(groups, names, use_threads=False)
        found: Experiments = {}
        for experiment, start, size, _ in histograms:
            columns = {name: table[name][:size].to_numpy() for name in names}
            found.setdefault(experiment, []).append(Times(**columns, start=start))
            table = table[size:]
        return found


def read_histograms(
    outdir: str | os.PathLike[str],
    *,
    experiment: str = "leaves",
    replicate: int = 0,
    **parameters: float | str | None,
) -> list[Times]:
    """Read one point of a stored sweep.

    Parameters
    ----------
    outdir : path-like
        The sweep's folder. If it also holds earlier runs, the one read is that of its sweep.parquet.
    experiment : {"leaves", "two_starts"}
        Where the walkers started.
    replicate : int
        Which of the point's data sets, from 0.
    **parameters
        All that the point has, such as ``L=7, p=0.6, q=1/16``. An effect that is not given is absent.

    Returns
    -------
    list of Times
        One for each start, as `fit` takes them.
    """
    if experiment not in EXPERIMENTS:
        raise ValueError(f"experiment must be leaves or two_starts, not {experiment!r}")
    law = parameters.pop("waiting", None)
    numbers = {name: values.parse_number(v, name) for name, v in parameters.items() if v is not None}
    wanted = {name: rounded(number) for name, number in numbers.items() if number != unstated(name)}
    replicate = values.whole(replicate, "replicate", 0)
    folder = Path(outdir).expanduser()

    files = present_files(folder, experiment)
    found = []
    for path in filter(Path.exists, files):
        with open_table(path) as file:
            histograms = HistogramFile(file)
            for point in histograms.points:
                if point.values == wanted and point.replicate == replicate and law in (None, point.waiting):
                    found.append(histograms.read(point))
    found = [experiments for experiments in found if experiment in experiments]

    shown = "".join(f"{name}={number:.12g}, " for name, number in numbers.items()) + f"{replicate=}"
    depth = f"L{wanted.get('L', 0):02.0f}"
    missing = [str(path) for path in files if path.name.startswith(depth) and not path.exists()]
    if missing and not found:
        raise ValueError(f"cannot find {shown}: these files of the sweep are missing: {', '.join(missing)}")
    if not found:
        raise ValueError(
            f"{outdir} has no {experiment} experiment at {shown}; give each parameter that the point has "
            "in sweep.parquet"
        )
    if len(found) > 1 and not (folder / "sweep.parquet").is_file():
        raise ValueError(
            f"{outdir} holds {shown} from several runs, and no sweep.parquet to say which counts"
        )
    return found[0][experiment]


def present_files(outdir: Path, experiment: str) -> list[Path]:
    """The histogram files behind the folder's sweep.parquet, even deleted ones. Without that table, all."""
    folder = outdir / "histograms"
    if not folder.is_dir():
        raise ValueError(f"{outdir} has no folder histograms; give the outdir of a sweep")
    paths = sorted(folder.glob("*/[!._]*.parquet"))
    if not (outdir / "sweep.parquet").is_file():
        return paths
    run = stored(outdir / "sweep.parquet", "settings")
    if "slices" in run:
        return [folder / f"{name}.parquet" for name in sorted(run["slices"])]
    folders = run["folders"].get(experiment, []) if "folders" in run else [run["histograms"]]
    return [path for path in paths if path.parent.name in folders]
