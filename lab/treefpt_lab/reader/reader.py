"""Arrival times from users' files and DataFrames. docs/data.md says what is accepted.

`delimited`, `workbook` and `typed` make a `Table` of each kind of file. `load` finds the `roles` of its
columns and keeps the rows that match; `audit` stops where a fit would be wrong. A `Selection` checks rows,
and `frames` moves binned times. `doubts` about the times themselves stop the reading
too, and `account` tells of every row.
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
from treefpt_lab.reader import account, doubts, frames, load, names, summaries
from treefpt_lab.reader.options import DOUBTS, OUTCOMES, FileOptions
from treefpt_lab.reader.selection import Selection
from treefpt_lab.reader.table import Table

Column = str | int
File: TypeAlias = str | os.PathLike[str] | pd.DataFrame
Group = tuple[str, ...]

MAX_GROUPS = 10_000


@dataclass
class Reading:
    """The data of one fit, and how they were come by."""

    times: list[Times | Signal] = field(default_factory=list)
    source: list[dict[str, Any]] = field(default_factory=list)  # for JSON, with warnings; one for each file
    unused: dict[str, str] = field(default_factory=dict)  # the spare columns with one label in all its rows


def read_times(
    path: File | Iterable[File],
    *,
    start: int | str | Sequence[int | str] | None = None,
    dt: float | str | Sequence[float | str] | None = None,
    cutoff: float | str | Sequence[float | str] | None = None,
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
    accept: str | Sequence[str] | None = None,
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
    cutoff : float or str, optional
        The deadline: walkers recorded at that time or later had not arrived. Once, or once for each file.
    where : dict or list, optional
        Keeps the matching rows, as ``{"animal": "B1"}`` or ``["animal=B1"]``. Letter case does not count.
    sheet : str or int, optional
        Of a workbook. Once, or once for each file.
    time_column : str or int, or a list of those, optional
        Like every column, by its name or its number from 1. A list takes several columns of a wide table.
    count_column : str or int, optional
        How many walkers a row stands for.
    arrived_column, censored_column : str or int, optional
        1 or yes if the walker arrived at that time; or if it had not, and so is censored.
    start_column : str or int, optional
        `leaf`, or the level of release.
    lower_column : str or int, optional
        The last inspection time before the arrival, which lay between it and the time.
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
    accept : str, or a list of those, optional
        Doubts that you have checked and found groundless, such as "timestamps". They become warnings.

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
    return read_files(FileOptions(locals())).times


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
    tables, remarks = load.load_all(options, by)
    groups: dict[Group, list[Selection]] = {}
    spellings: dict[tuple[str, str], str] = {}  # shared, so that files agree on them
    for number, table in enumerate(tables):
        times = [*map(table.find, options.time_columns)] or table.having("time") if len(table.rows) else []
        for place, time in enumerate(times):
            own = place if len(options.starts) > len(tables) else number
            start, dt, cutoff = options.starts[own], options.dts[own], options.cutoffs[own]
            ends = summaries.ends(table, time)
            for labels, places in _split(table, time.name, by, spellings):
                selection = Selection(table, time, places, start, dt, cutoff)
                selection.read(options, ends)
                groups.setdefault(labels, []).append(selection)
    frames.to_right_edges([selection for group in groups.values() for selection in group])

    unused = [table for table in tables if not len(table.rows) and not table.is_histogram and not by]
    readings: dict[Group, Reading | ValueError] = {}
    for labels, group in groups.items():
        where = dict(options.where) | dict(zip(by, labels, strict=True))
        try:
            reading = readings[labels] = _reading(group, options, where)
            reading.source[-1]["remarks"] += remarks
            reading.unused = _constant_columns(group) if by else {}
            reading.source += [_rows(table, where, 0, {}) for table in unused]
        except ValueError as error:
            readings[labels] = error
            continue
        # A doubt stops a whole study, since other groups may have the same fault and be too small to show it.
        for code, doubt in (each for source in reading.source for each in source.get("warnings", {}).items()):
            if code in DOUBTS and code not in options.accepted:
                raise ValueError(f"{doubt} If the table is right as it is, give --accept {code}.")
    return readings


def _split(table: Table, time: str, by: Sequence[str], spellings: dict) -> Iterator[tuple[Group, np.ndarray]]:
    """Each group's labels, as they were first spelt, and the places of its rows; in order of appearance."""
    labels = {"file": table.file, "sheet": table.sheet or "", "column": time}
    columns = load.label_columns(table, by)
    groups = {0: np.arange(len(table.rows), dtype=np.int32)}
    if columns:
        groups = pd.Series(groups[0]).groupby([column.groups for column in columns.values()]).indices
    if len(groups) > MAX_GROUPS:
        raise ValueError(f"{table}: {', '.join(by)} makes more than the limit of {MAX_GROUPS:,} groups")
    for places in sorted(groups.values(), key=lambda places: places[0]):
        for name, column in columns.items():
            text = column.labels.texts[column.groups[places[0]]]
            labels[name] = spellings.setdefault((name, names.plain(text)), text)
        yield tuple(labels[name] for name in by), places


def _reading(selections: list[Selection], options: FileOptions, where: dict[str, str]) -> Reading:
    reading = Reading()
    selections[-1].warnings |= doubts.across_files(selections)
    for selection in selections:
        if selection.fault:
            raise selection.fault
        data = [_build(selection, level, options.keep_early) for level in selection.records]
        entry = _source(selection, options, where)
        for unit in {earlier["unit"] for earlier in reading.source if entry["unit"]} - {None, entry["unit"]}:
            raise ValueError(f"{selection.table}: its times are in {entry['unit']}, but others are in {unit}")
        for times in data:
            times.origin = entry
        reading.times += data
        reading.source.append(entry)
    if not reading.times:
        raise ValueError(f"{load.named([selection.table for selection in selections])}: no walkers")
    return reading


def _constant_columns(selections: list[Selection]) -> dict[str, str]:
    """The spare columns that have one label in all these rows, by the names that a flag takes."""
    seen: dict[str, set[str]] = {}
    for column, rows in ((c, one.places) for one in selections for c in one.table.spare if c.has_labels):
        texts = [column.labels.texts[code] for code in pd.unique(column.groups[rows])[:2]]
        seen.setdefault(column.spelt, set()).update(map(names.plain, texts))
    return {name: labels.pop() for name, labels in seen.items() if len(labels) == 1}


def _build(selection: Selection, level: int, keep_early: bool) -> Times | Signal:
    """Adds to the selection's warnings what is odd about the result."""
    table, name, rows = selection.table, selection.time.name, selection.records[level]
    if "count" in rows:
        not_ends = names.hints_at(name, "centre") or names.is_time_of(name, "lower")
        if rows.t.min() == 0:  # an empty bin
            rows = rows[rows.t > 0]
            not_ends = bool((rows.t % 1).any())
        if not_ends and not {"bin_centres", "frames_from_zero"} & set(selection.warnings):
            selection.warnings["bin_edges"] = DOUBTS["bin_edges"]
    try:
        if "signal" in rows:
            return Signal(rows.t, rows.signal, level or None, source=str(table))
        walkers = rows.t, rows.get("count"), rows.arrived, level or None, selection.dt, rows.get("lower")
        times = Times(*walkers, keep_early=keep_early, source=str(table), rows=table.rows[rows.index])
    except ValueError as error:
        raise error if isinstance(error, BadEntry) else ValueError(f"{table}: {error}") from None
    if not table.is_histogram:
        selection.warnings |= doubts.in_times(times)
    return times


def _rows(table: Table, where: dict[str, str], used: int, later: dict[str, list[int]]) -> dict[str, Any]:
    """`later` were skipped after loading. Rows that are neither used nor skipped count as filtered."""
    skipped = {why: rows for why, rows in (table.skipped | later).items() if rows}
    filtered = table.filtered + len(table.rows) - used - sum(map(len, later.values()))
    rows = {"used": used, "filtered": filtered, "skipped": {why: len(rows) for why, rows in skipped.items()}}
    first = {why: rows[: account.NAMED_ROWS] for why, rows in skipped.items()}
    return {"file": table.file, "sheet": table.sheet, "where": where, "rows": rows, "skipped_rows": first}


def _source(selection: Selection, options: FileOptions, where: dict[str, str]) -> dict[str, Any]:
    """What became of each column and row of a table, ready for JSON."""
    table, time = selection.table, selection.time
    used = [each for each in table.columns if each is time or each.role not in ("time", "spare", "ignored")]
    ignored = [each.name for each in table.having("spare", "ignored") if each.name and not each.chooses]
    labels = [f"{word}={level or 'leaf'}" for word, level in options.meanings["start"].items()]
    labels += [f"{word}={OUTCOMES[arrived]}" for word, arrived in options.meanings["arrived"].items()]
    levels = [name for name in ignored if names.hints_at(name, "level") and "level" in names.plain(name)]
    levels = levels[:1] if selection.start is None and not table.having("start") else []
    warnings = selection.warnings | doubts.across_columns(selection)
    entry = _rows(table, where, sum(map(len, selection.records.values())), selection.skipped)
    entry |= {"columns": {column.role: column.name for column in used}, "ignored": ignored, "labels": labels}
    entry["start"] = None if selection.start is None else str(selection.start)
    entry |= {"unit": "s" if time.numbers.clock else time.numbers.unit, "clock": time.numbers.clock}
    entry |= {"dt": selection.dt, "cutoff": selection.cutoff, "keep_early": options.keep_early}
    entry["remarks"] = [f"  Walkers were taken to start at the leaves, whatever {a!r} says." for a in levels]
    return entry | {"warnings": {code: f"{table}: {text}." for code, text in warnings.items()}}
