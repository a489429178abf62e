"""What every kind of file becomes: named columns that come in chunks, and a record of the rows left out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pyarrow as pa
from numpy.typing import NDArray

from treefpt.base.errors import BadEntry
from treefpt_lab.reader.arrays import to_arrow
from treefpt_lab.reader.names import is_called

MAX_ROWS = 30_000_000
MAX_COLUMNS = 2000

Skipped = defaultdict[str, list[int]]  # why, and which rows


class Chunk(NamedTuple):
    rows: NDArray[Any]  # their numbers in the file
    columns: list[pa.Array]

    def only(self, keep: NDArray[Any]) -> "Chunk":
        if keep.all():
            return self
        mask = to_arrow(keep)
        return Chunk(self.rows[keep], [column.filter(mask) for column in self.columns])


@dataclass
class Table:
    file: str
    names: list[str]
    chunks: Iterator[Chunk]
    skipped: Skipped = field(default_factory=lambda: defaultdict(list))  # grows as the chunks are read
    sheet: str | None = None
    decimal_mark: str | None = None  # if the kind of file suggests one
    typed: bool = False  # cells have types and nulls, as in Parquet
    unreadable: dict[int, str] = field(default_factory=dict)  # columns that come empty, and what they hold
    unread: int = 0  # rows that were passed over because they cannot match

    def __str__(self) -> str:
        return self.file if self.sheet is None else f"{self.file}, sheet {self.sheet!r}"

    def error(self, row: int, column: int, cause: str) -> BadEntry:
        cell = "" if self.sheet is None else f" (cell {column_letters(column)}{row})"
        return BadEntry(f"{self}, row {row}{cell}: {cause}")

    def listed(self, columns: Sequence[int] | None = None) -> str:
        names = [repr(self.names[i]) for i in (range(len(self.names)) if columns is None else columns)]
        return ", ".join(names[:20]) + (f" and {len(names) - 20} more" if len(names) > 20 else "")

    def spelt(self, column: int) -> str:
        """As it would be given on the command line."""
        name = self.names[column]
        return name if name.replace("_", "").isalnum() else str(column + 1)

    def called(self, wanted: str) -> list[int]:
        exact = [i for i, name in enumerate(self.names) if name == wanted]
        return exact or [i for i, name in enumerate(self.names) if is_called(name, wanted)]

    def matches(self, wanted: str) -> list[int]:
        """Columns by their name, or else by their number from 1."""
        return self.called(wanted) or [i for i in range(len(self.names)) if str(i + 1) == wanted]

    def find(self, wanted: str) -> int:
        if len(found := self.matches(wanted)) != 1:
            count = "several columns are" if found else "no column is"
            raise ValueError(
                f"{self}: {count} named {wanted!r}; give a name, or a number from 1, among {self.listed()}"
            )
        return self.readable(found[0])

    def readable(self, column: int) -> int:
        if column in self.unreadable:
            raise ValueError(f"{self}: the column {self.names[column]!r} holds {self.unreadable[column]}")
        return column


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def check_size(file: object, rows: int, columns: int = 1) -> None:
    if rows > MAX_ROWS:
        raise ValueError(f"{file}: more than the limit of {MAX_ROWS:,} rows; give rows of time and count")
    if columns > MAX_COLUMNS:
        raise ValueError(f"{file}: more than the limit of {MAX_COLUMNS:,} columns; give each walker a row")
