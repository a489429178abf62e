"""Tables in workbooks. calamine reads the values of every kind, and `concealed` what they do not show."""

import datetime
import io
import re
import zlib
from pathlib import Path
from zipfile import BadZipFile, ZipFile

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum
from xlrd import XLRDError, compdoc

from treefpt_lab.reader import account, cells, text
from treefpt_lab.reader.arrays import HEAD, Style
from treefpt_lab.reader.concealed import MERGED, TOTAL, in_ods, in_xls, in_xlsx
from treefpt_lab.reader.layout import PADDING, Grid, IsTime, Layout, find_layout
from treefpt_lab.reader.names import plain
from treefpt_lab.reader.table import Table, check_size

_MAX_BYTES = 2 * 10**8
_FEWEST_ROWS = 5  # of a sheet that names no time column and yet could be meant
_ASIDE = "settings?|meta ?data|info|read ?me|notes?|param(eter)?s|summary|legend"
_KINDS = {"xl/workbook.xml": ".xlsx", "content.xml": ".ods"}  # by the name of a part of the archive
_READERS = {".xls": in_xls, ".xlsx": in_xlsx, ".ods": in_ods}
_DAMAGE = CalamineError, XLRDError, compdoc.CompDocError, BadZipFile, zlib.error, SyntaxError, LookupError


def open_workbook(path: Path, wanted: str | None, is_time: IsTime, time_is_named: bool) -> Table:
    """The table on the sheet that is wanted, or on the only one that could be meant."""
    text.check_file(path, _MAX_BYTES)
    try:
        kind, grids = _sheets(path, wanted)
    except _DAMAGE as error:
        raise ValueError(f"{path}: this workbook is damaged, locked or too large ({error})") from None
    name, layout = _choose(path, grids, is_time, time_is_named)
    grid = grids[name]
    check_size(path, len(grid), len(layout.names))
    totals = [at + 1 for at, row in enumerate(grid) if TOTAL in row and not any(map(cells.is_number, row))]
    above = [""] * len(layout.names)  # the last row of data, since a merged cell labels all its rows
    for at, row in enumerate(grid):
        has_data = at >= layout.first and set(row) - {"", MERGED, TOTAL}
        for i in (i for i, cell in enumerate(row) if cell in (MERGED, TOTAL)):
            row[i] = above[i] if has_data and row[i] == MERGED else ""
        above = row if has_data else above

    columns = [pa.chunked_array([column], pa.string()) for column in zip(*grid, strict=True)]
    table = Table(path, layout.names, columns, Style(".", stored=True))
    table.sheet, table.kind = name, kind
    table.drop(np.isin(table.rows, totals) & (table.rows > layout.first), "a formula that sums up other rows")
    for at in np.flatnonzero(~table.filled & (table.rows > layout.first) & (kind == ".xlsb")).tolist():
        raise table.error(at, table.columns[0], "an empty row may hide an error; save the workbook as .xlsx")
    layout.cut(table)
    return table


def _sheets(path: Path, wanted: str | None) -> tuple[str, dict[str, Grid]]:
    """The kind of workbook; and the sheet that is wanted, or else those that are not hidden."""
    data = path.read_bytes()
    parts = ZipFile(io.BytesIO(data)).namelist() if data.startswith(b"PK") else []
    kind = next((kind for part, kind in _KINDS.items() if part in parts), ".xlsb" if parts else ".xls")
    book = CalamineWorkbook.from_filelike(io.BytesIO(_without_extents(data) if kind == ".xlsx" else data))
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    if wanted is not None:
        names = [name for name in book.sheet_names if plain(name) == plain(wanted)]
        names = names or [name for number, name in enumerate(book.sheet_names, 1) if str(number) == wanted]
        if not names:
            raise ValueError(f"{path}: no sheet is named {wanted!r} among {account.listed(book.sheet_names)}")
    grids = {}
    for name in (each.name for each in sheets if each.name in names):
        marks = _READERS[kind](data, name) if kind in _READERS else {}
        sheet = book.get_sheet_by_name(name)
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
            marks |= {(row, left): MERGED for row in range(top + 1, bottom + 1)}
        rows, columns = np.max([sheet.end or (0, 0), *marks], axis=0) + 1
        grid = grids[name] = [[""] * columns for _ in range(rows)]
        for texts, values in zip(grid, sheet.to_python(skip_empty_area=False), strict=False):
            texts[: len(values)] = map(_text, values)
        for (row, column), mark in marks.items():
            grid[row][column] = mark
    return kind, grids


def _without_extents(data: bytes) -> bytes:
    """A copy whose sheets do not state their extent, since calamine refuses one that gives only rows."""
    with ZipFile(io.BytesIO(data)) as archive, ZipFile(copied := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, re.sub(rb"<dimension [^>]*/>", b"", archive.read(name), count=1))
    return copied.getvalue()


def _text(value: object) -> str:
    """A duration of a day or more, formatted as h:mm:ss, comes as an early date.

    Excel counts a 29 February 1900. So 28 February may be 59 or 60 days, and stays a date, which is refused.
    """
    if isinstance(value, datetime.date) and value.year < 1904 and not str(value).startswith("1900-02-28"):
        origin = datetime.datetime(1899, 12, 31 if str(value) < "1900-03" else 30)
        value = datetime.datetime.fromisoformat(str(value)) - origin
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value).strip(PADDING + "\n")


def _choose(path: Path, grids: dict[str, Grid], is_time: IsTime, time_is_named: bool) -> tuple[str, Layout]:
    def could_be_meant(name: str, layout: Layout) -> bool:
        is_long = len(grids[name]) - layout.first >= _FEWEST_ROWS
        is_aside = time_is_named or re.fullmatch(_ASIDE, plain(name))
        return any(map(is_time, layout.names)) or (is_long and not is_aside)

    heads = {name: [[cell.split("\0")[0] for cell in row] for row in grids[name][:HEAD]] for name in grids}
    tables = {name: layout for name, head in heads.items() if (layout := find_layout(head, is_time))}
    tables = {name: layout for name, layout in tables.items() if could_be_meant(name, layout)} or tables
    if not tables:
        raise ValueError(f"{path}: no sheet holds rows of numbers")
    if len(tables) > 1:
        raise ValueError(f"{path}: choose with --sheet among several sheets: {account.listed([*tables])}")
    return tables.popitem()
