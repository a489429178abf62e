"""Arrival times from users' files. docs/formats.md lists what is accepted."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from treefpt.base import values
from treefpt.base.times import Times
from treefpt.files import columns
from treefpt.files.options import FileOptions
from treefpt.files.sheets import MAX_ROWS, Conditions, Sheet, open_sheet

PathLike = str | os.PathLike[str]
Where = Mapping[str, Any] | Sequence[str] | str | None

_BATCH = 200_000  # rows
_POINT = ("L", "p", "q", "s")  # with `experiment`, the columns of our own histograms


@dataclass
class Reading:
    times: list[Times] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # which columns were used and ignored
    unit: str | None = None
    source: list[dict[str, Any]] = field(default_factory=list)


def read_times(
    path: PathLike | Sequence[PathLike],
    *,
    start: int | str | None = None,
    dt: float | str | None = None,
    where: Where = None,
    time_column: str | None = None,
    count_column: str | None = None,
    arrived_column: str | None = None,
    start_column: str | None = None,
) -> list[Times]:
    """A `Times` for each start in each file: CSV, TSV, whitespace, Excel or Parquet.

    `start` is for files without a start column. `where` keeps the matching rows, as {"animal": "B1"} or
    ["animal=B1"]. The `*_column` arguments name columns that are called otherwise.
    """
    options = {"time_column": time_column, "count_column": count_column, "arrived_column": arrived_column}
    paths = [path] if isinstance(path, str | os.PathLike) else list(path)
    more = {"files": paths, "start": start, "dt": dt, "where": where, "start_column": start_column}
    return read_files(FileOptions.of(options | more)).times


def read_files(options: FileOptions) -> Reading:
    paths, starts, dt, conditions, named = (
        options.files,
        options.starts,
        options.dt,
        options.where,
        options.columns,
    )
    reading, points = Reading(), set[Any]()
    if len({Path(path).resolve() for path in paths}) < len(paths):
        raise ValueError("a file is listed twice, which would count its walkers twice")
    for path, start in zip(map(Path, paths), starts, strict=True):
        wanted = named.get("time")
        sheet = open_sheet(path, partial(_is_time, wanted=wanted), conditions)
        roles = _assign(path, sheet, named)
        unit = columns.split_unit(sheet.names[roles["time"]])[1]
        if unit and reading.unit and unit != reading.unit:
            raise ValueError(f"{path}: its times are in {unit}, but an earlier file's are in {reading.unit}")
        reading.unit = reading.unit or unit
        times = _split(path, _load(path, sheet, roles, conditions, points), start, dt)
        reading.times += times
        reading.notes += (
            _notes(path, sheet, roles, conditions, start) if times else [f"{path}: no row matches."]
        )
    if not reading.times:
        cause = (
            f"no row has {', '.join(f'{a}={b}' for a, b in conditions)}" if conditions else "no rows of data"
        )
        raise ValueError(f"{', '.join(map(str, paths))}: {cause}")
    return reading


def _is_time(name: str, wanted: str | None) -> bool:
    return _same_name(name, wanted) if wanted else columns.role_of(name) == "time"


def _same_name(name: str, wanted: str) -> bool:
    return columns.plain(name) == columns.plain(wanted) or columns.split_unit(name)[0] == columns.plain(
        wanted
    )


def _find(path: Path, sheet: Sheet, wanted: str) -> int:
    exact = [i for i, name in enumerate(sheet.names) if name == wanted]
    found = exact or [i for i, name in enumerate(sheet.names) if _same_name(name, wanted)]
    if len(found) != 1:
        count = "several columns are" if found else "no column is"
        raise ValueError(f"{path}: {count} named {wanted!r}; there are {_list(sheet)}")
    return found[0]


def _list(sheet: Sheet, indices: Sequence[int] | None = None) -> str:
    return ", ".join(repr(sheet.names[i]) for i in (range(len(sheet.names)) if indices is None else indices))


def _assign(path: Path, sheet: Sheet, named: dict[str, Any]) -> dict[str, int]:
    """The column of each role."""
    roles = {role: _find(path, sheet, name) for role, name in named.items() if name is not None}
    if "arrived" in roles and columns.role_of(sheet.names[roles["arrived"]]) == "censored":
        raise ValueError(
            f"{path}: a column named 'censored' is the opposite of arrived; drop --arrived-column"
        )
    for role in [role for role in columns.ROLES if role not in roles]:
        found = [
            i
            for i, name in enumerate(sheet.names)
            if columns.role_of(name) == role and i not in roles.values()
        ]
        if len(found) > 1:
            raise ValueError(
                f"{path}: the {role} could be any of {_list(sheet, found)}; choose with --{role}-column"
            )
        if found:
            roles[role] = found[0]
    if "time" not in roles:
        free = [i for i in range(len(sheet.names)) if i not in roles.values()]
        cells = {i: [row[i] for row in sheet.sample if i < len(row) and row[i].strip()] for i in free}
        numeric = [i for i in free if 2 * sum(map(columns.looks_numeric, cells[i])) > len(cells[i])]
        if len(numeric) != 1:
            options = (
                f"the numeric ones are {_list(sheet, numeric)}" if numeric else f"there are {_list(sheet)}"
            )
            raise ValueError(f"{path}: no column is named as the time; {options}; choose with --time-column")
        roles["time"] = numeric[0]
    return roles


def _load(
    path: Path, sheet: Sheet, roles: dict[str, int], conditions: Conditions, points: set[Any]
) -> dict[str, np.ndarray]:
    """The rows that meet the conditions: an array for each role, and their row numbers."""
    tests = [(_find(path, sheet, name), value) for name, value in conditions]
    ours = all(name in sheet.names for name in (*_POINT, "experiment"))
    point = [sheet.names.index(name) for name in _POINT] if ours else []
    wanted = list(dict.fromkeys([roles["time"], *roles.values(), *(i for i, _ in tests), *point]))
    readers: dict[str, tuple[Any, type]] = {
        "arrived": (partial(columns.flag, name=sheet.names[roles.get("arrived", 0)]), bool),
        "censored": (partial(columns.flag, name=sheet.names[roles.get("censored", 0)]), bool),
        "start": (partial(columns.level, blank_is_leaf=ours or sheet.typed), np.int32),
    }
    parts: dict[str, list[Any]] = {role: [] for role in (*roles, "rows")}
    pending: dict[str, list[Any]] = {role: [] for role in roles if role not in readers}

    def convert(role: str, chunks: int) -> None:
        """Text is large, so it becomes numbers on the way; in batches that show which the decimal mark is."""
        if chunks:
            rows, cells = zip(*pending[role][:chunks], strict=True)
            fail = _fail(path, np.concatenate(rows))
            parts[role].append(columns.numbers(pa.chunked_array(cells), role, sheet.delimiter, fail))
            del pending[role][:chunks]

    total = 0
    for rows, arrays in sheet.chunks(wanted):
        cells = dict(zip(wanted, arrays, strict=True))
        for i, value in tests:
            if len(rows):
                keep = columns.by_value(
                    cells[i], partial(columns.matches, wanted=value), bool, _fail(path, rows)
                )
                rows, cells = rows[keep], {i: column.filter(pa.array(keep)) for i, column in cells.items()}
        if not len(rows):
            continue
        if (total := total + len(rows)) > MAX_ROWS:
            raise ValueError(f"{path}: more than the limit of {MAX_ROWS:,} rows; give rows of time and count")
        points.update((i, str(cell)) for i in point for cell in cells[i].unique().to_pylist())
        if len(points) > len(_POINT):
            raise ValueError(f"{path}: holds several points; choose one with --where for L, p, and q or s")
        parts["rows"].append(rows.astype(np.uint32))
        for role, i in roles.items():
            if role in readers:
                parts[role].append(columns.by_value(cells[i], *readers[role], _fail(path, rows)))
            else:
                pending[role].append((rows, cells[i]))
                if sum(len(rows) for rows, _ in pending[role]) > 2 * _BATCH:
                    convert(role, len(pending[role]) // 2 or 1)
    for role in pending:
        convert(role, len(pending[role]))
    return {role: np.concatenate(parts.pop(role)) for role in list(parts) if total}


def _fail(path: Path, rows: np.ndarray) -> columns.Fail:
    return lambda index, cause: ValueError(f"{path}, row {rows[index]}: {cause}")


def _split(
    path: Path, table: dict[str, np.ndarray], start: int | str | None, dt: float | None
) -> list[Times]:
    """One `Times` for each start, the leaves first."""
    if not table:
        return []
    fail, arrived = _fail(path, table["rows"]), table.get("arrived")
    if "censored" in table:
        if arrived is not None and (clash := arrived == table["censored"]).any():
            raise fail(int(clash.argmax()), "the columns for arrived and censored disagree")
        arrived = ~table["censored"]
    if (bad := ~((table["time"] > 0) & (table["time"] < np.inf))).any():
        raise fail(
            int(bad.argmax()), f"the time must be positive and finite, not {table['time'][bad.argmax()]:g}"
        )
    given, levels = values.start_level(start) or 0, table.get("start")
    if levels is not None and start is not None and (clash := levels != given).any():
        raise fail(
            int(clash.argmax()), f"the start column disagrees with --start {start}; select rows with --where"
        )
    found, distinct = [], [given] if levels is None else np.flatnonzero(np.bincount(levels)).tolist()
    for level in distinct:
        keep = slice(None) if len(distinct) == 1 else levels == level
        count, flags = (None if column is None else column[keep] for column in (table.get("count"), arrived))
        if count is None or count.any():
            found.append(
                Times(
                    table["time"][keep],
                    count,
                    flags,
                    level or None,
                    dt,
                    source=str(path),
                    rows=table["rows"][keep],
                )
            )
    return found


def _notes(path: Path, sheet: Sheet, roles: dict[str, int], conditions: Conditions, start: Any) -> list[str]:
    taken = {*roles.values(), *(_find(path, sheet, name) for name, _ in conditions)}
    ignored = [i for i, name in enumerate(sheet.names) if i not in taken and name]
    used = ", ".join(
        f"{sheet.names[i]!r} as {role}" for role, i in sorted(roles.items(), key=lambda item: item[1])
    )
    notes = [f"{path}: used {used}" + (f"; ignored {_list(sheet, ignored)}." if ignored else ".")]
    for i in ignored:
        name, cells = sheet.names[i], {row[i] for row in sheet.sample if i < len(row)}
        if start is None and "start" not in roles and re.search("start|level", columns.plain(name)):
            notes.append(f"If {name!r} is the level of release, say so with --start-column or --start.")
        elif (
            not {"arrived", "censored"} & set(roles) and len(cells) == 2 and all(map(columns.is_flag, cells))
        ):
            notes.append(f"If {name!r} says which walkers arrived, say so with --arrived-column.")
    return notes
