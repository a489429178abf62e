"""Reasons to stop and ask, where a fit would otherwise be wrong. Each names the option that answers it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from treefpt_lab.reader import cells, oddities
from treefpt_lab.reader.names import hints_at, is_duration, is_label, is_time, is_time_of, split_unit, unit_of
from treefpt_lab.reader.options import COLUMNS, OUTCOMES, FileOptions
from treefpt_lab.reader.table import Column, Table, headings

_MOST_LEVELS = 40  # of release in one table; more are rather times of release


def audit(table: Table, options: FileOptions) -> None:
    """Raises the first doubt about the columns."""
    for doubt in *_of_survival_tables(table, options), *_of_roles(table, options):
        raise ValueError(f"{table}: {doubt}")
    for column in table.spare:
        for doubt in *_of_words(column, table, options), *_of_numbers(column, table):
            advice = f"{doubt}. If it does not matter, give --ignore-column {column.spelt}"
            raise ValueError(f"{table}: the column {column.name!r} could change the answer: {advice}")


def _offer(column: Column, *roles: str) -> str:
    choices = [f"--{role}-column {column.spelt} if it is {COLUMNS[role]}" for role in roles]
    return f"give {', or '.join(choices)}"


def _of_survival_tables(table: Table, options: FileOptions) -> Iterator[str]:
    """Survival software may split a walker into rows, or count both outcomes in one row."""
    t = table.roles["time"].head.values
    flags = table.having(*OUTCOMES)
    for column in table.spare + table.having("since", "lower") if flags and not table.having("count") else []:
        continues = pd.Series(column.head.values[1:] == t[:-1])
        shares = continues.groupby(flags[0].labels.codes[: len(continues)]).mean()  # of each outcome's rows
        if continues.sum() > 2 and shares.max() > max(0.3, 20 * shares.min()) and all(column.head.values < t):
            advice = "keep only the last row of each, and leave that column out"
            yield f"{column.name!r} continues the row above, so walkers seem to have several rows; {advice}"
    if not table.having("count") or table.having("arrived") or options.meanings["arrived"]:
        return
    for column in flags or [each for each in table.spare if hints_at(each.name, "censored")]:
        values, steps = column.head.values, np.diff(t)
        # A flagged row would share its time with that of the arrivals, or come after them all.
        between = (values[1:-1] > 0) & (values[2:] == 0) & (steps[:-1] > 0) & (steps[1:] > 0)
        on_an_axis = oddities.evenly_spaced(t) and steps.all() and between.any()
        counts_arrivals = hints_at(table.roles["count"].name, "arrived")
        if any(values > 1) or on_an_axis or (any(values > 0) and counts_arrivals):
            cause = f"{column.name!r} seems to count the walkers that had not arrived, as in a life table"
            advice = f"If it marks whole rows, give --censored-column {column.spelt} --label 1=censored"
            yield f"{cause}. Give them rows of their own, under the columns time, count and arrived. {advice}"


def _of_roles(table: Table, options: FileOptions) -> Iterator[str]:
    """Of the units, and of a start or a time that the user did not name."""
    time = table.roles["time"]
    timed = [time, *table.having("lower", "since")]
    units = {column.head.unit for column in timed} - {None}
    if len(units) > 1 or len({column.style.clock for column in timed if column.head.values.any()}) > 1:
        yield f"the columns {headings(timed)} have different units; convert them to one"
    if table.having("since"):
        return
    numeric = [column for column in table.spare if column.is_numeric]
    has_end = any(hints_at(column.name, "ending") for column in [time, *numeric])
    for start in [] if "start" in options.columns else table.having("start"):
        values = start.head.values
        if not np.isnan(values).any() and len(set(values)) > (1 if has_end else _MOST_LEVELS):
            yield f"{start.name!r} is unclear; {_offer(start, 'since', 'start')}; or else --ignore-column"
    if options.time_columns or len(table.having("time")) > 1 or table.having("signal"):
        return
    rivals = [column for column in numeric if is_duration(column.name)]
    if rivals and split_unit(time.name)[0] in ("time", "times", "t"):
        yield f"the time could be any of {headings([time, *rivals])}; choose with --time-column"
    like_readings = hints_at(time.name, "signal") or (numeric and oddities.like_a_curve(time.head.values))
    if like_readings and not is_time(time.name):
        yield f"{time.name!r} looks like readings; give --time-column, and --signal-column or --count-column"


def _of_words(column: Column, table: Table, options: FileOptions) -> Iterator[str]:
    """A spare column of few values whose name, or one of whose words, says that it has a role."""
    if not column.has_labels or column.holds_moments:
        return
    name = column.name
    seen = set(map(cells.word, column.labels.texts))
    varies = 1 < len(seen) <= 8  # more values are no outcomes
    if hints_at(name, "choice") and varies and seen & {"", *cells.FLAGS}:
        yield f"if it marks rows to leave out, keep the others with --where {column.spelt}=VALUE"
    is_named = hints_at(name, "outcome", *OUTCOMES) and not (is_label(name) or is_duration(name))
    is_outcome = (varies and is_named and not column.is_index) or False in map(cells.outcome, seen)
    if is_outcome and not table.having("signal", *OUTCOMES):
        yield _offer(column, "arrived", "censored") + "; --label explains other words and codes"
    if ("unit" in name.lower() or all(map(unit_of, seen))) and len(set(map(unit_of, seen)) - {None}) > 1:
        yield "it gives several units; convert the times to one"
    if not table.having("start") and _gives_levels(column, seen - {""}, is_given=any(options.starts)):
        yield _offer(column, "start") + "; --label explains other words"


def _gives_levels(column: Column, words: set[str], is_given: bool) -> bool:
    levels = set(map(cells.level, words))
    is_named = hints_at(column.name, "level")
    if not words or max(filter(None, levels), default=0) > _MOST_LEVELS:
        return False
    if len(words) == 1:  # one deeper level may be that of the leaves
        return levels == {1} and is_named and not is_given
    if None in levels:
        return is_named and not is_label(column.name) and not column.is_numeric
    return cells.LEAF in levels or (is_named and (hints_at(column.name, "beginning") or not is_given))


def _of_numbers(column: Column, table: Table) -> Iterator[str]:
    """Earlier times, and amounts that would make the table a histogram or a signal."""
    name, time = column.name, table.roles["time"]
    known = ~np.isnan(column.head.values + time.head.values)
    values, t = column.head.values[known], time.head.values[known]
    if len(t) < 2 or not column.is_numeric or table.having("signal"):
        return
    if (values <= t).all() and values.any():
        if is_time_of(name, "lower") and not table.having("lower"):
            yield _offer(column, "lower")
        by_chance = is_duration(time.name) and len(t) < oddities.AXIS
        if is_time_of(name, "beginning") and not table.having("since") and not by_chance:
            yield _offer(column, "since")

    whole = (values % 1 == 0).all() and values.min() >= 0
    is_id = column.is_index or (whole and is_label(name) and len(t) < oddities.AXIS)
    if is_id or table.having("count", "since"):
        return
    rising = len(t) > 4 and (np.diff(t) > 0).mean() > 0.95
    roles = ["count"] * bool(whole) + ["signal"] * (not table.having("lower"))
    is_curve = rising and (hints_at(name, "signal") or oddities.like_a_curve(values))
    if roles and (oddities.evenly_spaced(t) or is_curve):
        yield "beside these regular times, " + _offer(column, *roles)
    bare, unit = split_unit(name)
    by_name = hints_at(name, "count") and (rising or (values.min() == 1 and " " not in bare))
    by_values = rising and values.min() <= 1 and 2 < len(set(values)) < len(values)
    if whole and not unit and not is_label(name) and (by_name or by_values):
        yield _offer(column, "count")
