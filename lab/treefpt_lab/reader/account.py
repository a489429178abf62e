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
    for source in sources:
        time_column = source.get("columns", {}).get("time")
        tables.setdefault((place(source["file"], source["sheet"]), time_column), []).append(source)
    lines = []
    remarks: list[str] = []
    for (name, _), groups in tables.items():
        if "columns" in groups[0]:
            lines.append(f"{name}: {_columns(groups[0])}.")
            lines += _rows(groups)
        remarks += [remark for group in groups for remark in group.get("remarks", [])]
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
    text = f"used {', '.join(used.values())}"
    if source.get("ignored"):
        text += f"; ignored {listed(source['ignored'])}"
    return text


def _rows(groups: list[Source]) -> list[str]:
    """Each group counts the others' rows as filtered, and repeats what was skipped in the whole table."""
    distinct = {
        (why, tuple(group.get("skipped_rows", {}).get(why, ()))): count
        for group in groups
        for why, count in group["rows"]["skipped"].items()
    }
    first = groups[0]["rows"]
    total = first["used"] + first["filtered"] + sum(first["skipped"].values())
    used = sum(group["rows"]["used"] for group in groups)
    filtered = total - used - sum(distinct.values())
    parts = []
    if filtered > 0 and len(groups) > 1:
        parts.append(f"{filtered:,} filtered out, or in a group that was not fitted")
    elif filtered > 0:
        parts.append(f"{filtered:,} filtered out")
    for reason in dict.fromkeys(why for why, _ in distinct):
        count = sum(count for (why, _), count in distinct.items() if why == reason)
        rows = sorted(row for why, rows in distinct if why == reason for row in rows)
        parts.append(f"{count:,} skipped ({reason}{_row_numbers(rows, count)})")
    return [f"  Rows: {used:,} used; {'; '.join(parts)}."] if parts else []


def _row_numbers(rows: list[int], count: int) -> str:
    if not rows:  # results that were stored before rows were named
        return ""
    named = [str(row) for row in rows[:NAMED_ROWS]]
    if count > len(named):
        named.append("…")
    return f": row {', '.join(named)}"
