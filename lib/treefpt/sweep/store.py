"""What an output folder holds of a sweep, and the batches that would complete it.

Each file lists its own contents in its footer, and is written whole, so the files are the only record. They
are no output of any rule once they are finished: nothing but `prune` deletes or replaces them.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from treefpt.sweep import recipes
from treefpt.sweep.batches import Batch
from treefpt.sweep.config import Config
from treefpt.sweep.parquet import open_table, stored
from treefpt.sweep.points import Point, distinct_times
from treefpt.sweep.recipes import ESTIMATORS, digest
from treefpt.sweep.revisions import REVISIONS

DIGEST = "[0-9a-f]" * 16  # as a pattern of file names


class Item(NamedTuple):
    """A stored experiment or estimate."""

    point: Point
    name: str  # of the experiment or the estimator
    recipe: str


class Task(NamedTuple):
    """What is left to do for one point."""

    point: Point
    draw: tuple[str, ...]  # experiments
    read: dict[str, Path]  # experiments, and the files that hold them
    estimate: dict[str, str]  # estimators, and their recipes


@dataclass(frozen=True, repr=False)
class Work:
    """A batch's tasks, as a rule's parameter. All its points are of one kind."""

    tasks: list[Task]
    folder: Path  # for new histograms
    sampling: recipes.Settings
    fitting: recipes.Settings

    @property
    def draws(self) -> bool:
        return any(task.draw for task in self.tasks)

    @cached_property
    def rows(self) -> list[float]:
        """Of each point's largest histogram, roughly. Memory and time follow them."""
        return [distinct_times(task.point, self.walkers(task)) for task in self.tasks]

    @cached_property
    def seconds(self) -> float:
        """A rough guess of its CPU time. Only the paper's geometric walk is drawn without a step a walker."""
        total = 0.0
        for task, rows in zip(self.tasks, self.rows, strict=True):
            direct = task.point.q and set(task.point.kind) <= {"geometric", "walkers"}
            total += 0.015 + 3e-8 * rows if direct else 0.1 + 2e-7 * self.walkers(task)
            total += 0.5 * ("robust" in task.estimate)
        return total

    def walkers(self, task: Task) -> int:
        return max(recipes.walkers(task.point, name, self.sampling) for name in (*task.draw, *task.read))


class Store:
    def __init__(self, config: Config) -> None:
        self.config, self.outdir = config, Path(config.outdir)
        self.settings = config.sampling | config.fitting
        self.estimates = f"{config.outdir}/estimates/{digest(self.settings, config.revision, REVISIONS)}"
        self._recipes: dict[tuple[str, ...], dict[str, tuple[str, str]]] = {}
        self._work: dict[str, Work] = {}

    # What the config asks for

    def histogram_settings(self, point: Point) -> recipes.Settings:
        return recipes.histogram_settings(point, self.config.sampling, self.config.revision)

    def histogram_folder(self, point: Point) -> Path:
        return self.outdir / "histograms" / recipes.histogram_folder(point, self.histogram_settings(point))

    def wanted(self, point: Point) -> Iterator[tuple[Item, Item]]:
        """For each of the point's estimators: the experiment that it sees, and its estimate."""
        kind = point.kind
        if kind not in self._recipes:
            self._recipes[kind] = self._recipes_for(point)
        for name in self.config.estimators_at[point]:
            experiment = ESTIMATORS[name].experiment
            seen, made = self._recipes[kind][name]
            yield Item(point, experiment, seen), Item(point, name, made)

    def _recipes_for(self, point: Point) -> dict[str, tuple[str, str]]:
        found, settings = {}, self.histogram_settings(point)
        for name, estimator in ESTIMATORS.items():
            seen = recipes.histogram_recipe(point, estimator.experiment, settings)
            found[name] = seen, recipes.estimate_recipe(name, seen, self.config.fitting)
        return found

    @cached_property
    def stamp(self) -> str:
        """Of all that decides sweep.parquet."""
        made = [[point.key, *(item.recipe for _, item in self.wanted(point))] for point in self.config.points]
        return digest(made, self.config.grids, self.settings)

    # What is there

    @cached_property
    def histogram_files(self) -> dict[Path, list[Item]]:
        return {path: _histograms_in(path) for path in self._files("histograms", DIGEST)}

    @cached_property
    def estimate_files(self) -> dict[Path, list[Item]]:
        """A row for each item."""
        return {path: _estimates_in(path) for path in self._files("estimates", f"*{DIGEST}")}

    def _files(self, folder: str, name: str) -> list[Path]:
        paths = self.outdir.glob(f"{folder}/{DIGEST}/{name}.parquet")
        return sorted(paths, key=lambda path: (path.stat().st_mtime_ns, path))

    @cached_property
    def places(self) -> dict[Item, Path]:
        """The file of each item: the newest, if there are several."""
        files = self.histogram_files | self.estimate_files
        return {item: path for path, items in files.items() for item in items}

    def folders(self) -> dict[str, list[str]]:
        """For each experiment, the folders under histograms/ that hold what the config asks for."""
        found: dict[str, dict[str, None]] = {}
        for point in self.config.points:
            for seen, _ in self.wanted(point):
                # A network file system may not show a job's histograms yet: Snakemake waits for outputs only.
                folder = (
                    self.places[seen].parts[-2] if seen in self.places else self.histogram_folder(point).name
                )
                found.setdefault(seen.name, {})[folder] = None
        return {name: list(folders) for name, folders in found.items()}

    def check_tables(self) -> None:
        """Names a table that is cut short, which would look finished to Snakemake."""
        self.places  # noqa: B018 (opens the files of the batches)
        for path in [*self.outdir.glob("*.parquet"), *self.outdir.glob("*/*.parquet")]:
            if path.is_file():
                with open_table(path):
                    pass

    # What is missing

    def task(self, point: Point) -> Task | None:
        draw, read, estimate = [], {}, {}
        for seen, made in self.wanted(point):
            if seen not in self.places:  # fit again too: other libraries may draw other numbers
                draw.append(seen.name)
                estimate[made.name] = made.recipe
            elif made not in self.places:
                read[seen.name], estimate[made.name] = self.places[seen], made.recipe
        return Task(point, tuple(dict.fromkeys(draw)), read, estimate) if estimate else None

    @cached_property
    def batches(self) -> list[str]:
        """FIRST-LAST-STATE: what is missing among those of the config's points.

        So a job on a cluster, which looks at the folder again, finds its work whatever others have finished.
        The digest of the folder's state keeps a new batch from taking the name of a finished one.
        """
        points, names = self.config.points, []
        state = digest(self.stamp, sorted(path.name for path in self.estimate_files))
        missing = (index for index, point in enumerate(points) if self.task(point))
        for _, alike in itertools.groupby(missing, lambda index: points[index].kind):
            while batch := list(itertools.islice(alike, self.config.batch_size)):
                names.append(f"{batch[0]}-{batch[-1]}-{state}")
        return names

    def work(self, batch: str) -> Work:
        if batch not in self._work:
            first, last = map(int, batch.split("-")[:2])
            points = self.config.points[first : last + 1]
            self._work[batch] = Work(
                [task for point in points if (task := self.task(point))],
                self.histogram_folder(points[0]),
                self.histogram_settings(points[0]),
                self.config.fitting,
            )
        return self._work[batch]

    def parts(self) -> list[str]:
        """The files that sweep.parquet is gathered from, finished or not. Finishing one changes no name."""
        made = {made for point in self.config.points for _, made in self.wanted(point)}
        finished = [path for path, items in self.estimate_files.items() if not made.isdisjoint(items)]
        names = [f"{self.config.outdir}/{path.relative_to(self.outdir).as_posix()}" for path in finished]
        return sorted(names + [f"{self.estimates}/{batch}.parquet" for batch in self.batches])


def _histograms_in(path: Path) -> list[Item]:
    """None if the folder's name does not fit the settings: then a sampler that we do not know drew them."""
    with open_table(path) as file:
        batch = Batch(file)
    if not batch.points or path.parent.name != recipes.histogram_folder(batch.points[0], batch.settings):
        return []
    recipe = {
        name: recipes.histogram_recipe(batch.points[0], name, batch.settings)
        for name in ("leaves", "two_starts")
    }
    return [Item(point, name, recipe[name]) for point in batch.points for name in batch.experiments(point)]


def _estimates_in(path: Path) -> list[Item]:
    """None for those of the first release, which recorded no recipe."""
    rows = []
    for key, made in stored(path, "rows") or []:
        point = Point.of(key)
        rows += [Item(point, name, recipe) for name, recipe in made.items()]
    return rows
