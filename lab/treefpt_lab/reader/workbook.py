"""Tables in workbooks. Calamine gives the values, but takes errors and unsaved formulas for empty cells."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from treefpt_lab.reader import layout
from treefpt_lab.reader.cells import UNSAVED, is_error, is_number
from treefpt_lab.reader.layout import OPENING, IsTime, Layout, Row
from treefpt_lab.reader.names import plain
from treefpt_lab.reader.table import Table
from treefpt_lab.reader.text import first_bytes

_MAX_BYTES = 2 * 10**8
_MAX_CELLS = 5 * 10**7  # in the rectangle that holds a sheet's values
_FEWEST_ROWS = 5  # of a sheet that names no time column and yet could be meant
_ASIDE = re.compile("settings?|meta ?data|info|read ?me|notes?|param(eter)?s|summary|legend")
_AGGREGATE = re.compile(r"\b(SUM|SUBTOTAL|AGGREGATE|AVERAGE|MEDIAN|GEOMEAN|MIN|MAX|COUNT|STDEV|VAR)[A-Z.]*\(")


class Hidden(NamedTuple):
    """What the file says of a cell, beyond its value."""

    row: int  # from 0, as the column is
    column: int
    fault: str | None  # an error, or UNSAVED
    formula: str


class Sheet(NamedTuple):
    name: str
    rows: list[Row]
    layout: Layout
    merged: list[tuple[tuple[int, int], tuple[int, int]]]  # first and last (row, column)
    totals: set[int]  # rows whose only numbers are formulas that sum up their own columns


def open_workbook(path: Path, wanted: str | None, is_time: IsTime, time_is_named: bool) -> Table:
    first_bytes(path, _MAX_BYTES)
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
            names = _names(path, book, wanted)
            sheets = [sheet for name in names if (sheet := _sheet(path, book, name, is_time))]
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError, KeyError):
        raise ValueError(
            f"{path}: this is not a workbook that can be read; is it damaged, or locked by a password?"
        ) from None
    sheet = _choose(path, sheets, is_time, time_is_named)
    found = sheet.layout
    table = Table(str(path), found.names, iter([]), found.skipped_above(sheet.rows), sheet.name, ".")
    for (top, left), (bottom, _) in sheet.merged:
        for _, cells in sheet.rows[top + 1 : bottom + 1] if top + 1 >= found.first else []:
            if any(cells) and left < len(cells):
                cells[left] = sheet.rows[top][1][left]
    body = sheet.rows[found.first - 1 :]
    if totals := sorted(number for number in sheet.totals if number >= found.first):
        table.skipped["a formula that sums up other rows"] = totals
    blind = path.suffix.lower() == ".xlsb" or not zipfile.is_zipfile(path)
    if blind and (empty := [number for number, cells in body if not any(cells)]):
        table.skipped["empty or an error, which only .xlsx and .ods tell apart"] = empty
    table.chunks = iter([found.chunk(table, (row for row in body if row[0] not in sheet.totals))])
    return table


def _names(path: Path, book: CalamineWorkbook, wanted: str | None) -> list[str]:
    names = book.sheet_names
    if wanted is None:
        return [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    if found := [name for name in names if plain(name) == plain(wanted)]:
        return found
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return [names[int(wanted) - 1]]
    raise ValueError(f"{path}: no sheet is named {wanted!r}; there are {', '.join(map(repr, names))}")


def _choose(path: Path, sheets: list[Sheet], is_time: IsTime, time_is_named: bool) -> Sheet:
    def could_be_meant(sheet: Sheet) -> bool:
        if any(map(is_time, sheet.layout.names)):
            return True
        long = len(sheet.rows) - sheet.layout.first + 1 >= _FEWEST_ROWS
        return long and not time_is_named and not _ASIDE.fullmatch(plain(sheet.name))

    sheets = list(filter(could_be_meant, sheets)) or sheets
    if not sheets:
        raise ValueError(f"{path}: no sheet holds rows of numbers")
    if len(sheets) > 1:
        listed = ", ".join(repr(sheet.name) for sheet in sheets)
        raise ValueError(f"{path}: several sheets could hold the times ({listed}); choose with --sheet")
    return sheets[0]


def _sheet(path: Path, book: CalamineWorkbook, name: str, is_time: IsTime) -> Sheet | None:
    sheet = book.get_sheet_by_name(name)
    if sheet.end and (sheet.end[0] + 1) * (sheet.end[1] + 1) > _MAX_CELLS:
        raise ValueError(f"{path}: the sheet {name!r} spans more than the limit of {_MAX_CELLS:,} cells")
    grid = [list(map(_text, cells)) for cells in sheet.to_python(skip_empty_area=False)] if sheet.end else []
    totals, merged = set(), list(sheet.merged_cell_ranges or [])
    for cell in _hidden(path, name, merged):
        if _sums_up(cell):
            totals.add(cell.row + 1)
            for cells in grid[cell.row : cell.row + 1]:
                cells[cell.column : cell.column + 1] = [""]
        elif cell.fault:
            grid += [[""] * len(grid[0] if grid else []) for _ in range(cell.row + 1 - len(grid))]
            for cells in grid if cell.column >= len(grid[0]) else []:
                cells += [""] * (cell.column + 1 - len(cells))
            grid[cell.row][cell.column] = cell.fault
    rows = list(enumerate(grid, 1))
    totals -= {number for number, cells in rows if number in totals and any(map(is_number, cells))}
    opening = [row for row in rows[:OPENING] if row[0] not in totals]
    found = layout.named_header(opening, is_time) or layout.plain_header(opening)
    return Sheet(name, rows, found, merged, totals) if found else None


def _text(value: Any) -> str:
    if isinstance(value, datetime.date) and value.year <= 1900:  # a duration of a day or more, as h:mm:ss
        value = datetime.datetime.fromisoformat(str(value)) - datetime.datetime(1899, 12, 31)
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _column(letters: str) -> int:
    return sum(26**power * (ord(letter) - 64) for power, letter in enumerate(reversed(letters))) - 1


def _sums_up(cell: Hidden) -> bool:
    """Whether a formula aggregates the rows just above it, in its own column."""
    ranges = re.findall(r"(?<![!\w])([A-Z]+)(\d+):\.?\1(\d+)", cell.formula.replace("$", ""))
    own = any(_column(letters) == cell.column and int(a) < int(b) <= cell.row for letters, a, b in ranges)
    return own and bool(_AGGREGATE.search(cell.formula))


def _hidden(path: Path, sheet: str, merged: list[Any]) -> Iterator[Hidden]:
    """The cells with a formula or an error. Adds to `merged` the ranges that calamine does not list."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" in archive.namelist():
            yield from _hidden_in_xlsx(archive, sheet)
        elif "content.xml" in archive.namelist():
            yield from _hidden_in_ods(archive, sheet, merged)


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _hidden_in_xlsx(archive: zipfile.ZipFile, sheet: str) -> Iterator[Hidden]:
    def listed(part: str, tag: str) -> list[dict[str, str]]:
        return list(map(_attributes, ElementTree.fromstring(archive.read(part)).iterfind(f".//{{*}}{tag}")))

    key = {entry["name"]: entry["id"] for entry in listed("xl/workbook.xml", "sheet")}[sheet]
    links = listed("xl/_rels/workbook.xml.rels", "Relationship")
    target = {entry["Id"]: entry["Target"] for entry in links}[key]
    text = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    if not re.search(rb"""<(\w+:)?f[ >/]|t=["']e["']""", text):
        return
    number = 0
    for _, row in ElementTree.iterparse(io.BytesIO(text)):
        if row.tag.rpartition("}")[2] != "row":
            continue
        number, column = int(row.get("r", number + 1)), -1
        for cell in row:
            column = _column(cell.get("r", "").rstrip("0123456789")) if cell.get("r") else column + 1
            formula, value = cell.findtext("{*}f"), cell.findtext("{*}v")
            if cell.get("t") == "e":
                yield Hidden(
                    number - 1, column, value if value and is_error(value) else "#ERROR!", formula or ""
                )
            elif formula is not None:
                saved = value or cell.get("t") == "inlineStr" or (value == "" and cell.get("t") == "str")
                yield Hidden(number - 1, column, None if saved else UNSAVED, formula)
        row.clear()


def _hidden_in_ods(archive: zipfile.ZipFile, sheet: str, merged: list[Any]) -> Iterator[Hidden]:
    tables = ElementTree.fromstring(archive.read("content.xml")).iterfind(".//{*}table")
    number = 0
    for row in {_attributes(table).get("name"): table for table in tables}[sheet].iterfind(".//{*}table-row"):
        column = 0
        for cell in row:
            said = _attributes(cell)
            if (height := int(said.get("number-rows-spanned", 1))) > 1:
                merged.append(((number, column), (number + height - 1, column)))
            if "formula" in said:
                text = "".join(cell.itertext()).strip()
                error = "error" in cell.attrib.values() or is_error(text)
                fault = (text if is_error(text) else "#ERROR!") if error else None
                yield Hidden(
                    number, column, fault if len(cell) or "value" in said else UNSAVED, said["formula"]
                )
            column += int(said.get("number-columns-repeated", 1))
        number += int(_attributes(row).get("number-rows-repeated", 1))
