"""Do the 95% ranges cover, does the fit test keep its size, and do plans come true? See docs/rates.md.

./run python benchmarks/calibration.py [REPEATS]
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from treefpt import CayleyTree, Exponential, Gamma, Geometric, Zeta, fit, plan
from treefpt.model.experiment import LEAVES, TWO_STARTS, Experiment, Starts

RNG = np.random.default_rng(1)


def grid_tree() -> CayleyTree:
    return CayleyTree(int(RNG.integers(5, 21)), RNG.integers(40, 61) / 100)


def geometric() -> Experiment:
    return Experiment(grid_tree(), Geometric(2 ** (-RNG.integers(21) / 2)))


def zeta() -> Experiment:
    return Experiment(
        CayleyTree(int(RNG.integers(5, 11)), RNG.uniform(0.4, 0.6)), Zeta(RNG.uniform(1.5, 3.5))
    )


def video() -> Experiment:
    return Experiment(CayleyTree(5, 0.56), Exponential(0.3), cutoff=7, dt=1 / 29.97)  # loses the slowest 30%


def gamma() -> Experiment:
    return Experiment(CayleyTree(5, 0.56), Gamma(0.3, 2))


def fitted(experiment: Experiment, walkers: int, starts: Starts) -> Any:
    return fit(
        [experiment.record(walkers // len(starts), start, RNG) for start in starts],
        waiting=experiment.walk().law.name,
        robust=False,
    )


def coverage(draw: Callable[[], Experiment], walkers: int, starts: Starts, repeats: int) -> None:
    rows = []
    for _ in range(repeats):
        truth: Any = draw()
        result = fitted(truth, walkers, starts)
        law = np.mean(
            [
                low <= getattr(truth.waiting, name) <= high
                for name, (low, high) in result.waiting_intervals.items()
            ]
        )
        p = result.p_interval[0] <= truth.tree.p <= result.p_interval[1]
        rows.append((truth.tree.L in result.L_set, p, law, len(result.L_set), result.gof_pvalue < 0.05))
    cells = "{:.1%} | {:.1%} | {:.1%} | {:.1f} | {:.1%}".format(*np.mean(rows, axis=0))
    print(f"| {draw.__name__} | {walkers:,} | {len(starts)} | {repeats} | {cells} |", flush=True)


def main() -> None:
    repeats = int(sys.argv[1]) if len(sys.argv) > 1 else 3000
    print("| Case | Walkers | Starts | Runs | L | p | Law | Depths in the set | Rejected at 5% |")
    for starts in LEAVES, TWO_STARTS:
        for walkers in 100, 1000, 10**6:
            coverage(geometric, walkers, starts, repeats)
    for starts in LEAVES, TWO_STARTS:
        coverage(video, 300, starts, repeats // 2)
        coverage(zeta, 1000, starts, repeats // 3)
    coverage(gamma, 1000, TWO_STARTS, repeats // 6)

    print("\n| Experiment | Walkers from the leaves | Right | With two starts | Right |")
    trees = (7, 0.6, 1 / 16), (10, 0.45, 0.5), (5, 0.5, 0.9), (7, 0.6, 1), (15, 0.55, 0.1)
    for experiment in [*(Experiment(CayleyTree(L, p), Geometric(q)) for L, p, q in trees), video()]:
        cells: list[str] = []
        for needed, starts in zip(
            plan(experiment.walk(), cutoff=experiment.cutoff, dt=experiment.dt).values(),
            (LEAVES, TWO_STARTS),
            strict=False,
        ):
            truth: Any = experiment.tree
            right = np.mean(
                [fitted(experiment, needed or 0, starts).L == truth.L for _ in range(repeats // 5)]
            )
            cells += [f"{needed:,}", f"{right:.1%}"]
        print(f"| {experiment.tree}, {experiment.waiting} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
