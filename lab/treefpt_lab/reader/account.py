"""What became of each column and row of a file: for JSON, and in words."""

from typing import Any

from treefpt_lab.reader import cells
from treefpt_lab.reader.load import Loaded, is_histogram
from treefpt_lab.reader.names import hints_at, plain
from treefpt_lab.reader.options import FileOptions
from treefpt_lab.reader.records import Selection


def _skipped(loaded: Loaded, later: dict[str, Any]) -> dict[str, Any]:
    return {why: rows for why, rows in (loaded.table.skipped | later).items() if len(rows)}


def _entry(loaded: Loaded, where: dict[str, str], used: int, skipped: dict[str, Any]) -> dict[str, Any]:
    """For a result's `source`. Loaded rows that are neither used nor skipped count as filtered."""
    rows = {
        "used": used,
        "filtered": loaded.filtered + len(loaded.rows) - used - sum(map(len, skipped.values())),
        "skipped": {why: len(rows) for why, rows in _skipped(loaded, skipped).items()},
    }
    return {"file": loaded.table.file, "sheet": loaded.table.sheet, "where": where, "rows": rows}


def unused(loaded: Loaded, options: FileOptions) -> dict[str, Any]:
    return _entry(loaded, dict(options.where), 0, {})


def entry(selection: Selection, options: FileOptions, labels: dict[str, str]) -> dict[str, Any]:
    series, loaded = selection.series, selection.series.loaded
    used = sum(len(record.rows) for record in selection.records)
    roles = {i: role for role, i in loaded.roles.others.items()} | {series.column: "time"}
    return _entry(loaded, dict(options.where) | labels, used, selection.skipped) | {
        "columns": {roles[i]: loaded.table.names[i] for i in sorted(roles)},
        "start": None if series.start is None else str(series.start),
        "dt": selection.dt,
        "keep_early": options.keep_early,
        "warnings": {code: f"{loaded.table}: {text}." for code, text in selection.warnings.items()},
    }


def notes(selection: Selection, source: dict[str, Any]) -> list[str]:
    series, loaded, table = selection.series, selection.series.loaded, selection.series.loaded.table
    times, roles = loaded.numbers[series.column], loaded.roles
    used = [f"{name!r} as {role}" for role, name in source["columns"].items()]
    if times.has(cells.DURATION):
        clock = " (m:ss, in seconds)" if times.has(cells.TWO_PARTS) else " (in seconds)"
        used[list(source["columns"]).index("time")] += clock
    taken = {*roles.times, *roles.others.values(), *loaded.labels}
    ignored = [i for i, name in enumerate(table.names) if name and i not in taken and not is_histogram(table)]
    said = [f"{table}: used {', '.join(used)}" + (f"; ignored {table.listed(ignored)}." if ignored else ".")]

    rows = source["rows"]
    account = [f"{rows['filtered']:,} filtered out"] if rows["filtered"] else []
    for why, numbers in _skipped(loaded, selection.skipped).items():
        named = ", ".join(map(str, numbers[:5])) + (", …" if len(numbers) > 5 else "")
        account.append(f"{len(numbers):,} skipped ({why}: row {named})")
    if account:
        said.append(f"  Rows: {rows['used']:,} used; {'; '.join(account)}.")
    levels = [i for i in roles.free if hints_at(table.names[i], "level") and "level" in plain(table.names[i])]
    if levels and series.start is None and "start" not in roles.others:
        said.append(f"  Walkers were taken to start at the leaves, whatever {table.listed(levels)} says.")
    return said
