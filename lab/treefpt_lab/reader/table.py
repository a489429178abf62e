"""What every kind of file becomes: named columns of text, and a record of the rows left out."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from treefpt.base.errors import BadEntry
from treefpt_lab.reader import names
from treefpt_lab.reader.account import listed, place
from treefpt_lab.reader.arrays import HEAD, Floats, Indices, Labels, Mask
from treefpt_lab.reader.cells import Kind
from treefpt_lab.reader.numbers import Numbers, Style, read_numbers

MAX_BYTES = 4 * 10**9
MAX_ROWS = 30_000_000
MAX_COLUMNS = 2000
_FEW = 50  # different cells in a column that may hold flags, levels or groups
# The columns of a sweep's histograms, besides those that give the point.
HISTOGRAM = ("experiment", "replicate", "start", "t", "count", "arrived")


@dataclass(eq=False)
class Column:
    """The cells under one heading, without spaces around them. What it holds is judged from the first."""

    name: str
    place: int  # from 0
    cells: pa.ChunkedArray
    style: Style
    role: str = "spare"  # one of `options.COLUMNS`, or "ignored"
    chooses: bool = False  # whether rows are chosen or grouped by it

    @cached_property
    def labels(self) -> Labels:
        """Its cells as words."""
        return Labels.of(self.cells)

    @cached_property
    def groups(self) -> Labels:
        """The same, whatever their letter case."""
        return self.labels.folded({})

    @cached_property
    def numbers(self) -> Numbers:
        """Its cells as numbers."""
        return read_numbers(self.cells, self.style)

    @cached_property
    def _opening(self) -> Numbers:
        return read_numbers(self.cells[:HEAD], self.style)

    @property
    def sample(self) -> Floats:
        """Its first cells as numbers, or NaN."""
        return self._opening.values.astype(float)

    @property
    def kind(self) -> Kind:
        """What most of its cells are written as."""
        kinds = self._opening.kinds
        return self._opening.kind if (kinds >= Kind.NUMBER).sum() > (kinds == Kind.WORD).sum() else Kind.WORD

    @property
    def holds_moments(self) -> bool:
        """Whether it has dates, clock times or fractions, and so no levels."""
        return self.kind > Kind.NUMBER or bool((self.sample % 1 > 0).mean() > 0.5)

    @property
    def has_few_values(self) -> bool:
        """As flags, levels and groups have."""
        return len(self.cells[:HEAD].unique()) <= _FEW and len(self.labels.texts) <= _FEW

    @property
    def is_index(self) -> bool:
        """Whether it numbers the rows, or their groups. `frame` and `day` count up too, but as an axis."""
        values, steps = self.sample, np.diff(self.sample)
        if len(values) < 3 or (values % 1).any() or names.unit_of(self.name):
            return False
        if re.fullmatch(r"|unnamed: 0|__index_level_0__", names.plain(self.name)):  # pandas', in any order
            return len(set(values)) == len(values)
        if names.is_label(self.name):
            return bool(steps.min() >= 0 and (steps.max() <= 1 or np.median(steps) == 1))
        counts_up = (steps == 1).all() and (len(values) > 9 or (self.place == 0 and values[0] in (0, 1)))
        return bool(counts_up) and names.plain(self.name) in ("n", "number", "event")

    @property
    def spelt(self) -> str:
        """As it can be given on the command line of any shell."""
        return self.name if self.name.replace("_", "").isalnum() else str(self.place + 1)


@dataclass(eq=False)
class Table:
    """The columns under a header."""

    file: str
    columns: list[Column]
    rows: Indices  # their numbers in the file
    sheet: str | None = None
    typed: bool = False  # cells had types and nulls, as in Parquet
    opaque: bool = False  # a workbook that does not show its formulas and errors
    skipped: dict[str, list[int]] = field(default_factory=dict)  # row numbers, by why
    filtered: int = 0

    def __str__(self) -> str:
        return place(self.file, self.sheet)

    @property
    def is_histogram(self) -> bool:
        """Whether it is one of the workflow's own tables."""
        return {"L", "p", *HISTOGRAM} <= {column.name for column in self.columns}

    @property
    def roles(self) -> dict[str, Column]:
        """The first column of each role."""
        return {column.role: column for column in reversed(self.columns)}

    @property
    def spare(self) -> list[Column]:
        """The columns with no role, which no option names."""
        return [column for column in self.having("spare") if not column.chooses]

    def having(self, *roles: str) -> list[Column]:
        """The columns with any of the roles."""
        return [column for column in self.columns if column.role in roles]

    def drop(self, rows: Mask, why: str | None = None) -> None:
        """Takes rows out. With a reason, they are recorded as skipped."""
        if not rows.any():
            return
        if why:
            self.skipped.setdefault(why, []).extend(self.rows[rows].tolist())
        self.rows = self.rows[~rows]
        for column in self.columns:  # one at a time, to spare memory
            self.columns[column.place] = replace(column, cells=column.cells.filter(~rows))

    def error(self, at: int, column: Column, cause: str) -> BadEntry:
        """An error that names the row at that place and, in a workbook, the cell."""
        row = self.rows[at]
        if self.sheet is None:
            return BadEntry(f"{self}, row {row}: {cause}")
        from openpyxl.utils import get_column_letter

        return BadEntry(f"{self}, row {row} (cell {get_column_letter(column.place + 1)}{row}): {cause}")

    def called(self, wanted: str) -> list[Column]:
        """Columns by their name, or else by their number from 1."""
        found = [column for column in self.columns if column.name == wanted]
        found = found or [column for column in self.columns if names.is_called(column.name, wanted)]
        return found or [column for column in self.columns if str(column.place + 1) == wanted]

    def find(self, wanted: str) -> Column:
        """The one column that the user means."""
        found = self.called(wanted)
        if len(found) != 1:
            count = "several columns are" if found else "no column is"
            advice = f"give a name, or a number from 1, among {headings(self.columns)}"
            raise ValueError(f"{self}: {count} named {wanted!r}; {advice}")
        return found[0]


def columns_of(header: list[str], cells: Iterable[pa.ChunkedArray], style: Style) -> list[Column]:
    """The columns that have a place in the header."""
    return [
        Column(name, i, text, style._replace(unit=names.split_unit(name)[1]))
        for i, (name, text) in enumerate(zip(header, cells, strict=False))
    ]


def headings(columns: Iterable[Column]) -> str:
    """Their names, for a message."""
    return listed([column.name for column in columns])


def check_size(file: object, rows: int, columns: int = 1) -> None:
    """Refuses a table past the stated limits."""
    if rows > MAX_ROWS:
        raise ValueError(f"{file}: more than the limit of {MAX_ROWS:,} rows; give rows of time and count")
    if columns > MAX_COLUMNS:
        raise ValueError(f"{file}: more than the limit of {MAX_COLUMNS:,} columns; give each walker a row")
