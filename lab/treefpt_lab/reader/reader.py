"""Arrival times from users' files and DataFrames. docs/data.md says what is accepted.

`delimited`, `workbook` and `typed` make a `Table` of each kind of file. `load` finds the roles of its columns
and keeps the rows that match; `audit` stops where a fit would be wrong. `records` checks each row,
and `frames` moves binned times. `oddities` and `mixed` warn, and `source` and `account` tell of every row.
"""

import io
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from treefpt.base.errors import BadEntry
from treefpt.base.times import Times
from treefpt_lab.observed.signal import Signal
from treefpt_lab.reader import oddities, source
from treefpt_lab.reader.account import account
from treefpt_lab.reader.frames import to_right_edges
from treefpt_lab.reader.load import Loaded, label_columns, load_all, named
from treefpt_lab.reader.mixed import mixed_groups
from treefpt_lab.reader.names import hints_at, is_time_of
from treefpt_lab.reader.options import FileOptions
from treefpt_lab.reader.records import Record, Selection, TimeColumn, select
from treefpt_lab.reader.table import Indices

Column = str | int
File: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Group = tuple[str, ...]

MAX_GROUPS = 10_000


@dataclass
class Reading:
    """The data of one fit, and how they were come by."""

    times: list[Times | Signal] = field(default_factory=list)
    unit: str | None = None
    source: list[dict[str, Any]] = field(default_factory=list)  # for JSON, with warnings; one for each file

    @property
    def notes(self) -> list[str]:
        """The columns and rows that were used, in words."""
        return account(self.source)


def read_times(
    path: File | Iterable[File],
    *,
    start: int | str | Sequence[int | str] | None = None,
    dt: float | str | Sequence[float | str] | None = None,
    where: Mapping[str, object] | Sequence[str] | str | None = None,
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
    labels: Mapping[str | int, str | int] | Sequence[str] | None = None,
    keep_early: bool = False,
) -> list[Any]:
    """Read arrival times from tables that have a row for each walker, or for each bin.

    Parameters
    ----------
    path : path, DataFrame, or a list of those
        CSV, TSV, columns between spaces, a workbook or Parquet. Several are the data of one joint fit.
    start : int or "leaf", optional
        The level of release, for a table with no such column. Once, or once for each file.
    dt : float or str, optional
        The length of the frames that the times were read off, such as "1/30". Once, or once for each file.
    where : dict or list, optional
        Keeps the matching rows, as ``{"animal": "B1"}`` or ``["animal=B1"]``. Letter case does not count.
    sheet : str or int, optional
        Of a workbook. Once, or once for each file.
    time_column : str or int, or a list of those, optional
        Like every column, by its name or its number from 1. A list takes several columns of a wide table.
    count_column : str or int, optional
        How many walkers a row stands for.
    arrived_column, censored_column : str or int, optional
        1 or yes if the walker arrived at that time; or if it was still under way.
    start_column : str or int, optional
        `leaf`, or the level of release.
    lower_column : str or int, optional
        The last look before the arrival, which lay between it and the time.
    since_column : str or int, optional
        When the walker set out. It is subtracted from the time.
    signal_column : str or int, optional
        A detector's reading at that time.
    ignore_column : str or int, or a list of those, optional
        Columns that have no bearing on the fit.
    labels : dict, optional
        What the table's words or codes mean: "leaf", a level, "arrived" or "censored".
    keep_early : bool
        Forbids a fit to leave out arrivals that seem too early.

    Returns
    -------
    list of Times, or with `signal_column` of Signal
        One for each start in each table. The `origin` of each says which columns and rows were used, and
        what was odd about them.

    Raises
    ------
    ValueError
        Naming the file, the row and the cause; or the option that would settle a doubt.

    Examples
    --------
    >>> table = pd.DataFrame({"time": [31.5, ">60", 2.5], "site": ["distal", "distal", "proximal"]})
    >>> read_times(table, start_column="site", labels={"distal": "leaf", "proximal": 1})
    [<Times: 2 walkers from the leaves, 1 not arrived>, <Times: 1 walkers from level 1, 0 not arrived>]
    """
    is_one = isinstance(path, str | Mapping | io.IOBase | pd.DataFrame) or not isinstance(path, Iterable)
    files = [path] if is_one else list(path)  # type: ignore[arg-type]
    return read_files(FileOptions.of(locals())).times


def read_files(options: FileOptions) -> Reading:
    """All rows that meet the conditions, as the data of one fit."""
    [reading] = read_groups(options, ()).values()
    if isinstance(reading, ValueError):
        raise reading
    return reading


@np.errstate(all="ignore")  # bad cells are NaN or infinite until their rows are refused
def read_groups(options: FileOptions, by: Sequence[str]) -> dict[Group, Reading | ValueError]:
    """The rows of each group of labels, in order of appearance; or what is wrong with that group's rows.

    `by` names columns, or `file`, `sheet` or `column` for the tables and the time columns themselves.
    """
    files, remarks = load_all(options, by)
    empty = [loaded for loaded in files if not len(loaded.table.rows)]
    if len(empty) == len(files):
        wanted = ", ".join(f"{name}={value}" for name, value in options.where)
        raise ValueError(f"{named(files)}: {f'no row has {wanted}' if wanted else 'no rows of data'}")
    empty = [loaded for loaded in empty if not loaded.is_histogram]
    if empty:
        remarks.append(f"{named(empty)}: {'no row matches' if options.where else 'no rows of data'}.")
    _check_labels_apply(files, options)

    groups: dict[Group, list[Selection]] = {}
    errors: dict[Group, ValueError] = {}
    for column in _time_columns(files, options):
        for labels, places in _split(column, by).items():
            group = groups.setdefault(labels, [])
            try:
                group.append(select(column, places, options))
            except ValueError as error:
                errors.setdefault(labels, error)
    to_right_edges([each for labels, group in groups.items() if labels not in errors for each in group])

    readings = {}
    for labels in groups.keys() - errors.keys():
        try:
            reading = _reading(groups[labels], options, dict(zip(by, labels, strict=True)))
        except ValueError as error:
            errors[labels] = error
            continue
        reading.source[-1]["remarks"] += remarks
        reading.source += [source.of_rows(loaded, dict(options.where), 0, {}) for loaded in empty if not by]
        readings[labels] = reading
    return {labels: readings.get(labels) or errors[labels] for labels in groups}


def _check_labels_apply(files: list[Loaded], options: FileOptions) -> None:
    """A label that no column is read with would leave the user believing that it was."""
    roles = {role for loaded in files for role in loaded.roles.others}
    for meanings, columns in (options.levels, ["start"]), (options.outcomes, ["arrived", "censored"]):
        if meanings and roles.isdisjoint(columns):
            raise ValueError(f"{named(files)}: say with --{columns[0]}-column which column holds the labels")


def _time_columns(files: list[Loaded], options: FileOptions) -> Iterator[TimeColumn]:
    for number, loaded in enumerate(files):
        for place, index in enumerate(loaded.roles.times if loaded.numbers else []):
            own = place if len(options.starts) > len(files) else number
            yield TimeColumn(loaded, index, options.starts[own], options.dts[own])


def _split(column: TimeColumn, by: Sequence[str]) -> dict[Group, Indices]:
    """The places of each group's rows, in order of appearance."""
    table = column.loaded.table
    parts = {"file": table.file, "sheet": table.sheet or "", "column": column.name}
    keys = {name: column.loaded.labels[i] for name, i in label_columns(table, by).items()}
    if not keys:
        return {tuple(parts[name] for name in by): np.arange(len(table.rows), dtype=np.int32)}
    grouped = pd.DataFrame({name: labels.codes for name, labels in keys.items()}).groupby(list(keys))
    if grouped.ngroups > MAX_GROUPS:
        raise ValueError(f"{table}: {', '.join(by)} makes more than the limit of {MAX_GROUPS:,} groups")
    groups = {}
    for places in sorted(grouped.indices.values(), key=lambda places: places[0]):
        found = parts | {name: labels.texts[labels.codes[places[0]]] for name, labels in keys.items()}
        groups[tuple(found[name] for name in by)] = places
    return groups


def _reading(selections: list[Selection], options: FileOptions, group: dict[str, str]) -> Reading:
    reading = Reading()
    for selection in selections:
        table, unit = selection.column.loaded.table, selection.column.unit
        if unit and reading.unit and unit != reading.unit:
            raise ValueError(f"{table}: its times are in {unit}, but earlier ones are in {reading.unit}")
        reading.unit = reading.unit or unit
        mixed = mixed_groups(selection)
        if mixed:
            selection.warnings["mixed_groups"] = mixed
        try:
            data = [_build(selection, record, options.keep_early) for record in selection.records]
        except BadEntry:
            raise
        except ValueError as error:
            raise ValueError(f"{table}: {error}") from None
        entry = source.of_selection(selection, options, group)
        for times in data:
            times.origin = entry
        reading.times += data
        reading.source.append(entry)
    if not reading.times:
        raise ValueError(f"{named([selection.column.loaded for selection in selections])}: no walkers")
    return reading


def _build(selection: Selection, record: Record, keep_early: bool) -> Times | Signal:
    """Adds to the selection's warnings what is odd about the result."""
    table, name = selection.column.loaded.table, selection.column.name
    if record.signal is not None:
        return Signal(record.t, record.signal, record.start, source=str(table))
    if record.count is not None:
        not_ends = hints_at(name, "centre") or is_time_of(name, "lower")
        if record.t.min() == 0:  # an empty bin
            record = record.only(record.t > 0)
            not_ends = bool((record.t % 1).any())
        if not_ends and not {"bin_centres", "frames_from_zero"} & set(selection.warnings):
            selection.warnings["bin_edges"] = oddities.BIN_EDGES
    walkers = record.t, record.count, record.arrived, record.start, selection.dt, record.lower
    times = Times(*walkers, keep_early=keep_early, source=str(table), rows=table.rows[record.places])
    selection.warnings = oddities.found_in(times) | selection.warnings
    return times
