"""How the robust fit, fits with effects, signals and plans fare. docs/rates.md has some figures.

./run python benchmarks/robust.py imperfect|one-start|named|signals|plans [REPEATS]
./run python benchmarks/robust.py maze FOLDER
"""

import itertools
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from treefpt import (
    CayleyTree,
    Exponential,
    Geometric,
    MittagLeffler,
    Signal,
    Times,
    TwoPhase,
    Walk,
    fit,
    plan,
)
from treefpt.inference.advice import list_depths
from treefpt.model.experiment import TWO_STARTS, Experiment
from treefpt_lab.trials import imperfect

SEED = 7
RNG = np.random.default_rng(SEED)
WAIT = Exponential(1.0)
SIZES = {
    "memory": 0.4,
    "memory_entering": -0.4,
    "bias_slope": 0.6,
    "wait_slope": 0.7,
    "leaf_wait": 1.0,
    "spill": 0.2,
    "spread": 0.4,
    "uneven_speed": 0.4,
    "loss": 0.02,
    "loss_counted": 0.005,
    "immobile": 0.1,
    "background": 0.03,
    "jitter": 0.5,
    "delay": 2.0,
    "blind": 3.0,
    "horizon": 80.0,
}


def two_starts(experiment: Experiment, walkers: int) -> list[Times]:
    return [experiment.record(walkers // 2, start, RNG) for start in TWO_STARTS]


def report(title: str, rows: list[dict[str, Any]]) -> None:
    table = pd.DataFrame(rows)
    clean = table[table.kind.str.startswith("clean")]
    rates = table.filter(regex="wrong|missed|exact").mean().map("{:.1%}".format).to_dict()
    sizes = table.filter(like="size").median().to_dict()
    print(f"{title}, {len(table)} runs: {rates}; median {sizes}")
    print(f"  an effect called for in {clean.effect_called.sum()} of {len(clean)} clean runs")
    print(f"  wrong by kind: {table[table.robust_wrong].kind.value_counts().to_dict()}", flush=True)


def imperfect_experiments(repeats: int = 2) -> None:
    for walkers in 5000, 100_000:
        rows = []
        for kind, repeat in itertools.product(imperfect.KINDS, range(repeats)):
            tree, data = imperfect.experiment(SEED, kind, walkers, repeat)
            rows.append({"kind": kind} | imperfect.score(tree.L, data))
        report(f"{walkers:,} walkers", rows)


def one_start(repeats: int = 4) -> None:
    for i, start in enumerate(TWO_STARTS):
        runs = (
            (kind, *imperfect.experiment(SEED, kind, 10_000, k))
            for kind in imperfect.KINDS
            for k in range(repeats)
        )
        report(
            f"5,000 from start {start}",
            [{"kind": kind} | imperfect.score(tree.L, [data[i]]) for kind, tree, data in runs],
        )


def named(repeats: int = 40) -> None:
    """10^5 walkers on (6, 0.55), with the true effect or law named."""
    cases: list[tuple[Any, dict[str, float]]] = [(TwoPhase(1, 0.1, 8), {}), (MittagLeffler(1, 0.7), {})]
    cases += [(WAIT, {name: size}) for name, size in SIZES.items()]
    cases += [
        (Geometric(0.4), {name: size})
        for name, size in SIZES.items()
        if name not in ("jitter", "uneven_speed")
    ]
    rows = []
    for law, sizes in cases:
        cutoff = 150 if {"loss_counted", "immobile", "background"} & set(sizes) else None
        name, size = [*law.values.items(), *sizes.items()][-1]
        for _ in range(repeats):
            data = two_starts(Experiment(CayleyTree(6, 0.55), law, sizes, cutoff), 100_000)
            result = fit(data, waiting=law.name, effects=list(sizes), robust=False)
            ranges: Any = {key: entry.interval for key, entry in result.params.items()}
            covered = [
                ranges[key][0] <= x <= ranges[key][1] for key, x in (("L", 6), ("p", 0.55), (name, size))
            ]
            rows.append([name, result.L == 6, *covered, "poor_fit" in result.warnings])
    table = pd.DataFrame(
        rows, columns=["size of", "exact", "L covered", "p covered", "size covered", "poor_fit"]
    )
    print(table.groupby("size of").mean().round(3), table.mean(numeric_only=True).round(3), sep="\n")


def signals(repeats: int = 100) -> None:
    """200 readings from each start on (5, 0.58), with noise of 0.5% of each peak."""
    walks = [Walk(CayleyTree(5, 0.58), WAIT, start) for start in TWO_STARTS]
    t = np.linspace(0, walks[0].ppf(0.99), 201)[1:]
    for kind in Walk.pdf, Walk.cdf:
        curves, rows = [kind(walk, t) for walk in walks], []
        for _ in range(repeats):
            noisy = (y / y.max() + RNG.normal(0, 0.005, len(t)) for y in curves)
            result: Any = fit(
                [Signal(t, y, start) for y, start in zip(noisy, TWO_STARTS, strict=True)], robust=False
            )
            rows.append(
                (result.L == 5, result.p_interval[0] < 0.58 < result.p_interval[1], result.gof_pvalue < 0.05)
            )
        print(
            "{}: exact {:.0%}, p covered {:.0%}, rejected at 5% {:.0%}".format(
                kind.__name__, *np.mean(rows, axis=0)
            )
        )


def plans(repeats: int = 30) -> None:
    """The fit is told the law's family in none of these, and the effect in none."""
    cases = [
        (Experiment(CayleyTree(7, 0.6), Geometric(1 / 16)), TWO_STARTS),
        (Experiment(CayleyTree(5, 0.56), Exponential(0.3), cutoff=12, dt=1 / 29.97), TWO_STARTS),
        (Experiment(CayleyTree(6, 0.55), WAIT), (None, 1, 3)),
        (Experiment(CayleyTree(4, 0.56), WAIT, {"bias_slope": 0.8}), TWO_STARTS),
    ]
    for one, starts in cases:
        walk: Any = one.walk()
        needed: Any = plan(walk, cutoff=one.cutoff, dt=one.dt, starts=starts)
        print(one, starts, needed)
        for key in "walkers_robust", "walkers_robust_set":
            runs = ([one.record(needed[key] // len(starts), x, RNG) for x in starts] for _ in range(repeats))
            found: Any = [fit(data).robust for data in runs]
            exact = sum(robust.L == walk.tree.L for robust in found)
            alone = sum(robust.L_set == (walk.tree.L,) for robust in found)
            print(f"  with {key}: of {repeats}, {exact} exact and {alone} with that depth alone", flush=True)


def maze(folder: str) -> None:
    """The mice of Rosenberg et al. (2021), as steps to the exit; docs/rates.md describes the files."""
    leaf, near, parts = (
        pd.read_csv(Path(folder, f"maze_{x}.csv")) for x in ("steps_leaf", "steps_level1", "returns")
    )
    rows = []
    for animal in [None, *leaf.animal.unique()]:
        a, b, c = (x if animal is None else x[x.animal == animal] for x in (leaf, near, parts))
        sets = {f"part {L}": (L, [Times(x.steps, x["count"], start=1)]) for L, x in c.groupby("depth")}
        far, close = Times(a.steps), Times(b.steps, start=1)
        for name, (L, data) in (
            sets | {"leaf": (7, [far]), "level 1": (7, [close]), "both": (7, [far, close])}
        ).items():
            result: Any = fit(data)
            if animal is None:
                named = fit(data, effects=["memory_entering"], robust=False).L
                print(
                    f"{name}: plain {result.plain.L}, memory_entering {named}, "
                    f"robust {result.robust.L} ({list_depths(result.robust.L_set)})"
                )
            else:
                rows.append((name, L in result.robust.L_set, len(result.robust.L_set)))
    print(
        pd.DataFrame(rows, columns=["single animals", "covered", "depths"]).groupby("single animals").mean()
    )


if __name__ == "__main__":
    studies: Any = {
        "imperfect": imperfect_experiments,
        "one-start": one_start,
        "named": named,
        "signals": signals,
        "plans": plans,
    }
    if sys.argv[1:2] == ["maze"]:
        maze(sys.argv[2])
    elif sys.argv[1:] and sys.argv[1] in studies:
        studies[sys.argv[1]](*map(int, sys.argv[2:]))
    else:
        sys.exit(__doc__)
