"""Which column holds what: by the options, by its name, or as the only one that could."""

from treefpt_lab.reader import cells, oddities
from treefpt_lab.reader.arrays import HEAD, matching
from treefpt_lab.reader.names import hints_at, is_duration, is_label, role_of, split_unit, unit_of
from treefpt_lab.reader.options import OUTCOMES, FileOptions
from treefpt_lab.reader.table import Column, Table, headings


def assign(table: Table, options: FileOptions, wide: bool) -> None:
    """Gives the columns their roles. With `wide`, all measured ones are times."""
    for column in (column for name in options.ignored for column in table.called(name)):
        column.role = "ignored"
    for role, name in *(("time", name) for name in options.time_columns), *options.columns.items():
        column = table.find(name)
        if column.role not in ("spare", "ignored"):
            raise ValueError(f"{table}: the column {column.name!r} is given for two purposes")
        if "signal" in options.columns and role in ("count", "lower", *OUTCOMES):
            raise ValueError(f"{table}: --{role}-column is for walkers, and does not go with --signal-column")
        if {role, role_of(column.name)} == set(OUTCOMES):
            raise ValueError(f"{table}: {column.name!r} is the opposite of {role}; drop --{role}-column")
        column.role = role

    sought = ["start"] if table.having("signal") else ["start", "count", *OUTCOMES]
    for role in sought if wide else [*sought, "time"]:
        found = [] if table.having(role) else _by_name(table, role)
        if len(found) > 1:
            raise ValueError(f"{table}: any of {headings(found)} could be meant; choose with --{role}-column")
        for column in found:
            column.role = role
    for column in [] if table.having("time") else _unnamed_times(table, wide):
        column.role = "time"


def _by_name(table: Table, role: str) -> list[Column]:
    """Those that are called so. But `n` and `event` may number the rows, and `start` may be a moment."""
    found = [column for column in table.having("spare") if role_of(column.name) == role]
    if role == "count":
        certain = [column for column in found if split_unit(column.name)[0] in ("count", "counts")]
        return certain or [column for column in found if not column.chooses and not column.is_index]
    if role == "start":
        return [column for column in found if not column.holds_moments]
    return [column for column in found if role == "time" or not column.is_index]


def _may_hold_ids(column: Column) -> bool:
    """Whole numbers under a name such as `mouse` or `track id`. Under `day` they may be times."""
    is_named = hints_at(column.name, "label") and is_label(column.name) and not unit_of(column.name)
    return is_named and not column.holds_moments and not column.head.unit


def _unnamed_times(table: Table, wide: bool) -> list[Column]:
    """A column such as `1m3s` counts as numeric too, so that no other is taken for want of it."""
    numeric = [each for each in table.spare if each.is_numeric or matching(each.cells[:HEAD], r"^\d").all()]
    if not table.having("since"):
        numeric = [column for column in numeric if column.head.kind < cells.Kind.DATE] or numeric
    found = [column for column in numeric if not column.is_index]
    if (wide and found) or (len(found) == 1 and (len(table.spare) == 1 or not _may_hold_ids(found[0]))):
        return found
    durations = [column for column in found if is_duration(column.name)]
    if len(durations) == 1:
        values = durations[0].head.values
        is_curve = oddities.like_a_curve(values) or (values[1:] <= values[:-1]).all()  # as `survival` may be
        if not is_curve and not hints_at(durations[0].name, "ending"):
            return durations
    if len(table.spare) == 1 and not numeric:  # reading it shows what is wrong
        return table.spare
    if len(table.rows) == 1 and found == table.columns:
        raise ValueError(f"{table}: the table has one row; give each walker a row of its own")
    choices = f"the numeric ones are {headings(found)}" if found else f"there are {headings(table.columns)}"
    flags = "--time-column, and if need be --since-column, --count-column or --signal-column"
    raise ValueError(f"{table}: no column is named as the time; {choices}; choose with {flags}")
