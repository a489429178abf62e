"""Tables in workbooks. openpyxl shows the formulas and errors of .xlsx; calamine reads the other kinds."""

import datetime
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import openpyxl
import pyarrow as pa
from openpyxl.cell import Cell
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from treefpt_lab.reader.account import listed
from treefpt_lab.reader.arrays import HEAD
from treefpt_lab.reader.cells import UNSAVED, is_number
from treefpt_lab.reader.layout import PADDING, Grid, IsTime, Layout, find_layout
from treefpt_lab.reader.names import plain
from treefpt_lab.reader.numbers import Style
from treefpt_lab.reader.table import Table, check_size, columns_of
from treefpt_lab.reader.text import check_file

_MAX_BYTES = 2 * 10**8
_MAX_CELLS = 5 * 10**7  # in the rectangle that holds a sheet's cells
_FEWEST_ROWS = 5  # of a sheet that names no time column and yet could be meant
_ASIDE = "settings?|meta ?data|info|read ?me|notes?|param(eter)?s|summary|legend"
_AGGREGATE = r"\b(SUM|SUBTOTAL|AGGREGATE|AVERAGE|MEDIAN|GEOMEAN|MIN|MAX|COUNT|STDEV|VAR)[A-Z.]*\("
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, SyntaxError, LookupError, TypeError, OSError)


class Sheet(NamedTuple):
    """A sheet's cells as text. Rows and columns count from 0."""

    name: str
    grid: Grid
    merged: list[tuple[tuple[int, int], tuple[int, int]]]  # the first and last (row, column)
    totals: set[int] | None  # the rows of formulas that sum up their columns; None if formulas do not show


def open_workbook(path: Path, wanted: str | None, is_time: IsTime, time_is_named: bool) -> Table:
    """The table on the sheet that is wanted, or on the only one that could be meant."""
    check_file(path, _MAX_BYTES)
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that openpyxl drops
            sheets = list(_xlsx_sheets(path, wanted) if _is_xlsx(path) else _other_sheets(path, wanted))
    except _DAMAGE:
        cause = "this is not a workbook that can be read; is it damaged, or locked by a password?"
        raise ValueError(f"{path}: {cause}") from None
    sheet, layout = _choose(path, sheets, is_time, time_is_named)
    grid = sheet.grid
    check_size(path, len(grid), len(layout.names))
    for (top, left), (bottom, _) in sheet.merged:  # a merged cell labels all its rows
        for cells in grid[top + 1 : bottom + 1]:
            if top >= layout.first and any(cells):
                cells[left] = grid[top][left]

    columns = [pa.chunked_array([cells], pa.string()) for cells in zip(*grid, strict=True)]
    rows = np.arange(1, len(grid) + 1)
    table = Table(str(path), columns_of(layout.names, columns, Style(".", stored=True)), rows, sheet.name)
    if sheet.totals is None:
        table.opaque = True
        empty = [at + 1 for at in range(layout.first, len(grid)) if not any(grid[at])]
        table.skipped["empty or an error, which only .xlsx tells apart"] = empty
    else:
        totals = [at + 1 for at in sheet.totals if at >= layout.first and not any(map(is_number, grid[at]))]
        table.drop(np.isin(rows, totals), "a formula that sums up other rows")
    layout.cut(table)
    return table


def _is_xlsx(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def _wanted(path: Path, visible: dict[str, bool], wanted: str | None) -> list[str]:
    """The names of the sheets to look at."""
    names = list(visible)
    if wanted is None:
        return [name for name in names if visible[name]]
    found = [name for name in names if plain(name) == plain(wanted)]
    found = found or [name for number, name in enumerate(names, 1) if str(number) == wanted]
    if not found:
        raise ValueError(f"{path}: no sheet is named {wanted!r}; there are {listed(names)}")
    return found


def _check_span(path: Path, name: str, cells: int) -> None:
    if cells > _MAX_CELLS:
        raise ValueError(f"{path}: the sheet {name!r} spans more than the limit of {_MAX_CELLS:,} cells")


def _xlsx_sheets(path: Path, wanted: str | None) -> Iterator[Sheet]:
    with path.open("rb") as file:
        book = openpyxl.load_workbook(file, keep_links=False)
        saved = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        for name in _wanted(path, {each.title: each.sheet_state == "visible" for each in book}, wanted):
            sheet = book[name]
            _check_span(path, name, sheet.max_row * sheet.max_column)
            grid = [list(map(_text, cells)) for cells in sheet.values]
            formulas = [cell for cells in sheet.rows for cell in cells if cell.data_type == "f"]
            results = list(saved[name].iter_rows(1, sheet.max_row, 1, sheet.max_column)) if formulas else []
            for cell in formulas:
                result = results[cell.row - 1][cell.column - 1]
                is_saved = result.value is not None or result.data_type != "n"  # an empty text is a value
                text = _text(result.value) if is_saved else UNSAVED
                grid[cell.row - 1][cell.column - 1] = "" if _sums_up(cell) else text
            ranges = sheet.merged_cells.ranges
            merged = [((a.min_row - 1, a.min_col - 1), (a.max_row - 1, a.max_col - 1)) for a in ranges]
            yield Sheet(name, grid, merged, {cell.row - 1 for cell in formulas if _sums_up(cell)})


def _sums_up(cell: Cell) -> bool:
    """Whether a formula aggregates the rows above it in its own column, or a whole column of a table."""
    formula = str(getattr(cell.value, "text", cell.value)).replace("$", "")  # an array formula has a text
    ranges = re.findall(rf"(?<![!\w]){cell.column_letter}(\d+):{cell.column_letter}(\d+)", formula)
    if any(int(top) < int(bottom) < cell.row for top, bottom in ranges):
        return bool(re.search(_AGGREGATE, formula))
    return bool(re.match(rf"=(ROUND\(|_xlfn\.)*{_AGGREGATE}(\d+,)*[\w.]*\[[^\[\]@]+\]\)", formula))


def _other_sheets(path: Path, wanted: str | None) -> Iterator[Sheet]:
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    visible = {each.name: each.visible == SheetVisibleEnum.Visible for each in book.sheets_metadata}
    for name in _wanted(path, visible, wanted):
        sheet = book.get_sheet_by_name(name)
        if sheet.end:
            _check_span(path, name, (sheet.end[0] + 1) * (sheet.end[1] + 1))
            grid = [list(map(_text, cells)) for cells in sheet.to_python(skip_empty_area=False)]
            yield Sheet(name, grid, sheet.merged_cell_ranges or [], None)


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.date) and value.year <= 1900:  # a duration of a day or more, as h:mm:ss
        value = datetime.datetime.fromisoformat(str(value)) - datetime.datetime(1899, 12, 31)
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return str(value).strip(PADDING + "\n")


def _choose(path: Path, sheets: list[Sheet], is_time: IsTime, time_is_named: bool) -> tuple[Sheet, Layout]:
    def could_be_meant(sheet: Sheet, layout: Layout) -> bool:
        if any(map(is_time, layout.names)):
            return True
        is_long = len(sheet.grid) - layout.first >= _FEWEST_ROWS
        return is_long and not time_is_named and not re.fullmatch(_ASIDE, plain(sheet.name))

    layouts = [find_layout(sheet.grid[:HEAD], is_time) for sheet in sheets]
    tables = [(sheet, layout) for sheet, layout in zip(sheets, layouts, strict=True) if layout]
    tables = [table for table in tables if could_be_meant(*table)] or tables
    if not tables:
        raise ValueError(f"{path}: no sheet holds rows of numbers")
    if len(tables) > 1:
        names = listed([sheet.name for sheet, _ in tables])
        raise ValueError(f"{path}: several sheets could hold the times ({names}); choose with --sheet")
    return tables[0]
