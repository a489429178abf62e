"""The stored form of a result, which is JSON. docs/formats.md has its keys."""

import json
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from treefpt.base.atomic import whole_file
from treefpt.base.installation import __version__
from treefpt.base.values import check_format

RESULT_FORMAT = 2
FilePath = str | os.PathLike[str]
Stored = Mapping[str, Any]  # what a result's `to_dict` gave, or a part of that

_RANGES = ("interval", "waiting_intervals", "ranges")


def stored_form(entries: Mapping[str, Any], version: str = __version__) -> dict[str, Any]:
    """The entries under their versions. `version` is that of the release that made them."""
    return {"format_version": RESULT_FORMAT, "treefpt_version": version} | _json_ready(entries)


def _json_ready(value: Any) -> Any:
    """With lists for tuples, and None for the numbers that JSON lacks."""
    if isinstance(value, Mapping):
        return {key: _json_ready(entry) for key, entry in value.items()}
    if isinstance(value, tuple | list):
        return [_json_ready(entry) for entry in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value


def restored(value: Any, is_range: bool = False) -> Any:
    """The reverse: tuples for lists, and infinity for the end of a range that has none."""
    if isinstance(value, Mapping):
        return {key: restored(entry, is_range or key in _RANGES) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return tuple(math.inf if is_range and entry is None else restored(entry) for entry in value)
    return value


def kind_of(result: Stored) -> str:
    """Whether it is a "study", a "fit" or an "arbor"."""
    if "groups" in result:
        return "study"
    return "fit" if "L" in result else "arbor"


def write_result(path: FilePath, result: Stored) -> None:
    """Write what a result's `to_dict` gave."""
    with whole_file(path) as partial:
        partial.write_text(json.dumps(result, indent=2, allow_nan=False) + "\n")


def read_result(path: FilePath) -> Stored:
    """In any of JSON's encodings: some shells redirect output as UTF-16."""
    try:
        result = json.loads(Path(path).read_bytes())
        version = result["format_version"]
    except (ValueError, TypeError, KeyError):
        raise ValueError(f"{path}: not the result of a fit (`treefpt fit --json`), or damaged") from None
    check_format(version, path, RESULT_FORMAT)
    return result
