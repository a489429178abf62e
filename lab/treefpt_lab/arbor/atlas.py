"""The exact arrival curves of many generated cells, computed from a seed and kept in the user's cache."""

import hashlib
import inspect
import itertools
import math
import os
import sys
import zipfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from treefpt.base.atomic import whole_file
from treefpt.numerics.compiled import Array
from treefpt_lab.arbor import growth
from treefpt_lab.networks import branches
from treefpt_lab.networks.branches import diffusion_ports, hop_ports, transmit
from treefpt_lab.networks.ray import Ray

SEED = 1
BATCH = 1000  # cells that are generated at once
LOG_STEP = 0.25
LOG_TIMES = np.arange(-11, 15, LOG_STEP)  # in mean waits, or for a diffusion coefficient of 1
_TIMES = np.exp(LOG_TIMES)
_ERROR = 1e-5  # of the probabilities
_LOG_LENGTHS = np.arange(-6, 6, 0.05)  # branches take these lengths, so that their formulas can be tabulated
_LOG_SHAPES = math.log(0.7), math.log(3.2)  # the range of gamma waits
_MOST_LEVELS = 40
_FLAWED = 0.2  # the chance that an experiment has spill or loss, before any data
_MOST_SPILL = 0.5  # as in the robust fit of a regular tree
_MOST_LOSS = 1.5  # the rate at which walkers vanish, times the median time from the tips without loss


class Atlas(NamedTuple):
    """The cells of one family."""

    curves: Array  # [start, cell, LOG_TIMES] of log(−log P(T > t)), from the tips and from level 1
    sizes: Array  # [cell, size]: the logs of mean depth and branches, then of any mean distance and length


class Batch(NamedTuple):
    """Cells and the walks on them. `kind` and `ports` are those of `transmit`, at the points of the `ray`."""

    cells: growth.Cells
    kind: Array
    ports: Array
    ray: Ray
    sizes: list[Array]


def _hopping(rng: np.random.Generator, unbiased: float, gamma: bool) -> Batch:
    """A share of the cells is `unbiased`. In the others the way inward weighs 0.7 to 7 times another."""
    cells = growth.grow(BATCH, rng)
    bias = np.where(rng.random(BATCH) < unbiased, 1, np.exp(rng.triangular(-0.4, 0.6, 1.9, BATCH)))
    return _with_waits(cells, bias, cells.sizes(np.ones(len(cells.cell))), gamma, rng)


def _regular(rng: np.random.Generator) -> Batch:
    """The levels of binary trees, with the chance p of a rootward hop between 0.15 and 0.98."""
    L = np.exp(rng.uniform(0, math.log(_MOST_LEVELS + 1), BATCH)).astype(int)
    p = rng.triangular(0.15, 0.5, 0.98, BATCH)
    return _with_waits(growth.paths(L), p / (1 - p), [L, 2.0**L - 1], rng.random() < 0.4, rng)


def _with_waits(
    cells: growth.Cells, bias: Array, sizes: list[Array], gamma: bool, rng: np.random.Generator
) -> Batch:
    """Hops on these cells, with exponential waits or gamma waits of a random shape."""
    shape = np.exp(rng.uniform(*_LOG_SHAPES, (BATCH, 1))) if gamma else 1.0
    # Gamma waits have poles off the axis. Deep trees need the same berth as a shape of 2.
    ray = Ray.covering(_TIMES[0], _TIMES[-1] / 100, _ERROR, math.pi / 2 * (1 + 1 / max(np.max(shape), 2)))
    return Batch(cells, cells.cell, hop_ports(bias, (1 + ray.s / shape) ** -shape), ray, sizes)


def _diffusing(rng: np.random.Generator) -> Batch:
    """Free diffusion along branches of random lengths."""
    cells = growth.grow(BATCH, rng)
    lengths = np.exp(_LOG_LENGTHS)
    kind = np.searchsorted(_LOG_LENGTHS[:-1], growth.log_lengths(cells, rng))
    ray = Ray.covering(_TIMES[0], _TIMES[-1] / 100, _ERROR)
    sizes = cells.sizes(np.ones(len(kind))) + cells.sizes(lengths[kind])
    return Batch(cells, kind, diffusion_ports(lengths, ray.s), ray, sizes)


def _flaws(rng: np.random.Generator) -> Array:
    """[spill or loss, cell]. A third of the cells have spill, a third loss, and a third both."""
    present = np.array([[1, 0], [0, 1], [1, 1]])[rng.integers(3, size=BATCH)].T
    return present * [_MOST_SPILL * rng.random(BATCH), _MOST_LOSS * rng.random(BATCH) ** 2]


def _solved(batch: Batch, spill: Array, loss: Array) -> Atlas:
    """Leaves out the few cells that are too slow for LOG_TIMES, or too steep for the inversion."""
    cells, kind, ports, ray, sizes = batch
    transform = transmit(cells.parent, kind, ports, cells.release(spill))
    survival = ray.survival(transform, _TIMES)  # [cell, start, time]
    if loss.any():
        median = _TIMES[abs(survival[:, 0] - 0.5).argmin(axis=1)]
        survival = ray.survival_with_loss(transform, _TIMES, (loss / median)[:, None, None])
    tidy = np.minimum.accumulate(survival.clip(2 * _ERROR, 1 - 2 * _ERROR), axis=2)
    sound = (abs(survival - tidy).max(axis=(1, 2)) < 10 * _ERROR) & (tidy[:, 0, -4] < 10 * _ERROR)
    return Atlas(np.log(-np.log(tidy[sound])).swapaxes(0, 1).astype(np.float32), np.log(sizes).T[sound])


class Family(NamedTuple):
    """A kind of cell, and of walk on it."""

    make: Callable[[np.random.Generator], Batch]
    batches: int
    chance: float  # that a tree is of this family, before any data
    flawed: bool = False  # whether its walkers start inexactly, or are lost

    def solve(self, rng: np.random.Generator) -> Atlas:
        """One batch."""
        return _solved(self.make(rng), *(_flaws(rng) if self.flawed else np.zeros((2, BATCH))))


def _with_flawed(**families: Family) -> dict[str, Family]:
    """Gives each family that has a chance a smaller twin, "flawed NAME", with spill and loss.

    They are kept apart because one regression across both would blur the answer for clean data too.
    """
    for name, (make, batches, chance, _) in list(families.items()):
        if chance:
            families[name] = Family(make, batches, chance * (1 - _FLAWED))
            families[f"flawed {name}"] = Family(make, math.ceil(batches / 3), chance * _FLAWED, flawed=True)
    return families


# The families of each picture. Waits are exponential unless `gamma`, or in some of the regular trees.
# The rival is the other picture, which only serves to test this one.
PICTURES = {
    "hops": _with_flawed(
        unbiased=Family(partial(_hopping, unbiased=1, gamma=False), 14, 0.35),
        biased=Family(partial(_hopping, unbiased=0, gamma=False), 18, 0.35),
        gamma=Family(partial(_hopping, unbiased=0.4, gamma=True), 7, 0.22),
        regular=Family(_regular, 9, 0.08),
        rival=Family(_diffusing, 8, 0),
    ),
    "diffusion": _with_flawed(
        diffusing=Family(_diffusing, 40, 1),
        rival=Family(partial(_hopping, unbiased=0.5, gamma=False), 5, 0),
    ),
}


def build(picture: str) -> dict[str, Atlas]:
    """Each family of the picture, with a line of progress."""
    total = BATCH * sum(family.batches for family in PICTURES[picture].values())
    print(f"treefpt: generating {total:,} trees, on first use only ", end="", file=sys.stderr)
    streams = (np.random.default_rng([SEED, number]) for number in itertools.count(1))
    atlases = {}
    for name, family in PICTURES[picture].items():
        print(".", end="", file=sys.stderr, flush=True)
        curves, sizes = zip(*(family.solve(next(streams)) for _ in range(family.batches)), strict=True)
        atlases[name] = Atlas(np.ascontiguousarray(np.concatenate(curves, axis=1)), np.concatenate(sizes))
    print(file=sys.stderr)
    return atlases


@cache
def load(picture: str) -> dict[str, Atlas]:
    """From the cache if it is whole there. Processes that build at once each write the same file whole."""
    path = _cache_file(picture)
    try:
        with path.open("rb") as file, np.load(file) as stored:
            return {
                name: Atlas(stored[f"{name} curves"], stored[f"{name} sizes"]) for name in PICTURES[picture]
            }
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        atlases = build(picture)
    arrays = {f"{name} {part}": getattr(atlases[name], part) for name in atlases for part in Atlas._fields}
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with whole_file(path) as unfinished, unfinished.open("wb") as out:
            np.savez(out, **arrays)
    except OSError:
        print(f"treefpt: cannot keep them in {path.parent}; set TREEFPT_CACHE to a folder", file=sys.stderr)
    return atlases


def _cache_file(picture: str) -> Path:
    """Named after the code that makes it, so that no edit or upgrade finds a stale one."""
    home = os.getenv("XDG_CACHE_HOME") or os.getenv("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    folder = os.getenv("TREEFPT_CACHE") or Path(home, "treefpt")
    code = b"".join(Path(inspect.getfile(part)).read_bytes() for part in (Atlas, growth, branches, Ray))
    digest = hashlib.sha256(code + np.__version__.encode()).hexdigest()[:12]
    return Path(folder, f"{picture}-{digest}.npz")
