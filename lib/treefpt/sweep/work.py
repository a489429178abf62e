"""A batch's job: each point is drawn or read, stored if it is new, and fitted while it is in memory."""

from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from treefpt.sweep.batches import Batch
from treefpt.sweep.config import Config
from treefpt.sweep.estimates import estimate
from treefpt.sweep.gather import table_of, write_estimates
from treefpt.sweep.histograms import new_batch, simulate
from treefpt.sweep.job import each
from treefpt.sweep.parquet import metadata, parquet_file, reporting_damage
from treefpt.sweep.points import Point
from treefpt.sweep.recipes import ESTIMATORS, digest
from treefpt.sweep.store import Item, Task, Work

# The paper's two kinds, which the theory needs too. The second tree is too steep for the spectral sampler.
_EXAMPLES = Point(3, 0.6, 0.25, None), Point(20, 0.8, 0.25, None), Point(3, 0.6, None, 1.8)
_OPEN_FILES = 32
_FEW = 5000  # walkers


def complete(work: Work, estimates: str | Path, robust: Any = None) -> None:
    """Writes the histograms first, so a kill in between costs only the fits."""
    tasks = {task.point: task for task in work.tasks}
    opened = lru_cache(_OPEN_FILES)(lambda path: Batch(parquet_file(path)))
    with ExitStack() as files:
        if work.draws:
            name = digest([[task.point.key, task.draw] for task in work.tasks if task.draw])
            writer = files.enter_context(new_batch(work.folder / f"{name}.parquet", metadata(work.sampling)))

        def do(point: Point) -> list[dict[str, Any]]:
            task = tasks[point]
            data = simulate(point, work.sampling, task.draw)
            if data:
                writer.add(point, data)
            for path in set(task.read.values()):
                with reporting_damage(path):
                    there = opened(path).read(point)
                data |= {name: there[name] for name in task.read if task.read[name] == path}
            return [
                estimate(
                    name,
                    point,
                    data[ESTIMATORS[name].experiment],
                    work.sampling["seed"],
                    work.fitting,
                    robust,
                )
                for name in task.estimate
            ]

        rows = [row for found in each(list(tasks), do) for row in found]
    items = [Item(task.point, *made) for task in work.tasks for made in task.estimate.items()]
    write_estimates(estimates, table_of(rows), items, {**work.sampling, **work.fitting})


def rehearse(config: Config, robust: Any = None) -> None:
    """A few walkers of each kind go the way of a batch, so the kernels meet the very types that it has."""
    points, estimators = list(_EXAMPLES), {point.kind: {"ecf", "mle"} for point in _EXAMPLES}
    for point, names in config.estimators_at.items():
        if point.kind not in estimators:
            points.append(point)
        estimators.setdefault(point.kind, set()).update(names)
    sampling = {"seed": 0, "walkers": _FEW, "two_starts": _FEW}
    for point in points:
        small = point._replace(more=tuple((name, _FEW if name == "walkers" else v) for name, v in point.more))
        task = Task(small, ("leaves", "two_starts"), {}, dict.fromkeys(sorted(estimators[point.kind]), ""))
        with TemporaryDirectory() as folder:
            try:
                complete(
                    Work([task], Path(folder), sampling, config.fitting), Path(folder, "rows.parquet"), robust
                )
            except ValueError as error:  # its own batch will say so, and the others must go on
                print(f"Could not rehearse {small}: {error}")
