"""What the values of a sheet conceal: errors, formulas that were never computed, totals and merged cells.

Each function takes a workbook and the name of a sheet, and gives the cells that are not what they seem.
"""

import io
import re
from xml.etree import ElementTree
from zipfile import ZipFile

import xlrd

from treefpt_lab.reader.cells import LETTERS, UNSAVED, is_error

TOTAL = "\0total"  # a formula that aggregates the rows above it
MERGED = "\0merged"  # with the cell above it
_AGGREGATE = r"\b(SUM|SUBTOTAL|AGGREGATE|AVERAGE|MEDIAN|GEOMEAN|MIN|MAX|COUNT|STDEV|VAR)[A-Z.]*\("

Marks = dict[tuple[int, int], str]  # an error, UNSAVED, TOTAL or MERGED; by the row and the column, from 0


def in_xls(data: bytes, name: str) -> Marks:
    """xlrd shows no formulas. One that was never computed is saved as an empty text, unlike an empty cell."""
    marks = {}
    for row, cells in enumerate(xlrd.open_workbook(file_contents=data, logfile=io.StringIO())[name]):
        for column, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                marks[row, column] = xlrd.error_text_from_code[cell.value]
            elif cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
                marks[row, column] = UNSAVED
    return marks


def in_xlsx(data: bytes, name: str) -> Marks:
    """A program that computes nothing may store 0 for each formula, and ask Excel to compute on opening."""
    book, links = _part(data, "xl/workbook.xml"), _part(data, "xl/_rels/workbook.xml.rels")
    link = next(_said(sheet)["id"] for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == name)
    part = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    marks, results = {}, {}
    is_total = {}  # by the number under which cells share a formula
    sheet = _part(data, part[1:] if part[0] == "/" else f"xl/{part}")
    for cell in [*sheet.iterfind(".//{*}c[@t='e']"), *sheet.iterfind(".//{*}c/{*}f/..")]:
        letters = cell.attrib["r"].rstrip("0123456789")
        place = int(cell.attrib["r"].removeprefix(letters)) - 1, LETTERS.index(letters)
        value, formula = cell.findtext("{*}v"), cell.find("{*}f")
        if formula is not None and formula.text:
            is_total[formula.get("si")] = _sums_up(formula.text, *place)
        if formula is not None and is_total.get(formula.get("si")):
            marks[place] = TOTAL
        elif cell.get("t") == "e" or (not value and cell.get("t", "n") == "n"):  # an empty text is a value
            marks[place] = value or UNSAVED
        else:
            results[place] = value
    if any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr")):
        computed = {column for (_, column), value in results.items() if value != "0"}
        marks |= {place: UNSAVED for place in results if place[1] not in computed}
    return marks


def in_ods(data: bytes, name: str) -> Marks:
    """Only this kind has merged cells that calamine does not show."""
    tables = _part(data, "content.xml").iterfind(".//{*}table")
    marks: Marks = {}
    row = 0
    for cells in {_said(table).get("name"): table for table in tables}[name].iterfind(".//{*}table-row"):
        column = 0
        for cell in cells:
            said = _said(cell)
            marks |= {(row + i, column): MERGED for i in range(1, int(said.get("number-rows-spanned", 1)))}
            if "formula" in said:
                shown = cell.findtext("{*}p", "" if "value" in said else UNSAVED)
                if _sums_up(re.sub(r"(?<=[\[:])\.", "", said["formula"]), row, column):  # from [.A2:.A9]
                    marks[row, column] = TOTAL
                elif is_error(shown) or "error" in cell.attrib.values():
                    marks[row, column] = shown if is_error(shown) else "#ERROR!"  # such as Err:502
            column += int(said.get("number-columns-repeated", 1))
        row += int(_said(cells).get("number-rows-repeated", 1))
    return marks


def _part(data: bytes, name: str) -> ElementTree.Element:
    return ElementTree.fromstring(ZipFile(io.BytesIO(data)).read(name))


def _said(element: ElementTree.Element) -> dict[str, str]:
    """The attributes, without their namespaces."""
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _sums_up(formula: str, row: int, column: int) -> bool:
    """Whether a formula aggregates the rows above it in its own column, or a whole column of a table."""
    letter = LETTERS[column]
    ranges = re.findall(rf"(?<![!.\w]){letter}(\d+):{letter}(\d+)", formula.replace("$", ""))
    if any(int(top) < int(bottom) <= row for top, bottom in ranges):
        return bool(re.search(_AGGREGATE, formula))
    return bool(re.match(rf"(ROUND\(|_xlfn\.)*{_AGGREGATE}(\d+,)*[\w.]*\[[^\[\]@]+\]\)", formula))
