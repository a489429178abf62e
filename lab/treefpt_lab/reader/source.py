"""A result's `source`: what became of each column and row of a table, ready for JSON."""

from typing import Any

from treefpt_lab.reader.account import NAMED_ROWS
from treefpt_lab.reader.cells import Kind
from treefpt_lab.reader.load import Loaded
from treefpt_lab.reader.names import hints_at, plain
from treefpt_lab.reader.options import FileOptions
from treefpt_lab.reader.records import Selection


def of_rows(loaded: Loaded, where: dict[str, str], used: int, later: dict[str, list[int]]) -> dict[str, Any]:
    """`later` were skipped after loading. Rows that are neither used nor skipped count as filtered."""
    table = loaded.table
    skipped = {why: rows for why, rows in (table.skipped | later).items() if rows}
    rows = {
        "used": used,
        "filtered": table.filtered + len(table.rows) - used - sum(map(len, later.values())),
        "skipped": {why: len(rows) for why, rows in skipped.items()},
    }
    named = {why: rows[:NAMED_ROWS] for why, rows in skipped.items()}
    return {"file": table.file, "sheet": table.sheet, "where": where, "rows": rows, "skipped_rows": named}


def of_selection(selection: Selection, options: FileOptions, group: dict[str, str]) -> dict[str, Any]:
    """The entry of one column of times, in one group."""
    column, loaded = selection.column, selection.column.loaded
    table, times = loaded.table, loaded.numbers[column.index]
    used = sum(len(record.t) for record in selection.records)
    roles = {i: role for role, i in loaded.roles.others.items()} | {column.index: "time"}
    taken = {*loaded.roles.times, *roles, *loaded.labels}
    ignored = [name for i, name in enumerate(table.names) if name and i not in taken]
    labels = [f"{word}={level or 'leaf'}" for word, level in options.levels.items()]
    labels += [f"{word}={'arrived' if arrived else 'censored'}" for word, arrived in options.outcomes.items()]
    remarks = []
    levels = [name for name in ignored if hints_at(name, "level") and "level" in plain(name)]
    if levels and column.start is None and "start" not in roles.values():
        remarks.append(f"  Walkers were taken to start at the leaves, whatever {levels[0]!r} says.")
    if table.opaque:
        remarks.append(
            f"{table}: only .xlsx shows errors, and the formulas of totals; check the number of walkers."
        )
    return of_rows(loaded, dict(options.where) | group, used, selection.skipped) | {
        "columns": {roles[i]: table.names[i] for i in sorted(roles)},
        "ignored": [] if loaded.is_histogram else ignored,
        "labels": labels,
        "start": None if column.start is None else str(column.start),
        "dt": selection.dt,
        "unit": column.unit,
        "clock": times.clock if times.kind == Kind.CLOCK else None,
        "keep_early": options.keep_early,
        "remarks": remarks,
        "warnings": {code: f"{table}: {text}." for code, text in selection.warnings.items()},
    }
