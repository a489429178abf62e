"""Finding the table among titles, comments and empty rows: its delimiter, its header and its first row."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

from treefpt.files.columns import UNIT, looks_numeric, plain

_DELIMITERS = ("\t", ";", "|", ",", " ")
_SINGLE = "\x1f"  # the delimiter of a file with one column
_COMMENT = re.compile(r'\s*"?(#(?!N/A|DIV/0|VALUE!|REF!|NAME\?|NUM!|NULL!|#+\s*$)|%|//)')
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average|avg|median|sd|std|stdev|summe|mittelwert):?")

Row = tuple[int, list[str]]  # its number in the file, and its cells
IsTime = Callable[[str], bool]


def find_table(path: Path, text: str, is_time: IsTime) -> tuple[str, list[str], int, list[Row]]:
    """The delimiter, the column names, the first row of data, and the opening rows."""
    split = {delimiter: list(split_rows(path, text, delimiter, 1)) for delimiter in (*_DELIMITERS, _SINGLE)}
    for delimiter, rows in split.items():
        found = named_header(rows, is_time, exact=delimiter == " ")
        if found and (len(found[0]) > 1 or delimiter == _SINGLE):
            return delimiter, *found, rows
    for delimiter, rows in split.items():
        widths = [len(cells) for _, cells in content(rows)]
        if delimiter != _SINGLE and not np.median(widths[len(widths) // 2 :] or [0]) > 1:
            continue
        found, single = plain_header(rows), plain_header(split[_SINGLE])
        # A title line of one cell over rows such as 1,5 is the header of a column with decimal commas.
        headed = single is not None and single[0] != ["column 1"] and delimiter not in single[0][0]
        if found and not (headed and found[0][0] == "column 1" and delimiter == ","):
            return delimiter, *found, rows
    raise ValueError(f"{path}: found no rows of numbers")


def split_rows(path: Path, text: str, delimiter: str, first: int) -> Iterator[Row]:
    text = single_spaced(text) if delimiter == " " else text
    # A stray quote in a comment must not swallow the rows after it.
    lines = (line.replace('"', "") if _COMMENT.match(line) else line for line in io.StringIO(text))
    reader, number = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " "), first
    try:
        for cells in reader:
            if (
                first + reader.line_num > number + 1
            ):  # a note of several lines, or rows that a quote swallowed
                inner = (line.split(delimiter) for cell in cells for line in cell.split("\n")[1:])
                if any(len(parts) >= len(cells) and any(map(looks_numeric, parts)) for parts in inner):
                    raise csv.Error("a cell runs on into the next rows")
            yield number, cells
            number = first + reader.line_num
    except csv.Error as error:
        raise ValueError(f"{path}, row {number}: {error}; is a quotation mark left open?") from None


def single_spaced(text: str) -> str:
    text = text.replace("\t", " ")
    while "  " in text:
        text = text.replace("  ", " ")
    return text.replace("\n ", "\n").replace(" \n", "\n").lstrip(" ")


def content(rows: Iterable[Row]) -> Iterator[Row]:
    """Without empty rows and comments, whole or at the end of a row."""
    for number, cells in rows:
        filled = "".join(cells).strip(" \t\xa0\x1a\0\ufeff")
        if not filled or _COMMENT.match(filled):
            continue
        if "#" in filled:
            ends = (i for i, cell in enumerate(cells) if re.search(r"(^|\s)#(\s|$)|\d\s+#", cell))
            if (end := next(ends, None)) is not None and re.match(r"\s*(\S+\s+)?#", cells[end]):
                cells = [*cells[:end], cells[end].split("#")[0]]
        yield number, cells


def named_header(rows: list[Row], is_time: IsTime, exact: bool = False) -> tuple[list[str], int] | None:
    """The last row before the data that names a time column, even inside a comment; and the next row."""
    found = None
    for i, (number, cells) in enumerate(rows):
        if any(map(looks_numeric, cells)) and not _COMMENT.match("".join(cells)):
            if found and any(is_time(a) and looks_numeric(b) for a, b in zip(found[0], cells, strict=False)):
                return found
            continue
        names = [re.sub(r"^\s*(#+|%|//)\s*", "", cells[0]), *cells[1:]] if cells else []
        if exact:  # between spaces, a unit in brackets belongs to the name before it
            names = re.findall(r"[^\0]+(?:\0[(\[][^)\]]*[)\]])?", "\0".join(names))
        names = [name.replace("\0", " ").strip() for name in names]
        if not any(map(is_time, names)) or (found and _COMMENT.match("".join(cells))):
            continue
        below = list(islice(content(rows[i + 1 :]), 5))
        if exact and not any(len([c for c in cells if c]) == len(names) for _, cells in below):
            continue
        is_unit = below and any(re.fullmatch(rf"[(\[]?({UNIT})[)\]]?", plain(cell)) for cell in below[0][1])
        skip = below and is_unit and not any(map(looks_numeric, below[0][1]))
        found = names, (below[0][0] if skip else number) + 1
    return found


def plain_header(rows: list[Row]) -> tuple[list[str], int] | None:
    """With no time column named: the data begin at the first row that is numeric where the bulk is."""
    filled = list(content(rows))
    patterns = [tuple(map(looks_numeric, cells)) for _, cells in filled]
    numeric = [pattern for pattern in patterns if any(pattern)]
    if not numeric:
        return None
    usual = max(numeric[::-1], key=numeric.count)
    first = patterns.index(usual)
    while first and any(patterns[first - 1]) and len(patterns[first - 1]) == len(usual):
        first -= 1
    above = filled[first - 1][1] if first else []
    if len(above) == len(usual) and plain("".join(above)) not in ("na", "nan", "n/a", "#n/a", "inf"):
        return [name.strip() for name in above], filled[first - 1][0] + 1
    return [f"column {i + 1}" for i in range(len(usual))], filled[first - (len(above) == len(usual))][0]


def refuse_summary(path: Path, rows: list[Row]) -> None:
    """A total or a mean under the data would otherwise count as one more walker."""
    for number, cells in list(content(rows))[-8:]:
        if label := next((cell for cell in cells if _SUMMARY.fullmatch(plain(cell).strip('"'))), None):
            raise ValueError(
                f"{path}, row {number}: {label.strip()!r} marks a summary, not a walker; delete the row"
            )
