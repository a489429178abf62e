"""A slice is one depth of one grid: the work of one `simulate` job and one `fit` job."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from treefpt.model.parts import EFFECTS, LAWS
from treefpt.sweep.config import Config
from treefpt.sweep.points import Grid, Point, mean_hops
from treefpt.sweep.recipes import ESTIMATORS, EXPERIMENTS
from treefpt.sweep.sources import digest

_TYPICAL_Q = 0.3  # stands in for q in guesses about other laws


@dataclass(frozen=True)
class Slice:
    """The points that share a file of histograms and a file of estimates.

    Attributes
    ----------
    config : Config
        The run's config.
    grid : Grid
        The first grid, or entry of `points`, that holds these points.
    points : list of Point
        At most `batch_size` of them.
    """

    config: Config
    grid: Grid
    points: list[Point]

    @cached_property
    def simulation(self) -> dict[str, Any]:
        """The settings of its histograms, in the plain types whose changes Snakemake notices."""
        return {
            "points": [[point.key, self._experiments(point)] for point in self.points],
            "further": self.grid.further,
            "sampling": self.config.sampling,
        }

    @cached_property
    def estimation(self) -> dict[str, Any]:
        """The settings of its estimates."""
        keys = {key for name in self.estimators for key in ESTIMATORS[name].uses}
        return {
            "points": [[point.key, self.config.estimators_at[point]] for point in self.points],
            "sampling": self.config.sampling,
            "fitting": {key: value for key, value in self.config.fitting.items() if key in keys},
        }

    @cached_property
    def estimators(self) -> set[str]:
        """Those that fit any of its points."""
        return {name for point in self.points for name in self.config.estimators_at[point]}

    def folders(self, effects: Iterable[str] = ()) -> list[str]:
        """The folders of the code of its law, of its effects, and of these further `effects`."""
        names = {*effects, *self.grid.further} - {"walkers"}  # to look that up would load the laboratory
        parts = [LAWS[self.grid.waiting], *(EFFECTS[name] for name in names if name in EFFECTS)]
        return sorted({part.__module__.rsplit(".", 1)[0].replace(".", "/") for part in parts})

    @cached_property
    def rows(self) -> float:
        """A generous guess at the rows of its largest histogram, which its memory follows."""
        return max(distinct_times(point, self._walkers(point)) for point in self.points)

    @cached_property
    def seconds(self) -> float:
        """A rough guess at the CPU time of either job, from the paper's run."""
        if self.grid.waiting == "geometric" and set(self.grid.further) <= {"walkers"}:
            each = 0.02 + 3e-8 * self.rows  # the histogram is drawn at once, without a step for each walker
        else:
            each = 0.1 + 2e-7 * max(map(self._walkers, self.points))
        if "robust" in self.estimators:
            each += 2
        return each * len(self.points)

    def _experiments(self, point: Point) -> list[str]:
        seen = {ESTIMATORS[name].experiment for name in self.config.estimators_at[point]}
        return [experiment for experiment in EXPERIMENTS if experiment in seen]

    def _walkers(self, point: Point) -> int:
        return max(point.walkers(experiment, self.config.sampling) for experiment in EXPERIMENTS)


def slices_of(config: Config) -> dict[str, Slice]:
    """The sweep's slices, by the names of their files.

    A point belongs to the first grid that holds it. A slice of more than `batch_size` points is split, into
    L07, L07-2 and so on.

    Examples
    --------
    >>> from treefpt.cli import workflow_folder
    >>> from treefpt.sweep.config import load
    >>> slices = slices_of(load({"points": [{"L": 25, "p": 0.55, "q": "1/16"}]}, workflow_folder()))
    >>> len(slices["geometric/L07"].points), list(slices)[-1]
    (441, 'points/L25_p0.55_q0.0625')
    """
    patterns = [(f"{grid.file}/L{{L:02}}", grid) for grid in config.grids.values()]
    patterns += [(_entry_pattern(grid), grid) for grid in config.singles]
    taken: set[Point] = set()
    slices = {}
    for pattern, grid in patterns:
        by_depth = defaultdict(list)
        for point in grid.points():
            if point not in taken:
                by_depth[point.L].append(point)
                taken.add(point)
        for L, points in by_depth.items():
            copies = [point._replace(replicate=i) for i in range(config.replicates) for point in points]
            for number, first in enumerate(range(0, len(copies), config.batch_size), 1):
                name = pattern.format(L=L)
                if number > 1:
                    name += f"-{number}"
                slices[name] = Slice(config, grid, copies[first : first + config.batch_size])
    return slices


def _entry_pattern(entry: Grid) -> str:
    """An entry of `points` is named by its values, so that no other entry moves its files."""
    folder = "points"
    if entry.further or entry.waiting not in ("geometric", "zeta"):  # a folder's files share their columns
        folder = "-".join(["points", entry.waiting, *entry.further])
    axes = {name: entry.axes[name] for name in sorted(entry.axes) if name != "L"}
    words = [f"{name}{numbers[0]:.12g}" for name, numbers in axes.items()]
    if any(len(numbers) > 1 for numbers in axes.values()):
        words.append(f"etc{digest(axes)[:8]}")
    return f"{folder}/L{{L:02}}_{'_'.join(words)}"


def distinct_times(point: Point, walkers: int) -> float:
    """A generous guess at the rows of a point's histogram: an exponential tail, and a power law's."""
    if not LAWS[point.waiting].discrete:
        return walkers
    mean = mean_hops(point) / (point.q or _TYPICAL_Q)
    rows = mean * (2 + math.log1p(walkers / mean))
    if point.s:
        rows += 3 * (walkers * mean) ** (1 / point.s)
    return min(walkers, rows)
