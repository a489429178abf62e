"""Tables in text files: CSV, TSV and columns between spaces. Arrow splits the rows."""

import io
import re
from collections import defaultdict
from itertools import islice, pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from treefpt_lab.reader import arrays, summaries, text
from treefpt_lab.reader.cells import is_number
from treefpt_lab.reader.layout import PADDING, Grid, IsTime, Layout, find_layout, width
from treefpt_lab.reader.names import is_label, is_time, role_of, unit_of
from treefpt_lab.reader.table import MAX_BYTES, MAX_COLUMNS, Table, check_size

_SURE = "\t;|"  # delimiters that are seldom anything else, unlike a comma or a space
_SINGLE = "\x1f"  # the delimiter of a file with one column
_OPENING_CELLS = 100_000  # in which the header is sought
_BLOCK = 1 << 22  # bytes that are parsed at a time, which no row may exceed
_REMARK = r"(?i)^([<>]?[0-9.,]+|leaf|yes|no|true|false)\s+#.*"  # a value, and a comment after it
_WITHIN_A_CELL = r"(?<=[^\s\d]) (?=[(\[])|(?<=^[#%]) "  # the space before a unit, or after a comment's mark
_OPEN_QUOTE = "a cell runs on into the next rows; is a quotation mark left open?"


def open_delimited(path: Path, names_time: IsTime) -> Table:
    """The table in a text file."""
    data = text.read_text(path, MAX_BYTES).encode()
    check_size(path, data.count(b"\n") - arrays.HEAD)
    lines = [line.decode().rstrip("\n") for line in islice(io.BytesIO(data), arrays.HEAD)] or [""]
    try:
        delimiter, layout = _choose(path, lines, names_time)
        size = width(layout.names)
        if layout.header is not None and delimiter != " " and lines[layout.header].endswith(delimiter):
            size = len(layout.names)  # there are columns without a heading
        check_size(path, 0, size)
        style = arrays.Style({";": ",", ",": "."}.get(delimiter))  # with the decimal mark that goes with it
        table = Table(path, [*layout.names[:size], ""], _split(data, delimiter, size), style)
    except pa.ArrowInvalid:
        raise ValueError(f"{path}: {_OPEN_QUOTE}") from None
    _check_quotes(table, delimiter, size, breaks=data.count(b"\n", 0, -1) + 1 - len(table.rows))
    layout.cut(table)
    if delimiter == " ":
        _check_aligned(table, data, size)
    _check_surplus(table, size, has_remarks=b"#" in data)
    return table


def _split(data: bytes, delimiter: str, size: int) -> list[pa.ChunkedArray]:
    """The cells of each row, by column. Rows of `size` cells are read at once, and others width by width."""
    odd: dict[int, dict[int, str]] = defaultdict(dict)  # the text of rows, by their width and number

    def set_aside(row: csv.InvalidRow) -> str:
        odd[row.actual_columns][row.number] = row.text
        return "skip"

    def parse(rows: bytes, cells: int) -> pa.Table:
        types = dict.fromkeys(map(str, range(cells)), pa.string())
        reading = csv.ReadOptions(column_names=list(types), use_threads=False, block_size=_BLOCK)
        return csv.read_csv(pa.py_buffer(rows), reading, parsing, csv.ConvertOptions(column_types=types))

    parsing = csv.ParseOptions(delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False)
    parsing.invalid_row_handler = set_aside
    data = data.replace(f'{delimiter} "'.encode(), f'{delimiter}"'.encode())
    if delimiter == " ":
        data = data.replace(b"\t", b" ")
        while b"  " in data:
            data = data.replace(b"  ", b" ")
        data = data.replace(b"\n ", b"\n").replace(b" \n", b"\n").strip(b" ")
    parts = [parse(data, size)]
    parts += [parse("\n".join(rows.values()).encode() + b"\n", cells) for cells, rows in list(odd.items())]
    columns = pa.concat_tables(parts, promote_options="default").columns[: size + 1]
    aside = np.array([number - 1 for rows in odd.values() for number in rows], int)
    order = np.argsort(np.append(np.delete(np.arange(len(columns[0])), aside), aside), kind="stable")
    del parts
    for i, column in enumerate(columns):
        columns[i] = pc.utf8_trim(column.take(order).fill_null("") if odd else column, PADDING)
    return columns


def _opening(lines: list[str], delimiter: str) -> Grid:
    """The first rows."""
    if delimiter == " ":
        lines = [re.sub(_WITHIN_A_CELL, "\xa0", " ".join(line.split())) for line in lines]
        gaps = {line.count(" ") for line in lines if not line.startswith(("#", "%"))}
        lines = [line if line.count(" ") in gaps else "#" for line in lines]  # a comment of another width
    size = min(1 + max(line.count(delimiter) for line in lines), MAX_COLUMNS)
    columns = _split("\n".join([*lines[: _OPENING_CELLS // size], ""]).encode(), delimiter, size)
    texts = [pc.replace_substring(column, "\xa0", " ").to_pylist() for column in columns]
    grid = [list(cells) for cells in zip(*texts, strict=True)]
    names = [cells[0] for cells in grid[1:] if width(cells) == width(grid[0]) + 1]
    if len(set(names)) == len(grid) - 1 > 1 and all(line[:1] == '"' for line in lines):
        grid[0] = ["", *grid[0][:-1]]  # as R writes it: each row begins with its name, which has no heading
    return grid


def _choose(path: Path, lines: list[str], names_time: IsTime) -> tuple[str, Layout]:
    """The delimiter that gives rows of numbers: at best under a header, and one that names the time."""
    ranked: dict[tuple[bool, ...], tuple[str, Layout]] = {}
    for delimiter in *filter("".join(lines).count, _SURE + ", "), _SINGLE:
        grid = _opening(lines, delimiter)
        layout = find_layout(grid, names_time)
        if layout is None or (delimiter == "," and _has_own_comma(path, lines, layout)):
            continue
        size = width(layout.names)
        widths = [width(cells) for cells in grid[layout.first :] if any(map(is_number, cells))]
        if delimiter == " " and max(widths, default=0) < size:
            continue
        splits = bool(widths) and (size > 1 or delimiter == _SINGLE)
        is_named = any(map(names_time, layout.names)) and not any(map(is_number, layout.names))
        is_sure = splits and delimiter in _SURE and 2 * len(widths) > len(grid) - layout.first
        is_headed = layout.header is not None and not is_number(lines[layout.header].partition(",")[0])
        rank = splits, is_named and size > 1, is_sure, is_named, is_headed
        ranked.setdefault(rank, (delimiter, layout))
        if splits and is_named and size > 1:
            break
    if not ranked:
        raise ValueError(f"{path}: found no rows of numbers; headings of several words need commas or tabs")
    return ranked[max(ranked)]


def _has_own_comma(path: Path, lines: list[str], layout: Layout) -> bool:
    """Whether a comma in the header belongs to a heading, as that of `Time, s` over `12,5` does."""
    head = layout.names[: width(layout.names)]
    if layout.header is None or len(head) < 2:
        return False
    body = [line for line in lines[layout.first :] if re.match("[^#]", line)]
    has_unit = any(is_time(a) and unit_of(b) in ("s", "ms", "min") for a, b in pairwise(head))
    if len(head) > 2 and has_unit and "." not in "".join(body):
        cause = "a comma seems both the delimiter and the decimal mark"
        raise ValueError(f"{path}, row {layout.header + 1}: {cause}")
    is_flag = {line.partition(",")[2] for line in body} == {"0", "1"}
    is_phrase = ", " in lines[layout.header] and not (is_flag or role_of(head[1]) or is_label(head[1]))
    return (has_unit or is_phrase) and 2 * sum(map(is_number, body)) > len(body)


def _check_quotes(table: Table, delimiter: str, size: int, breaks: int) -> None:
    """A note may have several lines, but none that is a row. `breaks` is their number within cells."""
    for column in table.columns if breaks > 0 else []:
        for at in np.flatnonzero(arrays.matching(column.cells, "\n")):
            inner = [line.split(delimiter) for line in column.cells[at].as_py().split("\n")[1:]]
            if any(len(cells) >= size and any(map(is_number, cells)) for cells in inner):
                raise table.error(at, column, _OPEN_QUOTE)
            breaks -= len(inner)
    if breaks > 0:  # in a cell far beyond the header
        raise ValueError(f"{table}: {_OPEN_QUOTE}")


def _check_aligned(table: Table, data: bytes, size: int) -> None:
    """Spaces cannot show an empty cell, so a short row must at least begin in the first column."""
    short = np.flatnonzero(~table.columns[size - 1].filled)
    lines = data.split(b"\n") if len(short) else []
    for at in short:
        is_summary = re.search(summaries.STATISTIC, table.columns[0].cells[at].as_py())
        if lines[table.rows[at] - 1][:1].isspace() and not is_summary:
            raise table.error(at, table.columns[0], "spaces do not show which cell is empty; save it as CSV")


def _check_surplus(table: Table, size: int, has_remarks: bool) -> None:
    """Takes away the column beyond the header, where only comments may stand."""
    surplus = np.zeros(len(table.rows), bool)
    if len(table.columns) > size:
        surplus = arrays.matching(table.columns.pop().cells, "^[^#]")
    for column in table.columns if has_remarks else []:
        surplus &= ~arrays.matching(column.cells, _REMARK)
        column.cells = pc.replace_substring_regex(column.cells, _REMARK, r"\1")
    if surplus.any():
        cause = "more cells than the header has; is a heading missing, or is a comma a decimal mark?"
        raise table.error(surplus.argmax(), table.columns[0], cause)
