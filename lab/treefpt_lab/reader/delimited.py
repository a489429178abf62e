"""Tables in text files: CSV, TSV and columns between spaces. Arrow splits the rows."""

import io
import re
from collections import defaultdict
from functools import partial
from itertools import islice, pairwise
from operator import itemgetter
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from treefpt_lab.reader.arrays import HEAD, is_filled, matching
from treefpt_lab.reader.cells import is_number
from treefpt_lab.reader.layout import PADDING, Grid, IsTime, Layout, find_layout, width
from treefpt_lab.reader.names import is_label, is_time, role_of, unit_of
from treefpt_lab.reader.numbers import Style
from treefpt_lab.reader.table import MAX_BYTES, MAX_COLUMNS, Table, check_size, columns_of
from treefpt_lab.reader.text import read_text

_DELIMITERS = "\t;|, "  # the likeliest first
_DECIMAL_MARKS = {";": ",", ",": "."}  # that go with a delimiter
_SINGLE = "\x1f"  # the delimiter of a file with one column
_OPENING_CELLS = 100_000  # in which the header is sought
_BLOCK = 1 << 22  # bytes that are parsed at a time, which no row may exceed
_REMARK = r"(?i)^([<>]?[0-9.,]+|leaf|yes|no|true|false)\s+#.*"  # a value, and a comment after it
_WITHIN_A_CELL = r"(?<=[^\s\d]) (?=[(\[])|(?<=^[#%]) "  # the space before a unit, or after a comment's mark
_OPEN_QUOTE = "a cell runs on into the next rows; is a quotation mark left open?"

Columns = list[pa.ChunkedArray]


def open_delimited(path: Path, names_time: IsTime) -> Table:
    """The table in a text file."""
    with path.open("rb") as file:
        check_size(path, sum(block.count(b"\n") for block in iter(partial(file.read, 1 << 20), b"")) - HEAD)
    data = read_text(path, MAX_BYTES).encode()
    lines = [line.decode().rstrip("\n") for line in islice(io.BytesIO(data), HEAD)]
    delimiter, layout = _choose(path, lines, names_time)
    names = layout.names
    if layout.header is None or delimiter == " " or not lines[layout.header].endswith(delimiter):
        names = names[: width(names)]  # else there are columns without a heading
    check_size(path, 0, len(names))

    try:
        columns = _split(data, delimiter, len(names))
    except pa.ArrowInvalid:
        raise ValueError(f"{path}: a row is too long; is a quotation mark left open?") from None
    rows = np.arange(1, len(columns[0]) + 1, dtype=np.uint32)
    table = Table(str(path), columns_of([*names, ""], columns, Style(_DECIMAL_MARKS.get(delimiter))), rows)
    del columns
    _check_quotes(table, delimiter, len(names), breaks=data.count(b"\n", 0, -1) + 1 - len(rows))
    layout.cut(table)
    if delimiter == " ":
        _check_aligned(table, data, len(names))
    _check_surplus(table, len(names), has_remarks=b"#" in data)
    return table


def _split(data: bytes, delimiter: str, size: int) -> Columns:
    """The cells of each row, by column. Rows of `size` cells are read at once, and others width by width."""
    odd: dict[int, dict[int, str]] = defaultdict(dict)  # the text of rows, by their width and number

    def set_aside(row: csv.InvalidRow) -> str:
        odd[row.actual_columns][row.number] = row.text
        return "skip"

    def parse(rows: bytes, cells: int) -> pa.Table:
        names = [str(i) for i in range(cells)]
        return csv.read_csv(
            pa.py_buffer(rows),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK),
            csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )

    data = data.replace(f'{delimiter} "'.encode(), f'{delimiter}"'.encode())
    parts = [parse(_single_spaced(data) if delimiter == " " else data, size)]
    parts += [parse("\n".join(rows.values()).encode() + b"\n", cells) for cells, rows in list(odd.items())]
    columns = pa.concat_tables(parts, promote_options="default").columns[: size + 1]
    aside = np.array([number - 1 for rows in odd.values() for number in rows], int)
    order = np.argsort(np.append(np.delete(np.arange(len(columns[0])), aside), aside), kind="stable")
    del parts
    for i, column in enumerate(columns):
        columns[i] = pc.utf8_trim(column.take(order).fill_null("") if odd else column, PADDING)
    return columns


def _single_spaced(data: bytes) -> bytes:
    data = data.replace(b"\t", b" ")
    while b"  " in data:
        data = data.replace(b"  ", b" ")
    return data.replace(b"\n ", b"\n").replace(b" \n", b"\n").strip(b" ")


def _opening(lines: list[str], delimiter: str) -> Grid:
    """The first rows."""
    if delimiter == " ":
        lines = [re.sub(_WITHIN_A_CELL, "\xa0", " ".join(line.split())) for line in lines]
    size = min(1 + max(line.count(delimiter) for line in lines), MAX_COLUMNS)
    columns = _split("\n".join([*lines[: _OPENING_CELLS // size], ""]).encode(), delimiter, size)
    texts = [pc.replace_substring(column, "\xa0", " ").to_pylist() for column in columns]
    return [list(cells) for cells in zip(*texts, strict=True)]


def _choose(path: Path, lines: list[str], names_time: IsTime) -> tuple[str, Layout]:
    """The first delimiter that gives rows of numbers: at best under a header, and one that names the time."""
    ranked = []
    for delimiter in *filter("".join(lines).count, _DELIMITERS), _SINGLE:
        grid = _opening(lines or [""], delimiter)
        layout = find_layout(grid, names_time)
        if layout is None or (delimiter == "," and _has_own_comma(path, lines, layout)):
            continue
        widths = [width(cells) for cells in grid[layout.first :] if any(map(is_number, cells))]
        if delimiter == " " and max(widths, default=0) < width(layout.names):
            continue
        splits = bool(widths) and (width(layout.names) > 1 or delimiter == _SINGLE)
        is_best = splits and any(map(names_time, layout.names))
        ranked.append(((is_best, splits, layout.header is not None), delimiter, layout))
        if is_best:
            break
    if not ranked:
        raise ValueError(f"{path}: found no rows of numbers; headings of several words need commas or tabs")
    return max(ranked, key=itemgetter(0))[1:]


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
        for at in np.flatnonzero(matching(column.cells, "\n")).tolist():
            inner = [line.split(delimiter) for line in column.cells[at].as_py().split("\n")[1:]]
            if any(len(cells) >= size and any(map(is_number, cells)) for cells in inner):
                raise table.error(at, column, _OPEN_QUOTE)
            breaks -= len(inner)
    if breaks > 0:  # in a cell far beyond the header
        raise ValueError(f"{table}: {_OPEN_QUOTE}")


def _check_aligned(table: Table, data: bytes, size: int) -> None:
    """Spaces cannot show an empty cell, so a short row must at least begin in the first column."""
    short = np.flatnonzero(~is_filled(table.columns[size - 1].cells)).tolist()
    lines = data.split(b"\n") if short else []
    for at in short:
        if lines[table.rows[at] - 1][:1].isspace():
            raise table.error(at, table.columns[0], "spaces do not show which cell is empty; save it as CSV")


def _check_surplus(table: Table, size: int, has_remarks: bool) -> None:
    """Takes away the column beyond the header, where only comments may stand."""
    surplus = np.zeros(len(table.rows), bool)
    if len(table.columns) > size:
        surplus = matching(table.columns.pop().cells, "^[^#]")
    for column in table.columns if has_remarks else []:
        surplus &= ~matching(column.cells, _REMARK)
        column.cells = pc.replace_substring_regex(column.cells, _REMARK, r"\1")
    if surplus.any():
        cause = "more cells than the header has; is a comma both the delimiter and the decimal mark?"
        raise table.error(int(surplus.argmax()), table.columns[0], cause)
