"""Deleting what the present config no longer uses."""

import shutil
from collections.abc import Iterable
from pathlib import Path

from treefpt.files.parquet import open_table, write_table
from treefpt.pipeline.config import Config
from treefpt.pipeline.histograms import Batch, write_batch
from treefpt.pipeline.points import Point
from treefpt.pipeline.store import Store, digest, list_path, write_list
from treefpt.pipeline.sweep import gather

_DIGEST = "[0-9a-f]" * 16


def prune(config: Config) -> None:
    """Touches only files with names that the workflow gives."""
    store, wanted, out = Store(config), set(config.points), Path(config.outdir)
    for name, points in store.batches.items():
        if name in store.listed and not wanted.issuperset(points):
            _repack(store, name, [point for point in points if point in wanted], config)
    store = Store(config)
    kept = {Path(file) for folder in (store.histograms, store.estimates) for file in store.files(folder)}
    kept |= {list_path(file) for file in kept}
    for current in map(Path, (store.histograms, store.estimates)):
        _delete(set(current.parent.glob(_DIGEST)) - {current})
        _delete({*current.glob(f"_{_DIGEST}.json"), *current.glob(f"{_DIGEST}.parquet")} - kept)
    for folder, names in ("fits", config.datasets), ("morphologies", config.morphologies):
        stamps = out / "settings" / folder
        gone = {path.name for path in stamps.glob(_DIGEST)} - set(map(digest, names))
        results = (path for kind in ("json", "png", "pdf") for path in (out / folder).glob(f"*.{kind}"))
        _delete([path for path in results if gone & {digest(path.stem), path.stem[1:]}])
        _delete(stamps / name for name in gone)
    _delete(out.rglob(".*.partial"))


def _repack(store: Store, name: str, points: list[Point], config: Config) -> None:
    """Writes a batch again with fewer points. The old one is unlisted only once the new one is whole."""
    old, new = (Path(store.histograms, f"{each}.parquet") for each in (name, digest(points)))
    if old.exists():
        with open_table(old) as file:
            batch = Batch(file)
            write_batch(new, ((point, batch.read(point)) for point in points), config.sampling)
        if (estimates := Path(store.estimates, old.name)).exists():
            write_table(
                estimates.with_name(new.name),
                gather([str(estimates)], points),
                config.sampling | config.fitting,
            )
        write_list(new, points)
    list_path(old).unlink()


def _delete(paths: Iterable[Path]) -> None:
    for path in sorted(paths):
        if path.exists():
            print(f"Deleted {path}")
            shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()
