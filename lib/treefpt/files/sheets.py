"""A text, Excel or Parquet file as named columns that come in chunks."""

import io
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from treefpt.files import layout
from treefpt.files.columns import matches, plain
from treefpt.files.layout import IsTime, Row
from treefpt.files.text import first_bytes, open_text

MAX_ROWS = 30_000_000
MAX_BYTES = 4 * 10**9
_MAX_WORKBOOK_BYTES = 2 * 10**8

Chunk = tuple[np.ndarray, list[pa.Array]]  # row numbers, and the columns asked for
Conditions = Sequence[tuple[str, str]]  # a column, and the value wanted there


@dataclass
class Sheet:
    names: list[str]
    sample: list[list[str]]  # the first rows
    chunks: Callable[[list[int]], Iterator[Chunk]]
    delimiter: str | None = None
    typed: bool = False  # cells have types and nulls, as in Parquet


def open_sheet(path: Path, is_time: IsTime, conditions: Conditions) -> Sheet:
    """The kind of file is told by its content. Rows that fail `conditions` may be left out."""
    head = first_bytes(path, MAX_BYTES)
    if head.startswith(b"PAR1"):
        return _parquet(path, conditions)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _workbook(path, is_time)
    return _text(path, head, is_time)


def _parquet(path: Path, conditions: Conditions) -> Sheet:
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
            sizes = [file.metadata.row_group(group).num_rows for group in range(file.num_row_groups)]
            chosen, firsts = [names[i] for i in wanted], np.cumsum([1, *sizes])
            for group in _groups(file, conditions):
                first = firsts[group]
                for batch in file.iter_batches(1 << 18, [group], chosen, use_threads=False):
                    yield np.arange(first, first + len(batch)), [batch[name] for name in chosen]
                    first += len(batch)

    return Sheet(names, sample, chunks, typed=True)


def _groups(file: Any, conditions: Conditions) -> list[int]:
    """The row groups worth reading: in our own histograms, only those of points that may match."""
    stored = file.metadata.metadata or {}
    index = json.loads(stored[b"index"]) if b"index" in stored and b"treefpt_version" in stored else []
    points = [dict(zip("lpqs", point, strict=False)) for point, groups, _ in index for _ in range(groups)]
    if len(points) != file.num_row_groups:  # another file, or ours as another program saved it again
        return list(range(file.num_row_groups))
    tests = [(plain(name), value) for name, value in conditions if plain(name) in tuple("lpqs")]
    return [
        group
        for group, point in enumerate(points)
        if all(matches(str(point[name] or ""), value) for name, value in tests)
    ]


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
                if found := layout.named_header(rows[:1000], is_time) or layout.plain_header(rows[:1000]):
                    tables[name] = (*found, rows)
    except CalamineError as error:
        raise ValueError(f"{path}: this workbook cannot be read ({error})") from None
    named = {name: table for name, table in tables.items() if any(map(is_time, table[0]))} or tables
    if len(named) != 1:
        listed = f"several sheets hold times ({', '.join(named)}); save each as a file of its own"
        raise ValueError(f"{path}: {listed if named else 'no sheet holds rows of numbers'}")
    [(names, first, rows)] = named.values()
    body = rows[first - 1 :]
    layout.refuse_summary(path, body)
    sample = [cells for _, cells in layout.content(body[:200])]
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
    delimiter, names, first, rows = layout.find_table(path, text, is_time)

    def chunks(wanted: list[int]) -> Iterator[Chunk]:
        with open_text(path, head) as file:
            for _ in range(first - 1):
                file.readline()
            number, block = first, ""
            for block in _blocks(file):
                lines = block.count("\n")
                yield _quickly(block, delimiter, len(names), wanted, number, lines) or _columns(
                    path, layout.split_rows(path, block, delimiter, number), len(names), wanted
                )
                number += lines
            tail = block.rstrip().split("\n")[-8:]
            offset = number - block.count("\n") + block.rstrip().count("\n") + 1 - len(tail)
            layout.refuse_summary(path, [(offset + i, line.split(delimiter)) for i, line in enumerate(tail)])

    sample = [cells for number, cells in layout.content(rows) if number >= first]
    return Sheet(names, sample[:200], chunks, delimiter)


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
    block = layout.single_spaced(block) if delimiter == " " else block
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
    if len(table) != lines or pc.any(pc.equal(pc.utf8_trim_whitespace(columns[0]), "")).as_py():
        return None
    return np.arange(first, first + lines), columns


def _columns(path: Path, rows: Iterable[Row], width: int, wanted: list[int]) -> Chunk:
    numbers, kept = [], []
    for number, cells in layout.content(rows):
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
