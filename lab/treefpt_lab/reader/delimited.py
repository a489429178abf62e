"""Tables in text files: CSV, TSV and columns between spaces."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import Path
from typing import TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from treefpt_lab.reader import layout, names
from treefpt_lab.reader.arrays import to_numpy
from treefpt_lab.reader.cells import is_number
from treefpt_lab.reader.layout import OPENING, IsTime, Layout, Row
from treefpt_lab.reader.table import Chunk, Table, check_size
from treefpt_lab.reader.text import open_text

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
                if delimiter == " " and len(found.names) > 1:
                    _check_aligned(path, block, number, len(found.names))
                quick = _quickly(block, delimiter, found, np.arange(number, number + lines))
                yield quick or found.chunk(table, _split(path, block, delimiter, number))
                number += lines

    mark = {";": ",", ",": "."}.get(delimiter)
    table = Table(str(path), found.names, chunks(), found.skipped_above(rows), decimal_mark=mark)
    return table


def _find_table(path: Path, text: str, is_time: IsTime) -> tuple[str, Layout, list[Row]]:
    """The delimiter, the layout, and the opening rows."""
    if "\n" not in text.strip() and len(re.findall(r"[\d.]+[\s,;]", text)) > 4:
        raise ValueError(f"{path}: the file has one row; give each walker a row of its own")
    split = {delimiter: list(_split(path, text, delimiter, 1)) for delimiter in _DELIMITERS}
    for delimiter, found in _candidates(split, is_time):
        cut = _cut_by_comma(found, split[","], text) if delimiter == "," else None
        if not cut:
            return delimiter, found, split[delimiter]
        if len(found.names) > 2:
            raise ValueError(f"{path}: in {cut!r} a comma seems both the delimiter and the decimal mark")
    raise ValueError(f"{path}: found no rows of numbers")


def _candidates(split: dict[str, list[Row]], is_time: IsTime) -> Iterator[tuple[str, Layout]]:
    """Ways to read the opening rows, the likeliest first."""
    lines = split[_SINGLE]
    for delimiter, rows in split.items():
        found = layout.named_header(rows, is_time, spaced=delimiter == " ")
        if found and (_is_single(lines, found) if delimiter == _SINGLE else len(found.names) > 1):
            yield delimiter, found
    single = layout.plain_header(lines)
    single = single if single and _is_single(lines, single) else None
    for delimiter, rows in split.items():
        # Whole lines that are numbers are one column: 1 234 always, and 1,5 under a heading of one cell.
        if not any(len(cells) > 1 for _, cells in rows) or (single and delimiter == " "):
            continue
        found = layout.plain_header(rows)
        decimal_commas = delimiter == "," and single and single.header and found and not found.header
        if found and len(found.names) > 1 and not decimal_commas:
            yield delimiter, found
    if found := layout.named_header(lines, is_time) or layout.plain_header(lines):
        yield _SINGLE, found


def _body(rows: list[Row], found: Layout) -> list[list[str]]:
    return [cells for number, cells in layout.content(rows, found.hashed) if number >= found.first]


def _is_single(lines: list[Row], found: Layout) -> bool:
    """Whether most whole lines are one number."""
    body = _body(lines, found)
    return 2 * sum(is_number(cells[0]) for cells in body) >= len(body)


def _cut_by_comma(found: Layout, rows: list[Row], text: str) -> str | None:
    """A heading whose own comma cut it in two, as that of `Time, s` over `12,5` or `12.5` does."""
    for i, (head, tail) in enumerate(pairwise(found.names if found.header else []), 1):
        spaced = f"{head}, {tail}" in text and not re.search(r"\d, ", text.partition(f"{head}, {tail}")[2])
        is_unit = names.unit_of(tail) in ("s", "ms", "min") and names.is_time(head)
        is_column = names.role_of(tail) or names.is_label(tail) or len(found.names) > 2
        if not (is_unit or (spaced and not is_column)):
            continue
        pairs = [cells[i - 1 : i + 1] for cells in _body(rows, found)]
        decimals = {pair[1] for pair in pairs if len(pair) == 2}
        whole = all(len(pair) < 2 or "".join(pair).strip("> ").isdecimal() for pair in pairs)
        if whole and (is_unit or decimals != {"0", "1"}):
            return f"{head}, {tail}"
    return None


def _split(path: Path, text: str, delimiter: str, first: int) -> Iterator[Row]:
    text = _single_spaced(text) if delimiter == " " else text
    # A stray quote in a comment must not swallow the rows after it.
    lines = (line.replace('"', "") if layout.COMMENT.match(line) else line for line in io.StringIO(text))
    reader, number = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " "), first
    try:
        for cells in reader:
            if first + reader.line_num > number + 1:  # a long note, or rows that a quote swallowed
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


def _check_aligned(path: Path, block: str, first: int, width: int) -> None:
    """Spaces cannot show an empty cell, so a short row must at least begin in the first column."""
    if short := re.search(
        rf"(?m)^ +[\d.,>]+(?: +[\d.,>]+){{0,{width - 2}}} *$", block if "\n " in block else ""
    ):
        row = first + block.count("\n", 0, short.start())
        raise ValueError(f"{path}, row {row}: spaces do not show which cell is empty; save the table as CSV")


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
    filled = np.zeros(len(rows), bool)
    for column in chunk.columns:
        if not filled.all():
            filled |= to_numpy(pc.binary_length(pc.utf8_trim_whitespace(column))) > 0
    return chunk.only(filled)
