"""Which column holds what: by the options, by its name, or as the only one that could."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from treefpt_lab.reader import oddities
from treefpt_lab.reader.cells import DURATION, TIMESTAMP
from treefpt_lab.reader.names import hints_at, is_duration, is_label, plain, role_of, split_unit, unit_of
from treefpt_lab.reader.numbers import read_numbers, settle
from treefpt_lab.reader.options import FileOptions
from treefpt_lab.reader.table import Chunk, Table

_OPPOSITE = {"arrived": "censored", "censored": "arrived"}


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
        """Whether it numbers the rows, or their groups. `frame` and `day` count up too, but as an axis."""
        values, name = self.numbers(column), self.table.names[column]
        if len(values) < 3 or (values % 1).any() or unit_of(name):
            return False
        if re.fullmatch(r"|unnamed: 0|__index_level_0__", plain(name)):  # pandas', in any order
            return len(set(values)) == len(values)
        steps = np.diff(values.astype(float))
        if is_label(name):
            return bool(steps.min() >= 0 and (steps.max() <= 1 or np.median(steps) == 1))
        leads = column == 0 and values[0] in (0, 1)
        return bool(
            plain(name) in ("n", "number", "event") and (steps == 1).all() and (leads or len(values) > 9)
        )

    def mostly(self, column: int, kind: int) -> bool:
        """Whether most cells that are filled are of that kind, such as dates."""
        read = read_numbers(self.chunk.columns[column], "")
        return bool(2 * np.count_nonzero(read.kinds & kind) > (~read.empty(slice(None))).sum())

    def holds_moments(self, column: int) -> bool:
        """Whether it has dates, clock times or fractions, and so no levels."""
        return self.mostly(column, TIMESTAMP | DURATION) or bool((self.numbers(column) % 1 > 0).mean() > 0.5)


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
    if "signal" in others and (extra := sorted(set(others) - {"signal", "start", "since"})):
        raise ValueError(f"{table}: --{extra[0]}-column is for walkers, and does not go with --signal-column")
    for role, opposite in _OPPOSITE.items():
        if role in others and role_of(name := table.names[others[role]]) == opposite:
            raise ValueError(f"{table}: the column {name!r} is the opposite of {role}; drop --{role}-column")
    ignored = [i for name in options.ignored for i in table.matches(name)]  # need not be in every file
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
    if role == "arrived":  # events may be numbered
        found = [i for i in found if not sample.is_index(i)]
    if role == "start":
        found = [i for i in found if not sample.holds_moments(i)]
    if len(found) > 1:
        choices = table.listed(found)
        raise ValueError(f"{table}: the {role} could be any of {choices}; choose with --{role}-column")
    return [table.readable(i) for i in found]


def _unnamed_times(sample: Sample, free: list[int], wide: bool, dates: bool) -> list[int]:
    table = sample.table
    numeric = [i for i in free if sample.is_numeric(i)]
    numeric = [i for i in numeric if dates or not sample.mostly(i, TIMESTAMP)] or numeric
    found = [i for i in numeric if not sample.is_index(i)] or numeric
    if len(found) == 1 or (wide and found):
        return found
    if len(durations := [i for i in found if is_duration(table.names[i])]) == 1:
        values = sample.numbers(durations[0])
        is_curve = oddities.like_a_curve(values) or (values[1:] <= values[:-1]).all()  # as `survival` may be
        if not is_curve and not hints_at(table.names[durations[0]], "ending"):
            return durations
    if not found and len(free) == 1:  # reading it shows what is wrong
        return [table.readable(free[0])]
    choices = f"the numeric ones are {table.listed(found)}" if found else f"there are {table.listed()}"
    flags = "--time-column"
    if any(hints_at(table.names[i], "beginning") for i in found):
        flags += " and --since-column"
    elif any(oddities.evenly_spaced(sample.numbers(i)) for i in found):
        flags += ", and for a histogram or a detector with --count-column or --signal-column"
    raise ValueError(f"{table}: no column is named as the time; {choices}; choose with {flags}")
