"""Fit results as JSON."""

import json
import os
from pathlib import Path
from typing import Any

from treefpt.base.atomic import whole_file
from treefpt.base.values import check_format


def write_result(path: str | os.PathLike[str], result: dict[str, Any]) -> None:
    """Write what a result's `to_dict` gave."""
    with whole_file(path) as partial:
        partial.write_text(json.dumps(result, indent=2, allow_nan=False) + "\n")


def read_result(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The stored form of a fit, in any of JSON's encodings: some shells redirect output as UTF-16."""
    try:
        result = json.loads(Path(path).read_bytes())
    except ValueError:
        result = None
    if not isinstance(result, dict) or "format_version" not in result:
        raise ValueError(f"{path}: not the result of a fit; save one with `treefpt fit --json`")
    check_format(result["format_version"], path)
    return result
