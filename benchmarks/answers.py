"""How often the default fit is right, on walkers that share no code with it. docs/rates.md has the figures.

./run python benchmarks/answers.py flawed|clean|obstacles|planned|targets|slow [REPEATS]
"""

import itertools
import sys
import time
from collections.abc import Callable
from typing import Any

import flawed
import numpy as np
import pandas as pd

from treefpt import CayleyTree, Exponential, Gamma, Geometric, Times, Walk, fit, plan

SEED = 33  # the rules were chosen on other seeds


def scored(truth: flawed.Truth, data: list[Times], **options: Any) -> tuple[Any, dict[str, Any]]:
    began = time.process_time()
    result: Any = fit(data, **options)
    row: dict[str, Any] = {"seconds": time.process_time() - began, "depths": len(result.L_set)}
    for prefix, answer in ("", result), ("plain ", result.plain):
        wait = answer.waiting_intervals.get("mean_wait", (0, 0))
        row[f"{prefix}L missed"] = truth.L not in answer.L_set
        row[f"{prefix}p missed"] = not answer.p_interval[0] <= truth.p <= answer.p_interval[1]
        row[f"{prefix}wait missed"] = not wait[0] <= truth.mean_wait <= wait[1]
    return result, row | {"exact": result.L == truth.L, "obstacle": result.obstacle is not None}


def report(rows: list[dict[str, Any]], *groupings: str | list[str]) -> None:
    """Counts of runs, but medians of the set's size and of the CPU time."""
    table = pd.DataFrame(rows).assign(runs=1, all="")
    medians = ["depths", "seconds"]
    counts = ["runs", *table.select_dtypes(bool)]
    for by in groupings:
        groups = table.groupby(by)
        print(groups[counts].sum().join(groups[medians].median().round(2)).to_string(), end="\n\n")
    print(f"The slowest fit took {table.seconds.max():.1f} s.")


def cells(kinds: tuple[str, ...], sizes: tuple[int, ...], repeats: int) -> list[dict[str, Any]]:
    rows = []
    for repeat, walkers, kind in itertools.product(range(repeats), sizes, kinds):
        rng = np.random.default_rng([SEED, flawed.KINDS.index(kind), walkers, repeat])
        _, row = scored(*flawed.experiment(kind, walkers, rng))
        rows.append({"kind": kind, "walkers": walkers} | row)
    return rows


def flawed_cells(repeats: int = 9) -> None:
    report(cells(flawed.FLAWED, (2000, 20_000), repeats), "kind", "walkers", "all")


def clean_cells(repeats: int = 30) -> None:
    report(cells(("clean",), (2000, 20_000, 200_000), repeats), "walkers", "all")


def obstacles(repeats: int = 20) -> None:
    rows = []
    for repeat, walkers, kind in itertools.product(range(repeats), (20_000, 200_000), ("trap", "barrier")):
        rng = np.random.default_rng([SEED, len(kind), walkers, repeat])
        truth, level, data = flawed.with_an_obstacle(kind, walkers, rng)
        result, row = scored(truth, data)
        found = result.obstacle
        row |= {
            "level held": bool(found and level in found.levels),
            "level exact": bool(found and level == found.level),
        }
        rows.append(
            {"kind": kind, "walkers": walkers} | {key: x for key, x in row.items() if "plain" not in key}
        )
    report(rows, ["walkers", "kind"], "walkers")


def planned(repeats: int = 40) -> None:
    """Whether a trap is placed with the walkers that `plan` asks for, which should succeed in 95%."""
    L, p, trap = 7, 0.56, {"trap": np.log(5), "trap_level": 3}
    walkers: Any = plan(Walk(CayleyTree(L, p), Exponential(1), effects=trap))["walkers_obstacle"]
    rng = np.random.default_rng(SEED)
    found = [scored(*flawed.cell(L, p, "trap", trap, walkers, rng))[0].obstacle for _ in range(repeats)]
    placed = sum(bool(each and each.level == trap["trap_level"]) for each in found)
    print(f"With the planned {walkers:,} walkers, the trap was placed in {placed} of {repeats} runs.")


def targets(repeats: int = 8) -> None:
    """20,000 walkers over two starts, to a node of level 1 to 3."""
    rows = []
    for repeat, level, toward in itertools.product(range(repeats), (1, 2, 3), ("root", "target")):
        rng = np.random.default_rng([SEED, level, len(toward), repeat])
        truth = flawed.Truth(int(rng.integers(4, 10)), rng.uniform(0.45, 0.65), 1.0)
        hops = (
            flawed.hops_to_a_node(truth.L, truth.p, level, toward == "target", start, 10_000, rng)
            for start in (truth.L, 1)
        )
        data = [Times(rng.gamma(n), start=start) for n, start in zip(hops, (None, 1), strict=True)]
        told = scored(truth, data, target=level, toward=toward)[1]
        rows.append({"level": level, "toward": toward, "told": "yes"} | told)
        if toward == "root":
            rows.append({"level": level, "toward": toward, "told": "no"} | scored(truth, data)[1])
    report(rows, ["told", "toward", "level"], "told")


def slow(repeats: int = 1) -> None:
    """The CPU time of the fits that take longest, beside that of an ordinary one."""
    cases = {
        "two starts, clean": (Exponential(1), (None, 1), {}),
        "one start": (Exponential(1), (None,), {}),
        "one start and a delay": (Exponential(1), (None,), {"delay": 3}),
        "one start, in steps, and a delay": (Geometric(0.3), (None,), {"delay": 10}),
        "a narrow law": (Gamma(1, 20), (None, 1), {}),
        "a narrow law and a delay": (Gamma(1, 20), (None, 1), {"delay": 1}),
        "a narrow law and one start": (Gamma(1, 20), (None,), {}),
    }
    for (name, (law, starts, effects)), repeat in itertools.product(cases.items(), range(repeats)):
        data = [
            Walk(CayleyTree(7, 0.56), law, start, effects).histogram(5000, SEED + repeat) for start in starts
        ]
        print(
            f"{name:<35}{scored(flawed.Truth(7, 0.56, law.mean_wait), data)[1]['seconds']:.1f} s", flush=True
        )


if __name__ == "__main__":
    parts: dict[str, Callable[..., None]] = {"flawed": flawed_cells, "clean": clean_cells}
    parts |= {"obstacles": obstacles, "planned": planned, "targets": targets, "slow": slow}
    if not sys.argv[1:] or sys.argv[1] not in parts:
        sys.exit(__doc__)
    fit(flawed.experiment("two flaws", 2000, np.random.default_rng(0))[1])  # which compiles
    parts[sys.argv[1]](*map(int, sys.argv[2:]))
