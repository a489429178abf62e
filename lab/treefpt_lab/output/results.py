"""Fit results as JSON."""

import json
import os
from pathlib import Path
from typing import Any

from treefpt.base.atomic import whole_file
from treefpt.base.values import check_format
from treefpt_lab.reader.text import first_bytes, open_text


def write_result(path: str | os.PathLike[str], result: dict[str, Any]) -> None:
    with whole_file(path) as partial:
        partial.write_text(json.dumps(result, indent=2, allow_nan=False) + "\n")


def read_result(path: str | os.PathLike[str]) -> dict[str, Any]:
    with open_text(Path(path), first_bytes(Path(path), 10**8)) as file:
        try:
            result = json.load(file)
        except json.JSONDecodeError as error:
            raise ValueError(
                f"{path}, line {error.lineno}: not JSON; save a fit with `treefpt fit --json`"
            ) from None
    if isinstance(result, dict) and "format_version" in result:
        check_format(result["format_version"], path)
        if all(key in result for key in ("L", "p", "waiting")):
            return result
    raise ValueError(f"{path}: not the result of a fit; save one with `treefpt fit --json`")
