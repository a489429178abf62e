"""From a file's columns to `Times` and `Signal`s. A row is used, skipped with a reason, or refused."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from treefpt.base import values
from treefpt.base.errors import BadEntry
from treefpt.base.times import Times
from treefpt_lab.observed.signal import Signal
from treefpt_lab.reader import cells, oddities, summaries
from treefpt_lab.reader.cells import ABOVE, BELOW, DURATION, TIMESTAMP
from treefpt_lab.reader.load import Loaded
from treefpt_lab.reader.names import hints_at, names_time_of, split_unit, unit_of


@dataclass(eq=False)
class Series:
    """One column of times, with the options that apply to it."""

    loaded: Loaded
    column: int
    start: Any
    dt: float | None

    @cached_property
    def ends(self) -> tuple[int, int]:
        """The places where its walkers end, and where the summary under them does, if there is one."""
        loaded, others = self.loaded, self.loaded.roles.others
        own = [self.column, *(i for role, i in others.items() if role != "start")]
        end = 1 + max(map(loaded.last_filled, own)) if loaded.wide else len(loaded.rows)
        if loaded.filtered or {"signal", "count"} & set(others):
            return end, end
        times = loaded.numbers[self.column].values[:end]
        return end - summaries.unlabelled(times, loaded.rows[:end], loaded.last_numbered), end

    @property
    def name(self) -> str:
        return self.loaded.table.names[self.column]

    @property
    def unit(self) -> str | None:
        return "s" if self.loaded.numbers[self.column].has(DURATION) else unit_of(split_unit(self.name)[1])


@dataclass
class Record:
    """The rows of one start. Arrays have an entry for each row."""

    start: int | None
    rows: NDArray[Any]
    t: NDArray[Any]
    arrived: NDArray[np.bool_]
    count: NDArray[Any] | None
    lower: NDArray[Any] | None
    signal: NDArray[Any] | None

    @property
    def is_plain(self) -> bool:
        return self.lower is None and self.signal is None

    @property
    def arrivals(self) -> NDArray[Any]:
        """The walkers that arrived in each row."""
        return self.arrived if self.count is None else self.arrived * self.count

    def only(self, keep: NDArray[np.bool_]) -> "Record":
        if keep.all():
            return self
        arrays: dict[str, Any] = {
            name: array for name, array in vars(self).items() if isinstance(array, np.ndarray)
        }
        return replace(self, **{name: array[keep] for name, array in arrays.items()})


@dataclass
class Selection:
    """What was read from some rows of a series."""

    series: Series
    records: list[Record]
    skipped: dict[str, NDArray[Any]]  # row numbers, by why
    dt: float | None
    warnings: dict[str, str] = field(default_factory=dict)

    def moved(self, move: Callable[[NDArray[Any]], NDArray[Any]]) -> list[Record]:
        """With the arrivals at other times."""
        return [
            replace(record, t=np.where(record.arrived, move(record.t), record.t)) for record in self.records
        ]


def select(series: Series, chosen: NDArray[Any]) -> Selection:
    """`chosen` are ascending places among the loaded rows."""
    walkers, summary, empty = np.split(chosen, np.searchsorted(chosen, series.ends))
    skipped = {
        "a total or a mean of the rows above": series.loaded.rows[summary],
        "below the end of this column": series.loaded.rows[empty],
    }
    rows = _Rows(series, walkers)
    if not len(rows.numbers):
        return Selection(series, [], skipped, series.dt)
    whole, levels = rows.signal() if "signal" in rows.roles else rows.walkers(), rows.levels()
    useful = whole.arrived | (whole.t > 0)
    skipped["not watched beyond time 0"] = whole.rows[~useful]
    records = []
    for level in np.flatnonzero(np.bincount(levels)).tolist():
        record = replace(whole.only(useful & (levels == level)), start=level or None)
        if len(record.t) and (record.count is None or record.count.any()):
            records.append(record)
        else:
            skipped["no walkers"] = np.append(skipped.get("no walkers", record.rows[:0]), record.rows)
    doubt = series.loaded.numbers[series.column].doubt
    return Selection(series, records, skipped, series.dt, {"ambiguous_numbers": doubt} if doubt else {})


class _Rows:
    """Checks and interprets the cells of the rows that are to be used."""

    def __init__(self, series: Series, chosen: NDArray[Any]) -> None:
        self.series, self.chosen, self.loaded = series, chosen, series.loaded
        self.roles = self.loaded.roles.others | {"time": series.column}
        self.numbers = self.loaded.rows[chosen]

    def error(self, index: int, role: str, cause: str) -> BadEntry:
        if role == "time" and len(self.loaded.roles.times) > 1:
            cause += f", in the column {self.series.name!r}"
        return self.loaded.table.error(self.numbers[index], self.roles[role], cause)

    def refuse(self, bad: NDArray[np.bool_], role: str, cause: str) -> None:
        if bad.any():
            raise self.error(int(bad.argmax()), role, cause)

    def column(self, role: str, may_be_empty: Any = False) -> NDArray[Any]:
        column = self.loaded.numbers[self.roles[role]]
        found, kinds = column.values[self.chosen], column.kinds[self.chosen]
        if (bad := np.isnan(found) & ~(column.empty(self.chosen) & may_be_empty)).any():
            index = int(bad.argmax())
            raise self.error(index, role, column.fault(int(self.chosen[index])))
        dated = "is a date; give the column of the walkers' setting out with --since-column"
        self.refuse(kinds & TIMESTAMP > 0, role, f"the {column.name} {dated}")
        if role != "time" or "signal" in self.roles:
            self.refuse(kinds & (ABOVE | BELOW) > 0, role, f"the {column.name} must be a number, not a bound")
        return found

    def decoded(self, role: str, read: Callable[[str], Any], fault: Callable[[str], str]) -> NDArray[Any]:
        """`read` gives None for a bad cell."""
        labels = self.loaded.labels[self.roles[role]]
        codes, meanings = labels.codes[self.chosen], [read(text) for text in labels.texts]
        if (bad := np.array([meaning is None for meaning in meanings])[codes]).any():
            text = labels.texts[codes[bad.argmax()]]
            cause = cells.fault(role, text) if cells.is_error(text) else fault(text[:40])
            raise self.error(int(bad.argmax()), role, cause)
        known = np.array([meaning or 0 for meaning in meanings])
        return known.astype(np.min_scalar_type(known.max()))[codes]

    def levels(self) -> NDArray[Any]:
        """0 for the leaves."""
        start, given = self.series.start, values.start_level(self.series.start) or 0
        if "start" not in self.roles:
            return np.array([given])

        def fault(text: str) -> str:
            advice = (
                "; if it is when the walker set out, give --since-column" if cells.is_number(text) else ""
            )
            return f"start must be 'leaf' or a level from 1 up, not {text!r}{advice}"

        blank = 0 if self.loaded.table.typed else None
        levels = self.decoded("start", lambda text: cells.level(text) if text else blank, fault)
        if start is not None:
            cause = f"the start column disagrees with --start {start}; select rows with --where"
            self.refuse(levels != given, "start", cause)
        return levels

    def flagged(self, role: str) -> NDArray[np.bool_]:
        """Whether each walker arrived, by the column of that role."""

        def says(text: str) -> bool | None:
            flag = cells.flag(text)
            return cells.outcome(text) if flag is None else flag == (role == "arrived")

        # A column may mark the exceptions alone.
        exceptions = role == "censored" and not any(map(says, self.loaded.labels[self.roles[role]].texts))

        def read(text: str) -> bool | None:
            return not text if exceptions and (not text or text in cells.TICKS) else says(text)

        def fault(text: str) -> str:
            name = self.loaded.table.names[self.roles[role]]
            advice = "; a flag coded 1/2 could mean either, so recode it" if cells.level(text) == 2 else ""
            return f"{name!r} must be 1/0, yes/no or true/false, not {text!r}{advice}"

        return self.decoded(role, read, fault).astype(bool)

    def walkers(self) -> Record:
        flags = [(role, self.flagged(role)) for role in ("arrived", "censored") if role in self.roles]
        arrived = flags[0][1] if flags else np.ones(len(self.numbers), bool)
        if len(flags) == 2:
            self.refuse(arrived != flags[1][1], "censored", "the columns for arrived and censored disagree")
        t, lower = self.column("time", may_be_empty="lower" in self.roles), None
        kinds = self.loaded.numbers[self.series.column].kinds[self.chosen]
        under_way = kinds & ABOVE > 0
        if "lower" in self.roles:  # an open end is empty or infinite
            lower = self.column("lower", may_be_empty=np.isfinite(t))
            under_way |= ~np.isfinite(t)
            t, lower = np.where(np.isfinite(t), t, lower), np.where(np.isfinite(lower), lower, 0)
            self.refuse(
                (lower < 0) | (lower > t), "lower", "the lower bound must be from 0 to the row's time"
            )
        if (kinds & BELOW).any():
            lower = np.where(kinds & BELOW, 0, np.nan if lower is None else lower)
        if flags:
            cause = "the time says that the walker had not arrived, and the flag that it had"
            self.refuse(under_way & arrived, flags[0][0], cause)
        arrived = arrived & ~under_way
        count = self.column("count") if "count" in self.roles else None
        self.check_times(t, arrived if count is None else arrived & (count > 0), lower is not None)
        if count is not None and (bad := ~((count >= 0) & (count == np.floor(count)))).any():
            column = self.loaded.table.spelt(self.roles["count"])
            advice = (
                f"for a reading or a density give --signal-column {column}, or else --ignore-column {column}"
            )
            cause = f"count must be a whole number, 0 or more, not {count[bad.argmax()]:g}; {advice}"
            raise self.error(int(bad.argmax()), "count", cause)
        return Record(None, self.numbers, t, arrived, count, lower, None)

    def check_times(self, t: NDArray[Any], occupied: NDArray[np.bool_], intervals: bool) -> None:
        framed = self.series.dt is not None and not intervals
        if (bad := (t < 0) | (t == np.inf) | ((t == 0) & occupied & (not framed))).any():
            value = float(t[bad.argmax()])
            advice = "; if the times count frames or bins from 0, give their length with --dt" * (value == 0)
            if value < 0 and "since" in self.roles:
                advice = "; it is before the walker set out, or past midnight without a date"
            raise self.error(
                int(bad.argmax()), "time", f"the time must be positive and finite, not {value:g}{advice}"
            )

    def signal(self) -> Record:
        t, signal = self.column("time"), self.column("signal")
        self.refuse(~np.isfinite(t), "time", "the time must be finite")
        self.refuse(~np.isfinite(signal), "signal", "the signal must be finite")
        return Record(None, self.numbers, t, np.ones(len(t), bool), None, None, signal)


def to_right_edges(selections: Sequence[Selection]) -> None:
    """A fit takes a framed time for the end of its frame. Moves there its middle or its beginning.

    One camera labels all its frames alike, so the evidence of any group or file counts for the others.
    """
    plain = [each for each in selections if each.records and all(record.is_plain for record in each.records)]
    for alike in _grouped(plain, lambda selection: selection.series):
        _move_centres(alike)
    framed = [each for each in plain if each.dt and "bin_centres" not in each.warnings]
    for alike in _grouped(framed, lambda selection: selection.dt):
        _move_zeros(alike)


def _grouped(selections: Iterable[Selection], key: Callable[[Selection], Any]) -> Iterable[list[Selection]]:
    groups: dict[Any, list[Selection]] = {}
    for selection in selections:
        groups.setdefault(key(selection), []).append(selection)
    return groups.values()


def _move_centres(alike: list[Selection]) -> None:
    records = [record for selection in alike for record in selection.records]
    t = np.concatenate([record.t[:1000][record.arrived[:1000]] for record in records])
    if not (width := oddities.centred_width(t, alike[0].dt, records[0].count is not None)):
        return
    for selection in alike:
        selection.records, selection.dt = selection.moved(lambda t: (t // width + 1) * width), width
        selection.warnings["bin_centres"] = (
            f"the times look like bin centres, and were read as bins of width {width:g}"
        )


def _move_zeros(alike: list[Selection]) -> None:
    dt = alike[0].dt
    assert dt is not None

    def begins_at_zero(record: Record) -> bool:
        return oddities.counted_from_zero(np.rint(record.t / dt), record.arrivals, record.start == 1)

    with_zeros = [each for each in alike if any(record.t.min() == 0 for record in each.records)]
    if any(begins_at_zero(record) for selection in with_zeros for record in selection.records):
        for selection in alike:
            selection.records = selection.moved(lambda t: t + dt)
            selection.warnings["frames_from_zero"] = (
                f"there are times of 0, so frames were taken to count from 0: a time t is an arrival "
                f"between t and t + {dt:g}"
            )
        return
    for selection in with_zeros:
        if any(record.arrivals[record.t == 0].any() for record in selection.records):
            selection.warnings["zero_times"] = (
                "a few times are 0, and were read as arrivals in the first frame"
            )
        selection.records = selection.moved(lambda t: np.where(t == 0, dt, t))


def build(selection: Selection, record: Record, keep_early: bool) -> Times | Signal:
    """Adds to the selection's warnings what is odd about the result."""
    source = str(selection.series.loaded.table)
    if record.count is not None and record.t.min() == 0:  # an empty bin
        record = record.only(record.t > 0)
        not_ends = (record.t % 1).any()
    else:
        name = selection.series.name
        not_ends = record.count is not None and (hints_at(name, "centre") or names_time_of(name, "lower"))
    if not_ends and not {"bin_centres", "frames_from_zero"} & set(selection.warnings):
        selection.warnings["bin_edges"] = oddities.BIN_EDGES
    try:
        if record.signal is not None:
            return Signal(record.t, record.signal, record.start, source=source)
        options: dict[str, Any] = {"keep_early": keep_early, "source": source, "rows": record.rows}
        times = Times(
            record.t, record.count, record.arrived, record.start, selection.dt, record.lower, **options
        )
    except BadEntry:
        raise
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None
    selection.warnings = oddities.found_in(times) | selection.warnings
    return times
