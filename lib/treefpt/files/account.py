"""What became of each column and row of a file: for JSON, and in words."""

from typing import Any

from treefpt.files import cells
from treefpt.files.load import Loaded, is_histogram
from treefpt.files.names import hints_at, plain
from treefpt.files.options import FileOptions
from treefpt.files.records import Selection


def _skipped(selection: Selection) -> dict[str, Any]:
    return {
        why: rows
        for why, rows in (selection.series.loaded.table.skipped | selection.skipped).items()
        if len(rows)
    }


def entry(selection: Selection, options: FileOptions, labels: dict[str, str]) -> dict[str, Any]:
    """For a result's `source`. Rows of other groups count as filtered."""
    series, loaded = selection.series, selection.series.loaded
    used = sum(len(record.rows) for record in selection.records)
    others = len(loaded.rows) - used - sum(map(len, selection.skipped.values()))
    roles = {"time": series.column} | loaded.roles.others
    return {
        "file": loaded.table.file,
        "sheet": loaded.table.sheet,
        "columns": {
            role: loaded.table.names[i] for role, i in sorted(roles.items(), key=lambda pair: pair[1])
        },
        "where": dict(options.where) | labels,
        "start": None if series.start is None else str(series.start),
        "dt": selection.dt,
        "keep_early": options.keep_early,
        "rows": {
            "used": used,
            "filtered": loaded.filtered + others,
            "skipped": {why: len(rows) for why, rows in _skipped(selection).items()},
        },
        "warnings": {code: f"{loaded.table}: {text}." for code, text in selection.warnings.items()},
    }


def unused(loaded: Loaded, options: FileOptions) -> dict[str, Any]:
    skipped = {why: len(rows) for why, rows in loaded.table.skipped.items()}
    rows = {"used": 0, "filtered": loaded.filtered + len(loaded.rows), "skipped": skipped}
    return {
        "file": loaded.table.file,
        "sheet": loaded.table.sheet,
        "where": dict(options.where),
        "rows": rows,
    }


def notes(selection: Selection, source: dict[str, Any]) -> list[str]:
    series, loaded, table = selection.series, selection.series.loaded, selection.series.loaded.table
    times, roles = loaded.numbers[series.column], loaded.roles
    clock = (
        " (m:ss, in seconds)" if times.has(cells.TWO_PARTS) else " (in seconds)" * times.has(cells.DURATION)
    )
    used = ", ".join(
        f"{name!r} as {role}{clock * (role == 'time')}" for role, name in source["columns"].items()
    )
    taken = {*roles.times, *roles.others.values(), *loaded.labels}
    ignored = [i for i, name in enumerate(table.names) if name and i not in taken and not is_histogram(table)]
    said = [f"{table}: used {used}" + (f"; ignored {table.listed(ignored)}." if ignored else ".")]

    rows = source["rows"]
    account = [f"{rows['filtered']:,} filtered out"] * bool(rows["filtered"])
    for why, numbers in _skipped(selection).items():
        named = ", ".join(map(str, numbers[:5])) + ", …" * (len(numbers) > 5)
        account.append(f"{len(numbers):,} skipped ({why}: row {named})")
    if account:
        said.append(f"  Rows: {rows['used']:,} used; {'; '.join(account)}.")
    if series.start is None and "start" not in roles.others:
        levels = [
            i for i in roles.free if hints_at(table.names[i], "level") and "level" in plain(table.names[i])
        ]
        said += [
            f"  Walkers were taken to start at the leaves, whatever {table.listed(levels)} says."
        ] * bool(levels)
    return said
