"""From files to columns: the rows that meet the conditions, with the columns that are needed as arrays."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa

from treefpt.sweep.histogram_files import present_files
from treefpt.sweep.recipes import EXPERIMENTS
from treefpt_lab.reader import cells, names, summaries
from treefpt_lab.reader.account import listed
from treefpt_lab.reader.audit import Audit
from treefpt_lab.reader.delimited import open_delimited
from treefpt_lab.reader.numbers import Numbers, elapsed, read_numbers
from treefpt_lab.reader.options import FileOptions, is_frame
from treefpt_lab.reader.roles import Roles, Sample, assign
from treefpt_lab.reader.table import HEAD, MAX_BYTES, Labels, Table, matching
from treefpt_lab.reader.text import check_file
from treefpt_lab.reader.typed import open_frame, open_parquet

PARTS = ("file", "sheet", "column")  # what groups may go by, besides a column's labels
_FEW = 50  # different cells in a column that may hold flags, levels or groups
_SPOKEN = {"lower": "lower bound"}  # roles, as messages call them
# The columns of a sweep's histograms, besides those that give the point.
_HISTOGRAM = ("experiment", "replicate", "start", "t", "count", "arrived")


@dataclass(eq=False)
class Loaded:
    """One table, with its columns by their place."""

    table: Table
    roles: Roles = field(default_factory=lambda: Roles([], {}, []))
    choosers: list[int] = field(default_factory=list)  # the columns that choose or group the rows
    numbers: dict[int, Numbers] = field(default_factory=dict)  # times are less their `since`
    labels: dict[int, Labels] = field(default_factory=dict)  # of roles, conditions and groups
    few: dict[int, Labels] = field(default_factory=dict)  # of spare columns with few different cells
    wide: bool = False  # times stand side by side, so a column may be shorter than the table
    last_numbered: int | None = None  # the last row that has an id, if rows have ids

    @property
    def is_histogram(self) -> bool:
        """Whether it is one of the workflow's own tables."""
        return {"L", "p", *_HISTOGRAM} <= set(self.table.names)

    def last_filled(self, column: int) -> int:
        """Its place among the rows, or -1."""
        if column in self.numbers:
            empty = self.numbers[column].empty
        elif column in self.labels:
            empty = self.labels[column].where(cells.is_empty)
        else:
            return -1
        return -1 if empty.all() else len(empty) - 1 - int(empty[::-1].argmin())


def load_all(options: FileOptions, by: Sequence[str]) -> tuple[list[Loaded], list[str]]:
    """All files, and remarks on how the conditions were met. `by` names further columns of labels."""
    files = []
    seen = set()
    for number, (file, sheet) in enumerate(zip(options.files, options.sheets, strict=True), 1):
        if is_frame(file):
            table = open_frame(file, f"DataFrame {number}" if len(options.files) > 1 else "DataFrame")
        else:
            table = _open(Path(file), sheet, options)
        identity = id(file) if is_frame(file) else Path(file).resolve(), table.sheet
        if identity in seen:
            raise ValueError(f"{table}: it is listed twice, which would count its walkers twice")
        seen.add(identity)
        files.append(_with_roles(table, options, by))
    if any(options.sheets) and not any(loaded.table.sheet for loaded in files):
        raise ValueError(f"{named(files)}: --sheet is for workbooks")
    remarks = _filter(files, options)
    replaced = _replaced([loaded for loaded in files if loaded.is_histogram and len(loaded.table.rows)])
    if replaced:
        remarks.append(f"{named(replaced)}: left out, since a later run in that folder has replaced it.")
        files = [loaded for loaded in files if not any(loaded is other for other in replaced)]
    used = [loaded for loaded in files if len(loaded.table.rows)]
    _check_one_point([loaded for loaded in used if loaded.is_histogram], by)
    spellings: dict[str, dict[str, str]] = {name: {} for name in by}  # shared, so that files agree on them
    for loaded in used:
        _convert(loaded, options)
        for name, i in label_columns(loaded.table, by).items():
            loaded.labels[i] = loaded.labels[i].folded(spellings[name])
    return files, remarks


def named(files: Sequence[Loaded]) -> str:
    """The first few tables, for a message."""
    places = list(dict.fromkeys(str(loaded.table) for loaded in files))
    return ", ".join(places[:3]) + (f" and {len(places) - 3} more" if len(places) > 3 else "")


def _open(path: Path, sheet: str | None, options: FileOptions) -> Table:
    """The kind of file is told by its content."""
    wanted = [column for column in options.time_columns if not column.isdecimal()]

    def is_time(name: str) -> bool:
        return any(names.is_called(name, column) for column in wanted) if wanted else names.is_time(name)

    check_file(path, MAX_BYTES)
    with path.open("rb") as file:
        signature = file.read(4)
    if signature in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        from treefpt_lab.reader.workbook import open_workbook  # its libraries are slow to load

        return open_workbook(path, sheet, is_time, time_is_named=bool(wanted))
    if signature == b"PAR1":
        return open_parquet(path, options.where)
    return open_delimited(path, is_time)


def label_columns(table: Table, by: Sequence[str]) -> dict[str, int]:
    """The columns among what the groups go by."""
    return {name: table.find(name) for name in by if name not in PARTS or table.called(name)}


def _with_roles(table: Table, options: FileOptions, by: Sequence[str]) -> Loaded:
    """Finds the roles, and skips the totals."""
    loaded = Loaded(table)
    if not len(table.rows):
        return loaded
    tested = [name for name, _ in options.where if table.called(name) or not loaded.is_histogram]
    loaded.choosers = [*map(table.find, tested), *label_columns(table, by).values()]
    sample = Sample(table)
    by_column = "column" in by and not table.called("column")
    roles = loaded.roles = assign(sample, options, loaded.choosers, by_column)
    is_named = names.role_of(table.names[roles.times[0]])
    rivals = [i for i in roles.spare if names.role_of(table.names[i]) or not is_named]
    loaded.wide = len(roles.times) > 1 or any(sample.is_numeric(i) and not sample.is_index(i) for i in rivals)
    if not loaded.is_histogram:
        _skip_summaries(loaded, options)
        for i in loaded.choosers:
            _check_labels(table, i)
    return loaded


def _skip_summaries(loaded: Loaded, options: FileOptions) -> None:
    table, roles = loaded.table, loaded.roles
    units = table.called("unit") + table.called("units")  # where min is no minimum
    asked = [table.find(name) for name, wanted in options.where if re.search(summaries.STATISTIC, wanted)]
    taken = {*roles.times, *roles.others.values(), *units, *asked}
    start = roles.others.get("start")
    if start is not None and None in map(cells.level, Labels.of(table.columns[start]).texts):
        taken.discard(start)  # beside levels, it may hold the word Mean
    marked = summaries.labelled(table, [i for i in range(len(table.names)) if i not in taken], roles.times[0])
    if 0 not in taken:
        loaded.last_numbered = summaries.last_numbered(table)
    if marked.any() and loaded.last_numbered:  # a row with an id is a walker, whatever its notes say
        marked &= ~matching(table.columns[0].cast(pa.string()), summaries.ID)
    table.drop(marked, "a summary, such as a total or a mean")


def _check_labels(table: Table, column: int) -> None:
    """No row may lose its label: to an error, or to merged cells that the file does not show as such."""
    name, labels = table.names[column], Labels.of(table.columns[column])
    for text in filter(cells.is_error, labels.texts):
        row = table.rows[labels.where(text.__eq__).argmax()]
        raise table.error(row, column, cells.fault(f"label {name!r}", text))
    empty = ~labels.where(bool)
    each_once = 1 < np.count_nonzero(~empty) == len(labels.texts) - 1 <= len(empty) / 2
    if empty.any() and not empty[0] and (each_once or table.opaque):
        advice = "if the label above is meant, as in a merged cell, write it on every row"
        raise table.error(table.rows[empty.argmax()], column, f"{name!r} is empty; {advice}")


def _filter(files: list[Loaded], options: FileOptions) -> list[str]:
    """Keeps the rows that match. 1.1 matches 1.10 as a number, but only if no file has the label 1.10."""
    keep = {loaded: np.ones(len(loaded.table.rows), bool) for loaded in files if len(loaded.table.rows)}
    remarks = []
    for name, wanted in options.where:
        columns = {loaded: _tested(loaded, name) for loaded in keep}
        texts = dict.fromkeys(text for labels in columns.values() for text in labels.texts)
        taken = [text for text in texts if names.plain(text) == names.plain(wanted)]
        taken = taken or [text for text in texts if cells.same_number(text, wanted)]
        for loaded, labels in columns.items():
            keep[loaded] &= labels.where(taken.__contains__)
        if set(taken) - {wanted.strip()} and not any(loaded.is_histogram for loaded in files):
            remarks.append(f"{name}={wanted} took the rows with {listed(taken)}.")
    for loaded, rows in keep.items():
        loaded.table.filtered += int((~rows).sum())
        loaded.table.drop(~rows)
    return remarks


def _tested(loaded: Loaded, name: str) -> Labels:
    """The labels for a condition. An empty start is the leaves, and what a histogram lacks is 0."""
    table = loaded.table
    if loaded.is_histogram and not table.called(name):
        return Labels(["0"], np.zeros(len(table.rows), np.uint8))
    labels = Labels.of(table.columns[table.find(name)])
    blank = "0" if loaded.is_histogram else ""
    if table.find(name) == loaded.roles.others.get("start"):
        blank = "leaf"
    return Labels([text or blank for text in labels.texts], labels.codes)


def _replaced(histograms: list[Loaded]) -> list[Loaded]:
    """Those of an earlier run, if the present run of their outdir is given too: a point counts once."""
    paths = [Path(loaded.table.file).resolve() for loaded in histograms]
    stale = set()
    for folder in {path.parent.parent for path in paths if path.parent.parent.name == "histograms"}:
        given = {path for path in paths if path.parent.parent == folder}
        if len(given) > 1:
            present = {path for name in EXPERIMENTS for path in present_files(folder.parent, name)}
            if given & present:
                stale |= given - present
    return [loaded for loaded, path in zip(histograms, paths, strict=True) if path in stale]


def _check_one_point(histograms: list[Loaded], by: Sequence[str]) -> None:
    varied = []
    parameters = {name for loaded in histograms for name in loaded.table.names} - {*_HISTOGRAM, *by}
    for name in sorted(parameters):
        if len({text for loaded in histograms for text in _tested(loaded, name).texts}) > 1:
            varied.append(name)
    if varied:
        advice = f"choose with --where for {', '.join(varied)}"
        raise ValueError(f"{named(histograms)}: there are several points; {advice}")


def _convert(loaded: Loaded, options: FileOptions) -> None:
    """Turns the cells into numbers and codes. Text is large, so it is then let go."""
    table, roles = loaded.table, loaded.roles
    if not loaded.is_histogram:
        candidates = [i for i in roles.spare if len(table.columns[i][:HEAD].unique()) <= _FEW]
        spare = {i: Labels.of(table.columns[i]) for i in candidates}
        loaded.few = {i: labels.folded({}) for i, labels in spare.items() if len(labels.texts) <= _FEW}
        Audit(Sample(table), roles, options, loaded.few).check()
    loaded.labels = {i: Labels.of(table.columns[i]) for i in loaded.choosers}
    for role, i in *(("time", i) for i in roles.times), *roles.others.items():
        if role in ("start", "arrived", "censored"):
            loaded.labels[i] = Labels.of(table.columns[i])
        elif role in ("time", "lower") and "since" in roles.others:
            loaded.numbers[i] = elapsed(table, i, roles.others["since"], _SPOKEN.get(role, role))
        elif role != "since":
            loaded.numbers[i] = read_numbers(table, i, _SPOKEN.get(role, role))
        table.decimal_mark = loaded.numbers[roles.times[0]].mark or table.decimal_mark
    table.columns = []
    pa.default_memory_pool().release_unused()
