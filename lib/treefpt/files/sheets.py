"""Finding the table in a file: text, Excel or Parquet, with titles, comments and empty rows around it."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from treefpt.files.columns import UNIT, looks_numeric, plain
from treefpt.files.text import first_bytes, open_text

MAX_ROWS = 30_000_000
MAX_BYTES = 4 * 10**9
_MAX_WORKBOOK_BYTES = 2 * 10**8
_DELIMITERS = ("\t", ";", "|", ",", " ")
_SINGLE = "\x1f"  # the delimiter of a file with one column
_COMMENT = re.compile(r'\s*"?(#(?!N/A|DIV/0|VALUE!|REF!|NAME\?|NUM!|NULL!|#+\s*$)|%|//)')
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average|avg|median|sd|std|stdev|summe|mittelwert):?")

Row = tuple[int, list[str]]  # its number in the file, and its cells
Chunk = tuple[np.ndarray, list[pa.Array]]  # row numbers, and the columns asked for
IsTime = Callable[[str], bool]


@dataclass
class Sheet:
    names: list[str]
    sample: list[list[str]]  # the first rows
    chunks: Callable[[list[int]], Iterator[Chunk]]
    delimiter: str | None = None
    typed: bool = False  # cells have types and nulls, as in Parquet


def open_sheet(path: Path, is_time: IsTime) -> Sheet:
    """The kind of file is told by its content, whatever its name."""
    head = first_bytes(path, MAX_BYTES)
    if head.startswith(b"PAR1"):
        return _parquet(path)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook(path, is_time)
    return _text(path, head, is_time)


def _parquet(path: Path) -> Sheet:
    from treefpt.files.parquet import open_table

    remedy = "copy or write it again"
    with open_table(path, remedy) as file:
        names = file.schema_arrow.names
        first = [batch.to_pylist() for batch in islice(file.iter_batches(200), 1)]
        sample = [
            ["" if cell is None else str(cell) for cell in row.values()] for rows in first for row in rows
        ]

    def chunks(wanted: list[int]) -> Iterator[Chunk]:
        with open_table(path, remedy) as file:
            done = 0
            for batch in file.iter_batches(1 << 18, columns=[names[i] for i in wanted], use_threads=False):
                yield np.arange(done + 1, done + len(batch) + 1), [batch[names[i]] for i in wanted]
                done += len(batch)

    return Sheet(names, sample, chunks, typed=True)


def _workbook(path: Path, is_time: IsTime) -> Sheet:
    from python_calamine import CalamineError, CalamineWorkbook

    first_bytes(path, _MAX_WORKBOOK_BYTES)
    tables = {}
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
            for name in book.sheet_names:
                grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
                rows = [(number, [str(cell) for cell in cells]) for number, cells in enumerate(grid, 1)]
                if found := _named_header(rows[:1000], is_time) or _plain_header(rows[:1000]):
                    tables[name] = (*found, rows)
    except CalamineError as error:
        raise ValueError(f"{path}: this workbook cannot be read ({error})") from None
    named = {name: table for name, table in tables.items() if any(map(is_time, table[0]))} or tables
    if len(named) != 1:
        listed = f"several sheets hold times ({', '.join(named)}); save each as a file of its own"
        raise ValueError(f"{path}: {listed if named else 'no sheet holds rows of numbers'}")
    [(names, first, rows)] = named.values()
    body = rows[first - 1 :]
    _refuse_summary(path, body)
    sample = [cells for _, cells in _content(body[:200])]
    return Sheet(names, sample, lambda wanted: iter([_columns(path, body, len(names), wanted)]))


def _text(path: Path, head: bytes, is_time: IsTime) -> Sheet:
    with open_text(path, head) as file:
        text = file.read(1 << 18)
        text = text[: text.rfind("\n") + 1] if file.read(1) else text
    if path.stat().st_size > 2 * MAX_ROWS:
        with path.open("rb") as raw:
            if sum(block.count(b"\n") for block in iter(lambda: raw.read(1 << 22), b"")) > MAX_ROWS + 1000:
                raise ValueError(
                    f"{path}: more than the limit of {MAX_ROWS:,} rows; give rows of time and count"
                )
    text = "".join(islice(io.StringIO(text), 1000))
    delimiter, names, first, rows = _layout(path, text, is_time)

    def chunks(wanted: list[int]) -> Iterator[Chunk]:
        with open_text(path, head) as file:
            for _ in range(first - 1):
                file.readline()
            number, block = first, ""
            for block in _blocks(file):
                lines = block.count("\n")
                yield _quickly(block, delimiter, len(names), wanted, number, lines) or _columns(
                    path, _rows(path, block, delimiter, number), len(names), wanted
                )
                number += lines
            tail = block.rstrip().split("\n")[-8:]
            offset = number - block.count("\n") + block.rstrip().count("\n") + 1 - len(tail)
            _refuse_summary(path, [(offset + i, line.split(delimiter)) for i, line in enumerate(tail)])

    sample = [cells for number, cells in _content(rows) if number >= first]
    return Sheet(names, sample[:200], chunks, delimiter)


def _layout(path: Path, text: str, is_time: IsTime) -> tuple[str, list[str], int, list[Row]]:
    """The delimiter, the column names, the first row of data, and the opening rows."""
    split = {delimiter: list(_rows(path, text, delimiter, 1)) for delimiter in (*_DELIMITERS, _SINGLE)}
    for delimiter, rows in split.items():
        found = _named_header(rows, is_time, exact=delimiter == " ")
        if found and (len(found[0]) > 1 or delimiter == _SINGLE):
            return delimiter, *found, rows
    for delimiter, rows in split.items():
        widths = [len(cells) for _, cells in _content(rows)]
        if delimiter != _SINGLE and not np.median(widths[len(widths) // 2 :] or [0]) > 1:
            continue
        found, single = _plain_header(rows), _plain_header(split[_SINGLE])
        # A title line of one cell over rows such as 1,5 is the header of a column with decimal commas.
        headed = single is not None and single[0] != ["column 1"] and delimiter not in single[0][0]
        if found and not (headed and found[0][0] == "column 1" and delimiter == ","):
            return delimiter, *found, rows
    raise ValueError(f"{path}: found no rows of numbers")


def _rows(path: Path, text: str, delimiter: str, first: int) -> Iterator[Row]:
    text = _single_spaced(text) if delimiter == " " else text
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


def _single_spaced(text: str) -> str:
    text = text.replace("\t", " ")
    while "  " in text:
        text = text.replace("  ", " ")
    return text.replace("\n ", "\n").replace(" \n", "\n").lstrip(" ")


def _content(rows: Iterable[Row]) -> Iterator[Row]:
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


def _named_header(rows: list[Row], is_time: IsTime, exact: bool = False) -> tuple[list[str], int] | None:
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
        below = list(islice(_content(rows[i + 1 :]), 5))
        if exact and not any(len([c for c in cells if c]) == len(names) for _, cells in below):
            continue
        is_unit = below and any(re.fullmatch(rf"[(\[]?({UNIT})[)\]]?", plain(cell)) for cell in below[0][1])
        skip = below and is_unit and not any(map(looks_numeric, below[0][1]))
        found = names, (below[0][0] if skip else number) + 1
    return found


def _plain_header(rows: list[Row]) -> tuple[list[str], int] | None:
    """With no time column named: the data begin at the first row that is numeric where the bulk is."""
    content = list(_content(rows))
    patterns = [tuple(map(looks_numeric, cells)) for _, cells in content]
    numeric = [pattern for pattern in patterns if any(pattern)]
    if not numeric:
        return None
    usual = max(numeric[::-1], key=numeric.count)
    first = patterns.index(usual)
    while first and any(patterns[first - 1]) and len(patterns[first - 1]) == len(usual):
        first -= 1
    above = content[first - 1][1] if first else []
    if len(above) == len(usual) and plain("".join(above)) not in ("na", "nan", "n/a", "#n/a", "inf"):
        return [name.strip() for name in above], content[first - 1][0] + 1
    return [f"column {i + 1}" for i in range(len(usual))], content[first - (len(above) == len(usual))][0]


def _blocks(file: TextIO) -> Iterator[str]:
    """About a megabyte of whole rows at a time."""
    while block := file.read(1 << 20):
        block += file.readline()
        for _ in range(1000):
            if block.count('"') % 2 == 0 or not (line := file.readline()):
                break
            block += line
        yield block if block.endswith("\n") else block + "\n"


def _quickly(
    block: str, delimiter: str, width: int, wanted: list[int], first: int, lines: int
) -> Chunk | None:
    """By Arrow's parser, if the block is large and each of its lines is one full row."""
    if lines < 2000 or any(mark in block for mark in ("#", "%", "//", "\x1a", ' "')):
        return None
    block = _single_spaced(block) if delimiter == " " else block
    names = [str(i) for i in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.py_buffer(block.encode()),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 24),
            arrow_csv.ParseOptions(delimiter=delimiter),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), include_columns=[names[i] for i in wanted]
            ),
        )
    except pa.ArrowInvalid:
        return None
    columns = [column.combine_chunks() for column in table.columns]
    if (
        len(table) != lines
        or pa.compute.any(pa.compute.equal(pa.compute.utf8_trim_whitespace(columns[0]), "")).as_py()
    ):
        return None
    return np.arange(first, first + lines), columns


def _columns(path: Path, rows: Iterable[Row], width: int, wanted: list[int]) -> Chunk:
    numbers, kept = [], []
    for number, cells in _content(rows):
        if len(cells) > width and "".join(cells[width:]).strip():
            raise ValueError(
                f"{path}, row {number}: {len(cells)} cells under a header of {width}; "
                "is a comma both the delimiter and the decimal mark?"
            )

        numbers.append(number)
        kept.append(cells + [""] * (width - len(cells)))
    return np.array(numbers, dtype=np.int64), [
        pa.array([cells[i] for cells in kept], pa.string()) for i in wanted
    ]


def _refuse_summary(path: Path, rows: list[Row]) -> None:
    """A total or a mean under the data would otherwise count as one more walker."""
    for number, cells in list(_content(rows))[-8:]:
        if label := next((cell for cell in cells if _SUMMARY.fullmatch(plain(cell).strip('"'))), None):
            raise ValueError(
                f"{path}, row {number}: {label.strip()!r} marks a summary, not a walker; delete the row"
            )
