"""Names and stamps for the results that are not the sweep's: users' entries, and drawings."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from treefpt.sweep.config import Config
from treefpt.sweep.recipes import digest

PACKAGE = Path(__file__).resolve().parents[1]


def style_digest() -> str:
    """Of the code and the style that draw, by content: a drawing has no numbers to pin, and takes seconds."""
    paths = [PACKAGE / "canvas.py", PACKAGE / "treefpt.mplstyle"]
    return digest([path.read_text("utf-8") for path in paths])


def kernels_digest(config: Config) -> str:
    """Changes when Numba's cache may lack what a batch needs. Numba too goes by the files' times."""
    kinds = sorted({(point.kind, names) for point, names in config.estimators_at.items()})
    return digest(kinds, config.fitting, file_stamps(sorted(map(str, PACKAGE.rglob("*.py")))))


def file_stamps(files: Iterable[str]) -> list[tuple[int, int]]:
    """Changes when a user's file does, even if replaced by an older one. A cluster node may not see it."""
    return [(os.stat(file).st_size, os.stat(file).st_mtime_ns) for file in files if os.path.exists(file)]


def tracked_stem(name: str) -> str:
    """A user's name, or a hidden stand-in where a {wildcard}, <path variable> or <!-- could be read."""
    return f".{digest(name)}" if re.search(r"[{}]|<\w+>|<!", name) else name


@dataclass(frozen=True, repr=False)
class Entry:
    """A user's data set or neuron, as a rule's parameter. The report's page shows those without escaping."""

    name: str
    spec: Any

    def __repr__(self) -> str:
        return f"entry {digest(self.name, self.spec)}"
