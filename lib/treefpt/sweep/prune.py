"""Deleting what the present config no longer uses. Touches only files with names that the workflow gives."""

import contextlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from treefpt.sweep.batches import Batch
from treefpt.sweep.config import Config
from treefpt.sweep.parquet import open_table, read_table, stored
from treefpt.sweep.recipes import digest
from treefpt.sweep.store import DIGEST, Item, Store


class Removal(NamedTuple):
    path: Path
    held: tuple[Item, ...] = ()
    kept: tuple[Item, ...] = ()  # if there are any, the file is written again with these alone

    def __str__(self) -> str:
        size = f"{-(-self.path.stat().st_size // 1000):,} kB"
        if not self.kept:
            return f"delete {self.path} ({size})"
        dropped = len(self.held) - len(self.kept)
        if not dropped:
            return f"rewrite {self.path} ({size})"
        return f"remove {dropped:,} of the {len(self.held):,} results in {self.path} ({size})"


class Pruning:
    """`locked` are the files that Snakemake's locks name. `finished` says that the config's sweep has run."""

    def __init__(self, config: Config, locked: Iterable[str], finished: bool) -> None:
        self.config, self.outdir = config, Path(config.outdir)
        inside = self.outdir.resolve()
        self._busy = any(Path(name).resolve().is_relative_to(inside) for name in locked)
        store = Store(config)
        self._replaced = finished and bool(config.points) and not store.batches
        self._of_sweep = list(_of_sweep(store))
        self.removals = self._of_sweep + [Removal(path) for path in _leftovers(config)]

    def objection(self) -> str | None:
        if self._busy:
            return f"a run is under way in {self.outdir}; if it was killed, run it with --unlock first"
        loses = any(len(each.kept) < max(len(each.held), 1) for each in self._of_sweep)
        if loses and not self._replaced and self.config.prune != "force":
            return (
                f"the sweep of this config has not been run in {self.outdir}, so nothing replaces those "
                "results; run it first, or add --config prune=force"
            )
        return None

    def preview(self) -> str:
        if self._busy:  # its files come and go
            return f"prune refuses: {self.objection()}"
        lines = [f"prune would {removal}" for removal in self.removals] or ["prune has nothing to remove"]
        return "\n".join([*lines, *(f"prune refuses: {why}" for why in [self.objection()] if why)])

    def carry_out(self) -> Iterator[str]:
        """Says what it did, step by step."""
        if why := self.objection():
            raise ValueError(f"prune removed nothing: {why}")
        for removal in self.removals:
            said = f"prune: {removal}"
            if not removal.kept:
                removal.path.unlink()
            elif removal.path.parents[1].name == "histograms":
                _repack_histograms(removal)
            else:
                _repack_estimates(removal)
            yield said
        for pattern in "histograms", "estimates", "settings/*":
            for folder in self.outdir.glob(f"{pattern}/{DIGEST}"):
                with contextlib.suppress(OSError):  # it is not empty
                    folder.rmdir()
        if not self.removals:
            yield "prune has nothing to remove"


def _of_sweep(store: Store) -> Iterator[Removal]:
    wanted = {item for point in store.config.points for pair in store.wanted(point) for item in pair}
    for path, held in sorted((store.histogram_files | store.estimate_files).items()):
        kept = [item for item in held if item in wanted and store.places[item] == path]
        rewrite = store.config.prune == "rewrite" and stored(path, "provenance") is None
        if len(kept) < len(held) or not kept or rewrite:
            yield Removal(path, tuple(held), tuple(kept))


def _leftovers(config: Config) -> Iterator[Path]:
    """The results of dropped entries and grids, half-written files, and the first release's lists."""
    out = Path(config.outdir)
    for folder, names in ("fits", config.datasets), ("morphologies", config.morphologies):
        stamps = out / "settings" / folder
        gone = {path.name for path in stamps.glob(DIGEST)} - set(map(digest, names))
        results = sorted(path for kind in ("json", "png", "pdf") for path in out.glob(f"{folder}/*.{kind}"))
        yield from (path for path in results if gone & {digest(path.stem), path.stem[1:]})
        yield from (path for name in sorted(gone) for path in stamps.glob(f"{name}/*.stamp"))
    files = {grid.file for grid in config.grids.values()}
    drawn = {
        log.stem for log in out.glob("logs/figures/grids/*.log")
    } - files  # so these are no files of the user's
    yield from sorted(path for path in out.glob("figures/grids/*.p[nd][gf]") if path.stem in drawn)
    yield from sorted(out.rglob(".*.partial"))
    yield from sorted(out.glob(f"histograms/{DIGEST}/_{DIGEST}.json"))


def _repack_histograms(removal: Removal) -> None:
    """Under the same name, so that no moment has a histogram twice. The file keeps its provenance."""
    from treefpt.sweep.histograms import new_batch  # loads Numba, which the Snakefile must not

    kept = {(item.point, item.name) for item in removal.kept}
    with open_table(removal.path) as file:
        batch = Batch(file)
        with new_batch(removal.path, {"provenance": "{}"} | batch.metadata) as writer:
            for point in dict.fromkeys(item.point for item in removal.kept):
                writer.add(
                    point, {name: data for name, data in batch.read(point).items() if (point, name) in kept}
                )
            file.close()  # Windows replaces no open file


def _repack_estimates(removal: Removal) -> None:
    from treefpt.sweep.gather import write_estimates

    kept, path = set(removal.kept), removal.path
    table = read_table(path).filter([item in kept for item in removal.held])
    write_estimates(
        path, table, removal.kept, stored(path, "settings"), provenance=stored(path, "provenance")
    )
