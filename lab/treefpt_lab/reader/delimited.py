"""Tables in text files: CSV, TSV and columns between spaces. pandas splits the rows."""

import io
import re
from functools import partial
from itertools import islice, pairwise
from operator import itemgetter
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from treefpt_lab.reader.cells import is_number
from treefpt_lab.reader.layout import PADDING, Grid, IsTime, Layout, find_layout, width
from treefpt_lab.reader.names import is_label, is_time, role_of, unit_of
from treefpt_lab.reader.table import HEAD, MAX_BYTES, MAX_COLUMNS, Table, check_size, is_filled, matching
from treefpt_lab.reader.text import read_text

_DELIMITERS = "\t;|, "  # the likeliest first
_DECIMAL_MARKS = {";": ",", ",": "."}  # that go with a delimiter
_SINGLE = "\x1f"  # the delimiter of a file with one column
_OPENING_CELLS = 100_000  # in which the header is sought
_CHUNK = 1 << 16  # rows
_REMARK = r"(?i)^([<>]?[0-9.,]+|leaf|yes|no|true|false)\s+#.*"  # a value, and a comment after it
_WITHIN_A_CELL = r"(?<=[^\s\d]) (?=[(\[])|(?<=^[#%]) "  # the space before a unit, or after a comment's mark
_OPEN_QUOTE = "a cell runs on into the next rows; is a quotation mark left open?"

Columns = list[pa.ChunkedArray]


def open_delimited(path: Path, names_time: IsTime) -> Table:
    """The table in a text file."""
    with path.open("rb") as file:
        check_size(path, sum(block.count(b"\n") for block in iter(partial(file.read, 1 << 20), b"")) - HEAD)
    data = read_text(path, MAX_BYTES).encode()
    lines = [line.decode().rstrip("\n") for line in islice(io.BytesIO(data), 2 * HEAD)]
    delimiter, layout = _choose(path, lines, names_time)
    names = layout.names
    if layout.header is None or delimiter == " " or not lines[layout.header].endswith(delimiter):
        names = names[: width(names)]  # else there are columns without a heading
    check_size(path, 0, len(names))

    columns = _split(path, data, delimiter, len(names) + 1)  # with one for cells beyond the header
    rows = np.arange(1, len(columns[0]) + 1, dtype=np.uint32)
    table = Table(str(path), names, columns, rows, decimal_mark=_DECIMAL_MARKS.get(delimiter))
    layout.cut(table)
    if len(rows) < data.count(b"\n"):
        _check_quotes(table, delimiter)
    if delimiter == " ":
        _check_aligned(table, data)
    _check_surplus(table, has_remarks=b"#" in data)
    return table


def _split(path: Path, data: bytes, delimiter: str, size: int, rows: int | None = None) -> Columns:
    """The first `size` cells of each row. A header that wide makes pandas pad short rows."""
    header = [str(i) for i in range(size)]
    parts: list[list[pa.Array]] = [[] for _ in header]
    is_padded = any(sign.encode() in data for sign in PADDING.replace(delimiter, ""))
    try:
        for chunk in pd.read_csv(
            io.BytesIO(f"{delimiter.join(header)}\n".encode() + data),
            sep=r"\s+" if delimiter == " " else delimiter,
            usecols=header,
            index_col=False,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            nrows=rows,
            chunksize=_CHUNK,
        ):
            for part, (_, cells) in zip(parts, chunk.items(), strict=True):
                text = pa.array(cells.to_numpy(), pa.string())
                part.append(pc.utf8_trim(text, PADDING) if is_padded else text)
    except pd.errors.ParserError as error:
        place = re.sub(r"(?s).*starting at (row \d+).*", r"\1", str(error))
        raise ValueError(f"{path}, {place}: {_OPEN_QUOTE}") from None
    return [pa.chunked_array(part, pa.string()) for part in parts]


def _opening(path: Path, lines: list[str], delimiter: str) -> Grid:
    """The first rows."""
    if delimiter == " ":
        lines = [re.sub(_WITHIN_A_CELL, "\xa0", " ".join(line.split())) for line in lines]
    size = min(2 + max(line.count(delimiter) for line in lines), MAX_COLUMNS + 1)
    rows = min(HEAD, _OPENING_CELLS // size)
    columns = _split(path, "\n".join(lines).encode(), delimiter, size, rows)
    texts = [pc.replace_substring(column, "\xa0", " ").to_pylist() for column in columns]
    return [list(cells) for cells in zip(*texts, strict=True)]


def _choose(path: Path, lines: list[str], names_time: IsTime) -> tuple[str, Layout]:
    """The first delimiter that gives rows of numbers: at best under a header, and one that names the time."""
    ranked = []
    fault = ValueError(f"{path}: found no rows of numbers; headings of several words need commas or tabs")
    for delimiter in *filter("".join(lines).count, _DELIMITERS), _SINGLE:
        try:
            grid = _opening(path, lines or [""], delimiter)
        except ValueError as error:  # quotes need not pair under a wrong delimiter
            fault = error
            continue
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
    if not ranked or (fault.args[0].endswith(_OPEN_QUOTE) and not any(rank[1] for rank, *_ in ranked)):
        raise fault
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


def _check_quotes(table: Table, delimiter: str) -> None:
    """A note may have several lines, but none that is a row of the table."""
    for i, column in enumerate(table.columns):
        for at in np.flatnonzero(matching(column, "\n")):
            inner = [line.split(delimiter) for line in column[at].as_py().split("\n")[1:]]
            if any(len(cells) >= len(table.names) and any(map(is_number, cells)) for cells in inner):
                raise table.error(table.rows[at], i, _OPEN_QUOTE)


def _check_aligned(table: Table, data: bytes) -> None:
    """Spaces cannot show an empty cell, so a short row must at least begin in the first column."""
    short = table.rows[~is_filled(table.columns[-2])]
    lines = data.split(b"\n") if len(short) else []
    for row in short:
        if lines[row - 1][:1].isspace():
            raise table.error(row, 0, "spaces do not show which cell is empty; save the table as CSV")


def _check_surplus(table: Table, has_remarks: bool) -> None:
    """Takes away the column beyond the header, where only comments may stand."""
    beyond = table.columns.pop()
    surplus = is_filled(beyond)
    if has_remarks:
        remarked = [matching(column, _REMARK) for column in table.columns]
        surplus &= ~np.any([matching(beyond, "^#"), *remarked], axis=0)
        table.columns = [pc.replace_substring_regex(column, _REMARK, r"\1") for column in table.columns]
    if surplus.any():
        cause = "more cells than the header has; is a comma both the delimiter and the decimal mark?"
        raise table.error(table.rows[surplus.argmax()], 0, cause)
