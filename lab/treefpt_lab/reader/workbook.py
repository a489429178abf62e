"""Tables in workbooks. openpyxl reads .xlsx; calamine reads the other kinds, but shows only their values."""

import datetime
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pyarrow as pa
from openpyxl.utils import get_column_letter
from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from treefpt_lab.reader.account import listed
from treefpt_lab.reader.arrays import HEAD, Style
from treefpt_lab.reader.cells import UNSAVED, is_error, is_number
from treefpt_lab.reader.layout import PADDING, Grid, IsTime, Layout, find_layout
from treefpt_lab.reader.names import plain
from treefpt_lab.reader.table import Table, check_size
from treefpt_lab.reader.text import check_file

_MAX_BYTES = 2 * 10**8
_MAX_CELLS = 5 * 10**7  # in the rectangle that holds a sheet's cells
_FEWEST_ROWS = 5  # of a sheet that names no time column and yet could be meant
_ASIDE = "settings?|meta ?data|info|read ?me|notes?|param(eter)?s|summary|legend"
_AGGREGATE = r"\b(SUM|SUBTOTAL|AGGREGATE|AVERAGE|MEDIAN|GEOMEAN|MIN|MAX|COUNT|STDEV|VAR)[A-Z.]*\("
_DAMAGE = (CalamineError, zipfile.BadZipFile, zlib.error, SyntaxError, LookupError, TypeError, OSError)

Merged = list[tuple[tuple[int, int], tuple[int, int]]]  # the first and last (row, column) of each range
ByCell = dict[tuple[int, int], str]


class Sheet(NamedTuple):
    """A sheet's cells as text. Rows and columns count from 0. None is what its kind of file does not show."""

    name: str
    grid: Grid
    merged: Merged | None
    formulas: ByCell | None


def open_workbook(path: Path, wanted: str | None, is_time: IsTime, time_is_named: bool) -> Table:
    """The table on the sheet that is wanted, or on the only one that could be meant."""
    check_file(path, _MAX_BYTES)
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # of styles that are dropped
            sheets = list(_sheets(path, file, wanted))
    except _DAMAGE:
        raise ValueError(f"{path}: this workbook cannot be read; is it damaged, or locked?") from None
    (name, grid, merged, formulas), layout = _choose(path, sheets, is_time, time_is_named)
    check_size(path, len(grid), len(layout.names))
    sums = [place for place, formula in (formulas or {}).items() if _sums_up(formula, *place)]
    for row, column in sums:
        grid[row][column] = ""
    for (top, left), (bottom, _) in merged or []:  # a merged cell labels all its rows
        for cells in grid[top + 1 : bottom + 1]:
            if top >= layout.first and any(cells):
                cells[left] = grid[top][left]

    columns = [pa.chunked_array([cells], pa.string()) for cells in zip(*grid, strict=True)]
    table = Table(path, layout.names, columns, Style(".", stored=True))
    table.sheet = name
    table.hides_formulas = formulas is None
    table.hides_merges = merged is None
    totals = [row + 1 for row, _ in sums if row >= layout.first and not any(map(is_number, grid[row]))]
    table.drop(np.isin(table.rows, totals), "a formula that sums up other rows")
    if table.hides_formulas:
        table.drop(~table.filled & (table.rows > layout.first), "empty, or an error that does not show")
    layout.cut(table)
    return table


def _sheets(path: Path, file: BinaryIO, wanted: str | None) -> Iterator[Sheet]:
    """The one that is wanted, or else those that are not hidden."""
    book = CalamineWorkbook.from_filelike(file)
    names = [each.name for each in book.sheets_metadata if each.visible == SheetVisibleEnum.Visible]
    if wanted is not None:
        names = [name for name in book.sheet_names if plain(name) == plain(wanted)]
        names = names or [name for number, name in enumerate(book.sheet_names, 1) if str(number) == wanted]
        if not names:
            raise ValueError(f"{path}: no sheet is named {wanted!r}; there are {listed(book.sheet_names)}")
    parts = zipfile.ZipFile(file).namelist() if zipfile.is_zipfile(file) else []
    if "xl/workbook.xml" in parts:
        yield from _xlsx_sheets(path, file, names)
        return
    for name in names:
        values = book.get_sheet_by_name(name)
        merged, formulas = values.merged_cell_ranges, None
        faults: ByCell = {}
        if "content.xml" in parts:
            merged, formulas, faults = _ods_attributes(zipfile.ZipFile(file), name)
        rows, columns = np.max([values.end or (0, 0), *(formulas or ())], axis=0) + 1
        _check_span(path, name, rows * columns)
        grid = [[""] * columns for _ in range(rows)]  # a formula with no value may lie beyond all values
        for cells, stored in zip(grid, values.to_python(skip_empty_area=False), strict=False):
            cells[: len(stored)] = map(_text, stored)
        for (row, column), fault in faults.items():
            grid[row][column] = fault
        yield Sheet(name, grid, merged, formulas)


def _check_span(path: Path, name: str, cells: int) -> None:
    if cells > _MAX_CELLS:
        raise ValueError(f"{path}: the sheet {name!r} spans more than the limit of {_MAX_CELLS:,} cells")


def _xlsx_sheets(path: Path, file: BinaryIO, names: list[str]) -> Iterator[Sheet]:
    """openpyxl gives either formulas or their saved results, so the file is opened for each."""
    book = openpyxl.load_workbook(file, keep_links=False)
    saved = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    for sheet in (each for each in book if each.title in names):
        _check_span(path, sheet.title, sheet.max_row * sheet.max_column)
        grid = [list(map(_text, cells)) for cells in sheet.values]
        computed = [cell for cells in sheet.rows for cell in cells if cell.data_type == "f"]
        # An array formula is an object with a text.
        formulas = {(a.row - 1, a.column - 1): str(getattr(a.value, "text", a.value)) for a in computed}
        results = list(saved[sheet.title].iter_rows(1, len(grid), 1, sheet.max_column)) if formulas else []
        for row, column in formulas:
            result = results[row][column]
            is_saved = result.value is not None or result.data_type != "n"  # an empty text is a value
            grid[row][column] = _text(result.value) if is_saved else UNSAVED
        ranges = sheet.merged_cells.ranges
        merged = [((a.min_row - 1, a.min_col - 1), (a.max_row - 1, a.max_col - 1)) for a in ranges]
        yield Sheet(sheet.title, grid, merged, formulas)


def _ods_attributes(archive: zipfile.ZipFile, name: str) -> tuple[Merged, ByCell, ByCell]:
    """A sheet's merged cells, its formulas, and the errors among their results. Only the XML has them."""
    tables = ElementTree.fromstring(archive.read("content.xml")).iterfind(".//{*}table")
    merged, formulas, faults = [], {}, {}
    row = 0
    for cells in {_said(table).get("name"): table for table in tables}[name].iterfind(".//{*}table-row"):
        column = 0
        for cell in cells:
            said = _said(cell)
            if "number-rows-spanned" in said:
                merged.append(((row, column), (row + int(said["number-rows-spanned"]) - 1, column)))
            if "formula" in said:
                formulas[row, column] = re.sub(r"(?<=[\[:])\.", "", said["formula"])  # from [.A2:.A9]
                shown = cell.findtext("{*}p", "" if "value" in said else UNSAVED)
                if is_error(shown) or "error" in cell.attrib.values():
                    faults[row, column] = shown if is_error(shown) else "#ERROR!"  # such as Err:502
            column += int(said.get("number-columns-repeated", 1))
        row += int(_said(cells).get("number-rows-repeated", 1))
    return merged, formulas, faults


def _said(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _sums_up(formula: str, row: int, column: int) -> bool:
    """Whether a formula aggregates the rows above it in its own column, or a whole column of a table."""
    letter = get_column_letter(column + 1)
    ranges = re.findall(rf"(?<![!.\w]){letter}(\d+):{letter}(\d+)", formula.replace("$", ""))
    if any(int(top) < int(bottom) <= row for top, bottom in ranges):
        return bool(re.search(_AGGREGATE, formula))
    return bool(re.match(rf"=(ROUND\(|_xlfn\.)*{_AGGREGATE}(\d+,)*[\w.]*\[[^\[\]@]+\]\)", formula))


def _text(value: object) -> str:
    if isinstance(value, datetime.date) and value.year <= 1900:  # a duration of a day or more, as h:mm:ss
        value = datetime.datetime.fromisoformat(str(value)) - datetime.datetime(1899, 12, 31)
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return "" if value is None else str(value).strip(PADDING + "\n")


def _choose(path: Path, sheets: list[Sheet], is_time: IsTime, time_is_named: bool) -> tuple[Sheet, Layout]:
    def could_be_meant(sheet: Sheet, layout: Layout) -> bool:
        is_long = len(sheet.grid) - layout.first >= _FEWEST_ROWS
        is_aside = time_is_named or re.fullmatch(_ASIDE, plain(sheet.name))
        return any(map(is_time, layout.names)) or (is_long and not is_aside)

    layouts = [find_layout(sheet.grid[:HEAD], is_time) for sheet in sheets]
    tables = [(sheet, layout) for sheet, layout in zip(sheets, layouts, strict=True) if layout]
    tables = [table for table in tables if could_be_meant(*table)] or tables
    if not tables:
        raise ValueError(f"{path}: no sheet holds rows of numbers")
    if len(tables) > 1:
        names = listed([sheet.name for sheet, _ in tables])
        raise ValueError(f"{path}: several sheets could hold the times ({names}); choose with --sheet")
    return tables[0]
