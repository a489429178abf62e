"""Speed, side by side in one run. See docs/performance.md."""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import contextlib
import importlib.util
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import commits
import numpy as np
import pandas as pd
from scipy.optimize import differential_evolution
from walker import walk_levels

from treefpt import CayleyTree, Geometric, Walk, fit
from treefpt.inference.modes import significant_modes
from treefpt.sweep.config import load
from treefpt.sweep.estimates import estimate
from treefpt.sweep.histogram_files import HistogramFile, write_histograms
from treefpt.sweep.histograms import simulate, walk_of
from treefpt.sweep.parquet import open_table
from treefpt.sweep.points import Point
from treefpt.sweep.recipes import ESTIMATORS

ROOT = Path(__file__).resolve().parents[1]
PAPER = load({}, ROOT)
RNG = np.random.default_rng(0)

Hops = Callable[[int], np.ndarray]


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.thread_time()
    result = work()
    return time.thread_time() - start, result


def some_points(count: int, waiting: str = "geometric") -> list[Point]:
    """Evenly spread over the default grid."""
    points = [point for point in PAPER.points if point.waiting == waiting]
    return points[:: max(len(points) // count, 1) | 1][:count]


def level_matrix(L: int, p: float) -> np.ndarray:
    """With the root as state 0, from which a walker goes back to the leaves."""
    matrix = np.diag([p] * (L - 1) + [1.0], -1) + np.diag([0.0] + [1 - p] * (L - 1), 1)
    matrix[0, L] = 1
    return matrix


def phasic_hops(L: int, p: float) -> Hops | None:
    """Its compiled core alone, since the package around it needs JAX."""
    package = importlib.util.find_spec("phasic")
    if package is None or package.origin is None:
        return None
    if "phasic_pybind" not in sys.modules:
        spec: Any = importlib.util.spec_from_file_location(
            "phasic_pybind", next(Path(package.origin).parent.glob("*.so"))
        )
        sys.modules["phasic_pybind"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["phasic_pybind"])
    graph = sys.modules["phasic_pybind"].Graph(1)
    levels, matrix = [graph.find_or_create_vertex([i + 1]) for i in range(L + 1)], level_matrix(L, p)
    graph.starting_vertex().add_edge(levels[L], 1)
    for i, j in np.argwhere(matrix[1:]):
        levels[i + 1].add_edge(levels[j], matrix[i + 1, j])
    return lambda n: np.array(graph.sample_discrete(n))


def deeptime_hops(L: int, p: float) -> Hops | None:
    """One long trajectory, cut where it reaches the root: its best case."""
    if importlib.util.find_spec("deeptime") is None:
        return None
    from deeptime.markov.msm import MarkovStateModel

    chain, mean = MarkovStateModel(level_matrix(L, p)), Walk(CayleyTree(L, p)).mean()
    return lambda n: np.diff(np.flatnonzero(chain.simulate(int(n * mean), start=0, seed=1) == 0)) - 1


def samplers() -> None:
    print("Exact samples a second; how far their mean is off, in standard errors")
    for L, p, q in (10, 0.5, 1 / 16), (20, 0.4, 1 / 16):
        walk, up = Walk(CayleyTree(L, p), Geometric(q)), np.append([p] * (L - 1), 1.0)
        few = int(1e8 / Walk(walk.tree).mean())
        peers: dict[str, Any] = {"compiled walker": partial(walk_levels, up, 1.0, L, rng=RNG)}
        runs: dict[str, Any] = {
            "treefpt histogram": partial(walk.histogram, rng=RNG),
            "treefpt sample": partial(walk.sample, rng=RNG),
        }
        for name, draw in (
            runs | peers | {"phasic": phasic_hops(L, p), "deeptime": deeptime_hops(L, p)}
        ).items():
            if draw is None:
                print(f"  ({L}, {p}, {q})  {name:18} not installed")
                continue
            draw(5)
            seconds, t = timed(partial(draw, 10**6 if name in runs else few))
            if name not in runs:
                more, idle = timed(partial(RNG.negative_binomial, t, q))
                seconds, t = seconds + more, t + idle
            t = np.repeat(t.t, t.count) if name == "treefpt histogram" else t
            miss = t.mean() - walk.mean()
            off = f"{miss / walk.mean():+.1%}, {miss / t.std() * len(t) ** 0.5:+.1f} SE"
            print(f"  ({L}, {p}, {q})  {name:18} {len(t) / seconds:9.2e}   {off}")


def stock_evolution(omega: np.ndarray, f: np.ndarray) -> tuple[int, float, float]:
    """SciPy's defaults in (L, p, log q), on our own compiled transform."""

    def deviation(x: np.ndarray) -> float:
        return float(
            np.mean(
                abs(Walk(CayleyTree(int(x[0]), x[1]), Geometric(2 ** x[2])).characteristic(omega) - f) ** 2
            )
        )

    found = differential_evolution(
        deviation, [(1, 40), (0.05, 1), (-16, 0)], integrality=[True, False, False], rng=0
    )
    return int(found.x[0]), found.x[1], found.fun


def fits() -> None:
    rows = defaultdict(list)
    fit(walk_of(PAPER.points[0]).histogram(10**4, RNG), "ecf", "geometric")
    for point in some_points(100):
        times = walk_of(point).histogram(10**6, RNG)
        ours, result = timed(partial(fit, times, "ecf", "geometric"))
        theirs, stock = timed(partial(stock_evolution, *significant_modes(times, 4, 1024)))
        truth = result.objective_at(walk_of(point))
        for name, seconds, (L, p, value) in (
            ("treefpt ecf", ours, (result.L, result.p, result.objective)),
            ("SciPy", theirs, stock),
        ):
            rows[name].append((seconds * 1e3, value <= truth, point.L == L, abs(p / point.p - 1) < 0.05))
    print("A Fourier fit, on 100 points: cost; R² no worse than the truth's; exact L; p within 5%")
    for name, found in rows.items():
        print("  {:12} {:7.1f} ms  {:4.0%} {:4.0%} {:4.0%}".format(name, *np.mean(found, axis=0)))


def moments() -> None:
    def dense(L: int, p: float) -> np.ndarray:
        Q, source, out = level_matrix(L, p)[1:, 1:], np.ones(L), []
        for k in 2, 3, 4:
            m = np.linalg.solve(np.eye(L) - Q, source)
            source = k * Q @ m
            out.append(m[-1])
        return np.array(out)

    print("Three moments: microseconds; the mean's relative error against exact rationals")
    for L, p in (20, 0.4), (200, 0.3), (1000, 0.5):
        odds = (1 - Fraction(p)) / Fraction(p)
        exact = float(L + 2 * sum((L - k) * odds**k for k in range(1, L)))
        for name, solve in (
            ("treefpt", lambda L, p: CayleyTree(L, p).factorial_moments(3, None)),
            ("dense solve", dense),
        ):
            seconds, found = min((timed(partial(solve, L, p)) for _ in range(5)), key=lambda run: run[0])
            print(f"  ({L}, {p})  {name:12} {seconds * 1e6:9.0f}   {abs(found[0] / exact - 1):.0e}")


def stage_costs(points: list[Point]) -> pd.DataFrame:
    """Seconds of each stage at each point, in the order that a slice's two jobs do them."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "point.parquet")
        for point in points:
            row = {}
            row["draw"], data = timed(partial(simulate, point, PAPER.sampling))
            store = partial(write_histograms, path, [(point, data)], point.waiting, [], PAPER.sampling)
            row["store"], _ = timed(store)
            with open_table(path) as file:
                row["read"], data = timed(partial(HistogramFile(file).read, point))
            for name in PAPER.estimators_at[point]:
                seen = data[ESTIMATORS[name].experiment]
                row[name], _ = timed(partial(estimate, name, point, seen, 1, PAPER.recipes[name]))
            rows.append(row)
    return pd.DataFrame(rows)


def stages() -> None:
    for waiting in "geometric", "zeta":
        points = some_points(400, waiting)
        with contextlib.redirect_stdout(None):  # the estimators' refusals
            stage_costs(points[-2:])
            cost = stage_costs(points) * 1e3
        each = cost.sum(axis=1)
        print(f"Milliseconds for a {waiting} point in a warm process, over {len(points)} points")
        print("  " + ", ".join(f"{name} {mean:.1f}" for name, mean in cost.mean().items()))
        print(f"  all {each.mean():.1f}; at most {each.max():.0f}, at {points[each.argmax()]}")


def main() -> None:
    alone = {"samplers": samplers, "fit": fits, "moments": moments, "stages": stages}
    known = [*alone, "library", "paper"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(known)}; by default all")
    parser.add_argument(
        "--against", metavar="COMMIT", help="compare library and paper; by default those alone"
    )
    parser.add_argument("--cores", type=int, default=2)
    given = parser.parse_args()
    wanted = given.parts or (known[-2:] if given.against else known)
    if not set(wanted) <= set(known):
        parser.error(f"the parts are {', '.join(known)}")
    for name in filter(wanted.__contains__, alone):
        alone[name]()
    with commits.checkouts(given.against) as homes:
        if "library" in wanted:
            commits.library(homes)
        if "paper" in wanted:
            commits.paper(homes, given.cores)


if __name__ == "__main__":
    main()
