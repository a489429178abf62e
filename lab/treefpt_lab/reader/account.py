"""The account of every row, in words, from the `source` of a result."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

NAMED_ROWS = 5  # skipped rows that are given by number, for each reason

Source = Mapping[str, Any]


def account(sources: Iterable[Source]) -> list[str]:
    """Lines that say which columns were used, and what became of the rows.

    Parameters
    ----------
    sources : iterable of dict
        The entries of a fit's `source`, or those of all groups of a study. Groups that come from one
        column of times share one account.

    Examples
    --------
    >>> rows = {"used": 40, "filtered": 9, "skipped": {}}
    >>> account([{"file": "a.csv", "sheet": None, "columns": {"time": "t"}, "rows": rows}])
    ["a.csv: used 't' as time.", '  Rows: 40 used; 9 filtered out.']
    """
    tables: dict[tuple[str, str], list[Source]] = {}
    remarks: list[str] = []
    for source in sources:
        remarks += source.get("remarks", [])
        if "columns" in source:  # else none of its rows was used
            key = place(source["file"], source["sheet"]), source["columns"]["time"]
            tables.setdefault(key, []).append(source)
    lines = []
    for (name, _), groups in tables.items():
        lines += [f"{name}: {_columns(groups[0])}.", *_rows(groups)]
    return lines + list(dict.fromkeys(remarks))


def place(file: str, sheet: str | None) -> str:
    """A table, as messages name it."""
    return file if sheet is None else f"{file}, sheet {sheet!r}"


def listed(names: Sequence[str], most: int = 20) -> str:
    """Quoted names, cut short if they are many."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more


def _columns(source: Source) -> str:
    used = {role: f"{name!r} as {role}" for role, name in source["columns"].items()}
    if source.get("clock"):
        used["time"] += f" ({source['clock']})"
    ignored = f"; ignored {listed(source['ignored'])}" if source.get("ignored") else ""
    return f"used {', '.join(used.values())}{ignored}"


def _rows(groups: list[Source]) -> list[str]:
    """Each group counts the others' rows as filtered, and repeats what was skipped in the whole table."""
    skipped: dict[str, dict[tuple[int, ...], int]] = {}  # how many, by why and by their first rows
    for group in groups:
        for why, count in group["rows"]["skipped"].items():
            skipped.setdefault(why, {})[tuple(group["skipped_rows"][why])] = count
    first = groups[0]["rows"]
    used = sum(group["rows"]["used"] for group in groups)
    filtered = first["used"] + first["filtered"] + sum(first["skipped"].values()) - used
    parts = []
    for why, counts in skipped.items():
        count = sum(counts.values())
        filtered -= count
        rows = [str(row) for row in sorted(sum(counts, ()))[:NAMED_ROWS]]
        parts.append(f"{count:,} skipped ({why}: row {', '.join([*rows, '…'][:count])})")
    if filtered > 0:
        unfitted = ", or in a group that was not fitted" if len(groups) > 1 else ""
        parts.insert(0, f"{filtered:,} filtered out{unfitted}")
    return [f"  Rows: {used:,} used; {'; '.join(parts)}."] if parts else []
