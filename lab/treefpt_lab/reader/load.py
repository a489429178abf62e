"""One pass over a file: the rows that meet the conditions, and the columns that are needed, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from treefpt_lab.reader import cells, names, numbers, summaries
from treefpt_lab.reader.arrays import distinct, matching, to_texts
from treefpt_lab.reader.audit import Audit
from treefpt_lab.reader.delimited import open_delimited
from treefpt_lab.reader.numbers import Numbers
from treefpt_lab.reader.options import Conditions, FileOptions, is_frame
from treefpt_lab.reader.roles import Roles, Sample, assign
from treefpt_lab.reader.table import Chunk, Table, check_size
from treefpt_lab.reader.text import first_bytes
from treefpt_lab.reader.typed import open_frame, open_parquet

MAX_BYTES = 4 * 10**9
_SAMPLE = 1000  # rows
_FEW = 50  # different cells in a column that may hold flags or levels
_NUMERIC = ("count", "lower", "since", "signal")
# The columns of a sweep's histograms, besides those that give the point.
_HISTOGRAM = ("experiment", "replicate", "start", "t", "count", "arrived")
_HOURS = ("h", "h:mm", "hh:mm")  # units under which 1:30 is not m:ss


@dataclass
class Labels:
    """A column with few different cells."""

    texts: list[str]
    codes: NDArray[Any]  # for each row, its place in `texts`

    @classmethod
    def join(cls, parts: Sequence[tuple[list[str], NDArray[Any]]]) -> "Labels":
        places: dict[str, int] = {}
        codes = []
        for texts, local in parts:
            known = [places.setdefault(text, len(places)) for text in texts]
            codes.append(np.array(known, np.min_scalar_type(len(places)))[local])
        return cls(list(places), np.concatenate(codes))


@dataclass
class Loaded:
    table: Table
    roles: Roles = field(default_factory=lambda: Roles([], {}, []))
    rows: NDArray[Any] = field(default_factory=lambda: np.empty(0, np.uint32))  # their numbers in the file
    matching: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, bool))  # once all files are seen
    filtered: int = 0
    numbers: dict[int, Numbers] = field(default_factory=dict)  # by column; times are less their `since`
    labels: dict[int, Labels] = field(default_factory=dict)
    wide: bool = False  # times stand side by side, so a column may be shorter than the table
    last_numbered: int | None = None  # the last row that has an id, if rows have ids
    points: dict[str, set[str]] = field(default_factory=dict)  # a histogram's parameters, and their values

    def last_filled(self, column: int) -> int:
        """Its place among the rows, or -1."""
        if column in self.numbers:
            filled = ~self.numbers[column].empty(slice(None))
        else:
            filled = ~np.array([*map(cells.is_empty, self.labels[column].texts)])[self.labels[column].codes]
        return len(filled) - 1 - int(filled[::-1].argmax()) if filled.any() else -1

    def release(self) -> None:
        """Frees the largest arrays, once their rows have been selected."""
        self.numbers = {
            i: replace(column, values=column.values[:0].copy(), continental=np.empty(0))
            for i, column in self.numbers.items()
        }


def open_file(file: Any, sheet: str | None, options: FileOptions) -> Table:
    """The kind of file is told by its content."""

    def is_time(name: str) -> bool:
        wanted = [column for column in options.time_columns if not column.isdecimal()]
        return any(names.is_called(name, column) for column in wanted) if wanted else names.is_time(name)

    head = b"" if is_frame(file) else first_bytes(Path(file), MAX_BYTES)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from treefpt_lab.reader.workbook import open_workbook

        named = not all(map(str.isdecimal, options.time_columns))
        return open_workbook(Path(file), sheet, is_time, named)
    if is_frame(file):
        return open_frame(file, "DataFrame")
    if head.startswith(b"PAR1"):
        return open_parquet(Path(file), options.where)
    return open_delimited(Path(file), head, is_time)


def is_histogram(table: Table) -> bool:
    return {"L", "p", *_HISTOGRAM} <= set(table.names)


def load(table: Table, options: FileOptions, by: Sequence[str] = (), wide: bool = False) -> Loaded:
    """`by` names further columns of labels. With `wide`, every column of numbers holds times."""
    check_size(table, 0, len(table.names))
    chunks = (chunk for chunk in table.chunks if len(chunk.rows))
    where = _applicable(table, options.where)
    if where is None or (first := next(chunks, None)) is None:
        return Loaded(table, filtered=table.unread)
    tests = [(table.find(name), wanted) for name, wanted in where]
    choosers = list(dict.fromkeys([*(i for i, _ in tests), *map(table.find, by)]))
    opening = Sample(table, _head(first))
    roles = assign(opening, options, choosers, wide)
    for i in choosers:
        _check_filled_down(opening, i)

    reader = _Reader(Loaded(table, roles, filtered=table.unread), tests, choosers)
    for chunk, after in pairwise(chain([first], chunks, [None])):
        assert chunk is not None
        reader.add(chunk, last=after is None)
    if reader.sample is not None:
        if not is_histogram(table):
            Audit(Sample(table, reader.sample), roles, options, reader.few).check()
        reader.finish()
        reader.loaded.wide = _is_wide(opening, roles)
    return reader.loaded


def _is_wide(sample: Sample, roles: Roles) -> bool:
    """Whether other columns could hold times as well as the one that was taken."""
    is_named = [names.role_of(name) is not None for name in sample.table.names]
    rivals = [i for i in roles.free if is_named[i] or not is_named[roles.times[0]]]
    return len(roles.times) > 1 or any(sample.is_numeric(i) and not sample.is_index(i) for i in rivals)


def _applicable(table: Table, where: Conditions) -> Conditions | None:
    """None if no row can match. A histogram has no column for an effect that is absent, and so is 0."""
    absent = [pair for pair in where if is_histogram(table) and not table.called(pair[0])]
    if not all(cells.same_number(wanted, "0") for _, wanted in absent):
        return None
    return tuple(pair for pair in where if pair not in absent)


def _head(chunk: Chunk) -> Chunk:
    return Chunk(chunk.rows[:_SAMPLE], [column[:_SAMPLE] for column in chunk.columns])


def _check_filled_down(sample: Sample, column: int) -> None:
    """Cells that were merged, then saved as text, leave each label on the first of its rows alone."""
    texts = to_texts(sample.chunk.columns[column])
    labels = [text for text in texts if text]
    if texts[0] and 1 < len(labels) == len(set(labels)) <= len(texts) / 2 and not is_histogram(sample.table):
        name = sample.table.names[column]
        cause = f"{name!r} is empty; if the label above is meant, as in a merged cell, write it on every row"
        raise sample.table.error(sample.chunk.rows[texts.index("")], column, cause)


class _Reader:
    """Text is large, so each chunk becomes numbers and codes as it comes."""

    def __init__(self, loaded: Loaded, tests: list[tuple[int, str]], choosers: list[int]) -> None:
        self.loaded, self.tests, self.choosers = loaded, tests, choosers
        self.table, roles = loaded.table, loaded.roles
        self.ours = is_histogram(self.table)
        numeric = {i: role for role, i in roles.others.items() if role in _NUMERIC}
        self.called = dict.fromkeys(roles.times, "time") | numeric
        self.numbers: dict[int, list[Numbers]] = {i: [] for i in self.called}
        self.labels: dict[int, list[Any]] = {
            i: [] for i in {*choosers, *roles.others.values() - numeric.keys()}
        }
        self.few: dict[int, set[str]] = {i: set() for i in roles.free if not self.ours}
        self.rows: list[NDArray[Any]] = []
        self.sample: Chunk | None = None

    def add(self, chunk: Chunk, last: bool) -> None:
        chunk = self._matching(chunk if self.ours else self._without_summaries(chunk, last))
        if not len(chunk.rows):
            return
        self.rows.append(chunk.rows.astype(np.uint32))
        check_size(self.table, sum(map(len, self.rows)))
        self.sample = self.sample or _head(chunk)
        for i, parts in self.numbers.items():
            role = self.called[i]
            name = {"since": "time of setting out", "lower": "lower bound"}.get(role, role)
            parts.append(numbers.read_numbers(chunk.columns[i], name))
        for i, coded in self.labels.items():
            texts, codes = distinct(chunk.columns[i])
            coded.append((texts, codes.astype(np.min_scalar_type(len(texts)))))
        for i in list(self.few):
            self.few[i].update(to_texts(pc.unique(chunk.columns[i])[: _FEW + 1]))
            if len(self.few[i]) > _FEW:
                del self.few[i]
        for i, name in enumerate(self.table.names if self.ours else []):
            if name not in _HISTOGRAM:
                self.loaded.points.setdefault(name, set()).update(to_texts(pc.unique(chunk.columns[i])))

    def _without_summaries(self, chunk: Chunk, last: bool) -> Chunk:
        roles = self.loaded.roles
        flags = [roles.others.get(role) for role in ("arrived", "censored")]
        units = self.table.called("unit") + self.table.called("units")  # where min is no minimum
        taken = {*self.called, *flags, *units}
        columns = [i for i in range(len(chunk.columns) if last else 1) if i not in taken]
        marked = summaries.labelled(chunk, columns, roles.times[0])
        for i, wanted in self.tests if marked.any() else []:  # a label that was asked for is no summary
            texts, codes = distinct(chunk.columns[i])
            marked &= ~np.array([_matches(text, wanted) and summaries.is_statistic(text) for text in texts])[
                codes
            ]
        if last and 0 not in taken:
            self.loaded.last_numbered = summaries.last_numbered(chunk)
        if marked.any() and self.loaded.last_numbered:  # a row with an id is a walker, whatever its notes say
            marked &= ~matching(chunk.columns[0].cast(pa.string()), summaries.ID)
        if marked.any():
            self.table.skipped["a summary, such as a total or a mean"] += chunk.rows[marked].tolist()
        return chunk.only(~marked)

    def _matching(self, chunk: Chunk) -> Chunk:
        """As text or as a number; the caller drops the latter if there are any of the former."""
        for i, wanted in self.tests:
            if not len(chunk.rows):
                break
            texts, codes = distinct(chunk.columns[i])
            for code, text in enumerate(texts):
                if cells.is_error(text):
                    cause = cells.fault(f"label {self.table.names[i]!r}", text)
                    raise self.table.error(chunk.rows[(codes == code).argmax()], i, cause)
            blank = "leaf" if i == self.loaded.roles.others.get("start") else "0" if self.ours else ""
            keep = np.array(
                [_matches(text, wanted) or (not text and _matches(blank, wanted)) for text in texts]
            )
            chunk, size = chunk.only(keep[codes]), len(chunk.rows)
            self.loaded.filtered += size - len(chunk.rows)
        return chunk

    def finish(self) -> None:
        loaded, mark = self.loaded, self.table.decimal_mark
        loaded.rows = np.concatenate(self.rows)
        loaded.matching = np.ones(len(loaded.rows), bool)
        self.rows.clear()
        loaded.labels = {i: Labels.join(self.labels.pop(i)) for i in list(self.labels)}
        shown = None
        for i, role in self.called.items():
            column = numbers.join(self.numbers.pop(i))
            if column.has(cells.TWO_PARTS) and names.split_unit(self.table.names[i])[1] in _HOURS:
                factor = np.where(column.kinds & cells.TWO_PARTS, 60, 1)
                column.values = column.continental = factor * column.values
                column.kinds &= ~np.uint8(cells.TWO_PARTS)
            if not column.has(cells.TIMESTAMP):  # dates are settled by their differences
                column, shows = numbers.settle(column, shown or mark, stored=self.table.sheet is not None)
                shown = shown or (shows if role == "time" else None)
            loaded.numbers[i] = column
        if (since := loaded.roles.others.get("since")) is not None:
            for i in (i for i, role in self.called.items() if role in ("time", "lower")):
                loaded.numbers[i] = numbers.minus(loaded.numbers[i], loaded.numbers[since])
            del loaded.numbers[since]
        pa.default_memory_pool().release_unused()


def _matches(text: str, wanted: str) -> bool:
    return names.plain(text) == names.plain(wanted) or cells.same_number(text, wanted)
