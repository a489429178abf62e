"""A slice is one depth of one grid: the work of one `simulate` job and one `fit` job."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from treefpt.model.parts import EFFECTS, LAWS
from treefpt.sweep.config import Config
from treefpt.sweep.job import Entry
from treefpt.sweep.points import DESIGN, Grid, Point, mean_hops
from treefpt.sweep.recipes import EXPERIMENTS, Recipe
from treefpt.sweep.sources import digest, source_digest

_TYPICAL_Q = 0.3  # stands in for q in guesses about other laws
_CUSTOM_LAW = "treefpt_lab/parts"  # the folder of the class from which a plugin's laws derive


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
            "plugins": self._plugins([self.grid.waiting]),
            "sampling": self.config.sampling,
        }

    @cached_property
    def estimation(self) -> dict[str, Any]:
        """The settings of its estimates."""
        return {
            "points": [[point.key, self.config.estimators_at[point]] for point in self.points],
            "sampling": self.config.sampling,
            "fitting": self.config.fit_settings(self.recipes),
            "recipes": self.recipes,
            "plugins": self._plugins(self._laws),
        }

    @cached_property
    def recipes(self) -> dict[str, Recipe]:
        """Of the estimators that fit any of its points."""
        names = {name for point in self.points for name in self.config.estimators_at[point]}
        return {name: recipe for name, recipe in self.config.recipes.items() if name in names}

    def sampler_folders(self) -> list[str]:
        """The folders of the code of its law and of its effects."""
        return self._folders([self.grid.waiting], self.grid.further)

    def fit_folders(self) -> list[str]:
        """The same, with the laws and the effects that its estimators assume."""
        effects = [name for recipe in self.recipes.values() for name in recipe.options.get("effects", ())]
        return self._folders(self._laws, [*self.grid.further, *effects])

    @property
    def _laws(self) -> set[str]:
        return {self.grid.waiting, *(recipe.waiting for recipe in self.recipes.values() if recipe.waiting)}

    def _folders(self, laws: Iterable[str], further: Iterable[str]) -> list[str]:
        names = set(further).difference(DESIGN)  # to look those up would load the laboratory
        parts = [*(LAWS[name] for name in laws), *(EFFECTS[name] for name in names if name in EFFECTS)]
        folders = {part.__module__.rpartition(".")[0].replace(".", "/") for part in parts}
        return sorted({folder or _CUSTOM_LAW for folder in folders})  # a plugin is in no package

    def _plugins(self, laws: Iterable[str]) -> Entry:
        """The files that define any of these laws, with the digests of their code."""
        files = sorted({self.config.plugins[name] for name in laws if name in self.config.plugins})
        return Entry("plugins", files, [source_digest(Path(file).expanduser()) for file in files])

    @cached_property
    def rows(self) -> float:
        """A generous guess at the rows of its largest histogram, which its memory follows."""
        return max(distinct_times(point, self._walkers(point)) for point in self.points)

    @cached_property
    def seconds(self) -> float:
        """A rough guess at the CPU time of either job, from the paper's run."""
        if self.grid.waiting == "geometric" and set(self.grid.further) <= set(DESIGN):
            each = 0.02 + 3e-8 * self.rows  # the histogram is drawn at once, without a step for each walker
        else:
            each = 0.1 + 2e-7 * max(map(self._walkers, self.points))
        for recipe in self.recipes.values():
            slow = 3 if (recipe.waiting or self.grid.waiting) in self.config.plugins else 0
            each += 2 + 10 * slow if recipe.estimator == "robust" else slow
        return each * len(self.points)

    def _experiments(self, point: Point) -> list[str]:
        seen = {self.config.recipes[name].experiment for name in self.config.estimators_at[point]}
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
