"""Results as the rows of one table. They are made from the JSON, so that stored results give the same."""

from collections.abc import Mapping, Sequence
from typing import Any

Stored = Mapping[str, Any]  # what `to_dict` gave

_NOT_COLUMNS = ("labels", "starts", "profile", "source", "probabilities", "waiting_intervals", "robust")
_LAST = ("warnings", "error", "format_version", "treefpt_version")


def rows_of(stored: Stored) -> list[dict[str, Any]]:
    """Of a study, a single fit or an arbor."""
    return table_of(stored.get("groups", [stored]))


def table_of(groups: Sequence[Stored]) -> list[dict[str, Any]]:
    """All rows get the same keys: labels, then numbers. A label named L becomes the column L_label."""
    results = [_numbers(group) for group in groups]
    keys = dict.fromkeys(key for row in results for key in row)
    columns = [key for key in keys if key not in _LAST] + [key for key in _LAST if key in keys]
    labels = dict.fromkeys(name for group in groups for name in group.get("labels", {}))
    headings = {name: f"{name}_label" if name in columns else name for name in labels}
    return [
        {headings[name]: group.get("labels", {}).get(name) for name in labels}
        | {key: row.get(key) for key in columns}
        for group, row in zip(groups, results, strict=True)
    ]


def _numbers(result: Stored) -> dict[str, Any]:
    row = _scalars_and_ranges(result)
    for name, entry in result.get("params", {}).items():
        row[name] = entry["value"]
        if entry["interval"]:
            row[f"{name}_low"], row[f"{name}_high"] = entry["interval"]
    row |= {f"robust_{key}": value for key, value in _scalars_and_ranges(result.get("robust") or {}).items()}
    return row | {"warnings": " ".join(result.get("warnings", ()))}


def _scalars_and_ranges(result: Stored) -> dict[str, Any]:
    return {
        key: tuple(value) if isinstance(value, list) else value
        for key, value in result.items()
        if key not in (*_NOT_COLUMNS, "table") and not isinstance(value, Mapping)
    }
