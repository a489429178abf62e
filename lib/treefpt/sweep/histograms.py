"""A sweep's histograms: simulating a point, and writing a batch of them to one Parquet file."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from treefpt.base.atomic import whole_file
from treefpt.base.times import Times
from treefpt.model.cayley import CayleyTree
from treefpt.model.parts import LAWS, law_of
from treefpt.model.waiting.law import Law
from treefpt.model.walk import Walk
from treefpt.sweep.batches import Experiments
from treefpt.sweep.long_table import Column, LongTable
from treefpt.sweep.points import FIRST, Point
from treefpt.sweep.recipes import Settings, walkers


def walk_of(point: Point, start: int | None = None, effects: Mapping[str, float] | None = None) -> Walk:
    """With the point's own effects, unless others are given."""
    return Walk(*_tree_and_law(point), start, point.effects if effects is None else effects)


@lru_cache(maxsize=1)
def _tree_and_law(point: Point) -> tuple[CayleyTree, Law]:
    """A point is walked several times in a row."""
    return CayleyTree(point.L, point.p), law_of(point.values, point.waiting)


def stream(seed: int, *labels: Any) -> np.random.Generator:
    """Random numbers that depend on the seed and the labels alone."""
    plain = [label.key if isinstance(label, Point) else label for label in labels]
    key = hashlib.sha256(json.dumps([seed, *plain]).encode()).digest()
    return np.random.Generator(np.random.SFC64(int.from_bytes(key[:16])))


def simulate(
    point: Point, sampling: Settings, names: Iterable[str] = ("leaves", "two_starts")
) -> Experiments:
    """Those of the named experiments that have walkers."""

    def draw(experiment: str, start: int | None, n: int) -> Times:
        return walk_of(point, start).histogram(n, stream(sampling["seed"], point, experiment, start))

    found = {}
    for name in names:
        if n := walkers(point, name, sampling):
            shares = {None: n} if name == "leaves" else {None: n - n // 2, 1: n // 2}
            found[name] = [draw(name, start, share) for start, share in shares.items()]
    return found


class BatchWriter:
    """Gives each point a row group, and lists the points and their histograms in the metadata's `index`."""

    def __init__(self, file: BinaryIO, settings: Settings) -> None:
        self._file, self._settings = file, settings
        self._index: list[Any] = []

    def add(self, point: Point, experiments: Experiments) -> None:
        histograms = [(name, times) for name, data in experiments.items() for times in data]
        if not self._index:
            self._table = LongTable(self._file, _columns(point, self._settings))
        labels = point.values | {"replicate": point.replicate}
        parts = [
            labels
            | {"experiment": name}
            | {key: getattr(times, key) for key in ("start", "t", "count", "arrived")}
            for name, times in histograms
        ]
        self._table.add(parts, [len(times.t) for _, times in histograms])
        listed = [[name, times.start, len(times.t), bool(times.n_censored)] for name, times in histograms]
        self._index.append([point.key, 1, listed])

    def finish(self, metadata: Mapping[str, str]) -> None:
        self._table.finish({**metadata, "index": json.dumps(self._index, separators=(",", ":"))})


@contextmanager
def new_batch(path: Path, metadata: Mapping[str, str]) -> Iterator[BatchWriter]:
    """The file appears, whole, when the block ends. Its points must be of one kind."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with whole_file(path) as partial, partial.open("wb", buffering=2**20) as file:
        writer = BatchWriter(file, json.loads(metadata["settings"]))
        yield writer
        writer.finish(metadata)


def _columns(point: Point, settings: Settings) -> list[Column]:
    further = [name for name in point.values if name not in FIRST]
    many = "walkers" in further or max(settings["walkers"], settings["two_starts"]) >= 2**31
    return [
        Column("L", "int32", "label"),
        Column("p", "float64", "label"),
        Column("q", "float64", "label", nullable=True),
        Column("s", "float64", "label", nullable=True),
        *(Column(name, "int64" if name == "walkers" else "float64", "label") for name in further),
        Column("replicate", "int32", "label"),
        Column("experiment", "text", "label"),
        Column("start", "int32", "label", nullable=True),
        Column("t", "int64" if LAWS[point.waiting].discrete else "float64", "array"),
        Column("count", "int64" if many else "int32", "count"),
        Column("arrived", "bool", "array"),
    ]
