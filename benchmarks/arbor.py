"""The errors and the coverage of `fit_arbor`, on trees whose shape is known. See docs/rates.md.

    python benchmarks/arbor.py NEURONS… [--flaws] [--only PATTERN] [--every N] [--seed N]
    python benchmarks/arbor.py --binary N [--flaws] [--only PATTERN] [--seed N]
    python benchmarks/arbor.py --regular
    python benchmarks/arbor.py --speed

NEURONS are SWC files, or CSV files with a row for each cell and the columns `parents` and `lengths`, which
list a number for each node. Each row takes about 0.3 s a cell.

With --flaws, walkers start inexactly or are lost. Those walkers are moved step by step in this file, and
share no code with the library.
"""

import argparse
import csv
import itertools
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np

from treefpt import Arbor, CayleyTree, Exponential, Gamma, Geometric, Network, Times, Walk, fit_arbor
from treefpt.model.experiment import Experiment
from treefpt_lab.networks.diffusion import Diffusion
from treefpt_lab.networks.swc import read_swc
from treefpt_lab.trials.shapes import irregular_tree, true_sizes

D = 0.5
WAITS = Exponential(0.3)


class Design(NamedTuple):
    walkers: int = 10_000
    bias: float = 1
    law: object = WAITS  # or "diffusion"
    starts: tuple = (None, 1)
    frame: float = 0  # as a share of the median time from the tips
    arrived: float = 1  # the share of those from the tips that arrive before the record ends
    told: bool = True  # whether the fit is told of diffusion


DESIGNS = {
    "no bias": Design(),
    "bias 2": Design(bias=2),
    "bias 0.8": Design(bias=0.8),
    "bias 5": Design(bias=5),
    "200 walkers": Design(200),
    "200 walkers, bias 2": Design(200, bias=2),
    "1,000 walkers": Design(1000),
    "10^6 walkers": Design(10**6),
    "10^6 walkers, bias 2": Design(10**6, bias=2),
    "tips alone": Design(starts=(None,)),
    "tips alone, bias 2": Design(starts=(None,), bias=2),
    "level 1 alone": Design(starts=(1,)),
    "steps, no waiting": Design(law=None),
    "steps, q = 1/4, bias 2": Design(law=Geometric(0.25), bias=2),
    "steps in frames": Design(law=Geometric(0.25), bias=2, frame=0.05),
    "steps, each a frame": Design(law=Geometric(0.25), frame=1e-9),
    "gamma waits of shape 2": Design(law=Gamma(0.3, 2)),
    "frames": Design(frame=0.1),
    "half not arrived": Design(arrived=0.5),
    "frames, a fifth not arrived, bias 2": Design(bias=2, frame=0.1, arrived=0.8),
    "diffusion": Design(law="diffusion"),
    "diffusion, 200 walkers": Design(200, law="diffusion"),
    "diffusion, 10^6 walkers": Design(10**6, law="diffusion"),
    "diffusion, tips alone": Design(law="diffusion", starts=(None,)),
    "diffusion, frames, a fifth not arrived": Design(law="diffusion", frame=0.1, arrived=0.8),
    "diffusion read as hops": Design(law="diffusion", told=False),
}


class Flaws(NamedTuple):
    spill: float = 0  # the share of those meant for level 1 that start one level further out
    short: float = 0  # the share of those meant for the tips that start one level further in
    loss: float = 0  # the rate at which walkers vanish, times the mean time from the tips


FLAWS = {
    "no flaw": Flaws(),
    "spill 0.2": Flaws(spill=0.2),
    "spill 0.4": Flaws(spill=0.4),
    "loss 0.1": Flaws(loss=0.1),
    "loss 0.4": Flaws(loss=0.4),
    "loss 1.5": Flaws(loss=1.5),
    "loss 5": Flaws(loss=5),
    "spill 0.2 and loss 0.4": Flaws(spill=0.2, loss=0.4),
    "0.2 short of the tips": Flaws(short=0.2),
}
RELEASED = 5000  # from each start
MISPLACED = round(RELEASED * max(max(flaws.spill, flaws.short) for flaws in FLAWS.values()))


def neurons(paths: list[str]) -> Iterator[tuple[np.ndarray, ...]]:
    """Each one's parents and lengths."""
    for path in paths:
        if not path.lower().endswith(".csv"):
            yield read_swc(path)[:2]
            continue
        with open(path, newline="") as file:
            for row in csv.DictReader(file):
                yield np.array(row["parents"].split(), int), np.array(row["lengths"].split(), float)


def binary_trees(count: int) -> Iterator[tuple[np.ndarray, ...]]:
    """Parents and lengths of trees with 32 or 64 tips on two stems, and an irregularity of 0.25 to 1."""
    rng = np.random.default_rng(0)
    for L, irregularity in itertools.islice(
        itertools.cycle(itertools.product([5, 6], [0.25, 0.5, 0.75, 1])), count
    ):
        parent = irregular_tree(L, irregularity, rng)
        yield parent, rng.gamma(2, 20, len(parent))


def record(parent: np.ndarray, length: np.ndarray, design: Design, rng: np.random.Generator) -> list[Times]:
    diffusing = design.law == "diffusion"
    tree = Diffusion(parent, length, D) if diffusing else Network.from_parents(parent, bias=design.bias)
    n = design.walkers // len(design.starts)
    law: Any = None if diffusing else design.law
    experiment = Experiment(tree, law)
    times = [experiment.walk(start).sample(n, rng) for start in design.starts]
    dt, end = (
        design.frame * np.median(times[0]),
        np.quantile(times[0], design.arrived) if design.arrived < 1 else np.inf,
    )
    if dt:
        dt = np.ceil(dt) if times[0].dtype.kind == "i" else dt
        times, end = [np.ceil(t / dt) * dt for t in times], np.ceil(end / dt) * dt
    return [
        Times(np.minimum(t, end), arrived=t <= end, start=start, dt=dt or None)
        for t, start in zip(times, design.starts, strict=True)
    ]


@numba.njit
def hop(
    neighbours: np.ndarray, degree: np.ndarray, starts: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Each walker's time to the soma, by unbiased hops after exponential waits."""
    times = np.zeros(len(starts))
    for walker, node in enumerate(starts):
        hops = 0
        while node:
            node = neighbours[node, int(rng.random() * degree[node])]
            hops += 1
        times[walker] = rng.gamma(hops, 0.3)
    return times


@numba.njit
def diffuse(
    neighbours: np.ndarray,
    degree: np.ndarray,
    length: np.ndarray,
    exits: np.ndarray,
    starts: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """The same for diffusion, by a walk on spheres: each step is as long as the way to the nearest node."""
    times = np.zeros(len(starts))
    for walker, node in enumerate(starts):
        while node:
            step = np.inf
            for way in range(degree[node]):
                step = min(step, length[max(node, neighbours[node, way])])
            other = neighbours[node, int(rng.random() * degree[node])]
            behind, ahead = step, length[max(node, other)] - step
            while step:
                times[walker] += step**2 / D * exits[int(rng.random() * len(exits))]
                step = min(behind, ahead) * (2 * int(2 * rng.random()) - 1)
                behind, ahead = behind + step, ahead - step
            if behind:
                node = other
    return times


def exit_times() -> np.ndarray:
    """Even quantiles of the time to diffuse from 0 to ±1 with a coefficient of 1, from its Fourier series."""
    t, odd = np.geomspace(0.01, 6, 2000), np.arange(1, 80, 2)
    survival = np.exp(-np.outer(t, (odd * np.pi / 2) ** 2)) @ (4 / np.pi * (-1) ** (odd // 2) / odd)
    return np.interp((np.arange(4096) + 0.5) / 4096, 1 - survival, t)


def literal_times(
    parent: np.ndarray, length: np.ndarray, diffusing: bool, rng: np.random.Generator
) -> list[np.ndarray]:
    """From the tips, from one level short of them, from level 1, and from one level beyond it.

    A misplaced walker stays on its stem if that has no daughters.
    """
    daughters = [np.flatnonzero(parent == node) for node in range(len(parent))]
    degree = np.array([1 + len(nodes) for nodes in daughters])
    neighbours = np.zeros((len(parent), degree.max()), int)
    for node, nodes in enumerate(daughters):
        neighbours[node, : degree[node]] = [parent[node], *nodes]
    tips, stems = np.flatnonzero(degree == 1), daughters[0]
    short = [parent[tip] or tip for tip in rng.choice(tips, MISPLACED)]
    beyond = [rng.choice(daughters[s]) if degree[s] > 1 else s for s in rng.choice(stems, MISPLACED)]
    walk = partial(hop, neighbours, degree)
    if diffusing:
        walk = partial(diffuse, neighbours, degree, length.clip(1e-3), exit_times())  # no step may be 0
    starts = rng.choice(tips, RELEASED), short, rng.choice(stems, RELEASED), beyond
    return [walk(np.array(nodes), rng) for nodes in starts]


def flawed_record(times: list[np.ndarray], flaws: Flaws, rng: np.random.Generator) -> list[Times]:
    """What is seen of `literal_times`. A walker whose life ends before it arrives leaves no row."""
    tips, short, stems, beyond = times
    sets = []
    for start, exact, inexact, share in (None, tips, short, flaws.short), (1, stems, beyond, flaws.spill):
        misplaced = round(share * RELEASED)
        t = np.append(inexact[:misplaced], exact[misplaced:])
        alive = flaws.loss * t / tips.mean() < rng.exponential(size=RELEASED)
        sets.append(Times(t[alive], start=start))
    return sets


def row(name: str, arbors: list[Arbor], truths: list[dict], names: list[str]) -> None:
    """Each size's median error, coverage and median half-width; then the share of poor fits."""
    cells = []
    for size in names:
        truth = np.array([entry[size] for entry in truths])
        value, low, high = (
            np.array([[getattr(a, size), *getattr(a, f"{size}_interval")] for a in arbors]).T / truth
        )
        covers = ((low <= 1) & (high >= 1)).mean()
        cells.append(f"{np.median(abs(value - 1)):.1%}, {covers:.0%}, ±{np.median(high - low) / 2:.0%}")
    poor = np.mean(["poor_fit" in arbor.warnings for arbor in arbors])
    print("|", " | ".join([name, *cells, f"{poor:.0%}"]), "|", flush=True)


def real(cells: list[tuple], only: str, seed: int) -> None:
    truths = [true_sizes(*cell) for cell in cells]
    for name, design in DESIGNS.items():
        if re.search(only, name):
            rng = np.random.default_rng(seed)
            known = D if design.law == "diffusion" and design.told else None
            arbors = [fit_arbor(record(parent, length, design, rng), known) for parent, length in cells]
            row(name, arbors, truths, ["mean_distance", "length"] if known else ["mean_depth", "branches"])


def flawed(cells: list[tuple], only: str, seed: int) -> None:
    truths = [true_sizes(*cell) for cell in cells]
    for picture, known in ("hops", None), ("diffusion", D):
        rows = {f"{picture}, {name}": flaws for name, flaws in FLAWS.items()}
        rows = {name: flaws for name, flaws in rows.items() if re.search(only, name)}
        if not rows:
            continue
        rng = np.random.default_rng(seed)
        walked = [literal_times(parent, length, bool(known), rng) for parent, length in cells]
        for name, flaws in rows.items():
            rng = np.random.default_rng([seed, 1])
            arbors = [fit_arbor(flawed_record(times, flaws, rng), known) for times in walked]
            row(name, arbors, truths, ["mean_depth", "mean_distance" if known else "branches"])


def regular() -> None:
    rng = np.random.default_rng(1)
    grid = list(itertools.product([2, 3, 5, 7, 10, 14, 20], [0.4, 0.5, 0.6, 0.8], [WAITS, Geometric(0.25)]))
    for n in 1000, 10_000, 100_000:
        arbors = [
            fit_arbor([Walk(CayleyTree(L, p), law, start).histogram(n // 2, rng) for start in (None, 1)])
            for L, p, law in grid
        ]
        exact = np.mean([arbor.mean_depth == L for arbor, (L, *_) in zip(arbors, grid, strict=True)])
        row(
            f"{n:,} walkers: {exact:.0%} exact", arbors, [{"mean_depth": L} for L, *_ in grid], ["mean_depth"]
        )


def speed() -> None:
    """The command's CPU time and memory, with an empty cache and then with a full one."""
    with tempfile.TemporaryDirectory() as folder:
        example = Path(__file__).parents[1] / "examples" / "two_starts.csv"
        caches = {"TREEFPT_CACHE": folder, "NUMBA_CACHE_DIR": folder}
        for flags, call in itertools.product([[], ["--diffusion", "1"]], ["first", "later"]):
            command = [sys.executable, "-m", "treefpt", "arbor", str(example), *flags]
            child = subprocess.Popen(command, env=os.environ | caches, stdout=subprocess.DEVNULL)
            _, status, used = os.wait4(child.pid, 0)
            assert status == 0
            print(call, *flags, f"{used.ru_utime + used.ru_stime:.1f} s, {used.ru_maxrss / 1e6:.2f} GB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("neurons", nargs="*")
    parser.add_argument("--only", default="", help="the rows whose name matches this regular expression")
    parser.add_argument(
        "--flaws", action="store_true", help="inexact starts and loss, in place of the designs"
    )
    parser.add_argument("--every", type=int, default=1, help="take every Nth cell")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--binary", type=int, default=0, help="this many generated trees, besides any neurons"
    )
    parser.add_argument("--regular", action="store_true", help="regular trees, in place of neurons")
    parser.add_argument("--speed", action="store_true", help="the cost of a call")
    options = parser.parse_args()
    if options.regular:
        regular()
    elif options.speed:
        speed()
    elif options.neurons or options.binary:
        cells = [*neurons(options.neurons), *binary_trees(options.binary)][:: options.every]
        (flawed if options.flaws else real)(cells, options.only, options.seed)
    else:
        parser.error("name some neurons, or --binary, or --regular")
