"""A table of results as CSV that a spreadsheet opens safely."""

import csv
import io
import json
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from treefpt.base.atomic import whole_file

_FORMULA = re.compile(r"(?![+-][0-9.]+\Z)(\s*[=+\-@]|[\t\r])")


def check_name(path: str | os.PathLike[str]) -> None:
    """Raise if the name promises another format than text."""
    if Path(path).suffix.lower() in (".xlsx", ".xls", ".ods", ".parquet", ".json"):
        raise ValueError(f"{path}: a table is written as text; name it .csv or .tsv")


def write_rows(path: str | os.PathLike[str], rows: Sequence[Mapping[str, Any]]) -> None:
    """The rows all have the same keys."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t" if Path(path).suffix.lower() == ".tsv" else ",")
    writer.writerows(map(_cell, row) for row in [rows[0], *(row.values() for row in rows)])
    # Without the byte order mark, Excel takes UTF-8 for a local code page.
    encoding = "ascii" if text.getvalue().isascii() else "utf-8-sig"
    with whole_file(path) as partial:
        partial.write_bytes(text.getvalue().encode(encoding, "replace"))


def _cell(value: Any) -> Any:
    """An apostrophe keeps text from being run as a formula."""
    if isinstance(value, tuple | list):
        return json.dumps(value)
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
