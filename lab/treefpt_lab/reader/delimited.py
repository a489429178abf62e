"""Tables in text files: CSV, TSV and columns between spaces. pandas splits the rows."""

import io
import re
from functools import partial
from itertools import islice, pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from treefpt_lab.reader import names
from treefpt_lab.reader.cells import is_number
from treefpt_lab.reader.layout import PADDING, Grid, IsTime, Layout, find_layout, width
from treefpt_lab.reader.table import HEAD, MAX_BYTES, MAX_COLUMNS, Table, check_size, matching
from treefpt_lab.reader.text import read_text

_DELIMITERS = "\t;|, "  # the likeliest first
_SINGLE = "\x1f"  # the delimiter of a file with one column
_OPENING_CELLS = 100_000  # in which the header is sought
_CHUNK = 1 << 18  # rows
_REMARK = r"(?i)^([<>]?[0-9.,]+|leaf|yes|no|true|false)\s+#.*"  # a value, and a comment after it
_OPEN_QUOTE = "a cell runs on into the next rows; is a quotation mark left open?"


def open_delimited(path: Path, is_time: IsTime) -> Table:
    """The table in a text file."""
    with path.open("rb") as file:
        check_size(path, sum(block.count(b"\n") for block in iter(partial(file.read, 1 << 20), b"")) - HEAD)
    data = read_text(path, MAX_BYTES).encode()
    lines = [line.decode().rstrip("\n") for line in islice(io.BytesIO(data), 2 * HEAD)]
    if len(lines) == 1 and len(re.findall(r"\d[\s,;]", lines[0])) > 4:
        raise ValueError(f"{path}: the file has one row; give each walker a row of its own")
    delimiter, layout = _choose(path, lines, is_time)
    size = width(layout.names)
    if layout.header is not None and delimiter != " " and lines[layout.header].endswith(delimiter):
        size = len(layout.names)  # columns without a heading
    check_size(path, 0, size)

    columns = _split(path, data, delimiter, size + 1)
    rows = np.arange(1, len(columns[0]) + 1, dtype=np.uint32)
    table = Table(
        str(path), layout.names[:size], columns, rows, decimal_mark={";": ",", ",": "."}.get(delimiter)
    )
    layout.cut(table)
    if len(rows) < data.count(b"\n"):
        _check_quotes(table, delimiter)
    if delimiter == " " and pc.any(pc.equal(table.columns[size - 1], "")).as_py():
        _check_aligned(table, data)
    _check_surplus(table, has_remarks=b"#" in data)
    return table


def _split(
    path: Path, data: bytes, delimiter: str, size: int, rows: int | None = None
) -> list[pa.ChunkedArray]:
    """The first `size` cells of each row, by column. A header of that width makes pandas pad short rows."""
    header = delimiter.join(map(str, range(size))) + "\n"
    parts: list[list[pa.Array]] = [[] for _ in range(size)]
    try:
        for chunk in pd.read_csv(
            io.BytesIO(header.encode() + data),
            sep=r"\s+" if delimiter == " " else delimiter,
            usecols=range(size),
            index_col=False,
            dtype="string[pyarrow]",
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            nrows=rows,
            chunksize=_CHUNK,
        ):
            for part, cells in zip(parts, pa.Table.from_pandas(chunk, nthreads=1).columns, strict=True):
                part += pc.utf8_trim(cells, PADDING).cast(pa.string()).chunks
    except pd.errors.ParserError as error:
        row = re.search(r"starting at row (\d+)", str(error))
        raise ValueError(
            f"{path}, row {row[1]}: {_OPEN_QUOTE}" if row else f"{path}: {error}".strip()
        ) from None
    return [pa.chunked_array(part, pa.string()) for part in parts]


def _opening(path: Path, lines: list[str], delimiter: str) -> Grid:
    """The first rows. Between spaces, a unit in brackets stays with its name, and a comment's mark too."""
    if delimiter == " ":
        lines = [re.sub(r"(?<=[^\s\d])\s+(?=[(\[])|(?<=^[#%])\s+", "\xa0", line) for line in lines]
    size = 1 + max(len(line.split() if delimiter == " " else line.split(delimiter)) for line in lines)
    size = min(size, MAX_COLUMNS + 1)
    columns = _split(path, "\n".join(lines).encode(), delimiter, size, min(HEAD, _OPENING_CELLS // size))
    texts = [pc.replace_substring(column, "\xa0", " ").to_pylist() for column in columns]
    return [list(cells) for cells in zip(*texts, strict=True)]


def _choose(path: Path, lines: list[str], is_time: IsTime) -> tuple[str, Layout]:
    """The first delimiter that makes a table, preferring one under which the header names the time."""
    whole = [[line.strip(PADDING + '"')] for line in lines[:HEAD]] or [[""]]
    single = find_layout(whole, is_time)
    body = [line for [line] in whole[single.first :] if re.match(r"[^#%/]", line)] if single else []
    is_one_column = single is not None and 2 * sum(map(is_number, body)) >= len(body)

    layouts = {}
    errors = []
    for delimiter in filter("".join(lines).count, _DELIMITERS):
        try:
            grid = _opening(path, lines, delimiter)
        except ValueError as error:  # quotes need not pair under a wrong delimiter
            errors.append(error)
            continue
        layout = find_layout(grid, is_time)
        if (
            layout
            and (width(layout.names) > 1 or not is_one_column)
            and (delimiter != " " or _fits(layout, grid))
        ):
            layouts[delimiter] = layout
    for delimiter, layout in sorted(layouts.items(), key=lambda item: not any(map(is_time, item[1].names))):
        # Lines such as 1,5 and 1 234 are one number, unless the header is split as well.
        if (
            is_one_column
            and single
            and layout.header is None
            and (single.header is not None or delimiter == " ")
        ):
            continue
        if delimiter == "," and _has_own_comma(path, lines, layout, is_one_column):
            continue
        return delimiter, layout
    if errors:
        raise errors[0]
    if single is None:
        raise ValueError(f"{path}: found no rows of numbers; headings of several words need commas or tabs")
    return _SINGLE, single


def _fits(layout: Layout, grid: Grid) -> bool:
    """Whether each heading has a column, which spaces within a heading would upset."""
    rows = [cells for cells in grid[layout.first :] if any(map(is_number, cells))]
    return any(width(cells) >= width(layout.names) for cells in rows)


def _has_own_comma(path: Path, lines: list[str], layout: Layout, is_one_column: bool) -> bool:
    """Whether a comma in the header belongs to a heading, as that of `Time, s` over `12,5` does."""
    if layout.header is None or width(layout.names) < 2:
        return False
    head = layout.names[: width(layout.names)]
    has_unit = [names.is_time(a) and names.unit_of(b) in ("s", "ms", "min") for a, b in pairwise(head)]
    body = "\n".join(lines[layout.first :])
    if len(head) > 2 and any(has_unit) and "." not in body:
        raise ValueError(
            f"{path}: in {lines[layout.header]!r} a comma seems both the delimiter and the decimal mark"
        )
    spaced = ", " in lines[layout.header] and ", " not in body
    is_column = (
        names.role_of(head[1]) or names.is_label(head[1]) or set(re.findall(r",(\d+)", body)) == {"0", "1"}
    )
    return is_one_column and len(head) == 2 and (has_unit[0] or (spaced and not is_column))


def _check_quotes(table: Table, delimiter: str) -> None:
    """A note may have several lines, but none that is a row of the table."""
    for i, column in enumerate(table.columns):
        for at in np.flatnonzero(matching(column, "\n")):
            inner = [line.split(delimiter) for line in column[at].as_py().split("\n")[1:]]
            if any(len(cells) >= len(table.names) and any(map(is_number, cells)) for cells in inner):
                raise table.error(table.rows[at], i, _OPEN_QUOTE)


def _check_aligned(table: Table, data: bytes) -> None:
    """Spaces cannot show an empty cell, so a short row must at least begin in the first column."""
    lines = data.split(b"\n")
    for row in table.rows[~matching(table.columns[-2], ".")]:
        if lines[row - 1][:1].isspace():
            raise table.error(row, 0, "spaces do not show which cell is empty; save the table as CSV")


def _check_surplus(table: Table, has_remarks: bool) -> None:
    """Takes away the column beyond the header, where only comments may stand."""
    surplus = matching(table.columns.pop(), "^[^#]")
    for i, column in enumerate(table.columns if has_remarks else []):
        surplus &= ~matching(column, _REMARK)
        table.columns[i] = pc.replace_substring_regex(column, _REMARK, r"\1")
    if surplus.any():
        cause = f"more cells than the {len(table.names)} of the header"
        advice = "is a comma both the delimiter and the decimal mark?"
        raise table.error(table.rows[surplus.argmax()], 0, f"{cause}; {advice}")
