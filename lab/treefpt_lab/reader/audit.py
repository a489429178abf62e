"""Reasons to stop and ask, where a fit would otherwise be wrong. Each names the option that answers it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from treefpt_lab.reader import cells, meanings, names, oddities
from treefpt_lab.reader.names import hints_at, is_duration, is_label, split_unit, unit_of
from treefpt_lab.reader.options import FileOptions
from treefpt_lab.reader.roles import OPPOSITE, Roles, Sample
from treefpt_lab.reader.table import Floats, Labels, Mask

_MOST_LEVELS = 40  # of release in one table; more are rather times of release
_MOST_OUTCOMES = 8


@dataclass
class Audit:
    """A look at the columns of the rows that are used."""

    sample: Sample
    roles: Roles
    options: FileOptions
    few: dict[int, Labels]  # the spare columns that have few different cells

    def check(self) -> None:
        """Raises the first doubt."""
        table = self.sample.table
        for doubt in *self._of_episodes(), *self._of_a_life_table(), *self._of_roles(), *self._of_the_time():
            raise ValueError(f"{table}: {doubt}")
        for i in self.roles.spare:
            for doubt in *self._of_words(i), *self._of_earlier_times(i), *self._of_amounts(i):
                raise ValueError(
                    f"{table}: the column {table.names[i]!r} could change the answer: {doubt}. "
                    f"If it does not matter, give --ignore-column {table.spelt(i)}"
                )

    @property
    def _t(self) -> Floats:
        return self.sample.numbers(self.roles.times[0])

    def _not_arrived(self) -> Mask:
        for role in OPPOSITE.keys() & self.roles.others.keys():
            labels = Labels.of(self.sample.table.columns[self.roles.others[role]])
            return np.array(meanings.outcomes(labels, self.options, role))[labels.codes] == 0
        return np.zeros(len(self._t), bool)

    def _of_episodes(self) -> Iterator[str]:
        """Survival software splits a walker into rows; each begins where the one before was cut off."""
        cut_off = self._not_arrived()[:-1]
        if cut_off.sum() < 3:
            return
        for i in *self.roles.spare, *self.roles.others.values():
            begins = self.sample.numbers(i)
            continues = begins[1:] == self._t[:-1]
            only_those = continues[cut_off].sum() > max(0.3 * cut_off.sum(), 20 * continues[~cut_off].sum())
            if only_those and (begins < self._t).all():
                yield (
                    f"{self.sample.table.names[i]!r} takes up where the row above ends, so a walker seems to "
                    "have several rows; keep only the last row of each, and leave that column out"
                )

    def _of_a_life_table(self) -> Iterator[str]:
        """There, a row counts both the walkers that arrived and those that did not, in two columns."""
        table, others = self.sample.table, self.roles.others
        if "count" not in others or "arrived" in others or self.options.outcomes:
            return
        named = [i for i in self.roles.spare if hints_at(table.names[i], "censored")]
        for i in [others["censored"]] if "censored" in others else named:
            values, steps = self.sample.numbers(i), np.diff(self._t)
            # A flagged row would share its time with that of the arrivals, or come after them all.
            between = (values[1:-1] > 0) & (values[2:] == 0) & (steps[:-1] > 0) & (steps[1:] > 0)
            on_an_axis = oddities.evenly_spaced(self._t) and steps.all() and between.any()
            counts_arrivals = hints_at(table.names[others["count"]], "arrived")
            if (values > 1).any() or ((values > 0).any() and (counts_arrivals or on_an_axis)):
                yield (
                    f"{table.names[i]!r} seems to count the walkers that had not arrived, as in a life "
                    "table. Give them rows of their own, under the columns time, count and arrived. If it "
                    f"marks whole rows instead, give --censored-column {table.spelt(i)} --label 1=censored"
                )

    def _of_roles(self) -> Iterator[str]:
        sample, table, others = self.sample, self.sample.table, self.roles.others
        columns = [self.roles.times[0], *(others[role] for role in ("lower", "since") if role in others)]
        if len({unit_of(split_unit(table.names[i])[1]) for i in columns} - {None}) > 1:
            yield f"the columns {table.listed(columns)} have different units; convert them to one"
        if "since" in others or "start" not in others or "start" in self.options.columns:
            return
        start = sample.numbers(others["start"])
        ends = [i for i in self.roles.times + self.roles.spare if hints_at(table.names[i], "ending")]
        most = 1 if any(map(sample.is_numeric, ends)) else _MOST_LEVELS
        if not np.isnan(start).any() and len(set(start)) > most:
            yield (
                f"if {table.names[others['start']]!r} is when the walker set out, give --since-column; "
                "if it is the level of release, --start-column; if neither, --ignore-column"
            )

    def _of_the_time(self) -> Iterator[str]:
        """Of one that the user did not name."""
        sample, roles, table = self.sample, self.roles, self.sample.table
        if self.options.time_columns or len(roles.times) > 1 or {"since", "signal"} & set(roles.others):
            return
        [time] = roles.times
        name = table.names[time]
        numeric = [i for i in roles.spare if sample.is_numeric(i)]
        if sample.holds_dates(time) or oddities.like_timestamps(self._t):
            yield (
                f"{name!r} looks like timestamps; say which of {table.listed([time, *numeric])} "
                "holds the durations with --time-column, or when each walker set out with --since-column"
            )
        rivals = [i for i in numeric if is_duration(table.names[i])]
        if rivals and split_unit(name)[0] in ("time", "times", "t"):
            yield f"the time could be any of {table.listed([time, *rivals])}; choose with --time-column"
        if not names.is_time(name) and (
            hints_at(name, "signal") or (numeric and oddities.like_a_curve(self._t))
        ):
            yield (
                f"{name!r} looks like readings or counts, not times; name the times with --time-column, "
                "and the other with --signal-column or --count-column"
            )

    def _of_words(self, i: int) -> Iterator[str]:
        """A spare column of few values whose name, or one of whose words, says that it has a role."""
        name, spelt, used = self.sample.table.names[i], self.sample.table.spelt(i), self.roles.others
        seen = {cells.word(text) for text in self.few[i].texts} if i in self.few else set()
        varies = 1 < len(seen) <= _MOST_OUTCOMES
        has_flags = "" in seen or any(cells.flag(word) is not None for word in seen)
        if hints_at(name, "choice") and varies and has_flags:
            yield f"if it marks rows to leave out, keep the others with --where {spelt}=VALUE"
        is_named = varies and hints_at(name, "outcome", *OPPOSITE) and not is_label(name)
        is_named &= not self.sample.holds_moments(i) and not self.sample.is_index(i) and not is_duration(name)
        has_word = any(cells.outcome(word) is False for word in seen)
        if (is_named or has_word) and not {"signal", *OPPOSITE} & set(used):
            yield (
                f"if 1 or yes marks the walkers that arrived, give --arrived-column {spelt}; if "
                f"those that had not, --censored-column {spelt}; --label explains other words and codes"
            )
        if "unit" in name.lower() and len({unit_of(word) for word in seen} - {None}) > 1:
            yield "it gives several units; convert the times to one"
        if "start" not in used and self._gives_levels(i, seen - {""}):
            yield f"if it is the level of release, give --start-column {spelt}; --label explains its words"

    def _gives_levels(self, i: int, words: set[str]) -> bool:
        name = self.sample.table.names[i]
        levels = {cells.level(word) for word in words}
        is_given = any(self.options.starts)
        if not words or self.sample.holds_moments(i) or max(filter(None, levels), default=0) > _MOST_LEVELS:
            return False
        if len(words) == 1:  # one deeper level may be that of the leaves
            return levels == {1} and hints_at(name, "level") and not is_given
        if None in levels:
            return hints_at(name, "level") and not is_label(name) and not self.sample.is_numeric(i)
        is_named = hints_at(name, "level") and (hints_at(name, "beginning") or not is_given)
        return is_named or cells.LEAF in levels

    def _beside_the_time(self, i: int) -> tuple[Floats, Floats]:
        """A column's numbers and the times, in the rows that have both. None, if the table is a signal."""
        values = self.sample.numbers(i)
        known = ~np.isnan(values + self._t) & self.sample.is_numeric(i) & ("signal" not in self.roles.others)
        return values[known], self._t[known]

    def _of_earlier_times(self, i: int) -> Iterator[str]:
        table, used = self.sample.table, self.roles.others
        values, t = self._beside_the_time(i)
        if len(t) < 2 or (values > t).any() or not values.any():
            return
        if names.is_time_of(table.names[i], "lower") and "lower" not in used:
            yield f"if each walker arrived between it and the time, give --lower-column {table.spelt(i)}"
        by_chance = is_duration(table.names[self.roles.times[0]]) and len(t) < oddities.AXIS
        if names.is_time_of(table.names[i], "beginning") and "since" not in used and not by_chance:
            yield f"if it is when the walker set out, give --since-column {table.spelt(i)}"

    def _of_amounts(self, i: int) -> Iterator[str]:
        """Numbers that would make the table a histogram or a signal."""
        name, spelt = self.sample.table.names[i], self.sample.table.spelt(i)
        values, t = self._beside_the_time(i)
        if len(t) < 2 or {"count", "lower", "since"} & set(self.roles.others) or self.sample.is_index(i):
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
