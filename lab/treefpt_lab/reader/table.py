"""What every kind of file becomes: named columns of cells, and a record of the rows left out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from treefpt.base.errors import BadEntry
from treefpt_lab.reader.account import listed, place
from treefpt_lab.reader.names import is_called, plain

MAX_BYTES = 4 * 10**9
MAX_ROWS = 30_000_000
MAX_COLUMNS = 2000
HEAD = 1000  # rows from which the header and the roles are told

Mask = NDArray[np.bool_]
Indices = NDArray[np.integer]
Floats = NDArray[np.float64]


class Labels(NamedTuple):
    """A column as its different cells, and each row's place among them."""

    texts: list[str]
    codes: Indices

    @classmethod
    def of(cls, column: pa.ChunkedArray) -> "Labels":
        """A null is an empty text."""
        distinct = pc.unique(column)
        texts = [(text or "").strip() for text in distinct.cast(pa.string()).to_pylist()]
        return cls(texts, pc.index_in(column, distinct).to_numpy().astype(np.min_scalar_type(len(texts))))

    def folded(self, spellings: dict[str, str]) -> "Labels":
        """With the texts that differ only in letter case as one, under the spelling that came first."""
        alike = [spellings.setdefault(plain(text), text) for text in self.texts]
        texts, codes = np.unique(alike, return_inverse=True)
        return Labels(texts.tolist(), codes.astype(self.codes.dtype)[self.codes])

    def where(self, test: Callable[[str], object]) -> Mask:
        """The rows whose text passes a test."""
        return np.array([bool(test(text)) for text in self.texts])[self.codes]


def matching(column: pa.ChunkedArray, pattern: str) -> Mask:
    """The cells of text in which a regular expression is found."""
    return pc.match_substring_regex(column, pattern).fill_null(False).to_numpy(zero_copy_only=False)


def is_filled(column: pa.ChunkedArray) -> Mask:
    """The cells of text that are not empty."""
    return pc.not_equal(column, "").to_numpy()


@dataclass(eq=False)
class Table:
    """The cells under a header. Those of text files and workbooks are text, without spaces around it."""

    file: str
    names: list[str]
    columns: list[pa.ChunkedArray]
    rows: Indices  # their numbers in the file
    sheet: str | None = None
    decimal_mark: str | None = None  # if the kind of file suggests one
    typed: bool = False  # cells have types and nulls, as in Parquet
    opaque: bool = False  # a workbook that does not show its formulas and errors
    unreadable: dict[int, str] = field(default_factory=dict)  # columns that come empty, and their types
    skipped: dict[str, list[int]] = field(default_factory=dict)  # row numbers, by why
    filtered: int = 0

    def __str__(self) -> str:
        return place(self.file, self.sheet)

    def head(self) -> "Table":
        """Its first rows."""
        return replace(self, columns=[column[:HEAD] for column in self.columns], rows=self.rows[:HEAD])

    def drop(self, rows: Mask, why: str | None = None) -> None:
        """Takes rows out. With a reason, they are recorded as skipped."""
        if not rows.any():
            return
        if why:
            self.skipped.setdefault(why, []).extend(self.rows[rows].tolist())
        self.rows = self.rows[~rows]
        for i, column in enumerate(self.columns):
            self.columns[i] = column.filter(~rows)

    def error(self, row: int, column: int, cause: str) -> BadEntry:
        """An error that names the row and, in a workbook, the cell."""
        if self.sheet is None:
            return BadEntry(f"{self}, row {row}: {cause}")
        from openpyxl.utils import get_column_letter

        return BadEntry(f"{self}, row {row} (cell {get_column_letter(column + 1)}{row}): {cause}")

    def listed(self, columns: Sequence[int]) -> str:
        """Their names, for a message."""
        return listed([self.names[i] for i in columns])

    def spelt(self, column: int) -> str:
        """As it can be given on the command line of any shell."""
        name = self.names[column]
        return name if name.replace("_", "").isalnum() else str(column + 1)

    def called(self, wanted: str) -> list[int]:
        """Columns by their name."""
        exact = [i for i, name in enumerate(self.names) if name == wanted]
        return exact or [i for i, name in enumerate(self.names) if is_called(name, wanted)]

    def matches(self, wanted: str) -> list[int]:
        """Columns by their name, or else by their number from 1."""
        return self.called(wanted) or [i for i in range(len(self.names)) if str(i + 1) == wanted]

    def find(self, wanted: str) -> int:
        """The one column that the user means."""
        found = self.matches(wanted)
        if len(found) != 1:
            count = "several columns are" if found else "no column is"
            advice = f"give a name, or a number from 1, among {listed(self.names)}"
            raise ValueError(f"{self}: {count} named {wanted!r}; {advice}")
        return self.readable(found[0])

    def readable(self, column: int) -> int:
        """The same column, unless its cells are lists or the like."""
        if column in self.unreadable:
            cause = f"holds {self.unreadable[column]}, not one number or label a row"
            raise ValueError(f"{self}: the column {self.names[column]!r} {cause}")
        return column


def check_size(file: object, rows: int, columns: int = 1) -> None:
    """Refuses a table past the stated limits."""
    if rows > MAX_ROWS:
        raise ValueError(f"{file}: more than the limit of {MAX_ROWS:,} rows; give rows of time and count")
    if columns > MAX_COLUMNS:
        raise ValueError(f"{file}: more than the limit of {MAX_COLUMNS:,} columns; give each walker a row")
