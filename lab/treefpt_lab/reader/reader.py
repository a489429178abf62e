"""Arrival times from users' files and DataFrames. docs/data.md says what is accepted.

`load` makes one pass over each file, `records` checks the rows that are used, and `account` tells of them.
"""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from treefpt.base.times import Times
from treefpt_lab.observed.signal import Signal
from treefpt_lab.reader import cells, records, source
from treefpt_lab.reader.account import account
from treefpt_lab.reader.load import Loaded, is_histogram, load, open_file
from treefpt_lab.reader.names import plain
from treefpt_lab.reader.options import FileOptions, is_frame
from treefpt_lab.reader.records import Selection, Series

Column = str | int
Group = tuple[str, ...]

MAX_GROUPS = 10_000
_PARTS = ("file", "sheet", "column")  # what groups may go by, besides a column's labels


@dataclass
class Reading:
    times: list[Times | Signal] = field(default_factory=list)
    unit: str | None = None
    source: list[dict[str, Any]] = field(default_factory=list)  # for JSON, with warnings; one for each file

    @property
    def notes(self) -> list[str]:
        return account(self.source)


def read_times(
    path: Any,
    *,
    start: int | str | Sequence[int | str] | None = None,
    dt: float | str | Sequence[float | str] | None = None,
    where: Mapping[str, Any] | Sequence[str] | str | None = None,
    sheet: Column | Sequence[Column] | None = None,
    time_column: Column | Sequence[Column] | None = None,
    count_column: Column | None = None,
    arrived_column: Column | None = None,
    censored_column: Column | None = None,
    start_column: Column | None = None,
    lower_column: Column | None = None,
    since_column: Column | None = None,
    signal_column: Column | None = None,
    ignore_column: Column | Sequence[Column] | None = None,
    keep_early: bool = False,
) -> list[Any]:
    """A `Times`, or with `signal_column` a `Signal`, for each start in each table.

    path: a CSV, TSV, whitespace, Excel or Parquet file, a pandas DataFrame, or a list of those.
    start, dt, sheet: one for all files, or a list with one for each.
    where: keeps the matching rows, as {"animal": "B1"} or ["animal=B1"].
    *_column: a column's name, or its number from 1.

    The `origin` of each result says which columns and rows were used, and what was odd about them.
    """
    single = isinstance(path, str | Mapping | io.IOBase) or is_frame(path)
    files = list(path) if isinstance(path, Iterable) and not single else [path]
    return read_files(FileOptions.of(locals() | {"files": files})).times


def read_files(options: FileOptions) -> Reading:
    [reading] = read_groups(options, ()).values()
    if isinstance(reading, ValueError):
        raise reading
    return reading


@np.errstate(all="ignore")  # bad cells are NaN or infinite until their rows are refused
def read_groups(options: FileOptions, by: Sequence[str]) -> dict[Group, Reading | ValueError]:
    """The rows of each group of labels, in order of appearance; or what is wrong with that group's rows.

    `by` names columns, or `file`, `sheet` or `column` for the tables and the time columns themselves.
    """
    files = _load_all(options, by)
    remarks = [note for name, wanted in options.where for note in _prefer_text(files, name, wanted)]
    groups: dict[Group, list[Selection] | ValueError] = {}
    for series in _series(files, options):
        for labels, chosen in _split(series, by).items():
            if isinstance(selections := groups.setdefault(labels, []), list):
                try:
                    selections.append(_select(series, chosen, labels))
                except ValueError as error:
                    groups[labels] = error
    if not groups:
        wanted = ", ".join(f"{name}={value}" for name, value in options.where)
        raise ValueError(f"{_listed(files)}: {f'no row has {wanted}' if wanted else 'no rows of data'}")
    if empty := [loaded for loaded in files if not loaded.matching.any() and not is_histogram(loaded.table)]:
        remarks.append(f"{_listed(empty)}: {'no row matches' if options.where else 'no rows of data'}.")
    for loaded in files:
        loaded.release()
    records.to_right_edges([each for group in groups.values() if isinstance(group, list) for each in group])
    readings: dict[Group, Reading | ValueError] = {}
    for labels, group in groups.items():
        try:
            if isinstance(group, ValueError):
                raise group
            readings[labels] = reading = _reading(group, options, dict(zip(by, labels, strict=True)))
            reading.source[-1]["remarks"] = remarks
            reading.source += [source.unused(loaded, options) for loaded in empty if not by]
        except ValueError as error:
            readings[labels] = error
    return readings


def _load_all(options: FileOptions, by: Sequence[str]) -> list[Loaded]:
    files: list[Loaded] = []
    seen = set()
    for file, sheet in zip(options.files, options.sheets, strict=True):
        table = open_file(file, sheet, options)
        if is_frame(file) and len(options.files) > 1:
            table.file += f" {len(files) + 1}"
        if (key := (id(file) if is_frame(file) else Path(file).resolve(), table.sheet)) in seen:
            raise ValueError(f"{table}: it is listed twice, which would count its walkers twice")
        seen.add(key)
        columns = [name for name in by if name not in _PARTS or table.called(name)]
        files.append(load(table, options, columns, wide="column" in by and "column" not in columns))
        if files[-1].points:
            _check_one_point([loaded for loaded in files if loaded.points], by)
    if any(options.sheets) and not any(loaded.table.sheet for loaded in files):
        raise ValueError(f"{_listed(files)}: --sheet is for workbooks")
    return files


def _check_one_point(histograms: list[Loaded], by: Sequence[str]) -> None:
    """A parameter that a file has no column for is empty there."""

    def values(name: str) -> set[str]:
        return set().union(*(loaded.points.get(name, {""}) for loaded in histograms))

    names = dict.fromkeys(name for loaded in histograms for name in loaded.points if name not in by)
    if varied := ", ".join(name for name in names if len({value or "0" for value in values(name)}) > 1):
        raise ValueError(f"{_listed(histograms)}: there are several points; choose with --where for {varied}")


def _prefer_text(files: list[Loaded], name: str, wanted: str) -> list[str]:
    """1.1 matches 1.10 as a number, but only if no file has the label 1.10. Says what was taken."""
    files = [loaded for loaded in files if len(loaded.rows) and not is_histogram(loaded.table)]
    columns = [loaded.labels[loaded.table.find(name)] for loaded in files]
    spellings = list(dict.fromkeys(text for labels in columns for text in labels.texts if text))
    if spellings in ([], [wanted.strip()]):
        return []
    taken = [text for text in spellings if plain(text) == plain(wanted)] or spellings
    left = [text for text in spellings if text not in taken]
    for loaded, labels in zip(files, columns, strict=True):
        loaded.matching &= ~np.isin(labels.texts, left)[labels.codes]
    others = f", and not {', '.join(map(repr, left))}" if left else ""
    return [f"{name}={wanted} took the rows with {', '.join(map(repr, taken))}{others}."]


def _series(files: list[Loaded], options: FileOptions) -> Iterator[Series]:
    for number, loaded in enumerate(files):
        for place, column in enumerate(loaded.roles.times if loaded.matching.any() else []):
            own = place if len(options.starts) > len(files) else number
            yield Series(loaded, column, options.starts[own], options.dts[own])


def _split(series: Series, by: Sequence[str]) -> dict[Group, NDArray[Any]]:
    """The rows of each group, in order of appearance."""
    loaded, table = series.loaded, series.loaded.table
    parts = {"file": table.file, "sheet": table.sheet or "", "column": series.name}
    columns = {
        name: loaded.labels[table.find(name)] for name in by if name not in parts or table.called(name)
    }
    rows = np.flatnonzero(loaded.matching)
    if not columns:
        return {tuple(parts[name] for name in by): rows}
    codes = [labels.codes[rows] for labels in columns.values()]
    order = np.lexsort(codes)
    changes = np.flatnonzero(np.any([np.diff(code[order]) for code in codes], axis=0)) + 1
    if len(changes) >= MAX_GROUPS:
        raise ValueError(f"{table}: {', '.join(by)} makes more than the limit of {MAX_GROUPS:,} groups")
    groups = {}
    for chosen in sorted(np.split(rows[order], changes), key=lambda chosen: chosen[0]):
        texts = parts | {name: labels.texts[labels.codes[chosen[0]]] for name, labels in columns.items()}
        groups[tuple(texts[name] for name in by)] = chosen
    return groups


def _select(series: Series, chosen: NDArray[Any], labels: Group) -> Selection:
    for label in labels:
        if cells.is_error(label):
            row = series.loaded.rows[chosen[0]]
            raise ValueError(f"{series.loaded.table}, row {row}: {cells.fault('label', label)}")
    return records.select(series, chosen)


def _reading(selections: list[Selection], options: FileOptions, labels: dict[str, str]) -> Reading:
    reading = Reading()
    for selection in selections:
        table, unit = selection.series.loaded.table, selection.series.unit
        if unit and reading.unit and unit != reading.unit:
            raise ValueError(f"{table}: its times are in {unit}, but earlier ones are in {reading.unit}")
        reading.unit = reading.unit or unit
        data = [records.build(selection, record, options.keep_early) for record in selection.records]
        entry = source.entry(selection, options, labels)
        for times in data:
            times.origin = entry
        reading.times += data
        reading.source.append(entry)
    if not reading.times:
        raise ValueError(f"{_listed([selection.series.loaded for selection in selections])}: no walkers")
    return reading


def _listed(files: Sequence[Loaded]) -> str:
    names = list(dict.fromkeys(str(loaded.table) for loaded in files))
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
