"""Results as the rows of one table. They are made from the JSON, so that stored results give the same."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from treefpt.base.atomic import whole_file
from treefpt_lab.output.stored import FilePath, Stored

_NOT_COLUMNS = (
    "starts",
    "profile",
    "source",
    "probabilities",
    "waiting_intervals",
    "robust",
    "table",
    "target",
    "obstacle",
)
_LAST = {"warnings": 1, "error": 2, "format_version": 3, "treefpt_version": 4}
_FORMULA = re.compile(r"(?![+-][0-9.]+\Z)(\s*[=+\-@]|[\t\r])")


def table_of(result: Stored) -> pd.DataFrame:
    """A row for a fit, an arbor or each group of a study: labels, then numbers. A label L becomes L_label."""
    groups = result.get("groups", [result])
    labels = pd.DataFrame([group.get("labels", {}) for group in groups])
    numbers = pd.DataFrame([_numbers(group) for group in groups], dtype=object)
    columns = sorted(numbers, key=lambda name: _LAST.get(name, 0))
    labels = labels.rename(columns={name: f"{name}_label" for name in columns})
    return labels.join(numbers[columns].where(numbers.notna(), None))


def _numbers(result: Stored) -> dict[str, Any]:
    row = _of_model(result)
    row |= {f"plain_{key}": value for key, value in _of_model(result.get("plain", {})).items()}
    for part in "target", "obstacle":
        row |= {f"{part}_{key}": value for key, value in _scalars_and_ranges(result.get(part) or {}).items()}
    row |= {f"robust_{key}": value for key, value in _scalars_and_ranges(result.get("robust") or {}).items()}
    return row | {"warnings": " ".join(result.get("warnings", ()))}


def _of_model(result: Stored) -> dict[str, Any]:
    row = _scalars_and_ranges(result)
    params = result.get("params", {})
    intervals = {name: entry["interval"] for name, entry in params.items()} | (
        result.get("waiting_intervals") or {}
    )
    for name, interval in intervals.items():
        row[name] = params[name]["value"] if name in params else row.get(name)
        if interval:
            row[f"{name}_low"], row[f"{name}_high"] = interval
    return row


def _scalars_and_ranges(result: Stored) -> dict[str, Any]:
    keys = [key for key in result if key not in _NOT_COLUMNS and not isinstance(result[key], Mapping)]
    return {key: tuple(result[key]) if isinstance(result[key], list) else result[key] for key in keys}


def write_table(path: FilePath, table: pd.DataFrame) -> None:
    """As CSV or TSV that a spreadsheet opens safely."""
    delimiter = "\t" if Path(path).suffix.lower() == ".tsv" else ","
    text = table.map(_cell).rename(columns=_cell).to_csv(sep=delimiter, index=False, lineterminator="\r\n")
    encoding = "ascii" if text.isascii() else "utf-8-sig"  # without the mark, Excel assumes a local code page
    with whole_file(path) as partial:
        partial.write_bytes(text.encode(encoding, "replace"))


def _cell(value: Any) -> str:
    """An apostrophe keeps text from being run as a formula."""
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    if isinstance(value, tuple | list):
        return json.dumps(value)
    return "" if pd.isna(value) else str(value)
