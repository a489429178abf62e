"""Tables in text files: CSV, TSV and columns between spaces."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from treefpt.files import layout, names
from treefpt.files.arrays import to_numpy
from treefpt.files.cells import is_number
from treefpt.files.layout import OPENING, IsTime, Layout, Row
from treefpt.files.table import Chunk, Table, check_size
from treefpt.files.text import open_text

_SINGLE = "\x1f"  # the delimiter of a file with one column
_DELIMITERS = ("\t", ";", "|", ",", " ", _SINGLE)
_BLOCK = 1 << 21  # characters that are read at a time
_QUICK = 2000  # rows in a block from which Arrow's parser pays


def open_delimited(path: Path, head: bytes, is_time: IsTime) -> Table:
    with path.open("rb") as raw:
        check_size(path, sum(block.count(b"\n") for block in iter(lambda: raw.read(_BLOCK), b"")) - OPENING)
    with open_text(path, head) as file:
        opening = "".join(islice(io.StringIO(file.read(_BLOCK // 8) + file.readline(_BLOCK)), OPENING))
    delimiter, found, rows = _find_table(path, opening, is_time)

    def chunks() -> Iterator[Chunk]:
        with open_text(path, head) as file:
            for _ in range(found.first - 1):
                file.readline()
            number = found.first
            for block in _blocks(file):
                lines = block.count("\n")
                quick = _quickly(block, delimiter, found, np.arange(number, number + lines))
                yield quick or found.chunk(table, _split(path, block, delimiter, number))
                number += lines

    mark = {";": ",", ",": "."}.get(delimiter)
    table = Table(str(path), found.names, chunks(), found.skipped_above(rows), decimal_mark=mark)
    return table


def _find_table(path: Path, text: str, is_time: IsTime) -> tuple[str, Layout, list[Row]]:
    """The delimiter, the layout, and the opening rows."""
    if len(line := text.strip()) > 30 and "\n" not in line:
        raise ValueError(f"{path}: the file has one row; give each walker a row of its own")
    split = {delimiter: list(_split(path, text, delimiter, 1)) for delimiter in _DELIMITERS}
    for delimiter, rows in split.items():
        found = layout.named_header(rows, is_time, spaced=delimiter == " ")
        fits = found and (_is_single(rows, found) if delimiter == _SINGLE else len(found.names) > 1)
        if found and fits and not _is_one(found, rows, delimiter):
            return delimiter, found, rows
    single = layout.plain_header(split[_SINGLE])
    for delimiter, rows in split.items():
        widths = [len(cells) for _, cells in layout.content(rows, hashed=True)]
        if delimiter != _SINGLE and not max(np.median(widths or [0]), *widths[:2], 0) > 1:
            continue
        if delimiter == " " and single and _is_single(split[_SINGLE], single):
            continue
        found = layout.plain_header(rows)
        # A heading of one cell over rows such as 1,5 is that of a column with decimal commas.
        if found and delimiter == "," and not found.header and single and single.header:
            continue
        several = found and (delimiter == _SINGLE or _splits_data(rows, found))
        if found and several and not _is_one(found, rows, delimiter):
            return delimiter, found, rows
    if found := layout.named_header(split[_SINGLE], is_time):
        return _SINGLE, found, split[_SINGLE]
    raise ValueError(f"{path}: found no rows of numbers")


def _body(rows: list[Row], found: Layout) -> list[list[str]]:
    return [cells for number, cells in layout.content(rows, found.hashed) if number >= found.first]


def _is_single(rows: list[Row], found: Layout) -> bool:
    """Whether most whole lines are one number."""
    body = _body(rows, found)
    return 2 * sum(is_number(cells[0]) for cells in body) >= len(body)


def _splits_data(rows: list[Row], found: Layout) -> bool:
    return any(len(cells) > 1 for cells in _body(rows, found))


def _is_one(found: Layout, rows: list[Row], delimiter: str) -> bool:
    """Whether two columns are one that was cut in two, as `Time, s` over `12,5` or `12.5` is by its comma."""
    if delimiter != "," or len(found.names) != 2 or not found.header:
        return False
    unit = names.plain(found.names[1]).removeprefix("in ").strip("()[].")
    if names.unit_of(unit) in (None, "frames", "steps") and unit not in ("с", "мс", "мин", "сек", "sek"):
        return False
    return all(len(cells) == 1 or "".join(cells).strip("> ").isdecimal() for cells in _body(rows, found))


def _split(path: Path, text: str, delimiter: str, first: int) -> Iterator[Row]:
    text = _single_spaced(text) if delimiter == " " else text
    # A stray quote in a comment must not swallow the rows after it.
    lines = (line.replace('"', "") if layout.COMMENT.match(line) else line for line in io.StringIO(text))
    reader, number = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " "), first
    try:
        for cells in reader:
            if (
                first + reader.line_num > number + 1
            ):  # a note of several lines, or rows that a quote swallowed
                inner = (line.split(delimiter) for cell in cells for line in cell.split("\n")[1:])
                if any(len(parts) >= len(cells) and any(map(is_number, parts)) for parts in inner):
                    raise csv.Error
            yield number, cells
            number = first + reader.line_num
    except csv.Error:
        raise ValueError(
            f"{path}, row {number}: a cell is too long or runs on into the next rows; "
            "is a quotation mark left open?"
        ) from None


def _single_spaced(text: str) -> str:
    text = text.replace("\t", " ")
    while "  " in text:
        text = text.replace("  ", " ")
    return text.replace("\n ", "\n").replace(" \n", "\n").lstrip(" ")


def _blocks(file: TextIO) -> Iterator[str]:
    """Whole rows, even where a quoted cell has several lines."""
    while block := file.read(_BLOCK):
        lines = [block, file.readline()]
        quotes = sum(line.count('"') for line in lines)
        while quotes % 2 and len(lines) < OPENING and (line := file.readline()):
            lines.append(line)
            quotes += line.count('"')
        block = "".join(lines)
        yield block if block.endswith("\n") else block + "\n"


def _quickly(block: str, delimiter: str, found: Layout, rows: np.ndarray) -> Chunk | None:
    """By Arrow's parser, if the block is large and each of its lines is one full row."""
    if len(rows) < _QUICK or "\x1a" in block or ('"' in block and ' "' in block):
        return None
    if any(mark in block for mark in "#%/") and re.search(r'\n[ \t",;|]*(#|%|//)|\s#|#\s', "\n" + block):
        return None
    block = _single_spaced(block) if delimiter == " " else block
    columns = [str(i) for i in range(len(found.names))]
    try:
        table = arrow_csv.read_csv(
            pa.py_buffer(block.encode()),
            arrow_csv.ReadOptions(column_names=columns, use_threads=False, block_size=16 * _BLOCK),
            arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(columns, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != len(rows):
        return None
    chunk = Chunk(rows, [column.chunk(0) for column in table.combine_chunks().columns])
    blank = np.ones(len(rows), bool)
    for column in chunk.columns:
        blank &= blank.any() and _is_blank(column)
    return chunk.only(~blank)


def _is_blank(column: pa.Array) -> np.ndarray:
    return to_numpy(pc.binary_length(pc.utf8_trim_whitespace(column))) == 0
