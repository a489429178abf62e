"""Where a sweep's results live, such that a grid can grow and nothing stale can mix in.

Histograms are in a folder named by a digest of all that decides their numbers, and estimates in one named
by that digest, the fit settings and the inference code. A batch is named by a digest of its points. A list
of them is written beside each finished batch, and only the points on no list are cut into new batches.
"""

import hashlib
import itertools
import json
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from treefpt.base.values import FORMAT_VERSION, check_format
from treefpt.files.atomic import whole_file
from treefpt.pipeline.points import Point, distinct_times
from treefpt.pipeline.revisions import REVISIONS, SAMPLERS

if TYPE_CHECKING:
    from treefpt.pipeline.config import Config

PACKAGE = Path(__file__).resolve().parents[1]


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=vars).encode()).hexdigest()[:16]


def style_digest() -> str:
    """Of the code and the style that draw, by content: a drawing has no numbers to pin, and takes seconds."""
    paths = sorted(path for kind in ("*.py", "*.mplstyle") for path in (PACKAGE / "plotting").glob(kind))
    return digest([path.read_text("utf-8") for path in paths])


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


def list_path(histograms: str | Path) -> Path:
    """The underscore hides it from readers that take the folder as one Parquet data set."""
    return Path(histograms).with_name(f"_{Path(histograms).stem}.json")


def write_list(histograms: str | Path, points: Sequence[Point]) -> None:
    with whole_file(list_path(histograms)) as partial:
        partial.write_text(
            json.dumps({"format_version": FORMAT_VERSION, "points": [point.key for point in points]})
        )


def read_list(path: Path) -> list[Point]:
    try:
        stored = json.loads(path.read_text())
        version, points = stored["format_version"], [Point(*entry) for entry in stored["points"]]
    except (ValueError, KeyError, TypeError):
        raise ValueError(
            f"{path}: this list of a batch's points is damaged; delete it and run again"
        ) from None
    check_format(version, path)
    return points


class Store:
    def __init__(self, config: "Config") -> None:
        self.outdir, self.points = config.outdir, config.points
        sampling = digest(config.sampling, SAMPLERS)
        self.histograms = f"{config.outdir}/histograms/{sampling}"
        self.estimates = f"{config.outdir}/estimates/{digest(sampling, config.fitting, REVISIONS)}"
        self.stamp = digest(self.estimates, self.points)
        self._walkers = max(config.sampling["walkers"], config.sampling["two_starts"])

        self.listed = {
            path.stem[1:]: read_list(path) for path in sorted(Path(self.histograms).glob("_*.json"))
        }
        self.batches: dict[str, list[Point]] = {}  # those that hold a wanted point
        missing = set(self.points)
        for name, points in self.listed.items():
            if not missing.isdisjoint(points):
                self.batches[name] = points
                missing.difference_update(points)
        # A cluster job loads all this again while others finish. Whole batches then drop out of an
        # ordered list, and so the rest are cut just as before.
        for _, group in itertools.groupby((p for p in self.points if p in missing), lambda p: p.waiting):
            while points := list(itertools.islice(group, config.batch_size)):
                self.batches[digest(points)] = points

    def files(self, folder: str) -> list[str]:
        return [f"{folder}/{name}.parquet" for name in self.batches]

    def most_rows(self, batch: str) -> float:
        return max(distinct_times(point, self._walkers) for point in self.batches[batch])

    def check_files(self) -> None:
        """A file cut short looks finished to Snakemake, so look for the mark that ends every Parquet file."""
        tables = [*Path(self.outdir).glob("*.parquet"), *Path(self.outdir).glob("*/*.parquet")]
        for path in [*map(Path, self.files(self.histograms) + self.files(self.estimates)), *tables]:
            if path.is_file():
                with path.open("rb") as file:
                    file.seek(max(path.stat().st_size - 4, 4))
                    if file.read() != b"PAR1":
                        raise ValueError(f"{path}: this Parquet file is cut short; delete it and run again")
