"""From a table's columns to records of walkers. A row is used, skipped with a reason, or refused."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from treefpt.base import values
from treefpt_lab.reader import cells, meanings, summaries
from treefpt_lab.reader.cells import ABOVE, BELOW, LEAF, Kind
from treefpt_lab.reader.load import Loaded
from treefpt_lab.reader.names import split_unit, unit_of
from treefpt_lab.reader.options import FileOptions
from treefpt_lab.reader.table import Floats, Indices, Mask


@dataclass(eq=False)
class TimeColumn:
    """One column of times, with the options that apply to it."""

    loaded: Loaded
    index: int
    start: int | str | None
    dt: float | None

    @cached_property
    def ends(self) -> tuple[int, int]:
        """The places where its walkers end, and where the summary under them does, if there is one."""
        loaded, others, rows = self.loaded, self.loaded.roles.others, self.loaded.table.rows
        own = [self.index, *(i for role, i in others.items() if role != "start")]
        end = 1 + max(map(loaded.last_filled, own)) if loaded.wide else len(rows)
        if loaded.table.filtered or {"signal", "count"} & set(others):
            return end, end
        times = loaded.numbers[self.index].values[:end]
        return end - summaries.unlabelled(times, rows[:end], loaded.last_numbered), end

    @property
    def name(self) -> str:
        """Its heading."""
        return self.loaded.table.names[self.index]

    @property
    def unit(self) -> str | None:
        """That of its times, if the table gives one."""
        if self.loaded.numbers[self.index].kind == Kind.CLOCK:
            return "s"
        return unit_of(split_unit(self.name)[1])


@dataclass
class Record:
    """The rows of one start. Arrays have an entry for each row."""

    places: Indices  # among the rows of the table
    t: Floats
    arrived: Mask
    count: Floats | None = None
    lower: Floats | None = None
    signal: Floats | None = None
    start: int | None = None

    @property
    def is_plain(self) -> bool:
        """Whether it has neither intervals nor readings."""
        return self.lower is None and self.signal is None

    @property
    def arrivals(self) -> Floats:
        """The walkers that arrived in each row."""
        return np.where(self.arrived, 1.0 if self.count is None else self.count, 0.0)

    def only(self, keep: Mask) -> "Record":
        """Some of its rows."""
        if keep.all():
            return self
        return replace(self, **{name: each[keep] for name, each in vars(self).items() if np.ndim(each)})


@dataclass
class Selection:
    """What was read from the rows of one group, in one column of times."""

    column: TimeColumn
    dt: float | None
    skipped: dict[str, list[int]]  # row numbers, by why
    records: list[Record] = field(default_factory=list)
    warnings: dict[str, str] = field(default_factory=dict)


def select(column: TimeColumn, places: Indices, options: FileOptions) -> Selection:
    """Reads the rows at those ascending places."""
    numbers = column.loaded.table.rows
    walkers, summary, empty = np.split(places, np.searchsorted(places, column.ends))
    skipped = {
        "a total or a mean of the rows above": numbers[summary].tolist(),
        "below the end of this column": numbers[empty].tolist(),
    }
    selection = Selection(column, column.dt, skipped)
    if not len(walkers):
        return selection
    rows = _Rows(column, walkers, options)
    whole = rows.signal() if "signal" in rows.roles else rows.walkers()
    levels = rows.levels()
    useful = whole.arrived | (whole.t > 0)
    skipped["not watched beyond time 0"] = numbers[walkers[~useful]].tolist()
    for level in np.flatnonzero(np.bincount(levels)).tolist():
        record = replace(whole.only(useful & (levels == level)), start=level or None)
        if len(record.t) and (record.count is None or record.count.any()):
            selection.records.append(record)
        else:
            skipped.setdefault("no walkers", []).extend(numbers[record.places].tolist())
    doubt = column.loaded.numbers[column.index].doubt
    if doubt:
        selection.warnings["ambiguous_numbers"] = doubt
    return selection


class _Rows:
    """Checks and interprets the cells of the rows that are to be used."""

    def __init__(self, column: TimeColumn, places: Indices, options: FileOptions) -> None:
        self.column = column
        self.places = places
        self.options = options
        self.loaded = column.loaded
        self.roles = self.loaded.roles.others | {"time": column.index}

    def refuse(self, bad: Mask, role: str, cause: str) -> None:
        """Names the first of the bad rows, if there is one."""
        if role == "time" and len(self.loaded.roles.times) > 1:
            cause += f", in the column {self.column.name!r}"
        if bad.any():
            table = self.loaded.table
            raise table.error(table.rows[self.places[bad.argmax()]], self.roles[role], cause)

    def numbers(self, role: str, may_be_empty: Mask | bool = False) -> Floats:
        column = self.loaded.numbers[self.roles[role]]
        if column.kind >= Kind.DATE:
            advice = "give the column of the walkers' setting out with --since-column"
            self.refuse(~column.empty[self.places], role, f"the {column.name} is a date; {advice}")
        found = column.values[self.places]
        bad = np.isnan(found) & ~(column.empty[self.places] & may_be_empty)
        self.refuse(bad, role, column.fault(int(self.places[bad.argmax()])))
        if role != "time" or "signal" in self.roles:
            self.refuse(column.bounds[self.places] != 0, role, f"the {column.name} cannot be a bound")
        return found

    def decoded(self, role: str, known: list[int], rule: str) -> Indices:
        """What each row says, from what each text of the column is `known` to mean."""
        labels = self.loaded.labels[self.roles[role]]
        codes = labels.codes[self.places]
        found = np.array(known, np.int32)[codes]
        bad = found == meanings.UNKNOWN
        text = labels.texts[codes[bad.argmax()]]
        cause = f"{self.loaded.table.names[self.roles[role]]!r} must be {rule}, not {text[:40]!r}"
        if role == "start" and cells.is_number(text):
            cause += "; if it is when the walker set out, give --since-column"
        if cells.is_error(text):
            cause = cells.fault(role, text)
        elif text and bad.any():
            flags = meanings.suggestion(labels, known, role, self.loaded.numbers[self.column.index].values)
            cause += f". Say what its words or codes mean; this is a guess, so check it: {flags}"
        self.refuse(bad, role, cause)
        return found

    def levels(self) -> Indices:
        given = values.start_level(self.column.start) or LEAF
        if "start" not in self.roles:
            return np.array([given])
        labels = self.loaded.labels[self.roles["start"]]
        known = meanings.levels(labels, self.options, empty_is_leaf=self.loaded.table.typed)
        levels = self.decoded("start", known, "'leaf' or a level from 1 up")
        if self.column.start is not None:
            cause = f"the start column disagrees with --start {self.column.start}; select rows with --where"
            self.refuse(levels != given, "start", cause)
        return levels

    def flagged(self, role: str) -> Mask:
        """Whether each walker arrived, by the column of that role."""
        known = meanings.outcomes(self.loaded.labels[self.roles[role]], self.options, role)
        return self.decoded(role, known, "1/0, yes/no or true/false") == 1

    def walkers(self) -> Record:
        t = self.numbers("time", may_be_empty="lower" in self.roles)
        bounds = self.loaded.numbers[self.column.index].bounds[self.places]
        arrived = bounds != ABOVE
        lower = None
        if "lower" in self.roles:  # an open end is empty or infinite
            closed = np.isfinite(t)
            lower = self.numbers("lower", may_be_empty=closed)
            arrived &= closed
            t = np.where(closed, t, lower)
            lower = np.where(np.isfinite(lower), lower, 0)
            self.refuse((lower < 0) | (lower > t), "lower", "the lower bound must be from 0 to the time")
        if (bounds == BELOW).any():
            lower = np.where(bounds == BELOW, 0, np.nan if lower is None else lower)

        flags = {role: self.flagged(role) for role in ("arrived", "censored") if role in self.roles}
        if len(flags) == 2:
            cause = "the columns for arrived and censored disagree"
            self.refuse(flags["arrived"] != flags["censored"], "censored", cause)
        for role, flag in flags.items():
            self.refuse(flag & ~arrived, role, "by the time the walker had not arrived; by the flag it had")
            arrived = flag
        count = self.counts() if "count" in self.roles else None
        self.check_times(t, arrived if count is None else arrived & (count > 0), intervals=lower is not None)
        return Record(self.places, t, arrived, count, lower)

    def counts(self) -> Floats:
        count = self.numbers("count")
        bad = (count < 0) | (count != np.floor(count))
        spelt = self.loaded.table.spelt(self.roles["count"])
        advice = f"for a reading or a density give --signal-column {spelt}, or else --ignore-column {spelt}"
        cause = f"count must be a whole number, 0 or more, not {count[bad.argmax()]:g}"
        self.refuse(bad, "count", f"{cause}; {advice}")
        return count

    def check_times(self, t: Floats, occupied: Mask, intervals: bool) -> None:
        bad = (t < 0) | (t == np.inf)
        if self.column.dt is None or intervals:
            bad |= (t == 0) & occupied
        value = t[bad.argmax()]
        cause = f"the time must be positive and finite, not {value:g}"
        if value == 0:
            cause += "; if the times count frames or bins from 0, give their length with --dt"
        elif value < 0 and "since" in self.roles:
            cause += "; it is before the walker set out, or past midnight without a date"
        self.refuse(bad, "time", cause)

    def signal(self) -> Record:
        t = self.numbers("time")
        signal = self.numbers("signal")
        self.refuse(~np.isfinite(t), "time", "the time must be finite")
        self.refuse(~np.isfinite(signal), "signal", "the signal must be finite")
        return Record(self.places, t, np.ones(len(t), bool), signal=signal)
