"""The exact arrival curves of many generated cells, computed from a seed and kept in the user's cache."""

import hashlib
import math
import os
import sys
import zipfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from treefpt.files.atomic import whole_file
from treefpt.inference.arbor import growth
from treefpt.model import branches
from treefpt.model.branches import Ray, diffusion_ports, hop_ports, transmit
from treefpt.numerics.compiled import Array

SEED, BATCH = 1, 1000
LOG_STEP = 0.25
LOG_TIMES = np.arange(-11, 15, LOG_STEP)  # in mean waits, or for a diffusion coefficient of 1
_TIMES = np.exp(LOG_TIMES)
_ERROR = 1e-5  # of the probabilities
_LOG_LENGTHS = np.arange(-6, 6, 0.05)  # branches take these lengths, so that their formulas can be tabulated
_LEAST_SHAPE, _MOST_SHAPE = 0.7, 3.2  # of gamma waits
_MOST_LEVELS = 40


class Atlas(NamedTuple):
    curves: Array  # [start, cell, LOG_TIMES] of log(−log P(T > t)), from the tips and from level 1
    sizes: Array  # [cell, size]: the logs of mean depth and branches, then of any mean distance and length


def _hopping(number: int, rng: np.random.Generator) -> Atlas:
    """Three cells in ten have no bias. One batch in six has gamma waits, and the others exponential ones."""
    cells = growth.grow(BATCH, rng)
    bias = np.where(rng.random(BATCH) < 0.3, 1, np.exp(rng.triangular(-0.4, 0.5, 1.9, BATCH)))
    return _with_waits(cells, bias, cells.sizes(np.ones(len(cells.cell))), number % 6 == 5, rng)


def _regular(number: int, rng: np.random.Generator) -> Atlas:
    """The levels of binary trees, with the chance p of a rootward hop between 0.15 and 0.98."""
    L = np.exp(rng.uniform(0, math.log(_MOST_LEVELS + 1), BATCH)).astype(int)
    p = rng.triangular(0.15, 0.5, 0.98, BATCH)
    return _with_waits(growth.paths(L), p / (1 - p), [L, 2.0**L - 1], number % 3 == 2, rng)


def _with_waits(
    cells: growth.Cells, bias: Array, sizes: list[Array], gamma: bool, rng: np.random.Generator
) -> Atlas:
    shape = np.exp(rng.uniform(*np.log([_LEAST_SHAPE, _MOST_SHAPE]), (BATCH, 1))) if gamma else 1.0
    # Gamma waits have poles off the axis. Deep trees need the same berth as a shape of 2.
    ray = Ray.covering(_TIMES[0], _TIMES[-1] / 100, _ERROR, math.pi / 2 * (1 + 1 / max(np.max(shape), 2)))
    return _solved(cells, cells.cell, hop_ports(bias, (1 + ray.s / shape) ** -shape), ray, sizes)


def _diffusing(number: int, rng: np.random.Generator) -> Atlas:
    cells, lengths = growth.grow(BATCH, rng), np.exp(_LOG_LENGTHS)
    kind = np.searchsorted(_LOG_LENGTHS[:-1], growth.log_lengths(cells, rng))
    ray = Ray.covering(_TIMES[0], _TIMES[-1] / 100, _ERROR)
    sizes = cells.sizes(np.ones(len(kind))) + cells.sizes(lengths[kind])
    return _solved(cells, kind, diffusion_ports(lengths, ray.s), ray, sizes)


def _solved(cells: growth.Cells, kind: Array, ports: Array, ray: Ray, sizes: list[Array]) -> Atlas:
    """Leaves out the few cells that are too slow for LOG_TIMES, or too steep for the inversion."""
    release = np.stack([cells.shares(cells.is_tip), cells.shares(cells.is_stem)], axis=1)
    survival = ray.survival(transmit(cells.parent, kind, ports, release), _TIMES)  # [cell, start, time]
    tidy = np.minimum.accumulate(survival.clip(2 * _ERROR, 1 - 2 * _ERROR), axis=2)
    sound = (abs(survival - tidy).max(axis=(1, 2)) < 10 * _ERROR) & (tidy[:, 0, -4] < 10 * _ERROR)
    return Atlas(np.log(-np.log(tidy[sound])).swapaxes(0, 1).astype(np.float32), np.log(sizes).T[sound])


# For each kind of cell, what makes a batch, and how many batches there are.
KINDS: dict[str, tuple[Callable[[int, np.random.Generator], Atlas], int]] = {
    "hopping": (_hopping, 42),
    "regular": (_regular, 9),
    "diffusing": (_diffusing, 50),
}


def build(kind: str) -> Atlas:
    make, count = KINDS[kind]
    batches = []
    print(f"treefpt: generating {count * BATCH:,} {kind} trees, once ", end="", file=sys.stderr)
    for number in range(count):
        print("." * (number % 2), end="", file=sys.stderr, flush=True)
        batches.append(make(number, np.random.default_rng([SEED, number])))
    print(file=sys.stderr)
    curves, sizes = zip(*batches, strict=True)
    return Atlas(np.ascontiguousarray(np.concatenate(curves, axis=1)), np.concatenate(sizes))


@cache
def load(kind: str) -> Atlas:
    """From the cache if it is whole there. Processes that build it at once each write the same file whole."""
    path = _cache_file(kind)
    try:
        with path.open("rb") as file, np.load(file) as stored:
            return Atlas(stored["curves"], stored["sizes"])
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        atlas = build(kind)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with whole_file(path) as partial, partial.open("wb") as file:
            np.savez(file, curves=atlas.curves, sizes=atlas.sizes)
    except OSError:
        print(f"treefpt: cannot keep them in {path.parent}; set TREEFPT_CACHE to a folder", file=sys.stderr)
    return atlas


def _cache_file(kind: str) -> Path:
    """Named after the code that makes it, so that no edit or upgrade finds a stale one."""
    home = (
        os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    )
    code = b"".join(Path(str(file)).read_bytes() for file in (__file__, growth.__file__, branches.__file__))
    digest = hashlib.sha256(code + np.__version__.encode()).hexdigest()[:12]
    return Path(os.environ.get("TREEFPT_CACHE") or Path(home, "treefpt"), f"{kind}-{digest}.npz")
