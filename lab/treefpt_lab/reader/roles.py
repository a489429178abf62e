"""Which column holds what: by the options, by its name, or as the only one that could."""

import re
from dataclasses import dataclass
from functools import cache

import numpy as np

from treefpt_lab.reader import oddities
from treefpt_lab.reader.cells import Kind
from treefpt_lab.reader.names import hints_at, is_duration, is_label, plain, role_of, split_unit, unit_of
from treefpt_lab.reader.numbers import read_numbers
from treefpt_lab.reader.options import FileOptions
from treefpt_lab.reader.table import Floats, Table

OPPOSITE = {"arrived": "censored", "censored": "arrived"}


class Sample:
    """A table's first rows, from which its columns are judged."""

    def __init__(self, table: Table) -> None:
        head = table.head()
        self.table = head
        self.read = cache(lambda column: read_numbers(head, column))

    def numbers(self, column: int) -> Floats:
        """NaN where a cell is none."""
        return self.read(column).values.astype(float)

    def is_numeric(self, column: int) -> bool:
        """Whether it has more numbers or times than words."""
        kinds = self.read(column).kinds
        return bool((kinds >= Kind.NUMBER).sum() > (kinds == Kind.WORD).sum())

    def holds_dates(self, column: int) -> bool:
        """Whether most of its values are dates."""
        return self.read(column).kind >= Kind.DATE

    def holds_moments(self, column: int) -> bool:
        """Whether it has dates, clock times or fractions, and so no levels."""
        return self.read(column).kind != Kind.NUMBER or bool((self.numbers(column) % 1 > 0).mean() > 0.5)

    def is_index(self, column: int) -> bool:
        """Whether it numbers the rows, or their groups. `frame` and `day` count up too, but as an axis."""
        values, name = self.numbers(column), self.table.names[column]
        if len(values) < 3 or (values % 1).any() or unit_of(name):
            return False
        if re.fullmatch(r"|unnamed: 0|__index_level_0__", plain(name)):  # pandas', in any order
            return len(set(values)) == len(values)
        steps = np.diff(values)
        if is_label(name):
            return bool(steps.min() >= 0 and (steps.max() <= 1 or np.median(steps) == 1))
        leads = column == 0 and values[0] in (0, 1)
        counts_up = bool((steps == 1).all()) and (leads or len(values) > 9)
        return counts_up and plain(name) in ("n", "number", "event")


@dataclass
class Roles:
    """The columns of a table, by what they are for."""

    times: list[int]  # several, in a wide table
    others: dict[str, int]
    spare: list[int]  # with no role, and not named by any option


def assign(sample: Sample, options: FileOptions, labels: list[int], wide: bool) -> Roles:
    """`labels` are the columns that choose or group the rows. With `wide`, all measured ones are times."""
    table = sample.table
    times = [table.find(name) for name in options.time_columns]
    others = {role: table.find(name) for role, name in options.columns.items()}
    named = [*times, *others.values()]
    for i in named:
        if named.count(i) > 1:
            raise ValueError(f"{table}: the column {table.names[i]!r} is given for two purposes")
    for role, i in others.items():
        if "signal" in others and role not in ("signal", "start", "since"):
            raise ValueError(f"{table}: --{role}-column is for walkers, and does not go with --signal-column")
        if role in OPPOSITE and role_of(table.names[i]) == OPPOSITE[role]:
            raise ValueError(
                f"{table}: the column {table.names[i]!r} is the opposite of {role}; drop --{role}-column"
            )
    ignored = [i for name in options.ignored for i in table.matches(name)]  # need not be in every file
    spare = [i for i in range(len(table.names)) if i not in (*named, *ignored)]

    for role in ["start"] if "signal" in others else ["start", "count", *OPPOSITE]:
        if role not in others:
            others.update((role, i) for i in _by_name(sample, role, spare, labels))
    if not times and not wide:
        times = _by_name(sample, "time", spare, labels)
    spare = [i for i in spare if i not in (*labels, *others.values())]
    times = times or _unnamed_times(sample, spare, wide, dates="since" in others)
    return Roles(times, others, [i for i in spare if i not in times])


def _by_name(sample: Sample, role: str, spare: list[int], labels: list[int]) -> list[int]:
    """The one column that is called so, or none."""
    table = sample.table
    found = [i for i in spare if role_of(table.names[i]) == role]
    if role == "count":  # n and frequency can mean other things
        certain = [i for i in found if split_unit(table.names[i])[0] in ("count", "counts")]
        found = certain or [i for i in found if i not in labels and not sample.is_index(i)]
    if role == "arrived":  # events may be numbered
        found = [i for i in found if not sample.is_index(i)]
    if role == "start":
        found = [i for i in found if not sample.holds_moments(i)]
    if len(found) > 1:
        raise ValueError(
            f"{table}: the {role} could be any of {table.listed(found)}; choose with --{role}-column"
        )
    return [table.readable(i) for i in found]


def _unnamed_times(sample: Sample, spare: list[int], wide: bool, dates: bool) -> list[int]:
    table = sample.table
    numeric = [i for i in spare if sample.is_numeric(i)]
    numeric = [i for i in numeric if dates or not sample.holds_dates(i)] or numeric
    found = [i for i in numeric if not sample.is_index(i)] or numeric
    if len(found) == 1 or (wide and found):
        return found
    durations = [i for i in found if is_duration(table.names[i])]
    if len(durations) == 1:
        values = sample.numbers(durations[0])
        is_curve = oddities.like_a_curve(values) or (values[1:] <= values[:-1]).all()  # as `survival` may be
        if not is_curve and not hints_at(table.names[durations[0]], "ending"):
            return durations
    if not found and len(spare) == 1:  # reading it shows what is wrong
        return [table.readable(spare[0])]
    choices = f"there are {table.listed(range(len(table.names)))}"
    if found:
        choices = f"the numeric ones are {table.listed(found)}"
    flags = "--time-column"
    if any(hints_at(table.names[i], "beginning") for i in found):
        flags += " and --since-column"
    elif any(oddities.evenly_spaced(sample.numbers(i)) for i in found):
        flags += ", and for a histogram or a detector with --count-column or --signal-column"
    raise ValueError(f"{table}: no column is named as the time; {choices}; choose with {flags}")
