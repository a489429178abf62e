"""Reasons to stop and ask. Each is a sentence that names the option which answers it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from treefpt_lab.reader import cells, oddities
from treefpt_lab.reader.names import (
    hints_at,
    is_duration,
    is_label,
    is_time,
    names_time_of,
    plain,
    split_unit,
    unit_of,
)
from treefpt_lab.reader.options import FileOptions
from treefpt_lab.reader.roles import Roles, Sample

_MOST_LEVELS = 40  # of release in one table; more are rather times of release


@dataclass
class Audit:
    sample: Sample  # of the rows that are used
    roles: Roles
    options: FileOptions
    few: dict[int, set[str]]  # all the different cells of each free column that has few

    def check(self) -> None:
        table = self.sample.table
        for doubt in (*self._of_units(), *self._of_the_start(), *self._of_the_time()):
            raise ValueError(f"{table}: {doubt}")
        for i in self.roles.free:
            for doubt in self._of_a_free_column(i):
                raise ValueError(
                    f"{table}: the column {table.names[i]!r} could change the answer: {doubt}. "
                    f"If it does not matter, give --ignore-column {table.spelt(i)}"
                )

    def _of_units(self) -> Iterator[str]:
        table, others = self.sample.table, self.roles.others
        columns = [self.roles.times[0], *(others[role] for role in ("lower", "since") if role in others)]
        if len({unit_of(split_unit(table.names[i])[1]) for i in columns} - {None}) > 1:
            yield f"the columns {table.listed(columns)} have different units; convert them to one"

    def _of_the_start(self) -> Iterator[str]:
        """A column that is called `start` may hold levels or times."""
        sample, roles, names = self.sample, self.roles, self.sample.table.names
        if "since" in roles.others or "start" not in roles.others or "start" in self.options.columns:
            return
        start = sample.numbers(roles.others["start"])
        has_end = any(hints_at(names[i], "ending") and sample.is_numeric(i) for i in roles.times + roles.free)
        if not np.isnan(start).any() and len(set(start)) > (1 if has_end else _MOST_LEVELS):
            yield (
                f"if {names[roles.others['start']]!r} is when the walker set out, give --since-column; "
                "if it is the level of release, --start-column; if neither, --ignore-column"
            )

    def _of_the_time(self) -> Iterator[str]:
        """Of one that the user did not name."""
        sample, roles, table = self.sample, self.roles, self.sample.table
        if self.options.time_columns or len(roles.times) > 1 or {"since", "signal"} & set(roles.others):
            return
        [time] = roles.times
        name, t = table.names[time], sample.numbers(time)
        numeric = [i for i in roles.free if sample.is_numeric(i)]
        if sample.mostly(time, cells.TIMESTAMP) or oddities.like_timestamps(t):
            others = [i for i in numeric if not is_label(table.names[i])]
            choices = f" among {table.listed([time, *others])}" if others else ""
            yield (
                f"{name!r} looks like timestamps, not durations; say which column holds the durations with "
                f"--time-column{choices}, or when each walker set out with --since-column"
            )
        rivals = [i for i in numeric if is_duration(table.names[i])]
        if rivals and split_unit(name)[0] in ("time", "times", "t"):
            yield f"the time could be any of {table.listed([time, *rivals])}; choose with --time-column"
        if not is_time(name) and (hints_at(name, "signal") or (numeric and oddities.like_a_curve(t))):
            yield (
                f"{name!r} looks like readings or counts, not times; name the times with --time-column, "
                "and the other with --signal-column or --count-column"
            )

    def _of_a_free_column(self, i: int) -> Iterator[str]:
        table, used = self.sample.table, self.roles.others
        name, spelt, seen = table.names[i], table.spelt(i), self.few.get(i, set())
        if hints_at(name, "choice"):
            if _marks_rows(seen):
                yield f"if it marks rows to leave out, keep the others with --where {spelt}=VALUE"
        elif not {"signal", "arrived", "censored"} & set(used):
            yield from _of_outcomes(name, spelt, seen)
        if "signal" not in used and self.sample.is_numeric(i):
            yield from self._of_earlier_times(i)
            if not {"count", "lower", "since"} & set(used) and not self.sample.is_index(i):
                yield from self._of_amounts(i)
        if "unit" in plain(name) and len({unit_of(cell) for cell in seen} - {None}) > 1:
            yield "it gives several units; convert the times to one"
        if "start" not in used and self._gives_levels(i):
            yield f"if it is the level of release, give --start-column {spelt}, or one level with --start"

    def _gives_levels(self, i: int) -> bool:
        name = self.sample.table.names[i]
        levels = {cells.level(cell) for cell in self.few.get(i, ()) if cell}
        if not levels or None in levels or max(filter(None, levels), default=0) > _MOST_LEVELS:
            return False
        if not (hints_at(name, "level") or (0 in levels and len(levels) > 1)):
            return False
        if any(start is not None for start in self.options.starts):
            return len(levels) > 1 and (0 in levels or hints_at(name, "beginning"))
        return len(levels) > 1 or levels == {1}  # one deeper level may be that of the leaves

    def _beside_the_time(self, i: int) -> tuple[np.ndarray, np.ndarray]:
        """A column's numbers and the times, in the rows that have both."""
        values, t = self.sample.numbers(i), self.sample.numbers(self.roles.times[0])
        known = ~(np.isnan(values) | np.isnan(t))
        return values[known], t[known].astype(float)

    def _of_earlier_times(self, i: int) -> Iterator[str]:
        table, used = self.sample.table, self.roles.others
        values, t = self._beside_the_time(i)
        if len(t) < 2 or (values > t).any() or not values.any():
            return
        if names_time_of(table.names[i], "lower") and "lower" not in used:
            yield f"if each walker arrived between it and the time, give --lower-column {table.spelt(i)}"
        by_chance = is_duration(table.names[self.roles.times[0]]) and len(t) < oddities.AXIS
        explained = "since" in used or by_chance or self._gives_levels(i)
        if names_time_of(table.names[i], "beginning") and not explained:
            yield f"if it is when the walker set out, give --since-column {table.spelt(i)}"

    def _of_amounts(self, i: int) -> Iterator[str]:
        """Numbers that would make the table a histogram or a signal."""
        name, spelt = self.sample.table.names[i], self.sample.table.spelt(i)
        values, t = self._beside_the_time(i)
        if len(t) < 2:
            return
        whole = (values % 1 == 0).all() and values.min() >= 0
        if whole and is_label(name) and len(t) < oddities.AXIS:
            return
        as_count = f"if it says how many walkers each row stands for, give --count-column {spelt}"
        as_signal = f"if it is a detector's reading, give --signal-column {spelt}"
        rising = len(t) > 4 and (np.diff(t) > 0).mean() > 0.95
        like_readings = hints_at(name, "signal") or oddities.like_a_curve(values)
        if oddities.evenly_spaced(t) or (rising and like_readings):
            yield "beside these regular times, " + (f"{as_count}; {as_signal}" if whole else as_signal)
        bare, unit = split_unit(name)
        if not whole or unit or is_label(name):
            return
        if hints_at(name, "count") and (rising or (values.min() == 1 and " " not in bare)):
            yield as_count
        if rising and values.min() <= 1 and 2 < len(set(values)) < len(values):  # under any name
            yield as_count


def _marks_rows(seen: set[str]) -> bool:
    """Whether a column's cells tell two kinds of row apart: yes from no, or a tick from nothing."""
    kinds = {"" if cells.is_empty(cell) else cell in cells.TICKS or cells.flag(cell) for cell in seen}
    return len(kinds) > 1 and None not in kinds


def _of_outcomes(name: str, spelt: str, seen: set[str]) -> Iterator[str]:
    if any(cells.outcome(cell) is False for cell in seen):
        yield f"it says that some walkers had not arrived; give --censored-column {spelt}"
    meanings = [meaning for meaning in ("censored", "arrived") if hints_at(name, meaning)]
    only_a_label = name and is_label(name) and not meanings
    says_outcome = hints_at(name, "outcome") or plain(name).startswith("cens")
    coded_1_2 = seen == {"1", "2"} and meanings and not is_label(name)
    if (_marks_rows(seen) and not only_a_label) or (says_outcome and 2 <= len(seen) <= 5) or coded_1_2:
        walkers = {"arrived": "arrived", "censored": "had not arrived"}
        yield "; ".join(
            f"if 1 or yes marks the walkers that {walkers[role]}, give --{role}-column {spelt}"
            for role in meanings[:1] or walkers
        )
