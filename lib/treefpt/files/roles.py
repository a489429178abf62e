"""Which column holds what. One that is left over and could change the answer stops the reading."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from treefpt.files import cells, oddities
from treefpt.files.names import hints_at, is_label, names_time_of, plain, role_of, split_unit, unit_of
from treefpt.files.numbers import read_numbers, settle
from treefpt.files.options import FileOptions
from treefpt.files.table import Chunk, Table

_OPPOSITE = {"arrived": "censored", "censored": "arrived"}
_MOST_LEVELS = 40  # of release in one table; more are rather times of release


@dataclass
class Sample:
    """A table's first rows."""

    table: Table
    chunk: Chunk

    def numbers(self, column: int) -> NDArray[Any]:
        return settle(read_numbers(self.chunk.columns[column], ""), self.table.decimal_mark)[0].values

    def is_numeric(self, column: int) -> bool:
        read = read_numbers(self.chunk.columns[column], "")
        readable = ~(np.isnan(read.values) & np.isnan(read.continental))
        return bool(2 * readable.sum() > (~read.empty(slice(None))).sum())

    def is_index(self, column: int) -> bool:
        """Whether it numbers the rows, or their groups: whole numbers that rise in small steps."""
        values, name = self.numbers(column), self.table.names[column]
        if len(values) < 3 or (values % 1).any():
            return False
        steps = np.diff(values)
        if steps.min() < 0 or (steps.max() > 1 and np.median(steps) != 1):
            return False
        if is_label(name):
            return True
        counts_up = values[0] in (0, 1) and steps.min() == 1
        if plain(name) == "n":
            return bool(counts_up and (column == 0 or len(values) > 9))
        return bool(counts_up and column == 0 and len(values) > 9 and name != "column 1")

    def holds_moments(self, column: int) -> bool:
        """Whether it has dates, clock times or fractions, and so no levels."""
        read = read_numbers(self.chunk.columns[column], "")
        return read.has(cells.TIMESTAMP | cells.DURATION) or bool((self.numbers(column) % 1 > 0).mean() > 0.5)

    def is_dated(self, column: int) -> bool:
        return read_numbers(self.chunk.columns[column], "").has(cells.TIMESTAMP)


@dataclass
class Roles:
    times: list[int]  # several, in a wide table
    others: dict[str, int]
    free: list[int]  # with no role, and not named by any option


def assign(sample: Sample, options: FileOptions, labels: list[int], wide: bool) -> Roles:
    """`labels` are the columns that choose or group the rows. With `wide`, all measured ones are times."""
    table = sample.table
    times = [table.find(name) for name in options.time_columns]
    others = {role: table.find(name) for role, name in options.columns.items()}
    named = [*times, *others.values()]
    if twice := [i for i in named if named.count(i) > 1]:
        raise ValueError(f"{table}: the column {table.listed(twice[:1])} is given for two purposes")
    for role, opposite in _OPPOSITE.items():
        if role in others and role_of(name := table.names[others[role]]) == opposite:
            raise ValueError(f"{table}: the column {name!r} is the opposite of {role}; drop --{role}-column")
    ignored = [i for name in options.ignored for i in table.called(name) or _numbered(table, name)]
    free = [i for i in range(len(table.names)) if i not in (*named, *ignored)]

    for role in ["start"] if "signal" in others else ["start", "count", *_OPPOSITE]:
        if role not in others and (found := _by_name(sample, role, free, labels)):
            others[role] = free.pop(free.index(found[0]))
    times = times or ([] if wide else _by_name(sample, "time", free, labels))
    free = [i for i in free if i not in labels]
    if not times:
        times = _unnamed_times(sample, free, wide, dates="since" in others)
    return Roles(times, others, [i for i in free if i not in times])


def _by_name(sample: Sample, role: str, free: list[int], labels: list[int]) -> list[int]:
    """The one column that is called so, or none."""
    table = sample.table
    found = [i for i in free if role_of(table.names[i]) == role]
    if role == "count":  # n and frequency can mean other things
        certain = [i for i in found if split_unit(table.names[i])[0] in ("count", "counts")]
        found = certain or [i for i in found if i not in labels and not sample.is_index(i)]
    if role == "start":
        found = [i for i in found if not sample.holds_moments(i)]
    if len(found) > 1:
        choices = table.listed(found)
        raise ValueError(f"{table}: the {role} could be any of {choices}; choose with --{role}-column")
    return [table.readable(i) for i in found]


def _numbered(table: Table, name: str) -> list[int]:
    """A column to ignore need not be in every file."""
    return [int(name) - 1] if name.isdecimal() else []


def _unnamed_times(sample: Sample, free: list[int], wide: bool, dates: bool) -> list[int]:
    table = sample.table
    numeric = [i for i in free if sample.is_numeric(i)]
    numeric = [i for i in numeric if dates or not sample.is_dated(i)] or numeric
    found = [i for i in numeric if not sample.is_index(i)] or numeric
    if len(found) == 1 or (wide and found):
        return found
    if not found and len(free) == 1:  # reading it shows what is wrong
        return [table.readable(free[0])]
    choices = f"the numeric ones are {table.listed(found)}" if found else f"there are {table.listed()}"
    since = " and --since-column" if any(hints_at(table.names[i], "beginning") for i in found) else ""
    raise ValueError(f"{table}: no column is named as the time; {choices}; choose with --time-column{since}")


@dataclass
class Audit:
    """The reasons to stop and ask. Each is a sentence that names the option which answers it."""

    sample: Sample  # of the rows that are used
    roles: Roles
    options: FileOptions
    few: dict[int, set[str]]  # all the different cells of each free column that has few

    def check(self) -> None:
        for doubt in self._of_the_time():
            raise ValueError(f"{self.sample.table}: {doubt}")
        for i in self.roles.free:
            for doubt in self._of_a_free_column(i):
                name = self.sample.table.names[i]
                raise ValueError(
                    f"{self.sample.table}: the column {name!r} could change the answer: {doubt}. "
                    f"If it does not matter, give --ignore-column {_typed(name, i)}"
                )

    def _of_the_time(self) -> Iterator[str]:
        sample, roles, names = self.sample, self.roles, self.sample.table.names
        time, name = roles.times[0], names[roles.times[0]]
        if "since" in roles.others:
            return
        if "start" in roles.others and "start" not in self.options.columns:
            start = sample.numbers(roles.others["start"])
            has_end = any(hints_at(names[i], "ending") for i in (time, *roles.free) if sample.is_numeric(i))
            if not np.isnan(start).any() and len(set(start)) > (1 if has_end else _MOST_LEVELS):
                yield (
                    f"if {names[roles.others['start']]!r} is when the walker set out, give --since-column; "
                    "if it is the level of release, --start-column; if neither, --ignore-column"
                )
        if self.options.time_columns or len(roles.times) > 1 or "signal" in roles.others:
            return
        if sample.is_dated(time) or oddities.like_timestamps(sample.numbers(time)):
            others = [i for i in roles.free if sample.is_numeric(i) and not is_label(names[i])]
            choices = f" among {sample.table.listed([time, *others])}" if others else ""
            yield (
                f"{name!r} looks like timestamps, not durations; say which column holds the durations with "
                f"--time-column{choices}, or when each walker set out with --since-column"
            )
        rivals = [i for i in roles.free if hints_at(names[i], "duration") and sample.is_numeric(i)]
        if rivals and split_unit(name)[0] in ("time", "times", "t"):
            choices = sample.table.listed([time, *rivals])
            yield f"the time could be any of {choices}; choose with --time-column"

    def _of_a_free_column(self, i: int) -> Iterator[str]:
        name, used = self.sample.table.names[i], self.roles.others
        typed, seen = _typed(name, i), self.few.get(i, set())
        if "signal" not in used:
            yield from self._of_outcomes(name, typed, seen)
            if self.sample.is_numeric(i):
                yield from self._of_numbers(i, name, typed)
        if len({unit_of(cell) for cell in seen} - {None}) > 1 and "unit" in plain(name):
            yield "it gives several units; convert the times to one"
        if hints_at(name, "choice") and len(seen) > 1 and all(cells.flag(c) is not None for c in seen - {""}):
            yield f"if it marks rows to leave out, keep the others with --where {typed}=VALUE"
        if "start" not in used and self._gives_levels(name, seen):
            yield f"if it is the level of release, give --start-column {typed}, or one level with --start"

    def _gives_levels(self, name: str, seen: set[str]) -> bool:
        levels = {cells.level(cell) for cell in seen - {""}}
        if not levels or None in levels or max(filter(None, levels), default=0) > _MOST_LEVELS:
            return False
        if not (hints_at(name, "level") or (0 in levels and len(levels) > 1)):
            return False
        if any(start is not None for start in self.options.starts):
            return len(levels) > 1 and (0 in levels or hints_at(name, "beginning"))
        return len(levels) > 1 or levels == {1}  # one deeper level may be that of the leaves

    def _of_outcomes(self, name: str, typed: str, seen: set[str]) -> Iterator[str]:
        if {"arrived", "censored"} & set(self.roles.others) or hints_at(name, "choice"):
            return
        if any(cells.outcome(cell) is False for cell in seen):
            yield f"it says that some walkers had not arrived; give --censored-column {typed}"
        meanings = [meaning for meaning in ("censored", "arrived") if hints_at(name, meaning)]
        flags = {cells.flag(cell) for cell in seen - {""}}
        marks = len(seen) > 1 and None not in flags and len(flags) + ("" in seen) > 1
        coded = 2 <= len(seen) <= 3 and (hints_at(name, "outcome") or plain(name).startswith("cens"))
        if (marks and (not is_label(name) or name == "" or "censored" in meanings[:1])) or coded:
            walkers = {"arrived": "arrived", "censored": "had not arrived"}
            yield "; ".join(
                f"if 1 or yes marks the walkers that {walkers[role]}, give --{role}-column {typed}"
                for role in meanings[:1] or walkers
            )

    def _of_numbers(self, i: int, name: str, typed: str) -> Iterator[str]:
        used, values, t = self.roles.others, self.sample.numbers(i), self.sample.numbers(self.roles.times[0])
        known = ~(np.isnan(values) | np.isnan(t))
        values, t = values[known], t[known]
        if len(t) < 2:
            return
        earlier = (values <= t).all() and values.any()
        is_duration = hints_at(self.sample.table.names[self.roles.times[0]], "duration")
        is_level = self._gives_levels(name, self.few.get(i, set()))
        if earlier and names_time_of(name, "lower") and "lower" not in used:
            yield f"if each walker arrived between it and the time, give --lower-column {typed}"
        if (
            earlier
            and names_time_of(name, "beginning")
            and "since" not in used
            and not (is_duration or is_level)
        ):
            yield f"if it is when the walker set out, give --since-column {typed}"
        if {"count", "lower", "since"} & set(used) or self.sample.is_index(i):
            return
        ascending = len(t) > 4 and (np.diff(t) >= 0).mean() > 0.95
        whole = (values % 1 == 0).all() and values.min() >= 0
        as_count = f"if it says how many walkers each row stands for, give --count-column {typed}"
        as_signal = f"if it is a detector's reading, give --signal-column {typed}"
        if oddities.evenly_spaced(t) or (ascending and hints_at(name, "signal")):
            yield "beside these regular times, " + (f"{as_count}; {as_signal}" if whole else as_signal)
        like_weights = values.min() == 1 and " " not in split_unit(name)[0]
        if whole and hints_at(name, "count") and not is_label(name) and (ascending or like_weights):
            yield as_count


def _typed(name: str, column: int) -> str:
    """A column as it would be given on the command line."""
    return name if name.replace("_", "").isalnum() else str(column + 1)
