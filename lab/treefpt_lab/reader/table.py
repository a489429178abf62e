"""What every kind of file becomes: named columns of text, and a record of the rows left out."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from treefpt.base.errors import BadEntry
from treefpt_lab.reader import account, names
from treefpt_lab.reader.arrays import HEAD, Labels, Numbers, Style
from treefpt_lab.reader.cells import LETTERS, Kind

MAX_BYTES = 4 * 10**9
MAX_ROWS = 30_000_000
MAX_COLUMNS = 2000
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
        return Labels(self.cells)

    @cached_property
    def groups(self) -> np.ndarray:
        """For each row, the code of the first label that differs from its own at most in letter case."""
        first: dict[str, int] = {}
        codes = [first.setdefault(names.plain(text), code) for code, text in enumerate(self.labels.texts)]
        return np.array(codes, self.labels.codes.dtype)[self.labels.codes]

    @cached_property
    def numbers(self) -> Numbers:
        """Its cells as numbers."""
        return Numbers(self.cells, self.style)

    @cached_property
    def head(self) -> Numbers:
        """Its first cells as numbers."""
        return Numbers(self.cells[:HEAD], self.style)

    @property
    def filled(self) -> np.ndarray:
        """The cells that are not empty."""
        return pc.not_equal(self.cells, "").to_numpy()

    @property
    def is_numeric(self) -> bool:
        """Whether it has more numbers or times than words."""
        return bool((self.head.kinds >= Kind.NUMBER).sum() > (self.head.kinds == Kind.WORD).sum())

    @property
    def holds_moments(self) -> bool:
        """Whether it has dates, clock times or fractions, and so no levels."""
        return self.is_numeric and (self.head.kind > Kind.NUMBER or (self.head.values % 1 > 0).mean() > 0.5)

    @property
    def has_labels(self) -> bool:
        """Whether its cells recur, as flags, levels and groups do. Other columns are slow to list."""
        return len(self.cells[:HEAD].unique()) < HEAD / 2

    @property
    def is_index(self) -> bool:
        """Whether it numbers the rows, or their groups. `frame` and `day` count up too, but as an axis."""
        values = self.head.values
        steps = np.diff(values)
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


class Table:
    """The columns under a header.

    Attributes
    ----------
    rows : array
        Their numbers in the file, from 1.
    skipped : dict
        Row numbers, by why.
    filtered : int
        How many rows did not meet the conditions.
    """

    sheet: str | None = None
    kind = "text"  # or the suffix of a workbook; or "typed", if cells had types and nulls as in Parquet

    def __init__(self, file: object, header: list[str], cells: list[pa.ChunkedArray], style: Style) -> None:
        self.file = str(file)
        styles = [style._replace(unit=names.split_unit(name)[1]) for name in header]
        self.columns = list(map(Column, header, range(len(header)), cells, styles))
        self.rows = np.arange(1, max(map(len, cells), default=0) + 1, dtype=np.uint32)
        self.skipped: dict[str, list[int]] = {}
        self.filtered = 0

    def __str__(self) -> str:
        return account.place(self.file, self.sheet)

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

    @property
    def filled(self) -> np.ndarray:
        """The rows that are not empty."""
        return np.any([column.filled for column in self.columns], axis=0)

    def having(self, *roles: str) -> list[Column]:
        """The columns with any of the roles."""
        return [column for column in self.columns if column.role in roles]

    def drop(self, rows: np.ndarray, why: str | None = None) -> None:
        """Takes rows out. With a reason, they are recorded as skipped."""
        if why:
            self.skipped.setdefault(why, []).extend(self.rows[rows].tolist())
        if rows.any():
            self.rows = self.rows[~rows]
            for column in self.columns:  # one at a time, to spare memory
                self.columns[column.place] = replace(column, cells=column.cells.filter(~rows))

    def error(self, at: int | np.integer, column: Column, cause: str) -> BadEntry:
        """An error that names the row at that place and, in a workbook, the cell."""
        cell = f" (cell {LETTERS[column.place]}{self.rows[at]})" if self.sheet else ""
        return BadEntry(f"{self}, row {self.rows[at]}{cell}: {cause}")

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


def headings(columns: list[Column]) -> str:
    """Their names, for a message."""
    return account.listed([column.name or f"column {column.place + 1}" for column in columns])


def check_size(file: object, rows: int, columns: int = 1) -> None:
    """Refuses a table past the stated limits."""
    if rows > MAX_ROWS:
        raise ValueError(f"{file}: more than the limit of {MAX_ROWS:,} rows; give rows of time and count")
    if columns > MAX_COLUMNS:
        raise ValueError(f"{file}: more than the limit of {MAX_COLUMNS:,} columns; give each walker a row")
