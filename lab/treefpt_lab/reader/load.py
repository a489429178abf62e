"""From files to tables whose columns have their roles, and whose rows meet the conditions."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from treefpt.sweep.histogram_files import present_files
from treefpt.sweep.recipes import EXPERIMENTS
from treefpt_lab.reader import account, arrays, audit, cells, delimited, names, roles, summaries, typed
from treefpt_lab.reader.options import OUTCOMES, FileOptions, is_frame
from treefpt_lab.reader.table import HISTOGRAM, MAX_BYTES, Column, Table
from treefpt_lab.reader.text import check_file


def load_all(options: FileOptions, by: Sequence[str]) -> tuple[list[Table], list[str]]:
    """All files, and remarks on how the conditions were met. `by` names further columns of labels."""
    opened: dict[object, Table] = {}
    for number, (file, sheet) in enumerate(zip(options.files, options.sheets, strict=True), 1):
        if is_frame(file):
            table = typed.open_frame(file, f"DataFrame {number}" if len(options.files) > 1 else "DataFrame")
        else:
            table = _open(Path(file).expanduser(), sheet, options)
            table.file = str(Path(file))  # as it was typed, so that no result names the home folder
        identity = id(file) if is_frame(file) else Path(file).expanduser().resolve(), table.sheet
        if opened.setdefault(identity, table) is not table:
            raise ValueError(f"{table}: it is listed twice, which would count its walkers twice")
        if len(table.rows):
            _prepare(table, options, by)
    tables = list(opened.values())
    if any(options.sheets) and not any(table.sheet for table in tables):
        raise ValueError(f"{named(tables)}: --sheet is for workbooks")
    remarks = list(_filter([table for table in tables if len(table.rows)], options))
    for table in _replaced([table for table in tables if table.is_histogram and len(table.rows)]):
        remarks.append(f"{table}: left out, since a later run in that folder has replaced it.")
        table.drop(table.rows > 0)
    used = [table for table in tables if len(table.rows)]
    wanted = ", ".join(f"{name}={value}" for name, value in options.where)
    why_unused = f"no row has {wanted}" if wanted else "no rows of data"
    if not used:
        raise ValueError(f"{named(tables)}: {why_unused}")
    remarks += [f"{table}: {why_unused}." for table in tables if not (table in used or table.is_histogram)]
    _check_one_point([table for table in used if table.is_histogram], by)
    for role, columns in ("start", ["start"]), ("arrived", OUTCOMES):
        if options.meanings[role] and not any(table.having(*columns) for table in used):
            raise ValueError(f"{named(used)}: say with --{role}-column which column holds the labels")
    for table in used:
        if not table.is_histogram:
            audit.audit(table, options)
        _read_columns(table)
    return tables, remarks


def named(tables: Sequence[Table]) -> str:
    """The first few tables, for a message."""
    places = list(dict.fromkeys(map(str, tables)))
    return ", ".join(places[:3]) + (f" and {len(places) - 3} more" if len(places) > 3 else "")


def label_columns(table: Table, by: Sequence[str]) -> dict[str, Column]:
    """The columns among what the groups go by."""
    return {a: table.find(a) for a in by if a not in ("file", "sheet", "column") or table.called(a)}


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
        return typed.open_parquet(path, options.where)
    return delimited.open_delimited(path, is_time)


def _prepare(table: Table, options: FileOptions, by: Sequence[str]) -> None:
    """Finds the roles, skips the totals, and sees that no row has lost its label."""
    tested = [name for name, _ in options.where if table.called(name) or not table.is_histogram]
    for column in *map(table.find, tested), *label_columns(table, by).values():
        column.chooses = True
    roles.assign(table, options, wide="column" in by and not table.called("column"))
    if table.is_histogram:
        for column in table.spare:  # they give the point
            column.chooses = True
        return
    table.drop(summaries.labelled(table, options.where), "a summary, such as a total or a mean")
    for column in (column for column in table.columns if column.chooses):
        texts = column.labels.texts
        for text in filter(cells.is_error, texts):
            raise table.error(column.cells.index(text).as_py(), column, f"the label {cells.fault(text)}")
        filled = column.filled
        each_once = 1 < filled.sum() == len(texts) - 1 <= len(filled) / 2
        if filled[0] and not filled.all() and (each_once or table.kind == ".xlsb"):
            advice = "if the label above is meant, as in a merged cell, write it on every row"
            raise table.error(filled.argmin(), column, f"{column.name!r} is empty; {advice}")


def _filter(tables: list[Table], options: FileOptions) -> Iterator[str]:
    """Keeps the rows that match. 1.1 matches 1.10 as a number, but only if no file has the label 1.10."""
    keep = {table: np.ones(len(table.rows), bool) for table in tables}
    for name, wanted in options.where:
        texts = dict.fromkeys(text for table in tables for text in _labels(table, name))
        taken = [text for text in texts if names.plain(text) == names.plain(wanted)]
        taken = taken or [text for text in texts if cells.same_number(text, wanted)]
        for table in tables:
            codes = table.find(name).labels.codes if table.called(name) else 0
            keep[table] &= np.isin(_labels(table, name), taken)[codes]
        if set(taken) - {wanted.strip()} and not any(table.is_histogram for table in tables):
            yield f"{name}={wanted} took the rows with {account.listed(taken)}."
    for table, rows in keep.items():
        table.filtered += int((~rows).sum())
        table.drop(~rows)


def _labels(table: Table, name: str) -> list[str]:
    """The different ones in a column. An empty start is the leaves, and what a histogram lacks is 0."""
    if not table.called(name):
        return ["0"]
    column = table.find(name)
    blank = "0" if table.is_histogram else ""
    return [text or ("leaf" if column.role == "start" else blank) for text in column.labels.texts]


def _replaced(histograms: list[Table]) -> Iterator[Table]:
    """Those of an earlier run, if the present run of their outdir is given too: a point counts once."""
    paths = {Path(table.file).expanduser().resolve(): table for table in histograms}
    for folder in {path.parent.parent for path in paths if path.parent.parent.name == "histograms"}:
        given = [path for path in paths if path.parent.parent == folder]
        present = {path for name in EXPERIMENTS if given[1:] for path in present_files(folder.parent, name)}
        yield from (paths[path] for path in given if path not in present and not present.isdisjoint(given))


def _check_one_point(histograms: list[Table], by: Sequence[str]) -> None:
    parameters = sorted({column.name for table in histograms for column in table.columns} - {*HISTOGRAM, *by})
    values = {name: {text for table in histograms for text in _labels(table, name)} for name in parameters}
    varied = ", ".join(name for name in parameters if len(values[name]) > 1)
    if varied:
        raise ValueError(f"{named(histograms)}: there are several points; choose with --where for {varied}")


def _read_columns(table: Table) -> None:
    """Times are less their `since`, and other numbers take the decimal mark that the times show.

    Text is large. Once a column is read, it is kept only to tell of a bad cell.
    """
    for column in table.having("time", "lower") if table.having("since") else []:
        column.numbers = arrays.elapsed(column.cells, table.roles["since"].cells, column.style)
    mark = table.roles["time"].numbers.mark
    for column in table.having("count", "lower", "signal"):
        column.style = column.style._replace(mark=mark or column.style.mark, counts=column.role == "count")
    read = [column for column in table.having("start", *OUTCOMES) if column.labels.texts]
    read += [column for column in table.having("time", "count") if not np.isnan(column.numbers.values).any()]
    for column in read:
        column.cells = pa.chunked_array([], pa.string())
    pa.default_memory_pool().release_unused()
