"""What became of each column and row of a file: for JSON, and in words."""

from typing import Any

from treefpt_lab.reader import cells
from treefpt_lab.reader.load import Loaded, is_histogram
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
    times = loaded.numbers[series.column]
    taken = {*loaded.roles.times, *loaded.roles.others.values(), *loaded.labels}
    used = sum(len(record.rows) for record in selection.records)
    roles = {i: role for role, i in loaded.roles.others.items()} | {series.column: "time"}
    return _entry(loaded, dict(options.where) | labels, used, selection.skipped) | {
        "columns": {roles[i]: loaded.table.names[i] for i in sorted(roles)},
        "start": None if series.start is None else str(series.start),
        "dt": selection.dt,
        "unit": series.unit,
        "clock": ("m:ss, in seconds" if times.has(cells.TWO_PARTS) else "in seconds")
        if times.has(cells.DURATION)
        else None,
        "ignored": [
            n
            for i, n in enumerate(loaded.table.names)
            if n and i not in taken and not is_histogram(loaded.table)
        ],
        "skipped_rows": {
            why: [int(r) for r in rows[:5]] for why, rows in _skipped(loaded, selection.skipped).items()
        },
        "keep_early": options.keep_early,
        "warnings": {code: f"{loaded.table}: {text}." for code, text in selection.warnings.items()},
    }
