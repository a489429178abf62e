"""Reasons to stop and ask, where a fit would otherwise be wrong. Each names the option that answers it."""

from collections.abc import Iterator

import numpy as np

from treefpt_lab.reader import cells, oddities
from treefpt_lab.reader.cells import Kind
from treefpt_lab.reader.names import hints_at, is_duration, is_label, is_time, is_time_of, split_unit, unit_of
from treefpt_lab.reader.options import FileOptions
from treefpt_lab.reader.roles import OPPOSITE
from treefpt_lab.reader.table import Column, Table, headings

_MOST_LEVELS = 40  # of release in one table; more are rather times of release
_MOST_OUTCOMES = 8


def audit(table: Table, options: FileOptions) -> None:
    """Raises the first doubt about the columns."""
    for doubt in *_of_survival_tables(table, options), *_of_roles(table, options):
        raise ValueError(f"{table}: {doubt}")
    for column in table.spare:
        for doubt in *_of_words(column, table, options), *_of_numbers(column, table):
            raise ValueError(
                f"{table}: the column {column.name!r} could change the answer: {doubt}. "
                f"If it does not matter, give --ignore-column {column.spelt}"
            )


def _of_survival_tables(table: Table, options: FileOptions) -> Iterator[str]:
    """Survival software may split a walker into rows, or count both outcomes in one row."""
    roles = table.roles
    t = roles["time"].sample
    for column in table.spare + table.having("since", "lower") if table.having(*OPPOSITE) else []:
        continues = column.sample[1:] == t[:-1]
        flags = table.having(*OPPOSITE)[0].labels.codes[: len(continues)]
        cut_off = flags == np.bincount(flags[continues], minlength=1).argmax()  # the outcome of those rows
        only_those = continues[cut_off].sum() > max(2, 0.3 * cut_off.sum(), 20 * continues[~cut_off].sum())
        if only_those and not cut_off.all() and (column.sample < t).all() and "count" not in roles:
            yield (
                f"{column.name!r} takes up where the row above ends, so a walker seems to "
                "have several rows; keep only the last row of each, and leave that column out"
            )
    if "count" not in roles or "arrived" in roles or options.outcomes:
        return
    for column in table.having("censored") or [
        each for each in table.spare if hints_at(each.name, "censored")
    ]:
        values, steps = column.sample, np.diff(t)
        # A flagged row would share its time with that of the arrivals, or come after them all.
        between = (values[1:-1] > 0) & (values[2:] == 0) & (steps[:-1] > 0) & (steps[1:] > 0)
        on_an_axis = oddities.evenly_spaced(t) and steps.all() and between.any()
        if (
            (values > 1).any()
            or on_an_axis
            or ((values > 0).any() and hints_at(roles["count"].name, "arrived"))
        ):
            yield (
                f"{column.name!r} seems to count the walkers that had not arrived, as in a life "
                "table. Give them rows of their own, under the columns time, count and arrived. If it "
                f"marks whole rows instead, give --censored-column {column.spelt} --label 1=censored"
            )


def _of_roles(table: Table, options: FileOptions) -> Iterator[str]:
    """Of the units, and of a start or a time that the user did not name."""
    roles = table.roles
    time = roles["time"]
    timed = [time, *table.having("lower", "since")]
    units = {unit_of(column.style.unit) for column in timed} - {None}
    if len(units) > 1 or len({column.style.clock for column in timed if column.sample.any()}) > 1:
        yield f"the columns {headings(timed)} have different units; convert them to one"
    if "since" in roles:
        return
    numeric = [column for column in table.spare if column.kind != Kind.WORD]
    if "start" in roles and "start" not in options.columns and not np.isnan(roles["start"].sample).any():
        has_end = any(hints_at(column.name, "ending") for column in [time, *numeric])
        if len(set(roles["start"].sample)) > (1 if has_end else _MOST_LEVELS):
            yield (
                f"if {roles['start'].name!r} is when the walker set out, give --since-column; "
                "if it is the level of release, --start-column; if neither, --ignore-column"
            )
    if options.time_columns or len(table.having("time")) > 1 or "signal" in roles:
        return
    if time.kind >= Kind.DATE or oddities.like_timestamps(time.sample):
        yield (
            f"{time.name!r} looks like timestamps; say which of {headings([time, *numeric])} "
            "holds the durations with --time-column, or when each walker set out with --since-column"
        )
    rivals = [column for column in numeric if is_duration(column.name)]
    if rivals and split_unit(time.name)[0] in ("time", "times", "t"):
        yield f"the time could be any of {headings([time, *rivals])}; choose with --time-column"
    like_readings = hints_at(time.name, "signal") or (numeric and oddities.like_a_curve(time.sample))
    if like_readings and not is_time(time.name):
        yield (
            f"{time.name!r} looks like readings or counts, not times; name the times with --time-column, "
            "and the other with --signal-column or --count-column"
        )


def _of_words(column: Column, table: Table, options: FileOptions) -> Iterator[str]:
    """A spare column of few values whose name, or one of whose words, says that it has a role."""
    if not column.has_few_values or column.holds_moments:
        return
    name, spelt = column.name, column.spelt
    seen = set(map(cells.word, column.labels.texts))
    varies = 1 < len(seen) <= _MOST_OUTCOMES
    if hints_at(name, "choice") and varies and any(not word or cells.flag(word) is not None for word in seen):
        yield f"if it marks rows to leave out, keep the others with --where {spelt}=VALUE"
    is_named = hints_at(name, "outcome", *OPPOSITE) and not (
        is_label(name) or is_duration(name) or column.is_index
    )
    if ((varies and is_named) or False in map(cells.outcome, seen)) and not table.having("signal", *OPPOSITE):
        yield (
            f"if 1 or yes marks the walkers that arrived, give --arrived-column {spelt}; if "
            f"those that had not, --censored-column {spelt}; --label explains other words and codes"
        )
    if "unit" in name.lower() and len(set(map(unit_of, seen)) - {None}) > 1:
        yield "it gives several units; convert the times to one"
    if not table.having("start") and _gives_levels(column, seen - {""}, is_given=any(options.starts)):
        yield f"if it is the level of release, give --start-column {spelt}; --label explains its words"


def _gives_levels(column: Column, words: set[str], is_given: bool) -> bool:
    levels = set(map(cells.level, words))
    is_named = hints_at(column.name, "level")
    if not words or max(filter(None, levels), default=0) > _MOST_LEVELS:
        return False
    if len(words) == 1:  # one deeper level may be that of the leaves
        return levels == {1} and is_named and not is_given
    if None in levels:
        return is_named and not is_label(column.name) and column.kind == Kind.WORD
    return cells.LEAF in levels or (is_named and (hints_at(column.name, "beginning") or not is_given))


def _of_numbers(column: Column, table: Table) -> Iterator[str]:
    """Earlier times, and amounts that would make the table a histogram or a signal."""
    name, spelt, roles = column.name, column.spelt, table.roles
    known = ~np.isnan(column.sample + roles["time"].sample)
    values, t = column.sample[known], roles["time"].sample[known]
    if len(t) < 2 or column.kind == Kind.WORD or "signal" in roles:
        return
    if (values <= t).all() and values.any():
        if is_time_of(name, "lower") and "lower" not in roles:
            yield f"if each walker arrived between it and the time, give --lower-column {spelt}"
        by_chance = is_duration(roles["time"].name) and len(t) < oddities.AXIS
        if is_time_of(name, "beginning") and "since" not in roles and not by_chance:
            yield f"if it is when the walker set out, give --since-column {spelt}"

    whole = (values % 1 == 0).all() and values.min() >= 0
    is_id = column.is_index or (whole and is_label(name) and len(t) < oddities.AXIS)
    if is_id or table.having("count", "lower", "since"):
        return
    as_count = f"if it says how many walkers each row stands for, give --count-column {spelt}"
    as_signal = f"if it is a detector's reading, give --signal-column {spelt}"
    rising = len(t) > 4 and (np.diff(t) > 0).mean() > 0.95
    if oddities.evenly_spaced(t) or (rising and (hints_at(name, "signal") or oddities.like_a_curve(values))):
        yield "beside these regular times, " + (f"{as_count}; {as_signal}" if whole else as_signal)
    bare, unit = split_unit(name)
    by_name = hints_at(name, "count") and (rising or (values.min() == 1 and " " not in bare))
    by_values = rising and values.min() <= 1 and 2 < len(set(values)) < len(values)
    if whole and not unit and not is_label(name) and (by_name or by_values):
        yield as_count
