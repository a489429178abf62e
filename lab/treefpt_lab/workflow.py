"""The workflow's `datasets`: an entry of the config, as a checked request."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from treefpt.sweep.config import refuse_unknown_keys
from treefpt_lab.request import FitRequest


def dataset_files(spec: Mapping[str, Any]) -> list[str]:
    """The files of an entry, which may name one or a list."""
    files = spec["files"] if isinstance(spec["files"], list) else [spec["files"]]
    return [str(Path(file).expanduser()) for file in files]


def dataset_request(name: str, spec: Mapping[str, Any]) -> FitRequest:
    """Check the entry `name`, whose keys are the flags of `treefpt fit`. Its files need not exist yet."""
    options = {key.replace("-", "_"): value for key, value in spec.items()}
    refuse_unknown_keys(options, [*FitRequest.KEYS, "json", "plot"], f"datasets.{name}")
    return FitRequest(options | {"files": dataset_files(spec)}, lambda key: f"datasets.{name}.{key}")
